"""Variance that follows the covariates, and what a scan says of a trait's residuals."""
import numpy as np
import pytest
from scipy import stats

from dense import scan as dense, variances
from support import program
from support.cohorts import Cohort, rare_genotypes

N = 4000
GROUP = np.arange(N) % 5


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Each gene lies within one of five groups, which two components set apart."""
    rng = np.random.default_rng(11)
    genes = {f"g{k}": rare_genotypes(rng, N, 6, most=0.2) * (GROUP[:, None] == k) for k in range(5)}
    pc1, pc2 = (np.array(centres)[GROUP] + 0.1 * rng.normal(size=N)
                for centres in ([0, -1, 1, -1, 1], [0, -1, -1, 1, 1]))
    age, noise = rng.normal(size=N), rng.normal(size=N)
    columns = dict(
        group=[f"a{k}" for k in GROUP], pc1=pc1, pc2=pc2, age=age, even=age + noise,
        first=noise * np.where(GROUP == 0, 1.6, 1), sloped=age + noise * np.exp(0.3 * pc1),
        curved=noise * np.exp(-0.5 * pc1**2), crossed=noise * np.exp(0.3 * pc1 * pc2),
        skewed=age + rng.lognormal(0, 0.5, N) * np.where(GROUP == 2, 2, 1),
        count=rng.poisson(np.where(GROUP == 0, 1.2, 0.3)), level=rng.choice(3, N),
        flat=noise * (GROUP > 0), sex=rng.integers(2, size=N),
        coded=rng.choice([0, 1, -1, -3], N, p=[0.8, 0.17, 0.02, 0.01]),
        shifted=rng.choice([1, 2, 9], N, p=[0.6, 0.39, 0.01]))
    return Cohort(tmp_path_factory.mktemp("variances"), genes, columns)


BURDEN = dict(tests="burden", weights="flat", max_maf=0.5, collapse_mac=0)


def scan(cohort, **options):
    log = program.run("scan", **cohort.options(**{**BURDEN, **options})).stderr
    return program.table(cohort.out), program.table(cohort.out, "null_models")[0], log


def test_v_is_the_sandwich_of_the_modelled_variances(cohort):
    y, X = cohort.columns["sloped"], cohort.design("pc1", "age")
    residual = dense.linear(y, X).residual
    relative = variances.relative_variances(residual, X)
    rows, model, log = scan(cohort, trait="sloped", covariates="pc1,age", tests="burden,skat")
    for k, G in enumerate(cohort.genes.values()):
        G = G[:, G.any(0)]
        expected = dense.tests_of(*variances.sandwich(y, X, relative)(G), np.ones(G.shape[1]))
        for row in rows[2 * k:2 * k + 2]:
            assert row["neglog10p"] == pytest.approx(expected[row["test"]]["neglog10p"], abs=1e-3)
    standard = residual / np.sqrt(relative)
    assert [model["skew"], model["excess_kurtosis"], model["sd_ratio"]] == pytest.approx(
        [stats.skew(standard), stats.kurtosis(standard),
         np.sqrt(np.sort(relative)[-41] / np.sort(relative)[40])], abs=1e-3)
    assert model["variance"] == "modelled" and "which is modelled" in log


@pytest.mark.parametrize("trait, covariates", [
    ("first", "group,age"), ("first", "pc1"), ("first", "pc1,pc2,age"), ("curved", "pc1,age"),
    ("crossed", "pc1,pc2"), ("skewed", "group,age"), ("skewed", "pc1,pc2,age"),
    ("count", "group"), ("flat", "group")])
def test_each_group_gets_its_own_variance(cohort, trait, covariates):
    """The statistics are U^2 / V, so with and without calibration they give the variance used."""
    plain, ignored, _ = scan(cohort, trait=trait, covariates=covariates, calibration="none")
    rows, _, _ = scan(cohort, trait=trait, covariates=covariates)
    names = [name for name in covariates.split(",") if name != "group"]
    X = np.column_stack([cohort.design(*names)] + [GROUP == k for k in range(1, 5)
                                                   if "group" in covariates])
    model = dense.linear(cohort.columns[trait], X)
    by_group = np.bincount(GROUP, model.residual**2) / np.bincount(GROUP) / model.weight[0]
    for before, after, G in zip(plain, rows, cohort.genes.values()):
        g = model.adjusted(G.sum(1, keepdims=True))[:, 0]
        assert before["statistic"] / after["statistic"] == pytest.approx(
            g**2 @ by_group[GROUP] / (g @ g), rel=0.13, abs=0.01)
    assert ignored["variance"] == "ignored"


def test_equal_variances_leave_a_normal_trait_as_it_was(cohort):
    options = dict(trait="even", covariates="group,age,pc1", tests="burden,skat,skato")
    rows, model, log = scan(cohort, **options)
    assert [row["p"] for row in rows] == [
        row["p"] for row in scan(cohort, **options, calibration="none")[0]]
    assert model["variance"] == "equal" and "no evidence of unequal variance" in log


def test_the_evidence_holds_for_residuals_that_are_not_normal(tmp_path):
    rng, n, each = np.random.default_rng(3), 500, 80
    values = [rng.lognormal(0, 1, (each, n)), rng.standard_t(3, (each, n)),
              rng.poisson(1, (each, n)), rng.lognormal(0, 1, (each, n)) * (rng.random((each, n))
                                                                           > 0.8)]
    traits = {f"t{k}": y.round(3) for k, y in enumerate(np.vstack(values))}
    covariates = dict(site=[f"s{k}" for k in rng.choice(4, n)], age=rng.normal(size=n),
                      pc=rng.standard_t(4, n))
    cohort = Cohort(tmp_path, {"g": rare_genotypes(rng, n, 1)}, {**covariates, **traits})
    scan(cohort, trait=",".join(traits), covariates=",".join(covariates), calibration="none")
    p = np.array([row["variance_p"] for row in program.table(cohort.out, "null_models")])
    assert (p < 0.05).mean() < 0.07 and (p < 0.001).sum() <= 2


def test_resampling_draws_each_sample_with_its_variance(cohort):
    options = dict(trait="first", covariates="group")
    expected = [row["p"] for row in scan(cohort, **options)[0]]
    rows, _, _ = scan(cohort, **options, resample=4000)
    assert rows[0]["method"] == "bootstrap"
    assert [row["p"] for row in rows] == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("trait, covariates", [("skewed", ["age", "sex"]), ("level", ["sex"])])
def test_normal_scores_of_residuals(cohort, trait, covariates):
    X = cohort.design(*covariates)
    residual = dense.linear(cohort.columns[trait], X).residual
    model = dense.linear(dense.normal_scores(residual.round(9)), X)
    rows, _, _ = scan(cohort, trait=trait, covariates=",".join(covariates), calibration="none",
                      inverse_normal_residuals=True)
    for row, G in zip(rows, cohort.genes.values()):
        (U,), ((V,),) = model.scores(G.sum(1, keepdims=True))
        assert row["statistic"] == pytest.approx(U * U / V, rel=1e-6)
    assert "either" in program.refusal("scan", **cohort.options(
        trait=trait, inverse_normal=True, inverse_normal_residuals=True))


@pytest.mark.parametrize("trait, codes", [("coded", {"-1", "-3"}), ("shifted", {"9"}),
                                          ("count", None), ("level", None), ("even", None)])
def test_stray_codes_in_a_binary_trait(cohort, trait, codes):
    _, _, log = scan(cohort, trait=trait)
    assert ("mean no answer" in log) == (codes is not None)
    if codes:
        advised = log.split("give --missing=")[1].split()[0]
        assert set(advised.split(",")) == codes
        assert scan(cohort, trait=trait, missing=advised)[1]["model"] == "logistic"
