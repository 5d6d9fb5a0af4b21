"""The fitted burdens, SKAT's further kernels, and the tests' constants as options."""
import numpy as np
import pytest
from scipy import stats

from dense import burden_family as family, quadratic, scan as dense, similarity
from support import program
from support.agreement import assert_agrees
from support.cohorts import Cohort, rare_genotypes

N = 200
OPTIONS = dict(covariates="age", max_maf=0.5, calibration="none")


@pytest.fixture(scope="module", name="cohort")
def two_genes(tmp_path_factory):
    rng = np.random.default_rng(21)
    genes = {"WHOLE": rare_genotypes(rng, N, 7, most=0.3),
             "GAPS": rare_genotypes(rng, N, 5, most=0.1, missing=0.03)}
    genes["WHOLE"][:, :2] = rng.binomial(2, 0.2, (N, 2))
    age = rng.normal(size=N)
    y = 0.5 * age + 0.5 * genes["WHOLE"][:, [0, 3, 4]].sum(1) + rng.normal(size=N)
    return Cohort(tmp_path_factory.mktemp("further"), genes, dict(y=y, ill=1 * (y > 0.8), age=age))


def model_of(cohort, trait):
    return (dense.linear if trait == "y" else dense.logistic)(cohort.columns[trait],
                                                              cohort.design("age"))


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_wald_and_likelihood_ratio(cohort, alternative):
    for row in cohort.scan(trait="y,ill", tests="burden-wald,burden-lrt", weights="beta:1,5",
                           alternative=alternative, **OPTIONS):
        found = dense.variants(cohort.genes[row["set"]], 0.5, weights="beta:1,5")
        beta, se, deviance, law = family.fitted_burden(
            cohort.columns[row["trait"]], cohort.design("age"), found.G @ found.weight)
        z, law = ((beta / se, law) if row["test"] == "burden-wald"
                  else (np.sign(beta) * np.sqrt(deviance), stats.norm))
        p = 2 * law.sf(abs(z)) if alternative == "two-sided" else law.cdf(z)
        assert [row[key] for key in ("beta", "se", "statistic", "p")] == pytest.approx(
            [beta, se, z * z, p], rel=1e-6, abs=0)


def test_a_burden_whose_carriers_are_all_cases(tmp_path):
    g, ill = 1 * (np.arange(100) < 6), 1 * (np.arange(100) < 30)
    wald, lrt = Cohort(tmp_path, {"G": g[:, None]}, dict(ill=ill)).scan(
        trait="ill", tests="burden-wald,burden-lrt", max_maf=0.5)
    assert wald["p"] == 1 and np.isnan(wald["beta"])
    assert lrt["statistic"] == pytest.approx(2 * (
        stats.bernoulli.logpmf(ill[6:], 24 / 94).sum() - stats.bernoulli.logpmf(ill, 0.3).sum()))


@pytest.mark.parametrize("kernel", ["quadratic", "interaction"])
@pytest.mark.parametrize("trait, weights", [("y", "flat"), ("ill", "beta:1,3")])
def test_kernels_of_second_degree(cohort, kernel, trait, weights):
    row, = cohort.scan(trait=trait, tests="skat", kernel=kernel, weights=weights, only_sets="WHOLE",
                       **OPTIONS)
    model, found = model_of(cohort, trait), dense.variants(cohort.genes["WHOLE"], 0.5, 0, weights)
    K = family.second_degree_kernel(found.G, found.weight, kernel)
    root = np.sqrt(model.weight)
    values = np.linalg.eigvalsh(root[:, None] * model.adjusted(model.adjusted(K).T) * root)
    assert_agrees(row, similarity.outcome(model.residual @ K @ model.residual, values))


def test_a_missing_call_has_the_mean_of_a_square(tmp_path):
    rng = np.random.default_rng(3)
    g = np.where(rng.random(N) < 0.08, np.nan, rng.binomial(2, 0.3, N))
    cohort = Cohort(tmp_path, {"G": g[:, None]}, dict(y=rng.normal(size=N), age=rng.normal(size=N)))
    row, = cohort.scan(trait="y", tests="skat", kernel="quadratic", weights="flat", **OPTIONS)
    G = np.column_stack([np.nan_to_num(x, nan=np.nanmean(x)) for x in (g, g * g)])
    assert_agrees(row, dense.tests_of(*model_of(cohort, "y").scores(G), np.sqrt([2, 1]))["skat"])


@pytest.mark.parametrize("grid", [[0, 0.01, 0.04, 0.09, 0.25, 0.5, 1], [0, 1]])
def test_the_grid_of_skato(cohort, monkeypatch, grid):
    monkeypatch.setattr(quadratic, "GRID", np.array(grid))
    options = dict(OPTIONS, trait="y", tests="skato", weights="flat", rho=",".join(map(str, grid)))
    for row in cohort.scan(**options):
        found = dense.variants(cohort.genes[row["set"]], 0.5, weights="flat")
        assert_agrees(row, dense.tests_of(*model_of(cohort, "y").scores(found.G),
                                          found.weight)["skato"], 1e-3)


@pytest.mark.parametrize("method", [dict(calibration="auto"), dict(calibration="moments"),
                                    dict(resample=1024)])
def test_every_calibration_takes_the_grid(cohort, method):
    options = dict(OPTIONS, trait="ill", tests="skato", weights="flat", only_sets="WHOLE", **method)
    (usual,), (same,), (ends,) = (cohort.scan(rho=rho, **options) for rho in (
        None, ",".join(map(str, quadratic.GRID)), "0,1"))
    assert same["p"] == usual["p"] and ends["statistic"] == usual["statistic"]  # an end is best
    assert 10 ** -ends["statistic"] < ends["p"] < usual["p"]


@pytest.mark.parametrize("rho", ["0.1,1", "0,0.5", "0,0.6,0.3,1", "0,0.9999,1"])
def test_a_bad_grid(cohort, rho):
    assert "rise from 0 to 1" in program.refusal("scan", **cohort.options(trait="y", rho=rho))


def test_the_delta_of_erec(cohort):
    row, = cohort.scan(trait="ill", tests="erec", erec_delta=0.3, resample=16, only_sets="WHOLE",
                       **OPTIONS)
    traits = family.binary_traits(model_of(cohort, "ill"), np.zeros((0, N)))
    assert row["statistic"] == pytest.approx(family.erec(traits, cohort.genes["WHOLE"], 0.3)[0])


def test_given_weights_for_ibs(cohort):
    for row in cohort.scan(trait="y", tests="wuseq", similarity="given-ibs", weights="beta:1,9",
                           **OPTIONS):
        W = similarity.genetic_similarity(cohort.genes[row["set"]], 0.5, stats.beta(1, 9).pdf)
        assert_agrees(row, similarity.wuseq(W, cohort.columns["y"], cohort.design("age")))
