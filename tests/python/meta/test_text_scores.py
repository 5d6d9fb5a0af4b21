"""A meta-analysis gives one answer, in whichever forms the studies come."""
import csv
import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from support import program
from inputs.test_examples import DATA
from meta.score_formats import Study, random_study, read

SITES = [(chrom, 100 * k, "A", alt) for chrom in "12" for k in range(1, 15)
         for alt in ("CG" if k == 5 else "C")]
GENES = dict(A=list(range(6)), B=list(range(4, 9)), C=list(range(15, 30)))
TESTS = "burden,skat,skato,cmc,single,het-skat"
RAREMETAL = DATA / "formats/raremetal"
examples = pytest.mark.skipif(not RAREMETAL.is_dir(), reason=f"{RAREMETAL} is absent")


def meta(folder, *files, table="results", **options):
    program.run("meta", *files, out=folder / "meta.h5", force=True, **options)
    return [row for row in program.table(folder / "meta.h5", table) if row["status"] == "ok"]


def assert_same(rows, expected, relative):
    assert len(rows) == len(expected) > 0
    for row, other in zip(rows, expected):
        keys = ["set", "test", "n_samples", "n_variants", "mac", "statistic", "p", "beta", "se"]
        assert [row[key] for key in keys] == pytest.approx([other[key] for key in keys],
                                                           rel=relative, nan_ok=True)


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    """Three studies, each in every form. REF is the minor allele of one variant, and the first two
    studies have different ALT alleles at one position."""
    forms = []
    for seed, n in enumerate([300, 400, 500]):
        folder, base = tmp_path_factory.mktemp("study"), random_study(seed, SITES, n)
        base.G[:, 1] = 2 - base.G[:, 1]
        base.G[:, [[4], [5], []][seed]] = 0
        study = Study(SITES, base.G, base.y + 2 * np.nan_to_num(base.G[:, 2]))
        saved = study.scan(folder, {gene: [j for j in members if j != [4, 5, None][seed]]
                                    for gene, members in GENES.items()})
        program.run("export", saved, format="raremetal", out=folder / "ours")
        program.run("export", saved, format="mass", out=folder / "ours.txt")
        forms.append(dict(saved=saved, raremetal=folder / "ours.singlevar.score.txt.gz",
                          mass=folder / "ours.txt", worker=study.write(folder)[0],
                          rvtests=study.write(folder, "rvtests")[0]))
    return forms, dict(sets=folder / "groups.txt", max_maf="0.02,0.3", tests=TESTS)


@pytest.fixture(scope="module")
def expected(studies, tmp_path_factory):
    forms, options = studies
    rows = meta(tmp_path_factory.mktemp("meta"), *(study["saved"] for study in forms), **options)
    assert len(rows) == len(GENES) * 2 * len(TESTS.split(","))
    return rows


@pytest.mark.parametrize("names, relative", [
    ("raremetal raremetal raremetal", 1e-6), ("mass mass mass", 1e-6),
    ("mass saved raremetal", 1e-6), ("worker worker worker", 2e-4),
    ("rvtests mass saved", 2e-4), ("worker rvtests mass", 2e-4)])
def test_forms_mix(studies, expected, tmp_path, names, relative):
    """Our files have eight digits, and theirs six; a sum of scores can lose one more."""
    forms, options = studies
    files = [study[name] for study, name in zip(forms, names.split())]
    assert_same(meta(tmp_path, *files, **options), expected, relative)


def test_ranks_share_the_work(studies, expected, tmp_path):
    forms, options = studies
    files = [study[name] for study, name in zip(forms, ["raremetal", "mass", "raremetal"])]
    assert_same(meta(tmp_path, *files, ranks=2, **options), expected, 1e-6)


def test_a_study_and_its_export_are_not_two(studies, tmp_path):
    forms, options = studies
    for first, second in itertools.combinations(["saved", "rvtests", "mass"], 2):
        assert "same study" in program.refusal("meta", forms[0][first], forms[0][second],
                                               out=tmp_path / "meta.h5", **options)


def theirs(method):
    lines = (RAREMETAL / f"tutorial/COMBINED.QT1.meta.{method}.results").read_text().splitlines()
    return list(csv.DictReader((line.lstrip("#") for line in lines[3:]), delimiter="\t"))


