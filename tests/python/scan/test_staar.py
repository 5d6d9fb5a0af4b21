"""STAAR-O against its twin, from each source of annotations, and in a meta-analysis."""
import numpy as np
import pytest

from dense import scan as dense
from dense.staar import cauchy, staar_p
from support import program
from support.cohorts import Cohort, rare_genotypes, variant_name
from support.consortia import meta, saved_study

N, M = 400, 12
RNG = np.random.default_rng(6)
PHRED = RNG.exponential(6, (2, M, 3)).round(1)
OPTIONS = dict(trait="y", covariates="age", max_maf=0.2, tests="staar", calibration="none")


def study(rng):
    genes = {name: rare_genotypes(rng, N, M, most=0.08) for name in ("NULL", "HIT")}
    age = rng.normal(size=N)
    y = age + genes["HIT"] @ (PHRED[1, :, 0] / 12) + rng.normal(size=N)
    return genes, dict(y=y, ill=1 * (y > 2.2), age=age)


def write_phred(path, phred=PHRED, header="variant\tfirst\tsecond\tthird"):
    path.write_text(header + "\n" + "".join(
        "\t".join([variant_name(k, j), *map(str, phred[k, j])]) + "\n"
        for k in range(2) for j in range(M)))
    return path


@pytest.fixture(scope="module", name="cohort")
def annotated_cohort(tmp_path_factory):
    cohort = Cohort(tmp_path_factory.mktemp("staar"), *study(np.random.default_rng(1)))
    cohort.phred = write_phred(cohort.folder / "phred.tsv")
    return cohort


def expected(cohort, phred, trait="y", weights="beta:1,25"):
    model = (dense.linear if trait == "y" else dense.logistic)(cohort.columns[trait],
                                                               cohort.design("age"))
    found = [dense.variants(G, 0.2, weights=weights) for G in cohort.genes.values()]
    return pytest.approx([staar_p(*model.scores(f.G), f.weight, f.maf, f.G.sum(0), own)
                          for f, own in zip(found, phred)], rel=1e-5, abs=0)


def p_of(cohort, **options):
    return [row["p"] for row in cohort.scan(**{**OPTIONS, **options})]


@pytest.mark.parametrize("trait, weights", [("y", "beta:1,25"), ("ill", "madsen-browning")])
def test_staar_is_its_formula(cohort, trait, weights):
    options = dict(trait=trait, weights=weights)
    assert p_of(cohort, phred=cohort.phred, **options) == expected(cohort, PHRED, **options)
    assert p_of(cohort, **options) == expected(cohort, PHRED[:, :, :0], **options)


def test_every_part_is_calibrated(cohort):
    """With flat weights and no variant to pool, the parts are three other tests."""
    G = np.random.default_rng(2).binomial(2, 0.03, (N, 5))
    ill = (np.arange(N) < 8) | (G[:, 0] > 0) & (np.arange(N) % 3 == 0)
    (cohort.folder / "few").mkdir()
    few = Cohort(cohort.folder / "few", {"G": G}, dict(y=1 * ill))
    options = dict(covariates=None, weights="flat", tests="burden,skat,acatv,staar")
    *parts, combined = p_of(few, calibration="auto", **options)
    assert combined == pytest.approx(cauchy(np.array(parts)), rel=1e-6)
    assert combined > 100 * p_of(few, **options)[-1]


def test_a_part_with_a_p_value_of_one_erases_nothing(tmp_path):
    """The two variants' scores cancel, so the burden is exactly 0."""
    y = np.arange(N) - (N - 1) / 2
    cohort = Cohort(tmp_path, {"G": np.column_stack([y > 180, y < -180]) * 1}, dict(y=y))
    burden, staar = p_of(cohort, covariates=None, tests="burden,staar")
    assert burden == pytest.approx(1) and staar < 1e-10


def test_a_variant_without_a_score_has_no_weight_under_it(cohort):
    phred = PHRED.astype(object)
    phred[1, 3, 0], phred[0, :, 1] = "NA", "."
    path = write_phred(cohort.folder / "gaps.tsv", phred)
    log = program.run("scan", **cohort.options(**OPTIONS, phred=path)).stderr
    assert f"lacks a score of some variants, such as {variant_name(0, 0)}" in log
    phred[1, 3, 0] = phred[0, :, 1] = 0
    assert [row["p"] for row in program.table(cohort.out)] == expected(cohort, phred.astype(float))


def annotate(fields):
    k, j = divmod(int(fields[1]) // 10, 10000)
    first, second, _ = PHRED[k, j]
    fields[7] = f"CADD={first};CSQ=C|intron_variant|,C|missense_variant|{second}"
    return fields


HEADER = ['##INFO=<ID=CADD,Number=A,Type=Float,Description="PHRED">',
          '##INFO=<ID=CSQ,Number=.,Type=String,Description="Consequence annotations from Ensembl '
          'VEP. Format: Allele|Consequence|LINSIGHT_PHRED">']


def test_from_info_and_in_a_meta_analysis(tmp_path):
    rng = np.random.default_rng(3)
    table = write_phred(tmp_path / "third.tsv", PHRED[:, :, 2:], "variant\tthird")
    phred = f"INFO/CADD,INFO/LINSIGHT_PHRED,{table}"
    studies = [saved_study(tmp_path / name, *study(rng), edit=annotate, header=HEADER, phred=phred,
                           **OPTIONS) for name in "ab"]
    assert [row["p"] for row in studies[0].rows] == expected(studies[0], PHRED)
    for source in (phred, write_phred(tmp_path / "all.tsv")):
        rows = meta(tmp_path / "meta.h5", *studies, tests="staar", max_maf=0.2, phred=source)
        for row, name, own in zip(rows, ("NULL", "HIT"), PHRED):
            U, V = map(sum, zip(*(dense.linear(s.columns["y"], s.design("age")).scores(
                s.genes[name].astype(float)) for s in studies)))
            mac = sum(s.genes[name].sum(0) for s in studies)
            weight = dense.weights_of("beta:1,25", mac, 4 * N)
            assert row["p"] == pytest.approx(staar_p(U, V, weight, mac / (4 * N), mac, own),
                                             rel=1e-4, abs=0)


def test_a_giant_set(cohort):
    assert p_of(cohort, phred=cohort.phred, ranks=2, giant_set=4) == expected(cohort, PHRED)


@pytest.mark.parametrize("text, message", [
    ("variant\tcadd\n1:1:A:C\t-2\n", 'column cadd has "-2", but a PHRED score'),
    ("variant\tcadd\teffect\n1:1:A:C\t2\tmissense\n", 'column effect has "missense"'),
    ("1:1:A:C\t2\n", "needs a first row that names the columns"),
    ("chr\tpos\tref\talt\n1\t1\tA\tC\n", "has no column of PHRED scores"),
    ("variant\tcadd\n", "has no variants"), (None, "there is no such tag or field")])
def test_bad_annotations(cohort, tmp_path, text, message):
    (tmp_path / "bad.tsv").write_text(text or "")
    assert message in program.refusal("scan", **cohort.options(
        **OPTIONS, phred=tmp_path / "bad.tsv" if text else "INFO/CADD"))
