"""WU-SEQ and GSU against their n x n formulas, and among the other tests of a scan."""
import itertools
import re

import numpy as np
import pytest
from scipy import optimize

from support import program
from support.agreement import assert_agrees
from support.cohorts import Cohort, rare_genotypes
from dense import quadratic, scan as dense_scan, similarity as dense, variances
from dense.scan import normal_scores

N, MAX_MAF = 90, 0.5
MEASURES = ["weighted-ibs", "ibs", "distance"]
TRAITS = ["heavy", "ordinal", "binary"]
# Relative, in p. Without covariates, and with few patterns, only the merging of near eigenvalues
# parts GSU from its formula. Otherwise the small eigenvalues are matched in their moments.
EXACT, MATCHED = 1e-4, 2e-3
AVERAGED = 5e-3  # under unequal variances, the small ones take the mean variance of their pattern


def make_genes(rng, n):
    """With few patterns, with many, with more columns than samples, and odd ones."""
    mostly_alt = 2 - rng.binomial(2, 0.1, (n, 1))
    mostly_het = np.where(rng.random((n, 1)) < 0.05, np.nan, rng.choice(3, (n, 1), p=[.2, .7, .1]))
    return {"RARE": rare_genotypes(rng, n, 25, missing=0.01),
            "COMMON": rng.binomial(2, rng.uniform(0.02, 0.45, 20), (n, 20)),
            "WIDE": rare_genotypes(rng, n, 200, most=0.3),
            "ODD": np.hstack([mostly_alt, mostly_het, mostly_alt, rare_genotypes(rng, n, 3)]),
            "ONE": rng.binomial(2, 0.1, (n, 1))}


@pytest.fixture(scope="module", name="cohort")
def write_cohort(tmp_path_factory):
    rng = np.random.default_rng(8)
    genes = make_genes(rng, N)
    age, group = rng.normal(size=N), rng.integers(2, size=N)
    liability = genes["ONE"][:, 0] * 1.5 + 0.5 * age + rng.normal(size=N)
    gappy = np.where(np.arange(N) % 9 == 0, np.nan, rng.normal(size=N))
    columns = dict(age=age, group=group, lead=genes["COMMON"][:, 0], gappy=gappy,
                   heavy=liability + 0.3 * rng.standard_cauchy(N),
                   ordinal=np.digitize(liability + rng.normal(size=N), [-1, 0, 1.5]),
                   binary=(rng.normal(size=N) + group > 1) * 1)
    return Cohort(tmp_path_factory.mktemp("similarity"), genes, columns)


def scan(cohort, covariates=("age", "group"), **options):
    return cohort.scan(**{"trait": ",".join(TRAITS), "covariates": ",".join(covariates) or None,
                          "max_maf": MAX_MAF, **options})


def similarity_of(cohort, row, measure="weighted-ibs", kept=slice(None)):
    return dense.genetic_similarity(cohort.genes[row["set"]][kept], row["max_maf"], measure)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("scores, constant, covariates", [
    ("normal", "l2", ["age", "group"]), ("ranks", "l1", ["age", "lead"]), ("normal", "l1", [])])
def test_wuseq_is_its_formula(cohort, measure, scores, constant, covariates):
    rows = scan(cohort, covariates, tests="wuseq", similarity=measure, wuseq_scores=scores,
                wuseq_constant=constant, calibration="none")
    assert len(rows) == len(TRAITS) * len(cohort.genes)
    assert max(row["neglog10p"] for row in rows) > 4
    for row in rows:
        assert_agrees(row, dense.wuseq(similarity_of(cohort, row, measure),
                                       cohort.columns[row["trait"]], cohort.design(*covariates),
                                       scores, constant))


def assert_gsu_agrees(row, expected, tolerance):
    assert_agrees(row, {"neglog10p": expected["neglog10p"]},
                  tolerance * max(1, expected["neglog10p"]))
    assert row["statistic"] == pytest.approx(expected["statistic"], rel=1e-8)


@pytest.mark.parametrize("measure, covariates, options", [
    ("weighted-ibs", [], {}), ("distance", [], {}), ("weighted-ibs", ["age", "group"], {}),
    ("ibs", ["age", "lead"], {"trait_similarity": "correlated"}),
    ("distance", ["age", "lead"], {"trait_weights": "3,1,2"}),
    ("weighted-ibs", ["group"], {"trait_similarity": "cross-product", "trait_weights": "3,1,2"})])