def tutorial(folder, **options):
    return meta(folder, *sorted(RAREMETAL.glob("tutorial/*.score.txt.gz")), max_missing=0.05,
                min_hwe=1e-5, **{"sets": RAREMETAL / "group.file", "max_maf": 0.05, **options})


@examples
def test_single_variants_of_the_tutorial(tmp_path):
    ours = tutorial(tmp_path, sets=None, windows=10**6, max_maf=0.5, tests="single",
                    table="variants")
    # Four variants have carriers and an empty ALT field, so RAREMETAL drops three of them. In the
    # other's row it shifts the columns, and takes the sample size for the allele.
    assert sum(row["alt"] == "" for row in ours) == 4
    ours = [row for row in ours if row["alt"] != ""]
    rows = [row for row in theirs("singlevar") if row["PVALUE"] not in ("NA", None)
            and not row["ALT"].isdigit()]
    assert [row["position"] for row in ours] == [int(row["POS"]) for row in rows]
    for own, row in zip(ours, rows):
        sign = 1 if own["minor_allele"] == row["ALT"] else -1
        # In a study that lacks the variant, RAREMETAL has everyone REF and we the commoner allele.
        if sign > 0:
            assert own["maf"] == pytest.approx(float(row["POOLED_ALT_AF"]), abs=1e-6)
        assert [sign * own["beta"], own["se"], own["p"]] == pytest.approx(
            [float(row[key]) for key in ["EFFECT_SIZE", "EFFECT_SIZE_SD", "PVALUE"]], rel=1e-4)


@examples
@pytest.mark.parametrize("method, test, weights, columns", [
    ("burden", "burden", "flat", dict(p=("PVALUE", 1), beta=("EFFECT_SIZE", 1))),
    # RAREMETAL's weight 1/sqrt(p(1 - p)) is pi times this density.
    ("MB", "burden", "beta:0.5,0.5", dict(p=("PVALUE", 1), beta=("EFFECT_SIZE", np.pi))),
    ("SKAT_", "skat", "beta:1,25", dict(p=("PVALUE_DAVIES", 1), statistic=("STATISTICS", 1))),
    ("VT_", "vt", "flat", dict(threshold=("MAF_CUTOFF", 1), beta=("EFFECT_SIZE", 1)))])
def test_genes_of_the_tutorial(tmp_path, method, test, weights, columns):
    ours, rows = tutorial(tmp_path, tests=test, weights=weights), theirs(method)
    assert [row["set"] for row in ours] == [row["GROUPNAME"] for row in rows]
    for (own, row), (key, (column, factor)) in itertools.product(zip(ours, rows), columns.items()):
        assert own[key] == pytest.approx(factor * float(row[column]), rel=1e-4)


@examples
def test_the_threshold_test_of_the_tutorial(tmp_path):
    """With two thresholds RAREMETAL has the integral exactly, and ours is from random draws."""
    two, one = tutorial(tmp_path, tests="vt")
    V = read(RAREMETAL / "tutorial/STUDY2.QT1.singlevar.score.txt.gz",
             "9:45411110,9:45412079")[1].V
    r, z = V[0].sum() / np.sqrt(V[0, 0] * V.sum()), two["statistic"]
    exact = 1 - integrate.quad(lambda x: stats.norm.pdf(x) * np.diff(
        stats.norm.cdf([-z, z], r * x, np.sqrt(1 - r * r)))[0], -z, z)[0]
    assert [float(row["PVALUE"]) for row in theirs("VT_")] == pytest.approx([exact, one["p"]], 1e-5)
    assert abs(two["p"] - exact) < 3 * two["p_se"] and two["p_se"] <= 0.01 * two["p"]


@examples
def test_the_two_dialects_give_one_answer(tmp_path):
    worker, rvtests = (sorted(RAREMETAL.glob(f"two-dialects/*{name}*.gz"))
                       for name in ["singlevar.score", "MetaScore"])
    options = dict(windows=200000, max_maf=0.05, tests="burden,skat,skato")
    expected = meta(tmp_path, *worker, **options)
    assert len(expected) > 100
    for files in [rvtests, [worker[0], rvtests[1]]]:
        assert_same(meta(tmp_path, *files, **options), expected, 1e-4)
