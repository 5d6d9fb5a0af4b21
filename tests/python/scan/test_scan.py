"""Burden, SKAT and SKAT-O from files to results, against the dense twins."""
import h5py
import numpy as np
import pytest
from scipy import special

from support import program
from support.agreement import assert_agrees
from support.cohorts import Cohort, rare_genotypes, sample_name
from dense import scan as dense

N = 400


@pytest.fixture(scope="module", name="cohort")
def make_cohort(tmp_path_factory):
    rng = np.random.default_rng(2)
    twin, covariate = rng.binomial(2, 0.02, (2, N, 1))
    genes = {"plain": rare_genotypes(rng, N, 14),
             "strong": rare_genotypes(rng, N, 6),
             "gaps": rare_genotypes(rng, N, 8, missing=0.09),
             "flipped": np.column_stack([2 - rare_genotypes(rng, N, 3, missing=0.02),
                                         rng.binomial(2, 0.3, N), np.zeros(N)]),
             "one": rng.binomial(2, 0.02, (N, 1)),
             "identical": np.tile(twin, 3),
             "with_collinear": np.column_stack([covariate, rare_genotypes(rng, N, 3)]),
             "only_collinear": covariate,
             "empty": np.zeros((N, 0))}
    age, site = rng.normal(50, 10, N), rng.choice(["north", "south", "west"], N)
    risk = 0.03 * (age - 50) + 0.5 * (site == "west") + genes["strong"].sum(1)
    columns = dict(age=age, site=site, carrier=covariate[:, 0], south=1 * (site == "south"),
                   west=1 * (site == "west"), months=12 * age, one=np.ones(N),
                   height=170 + 3 * risk + rng.normal(size=N), skewed=rng.poisson(np.exp(risk)),
                   sparse=np.where(rng.random(N) < 0.3, np.nan, rng.normal(size=N)),
                   ill=rng.binomial(1, special.expit(risk - 1)),
                   separated=1 * (site == "west"))
    return Cohort(tmp_path_factory.mktemp("scan"), genes, columns)


def fit(cohort, trait, kept=slice(None), transform=np.asarray):
    y = transform(cohort.columns[trait][kept])
    X = cohort.design("age", "south", "west", "carrier")[kept]
    if trait in ("ill", "separated"):
        return dense.logistic(y, X, firth=trait == "separated")
    return dense.linear(y, X)


def scan(cohort, **options):
    return cohort.scan(**{"covariates": "age,site,carrier", "max_maf": 0.05, "calibration": "none",
                          **options})


def check(cohort, rows, model, kept=slice(None), **rules):
    assert rows
    for name in {row["set"] for row in rows}:
        variants = dense.variants(cohort.genes[name][kept], **{"max_maf": 0.05, **rules})
        own = [row for row in rows if row["set"] == name]
        assert [(row["n_variants"], row["mac"], row["n_samples"]) for row in own] == [
            (variants.n_variants, variants.mac, len(model.y))] * 3
        if variants.n_variants == 0 or name == "only_collinear":
            reason = "no_variance" if variants.n_variants else "no_variants"
            assert all(row["status"] == reason and np.isnan(row["p"]) for row in own)
            continue
        expected = dense.tests_of(*model.scores(variants.G), variants.weight)
        for row in own:
            assert_agrees(row, expected[row["test"]])


@pytest.mark.parametrize("trait", ["height", "ill", "separated"])
def test_every_kind_of_set(cohort, trait):
    rows, model = scan(cohort, trait=trait), fit(cohort, trait)
    assert [row["set"] for row in rows[::3]] == list(cohort.genes)
    check(cohort, rows, model)
    assert rows[0]["method"] == ("asymptotic" if trait == "height"
                                 else "asymptotic(calibration=none)")
    coefficients = program.table(cohort.out, "coefficients")
    assert [row["beta"] for row in coefficients] == pytest.approx(model.estimate, rel=1e-6)
    assert [row["se"] for row in coefficients] == pytest.approx(model.standard_errors(), rel=1e-6)
    assert (program.table(cohort.out, "null_models")[0]["fit"] == "firth") == (trait == "separated")


def test_rank_one_sets_give_one_p_value(cohort):
    for name in ("one", "identical"):
        burden, *others = scan(cohort, trait="height", only_sets=name)
        assert [row["p"] for row in others] == pytest.approx([burden["p"]] * 2, rel=1e-7)