def test_gsu_is_its_formula(cohort, measure, covariates, options):
    rows = scan(cohort, covariates, tests="gsu", similarity=measure, **options)
    assert [(row["trait"], row["set"]) for row in rows] == [
        ("heavy+ordinal+binary", name) for name in cohort.genes]
    S = dense.trait_similarity([cohort.columns[name] for name in TRAITS],
                               options.get("trait_similarity", "gaussian"),
                               [3, 1, 2] if "trait_weights" in options else None)
    for row in rows:
        expected = dense.gsu(similarity_of(cohort, row, measure), S, cohort.design(*covariates))
        assert_gsu_agrees(row, expected, MATCHED if covariates else EXACT)


@pytest.mark.parametrize("covariates", [[], ["x", "lead"]])
def test_gsu_with_more_patterns_than_columns(tmp_path, covariates):
    rng = np.random.default_rng(3)
    G = np.hstack([rng.binomial(2, rng.uniform(0.02, 0.3, 20), (180, 20)),
                   rare_genotypes(rng, 180, 20)])
    columns = dict(y=G[:, :8].sum(1) + rng.normal(size=180), z=rng.normal(size=180),
                   x=rng.normal(size=180), lead=np.minimum(G[:, 0], 1))
    cohort = Cohort(tmp_path, {"G": np.hstack([G, G[:, 3:5]])}, columns)
    assert len(np.unique(G, axis=0)) > 150
    row, = scan(cohort, covariates, trait="y,z", tests="gsu")
    assert row["neglog10p"] > 5
    assert_gsu_agrees(row, dense.gsu(similarity_of(cohort, row),
                                     dense.trait_similarity([columns["y"], columns["z"]]),
                                     cohort.design(*covariates)), MATCHED)


def test_gsu_takes_the_samples_that_have_every_trait(cohort):
    rows = scan(cohort, trait="heavy,gappy", tests="gsu", max_maf="0.02,0.5", only_sets="RARE,WIDE")
    kept = ~np.isnan(cohort.columns["gappy"])
    S = dense.trait_similarity([cohort.columns[name][kept] for name in ("heavy", "gappy")])
    assert [row["n_samples"] for row in rows] == [kept.sum()] * 4
    for row in rows:
        assert_gsu_agrees(row, dense.gsu(similarity_of(cohort, row, kept=kept), S,
                                         cohort.design("age", "group")[kept]), MATCHED)


@pytest.fixture(scope="module", name="tiny")
def write_one_gene_under_many_names(tmp_path_factory):
    """Each name has its own draws, so together they give p far more exactly than one would."""
    G = np.array([[1, 0, 2], [1, 1, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0], [1, 0, 1], [0, 0, 0]])
    return Cohort(tmp_path_factory.mktemp("tiny"), {f"G{k}": G for k in range(60)},
                  dict(y=np.array([40, 3, -1, 0.5, -9, 2, 1]), z=np.array([1, 1, 0, 0, 0, 1, 0]),
                       x=np.array([1, 0, 2, -1, 0.5, 0, -2])))


def assert_share_of_hits(rows, hit, method):
    assert 0.01 < hit.mean() < 0.9
    assert {(row["method"], row["draws"]) for row in rows} == {(method, 1024)}
    assert np.mean([row["p"] * 1025 - 1 for row in rows]) / 1024 == pytest.approx(
        hit.mean(), abs=4 * np.sqrt(hit.var() / (1024 * len(rows))))


@pytest.mark.parametrize("measure", ["weighted-ibs", "distance"])
@pytest.mark.parametrize("covariates", [[], ["x"]])
def test_permuted_wuseq_against_every_order(tiny, measure, covariates):
    rows = scan(tiny, covariates, trait="y", tests="wuseq", similarity=measure, resample=1024)
    X, K = tiny.design(*covariates), dense.wuseq_kernel(similarity_of(tiny, rows[0], measure))
    residual = dense.projection(X) @ normal_scores(tiny.columns["y"])
    e = dense.standardised(np.array(list(itertools.permutations(residual))), X)
    value = ((e @ K) * e).sum(1)
    assert rows[0]["statistic"] == pytest.approx(value[0])
    assert_share_of_hits(rows, value >= value[0] - 1e-9, "permutation")


@pytest.mark.parametrize("measure, route, method", [
    ("weighted-ibs", "low-rank", "permutation(low-rank)"), ("distance", "dense", "permutation")])
@pytest.mark.parametrize("covariates", [[], ["x"]])
def test_permuted_gsu_against_every_order(tiny, measure, route, method, covariates):
    rows = scan(tiny, covariates, trait="y,z", tests="gsu", similarity=measure, gsu_route=route,
                resample=1024)
    X, W = tiny.design(*covariates), similarity_of(tiny, rows[0], measure)
    S = dense.trait_similarity([tiny.columns["y"], tiny.columns["z"]])
    log_p = -dense.gsu(W, S, X)["neglog10p"] * np.log(10)
    K, S = dense.adjusted(W, X[:, :1]), dense.adjusted(S, X)
    weights = np.outer(np.linalg.eigvalsh(K), np.linalg.eigvalsh(S)).ravel() / 6
    bound = optimize.brentq(lambda q: quadratic.mixture_log_tail(weights, q) - log_p, -5, 5)
    value = np.array([(K * S[np.ix_(order, order)]).sum()
                      for order in itertools.permutations(range(7))])
    assert_share_of_hits(rows, value >= bound - 1e-7, method)


def test_a_warning_for_few_cases(tmp_path):
    rng = np.random.default_rng(4)
    cohort = Cohort(tmp_path, {"G": rare_genotypes(rng, 100, 5)},
                    dict(rare=np.arange(100) // 90, even=np.arange(100) % 2,
                         heavy=rng.standard_cauchy(100)))
    for options, warned in [(dict(tests="wuseq"), []), (dict(tests="gsu"), ["rare"]),
                            (dict(tests="wuseq", calibration="none"), ["rare"]),
                            (dict(tests="wuseq", similarity="distance"), ["rare"]),
                            (dict(tests="skat"), []), (dict(tests="wuseq,gsu", resample=16), [])]:
        messages = program.run("scan", **cohort.options(trait="rare,even,heavy", **options)).stderr
        assert re.findall(r"warning: trait (\w+) has one value in most", messages) == warned


@pytest.fixture(scope="module", name="ancestries")
def write_genes_of_one_group(tmp_path_factory):
    rng, n = np.random.default_rng(5), 260
    group = (np.arange(n) >= 150) * 1
    genes = {"FEW": rare_genotypes(rng, n, 6, most=0.1) * group[:, None],
             "MANY": rng.binomial(2, 0.15, (n, 14)) * (1 - group[:, None])}
    wide = rng.normal(size=n) * (1 + 1.5 * group) + 1.5 * genes["FEW"].sum(1)
    return Cohort(tmp_path_factory.mktemp("ancestries"), genes, dict(
        group=group, wide=wide, shifted=0.5 * group + rng.normal(size=n),
        unequal=(rng.random(n) < 0.07 + 0.43 * group) * 1,
        mirrored=(rng.random(n) < 0.3 + 0.4 * group) * 1))


@pytest.mark.parametrize("measure", ["weighted-ibs", "distance"])
def test_wuseq_allows_for_unequal_variances(ancestries, measure):
    X, y = ancestries.design("group"), ancestries.columns["wide"]
    relative = variances.relative_variances(dense.projection(X) @ normal_scores(y), X)
    for row in scan(ancestries, ["group"], trait="wide", tests="wuseq", similarity=measure):
        W = similarity_of(ancestries, row, measure)
        assert_agrees(row, dense.wuseq(W, y, X, variances=relative), 1e-3)
        assert abs(row["neglog10p"] - dense.wuseq(W, y, X)["neglog10p"]) > 0.05


@pytest.mark.parametrize("measure, route", [("weighted-ibs", "low-rank"), ("distance", "dense")])
def test_gsu_allows_for_unequal_variances(ancestries, measure, route):
    X, S = ancestries.design("group"), dense.trait_similarity([ancestries.columns["unequal"]])
    relative = variances.relative_variances(dense.row_sizes(S, X), X)
    for row in scan(ancestries, ["group"], trait="unequal", tests="gsu", similarity=measure,
                    gsu_route=route):
        W = similarity_of(ancestries, row, measure)
        assert_gsu_agrees(row, dense.gsu(W, S, X, relative), AVERAGED)


def test_wuseq_of_a_binary_trait_takes_its_own_model(ancestries):
    """Unweighted IBS is SKAT's IBS kernel with flat weights."""
    options = dict(trait="unequal", collapse_mac=0)
    rows = scan(ancestries, ["group"], tests="wuseq", similarity="ibs", **options)
    X, y = ancestries.design("group"), ancestries.columns["unequal"]
    e = dense.standardised(dense_scan.logistic(y, X).residual, X)
    for row, skat in zip(rows, scan(ancestries, ["group"], tests="skat", kernel="ibs",
                                    weights="flat", **options)):
        assert row["p"] == pytest.approx(skat["p"], rel=1e-6) and row["method"] == skat["method"]
        K = dense.wuseq_kernel(similarity_of(ancestries, row, "ibs"))
        assert row["statistic"] == pytest.approx(e @ K @ e)


@pytest.mark.parametrize("test", ["wuseq", "gsu"])
def test_what_is_said_of_unequal_variances(ancestries, test):
    for trait, calibration, said in [
            ("unequal", "auto", "which is modelled"), ("unequal", "none", "none ignores"),
            ("mirrored", "auto", ""), ("shifted", "auto", "")]:
        log = program.run("scan", **ancestries.options(
            trait=trait, covariates="group", tests=test, calibration=calibration)).stderr
        assert said in log and ("variance of the ranks" in log) == bool(said)