@pytest.mark.parametrize("rules", [
    dict(weights="flat"), dict(weights="madsen-browning"), dict(weights="beta:0.5,0.5"),
    dict(weights="logistic:0.02,100"), dict(collapse_mac=3), dict(max_missing=0.085),
    dict(max_maf=0.005)], ids=str)
def test_rules_for_variants(cohort, rules):
    check(cohort, scan(cohort, trait="height", only_sets="plain,gaps", **rules),
          fit(cohort, "height"), **rules)


def test_limits_are_inclusive(cohort):
    mac = cohort.genes["one"].sum()
    for options, status in [(dict(max_maf=mac / (2 * N)), "ok"),
                            (dict(max_maf=(mac - 0.01) / (2 * N)), "no_variants"),
                            (dict(min_mac=mac), "ok"), (dict(min_mac=mac + 1), "below_min_mac")]:
        assert scan(cohort, trait="height", only_sets="one", **options)[0]["status"] == status


def test_inverse_normal_with_ties(cohort):
    check(cohort, scan(cohort, trait="skewed", inverse_normal=True, only_sets="plain,strong"),
          fit(cohort, "skewed", transform=dense.normal_scores))


def test_frequencies_come_from_the_samples_analysed(cohort):
    listed = np.arange(N) % 5 > 0
    keep = cohort.folder / "keep.txt"
    keep.write_text("".join(sample_name(i) + "\n" for i in np.flatnonzero(listed)))
    kept = listed & ~np.isnan(cohort.columns["sparse"])
    check(cohort, scan(cohort, trait="sparse", keep=keep, only_sets="plain,gaps,flipped"),
          fit(cohort, "sparse", kept), kept)


@pytest.mark.parametrize("calibration", ["moments", "saddlepoint"])
def test_traits_together_equal_traits_alone(cohort, calibration):
    traits = ["ill", "height", "sparse", "separated", "skewed"]
    scan(cohort, trait=",".join(traits), calibration=calibration)
    together = {trait: program.view(cohort.out, trait=trait) for trait in traits}
    for trait in traits:
        scan(cohort, trait=trait, calibration=calibration)
        assert program.view(cohort.out) == together[trait]


def test_redundant_covariates_are_dropped_with_a_warning(cohort):
    expected = [row["p"] for row in scan(cohort, trait="height")]
    log = program.run("scan", **cohort.options(
        trait="height", covariates="age,site,months,one,carrier", max_maf=0.05,
        calibration="none")).stderr
    assert "months is dropped: it is collinear" in log and "one is dropped: it is constant" in log
    assert [row["p"] for row in program.table(cohort.out)] == pytest.approx(expected, nan_ok=True)


def test_one_bad_trait_spoils_only_its_rows(cohort):
    rows = scan(cohort, trait="one,height", only_sets="plain")
    assert [row["status"] for row in rows] == ["no_null_model"] * 3 + ["ok"] * 3
    assert "constant" in program.table(cohort.out, "null_models")[0]["status"]


def test_the_file_says_how_it_was_made(cohort):
    scan(cohort, trait="height", seed=7)
    with h5py.File(cohort.out) as file:
        facts = dict(file.attrs)
    assert (facts["format"], facts["format_version"]) == ("rarescan-results", 2)
    assert (facts["complete"], facts["seed"]) == (1, 7)
    assert "--trait=height" in facts["command"]
    assert program.run("--version").stdout == f"rarescan {facts['program_version']}\n"
    assert len({facts[f"input.{name}"] for name in ("geno", "sets", "pheno")}) == 3


def test_planted_genes_come_first_on_any_number_of_ranks(tmp_path):
    program.run("synth", out=tmp_path / "c", samples=3000, genes=150, variants=40, planted=3)
    printed = set()
    for ranks in (1, 2, 7):
        out = tmp_path / f"{ranks}.h5"
        log = program.run("scan", ranks=ranks, geno=tmp_path / "c.vcf.gz", out=out,
                          sets=tmp_path / "c.sets.bed", pheno=tmp_path / "c.traits.tsv",
                          trait="q1,case", covariates="c1,c2", max_maf="0.001,0.01").stderr
        assert log.count("rarescan: wrote") == 1
        printed.add(program.run("view", out).stdout)
    assert len(printed) == 1 and len(printed.pop().splitlines()) == 1 + 150 * 2 * 2 * 3
    top = program.view(out, trait="q1", test="skato", max_maf=0.01, top=3)
    assert {row["set"] for row in top} == set((tmp_path / "c.planted.txt").read_text().split())