def keyed(rows):
    return {(row["trait"], row["set"], row["mask"], str(row["max_maf"]), row["test"]):
            (row["status"], str(row["p"])) for row in rows}


def test_the_tests_mix_freely(cohort):
    options = dict(trait="heavy,gappy,binary", max_maf="1e-6,0.02,0.5", collapse_mac=3)
    together = scan(cohort, tests="skat,wuseq,gsu,single", **options)
    apart = [row for test in ("skat", "wuseq", "gsu", "single")
             for row in scan(cohort, tests=test, **options)]
    assert len(together) == len(apart) == (3 * 3 + 1) * 3 * len(cohort.genes)
    alone = keyed(apart)
    for key, (status, p) in keyed(together).items():
        # Alone, the score tests take shared covariates, and leave the missing calls unlisted.
        error = 1e-6 if key[-1] in ("skat", "single") else 0
        assert (status, float(p)) == (alone[key][0], pytest.approx(
            float(alone[key][1]), rel=error, abs=0, nan_ok=True))
    assert {row["status"] for row in together} == {"ok", "no_variants"}


@pytest.mark.parametrize("traits, names", [("heavy", {"heavy"}),
                                           ("heavy,binary", {"heavy", "binary", "heavy+binary"})])
def test_combinations_take_the_tests_of_their_own_trait(cohort, traits, names):
    rows = scan(cohort, trait=traits, tests="wuseq,gsu,acato", max_maf="1e-6,0.5", only_sets="RARE")
    assert {row["trait"] for row in rows} == names
    for _, group in itertools.groupby(rows, lambda row: (row["trait"], row["max_maf"])):
        *parts, combined = group
        assert combined["test"] == "acato" and combined["status"] == parts[0]["status"]
        if combined["status"] == "ok":
            mean = np.mean([1 / np.tan(np.pi * min(row["p"], 0.99)) for row in parts])
            assert combined["p"] == pytest.approx(0.5 - np.arctan(mean) / np.pi)


def test_leaving_a_variant_out(cohort):
    scan(cohort, tests="gsu", only_sets="ODD", leave_one_out=True)
    rows, G = program.table(cohort.out, "leave_one_out"), cohort.genes["ODD"]
    S = dense.trait_similarity([cohort.columns[name] for name in TRAITS])
    assert len(rows) == G.shape[1]
    for j, row in enumerate(rows):
        W = dense.genetic_similarity(np.delete(G, j, 1), MAX_MAF)
        assert_gsu_agrees(row, dense.gsu(W, S, cohort.design("age", "group")), MATCHED)


@pytest.mark.parametrize("measure", ["weighted-ibs", "distance"])
def test_a_set_that_the_covariates_explain(tmp_path, measure):
    rng = np.random.default_rng(1)
    g = rng.binomial(1, 0.2, 40)
    cohort = Cohort(tmp_path, {"G": g[:, None], "H": rare_genotypes(rng, 40, 5, most=0.2)},
                    dict(y=rng.normal(size=40), g=g))
    rows = scan(cohort, ["g"], trait="y", tests="wuseq,gsu", similarity=measure)
    assert [row["status"] for row in rows] == ["no_variance"] * 2 + ["ok"] * 2


@pytest.mark.parametrize("options, message", [
    (dict(trait_weights="1,2"), "--trait-weights has 2 numbers, and there are 3 traits"),
    (dict(trait_weights="1,2,3", trait_similarity="correlated"), "cannot be used with"),
    (dict(trait="y,twice", trait_similarity="correlated"), "their normal scores are collinear"),
    (dict(trait="y,constant"), "gsu needs every trait, and constant cannot be tested"),
    (dict(trait="first,last"), "no sample has them all"),
    (dict(trait="first,half"), "half is constant in the 20 samples that have them all"),
    (dict(model="gee", family="family"), "the test gsu takes the samples as unrelated"),
    (dict(tests="wuseq", trait="family", model="cox", event="half"),
     "the test wuseq takes the samples as unrelated")])
def test_refusals(tmp_path, options, message):
    rng = np.random.default_rng(2)
    y, half = rng.normal(size=40), np.arange(40) // 20
    cohort = Cohort(tmp_path, {"G": rare_genotypes(rng, 40, 5, most=0.2)},
                    dict(y=y, twice=2 * y, z=rng.normal(size=40), constant=np.ones(40), half=half,
                         first=np.where(half, np.nan, y), last=np.where(half, y, np.nan),
                         family=np.arange(40) // 2))
    assert message in program.refusal(
        "scan", **cohort.options(**{"tests": "gsu", "trait": "y,twice,z", **options}))
