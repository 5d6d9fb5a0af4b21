"""Resampled p-values against every possible trait of a tiny study, and against dense draws."""
import itertools

import numpy as np
import pytest
from scipy import optimize, stats

from support import program
from support.cohorts import GENE_SPACING, Cohort, rare_genotypes
from dense import burden_family as family, scan as dense

DIRECTED = "burden vt tmax vt-tmax price-vt cast single".split()
TESTS = DIRECTED + "skat skato c-alpha cmc acatv erec han-pan".split()
OF_CASES = ["mb-controls", "kbac"]
TINY = np.array([[1, 0, 0, 0, 2], [0, 1, 1, 0, 0], [0, 0, 1, 0, 1], [0, 0, 0, 1, 1],
                 [0, 0, 0, 2, 0], [0, 0, 0, 0, 1], [0, 0, 0, 0, 0], [0, 0, 1, 0, 0],
                 [0, 0, 0, 0, 0], [0, 1, 0, 0, 1], [0, 0, 0, 1, 0], [0, 0, 0, 0, 0],
                 [0, 0, 0, 0, 0]])
BINARY = {"y": np.array([1, 1, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 1]),
          "x": np.array([0.3, -1, 1.4, 0.2, -0.5, 0.9, -2, 0.8, -0.1, 1.1, 0, -0.7, 0.4])}
EVERY = np.array(list(itertools.product([0, 1], repeat=13)))
WEIGHTS, CMC_MAF = "beta:1,3", 0.15


def one_gene_under_many_names(folder, G, columns, names=200):
    """Each name has its own draws, so together they give p far more exactly than one would."""
    cohort = Cohort(folder, {"G": G}, columns)
    cohort.files["sets"].write_text("".join(f"1\t0\t{GENE_SPACING}\tG{k}\n" for k in range(names)))
    return cohort


def compare(cohort, traits, tests, method, chance=None, alternative="two-sided", cmc_maf=CMC_MAF,
            exact=True, **options):
    rows = cohort.scan(trait="y", tests=",".join(tests), resample=4096, max_maf=0.5,
                       weights=WEIGHTS, cmc_maf=cmc_maf, alternative=alternative, **options)
    found = dense.variants(cohort.genes["G"], 0.5, weights=WEIGHTS)
    twins = family.statistics(traits, found, cmc_maf, alternative)
    for test in tests:
        value, mine = twins[test](), [row for row in rows if row["test"] == test]
        expected = np.average(value[1:] >= value[0] - 1e-7 * (1 + abs(value[0])), weights=chance)
        draws = sum(row["draws"] for row in mine)
        hits = sum(round(row["p"] * (row["draws"] + 1)) - 1 for row in mine)
        error = np.sqrt(expected * (1 - expected) * (1 / draws + (not exact) / len(value)))
        assert 0.001 < expected < 0.999, test
        assert hits / draws == pytest.approx(expected, abs=4 * error), test
        assert {row["method"] for row in mine} == {method}
        if test in ("erec", "han-pan", "mb-rank", "cmc", *OF_CASES) or (
                test == "price-vt" and alternative == "two-sided"):
            assert mine[0]["statistic"] == pytest.approx(value[0], rel=1e-7)


@pytest.mark.parametrize("alternative, tests", [
    ("two-sided", TESTS + ["mb-controls"]), ("greater", DIRECTED + OF_CASES),
    ("less", DIRECTED + OF_CASES)])
def test_every_choice_of_cases(tmp_path, alternative, tests):
    y = np.array([1, 1, 1, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0])
    every = [np.isin(range(13), cases) for cases in itertools.combinations(range(13), 5)]
    traits = family.binary_traits(dense.logistic(y, np.ones((13, 1))), every)
    compare(one_gene_under_many_names(tmp_path, TINY, {"y": y}), traits, [*tests, "mb-rank"],
            "permutation", alternative=alternative)


@pytest.mark.parametrize("covariates", [[], ["x"]])
def test_every_order_of_the_residuals(tmp_path, covariates):
    columns = {"y": np.array([3.1, 1.2, 0.9, -0.7, -2.6, 0.1, 2.0]),
               "x": np.array([0.3, -1.0, 1.4, 0.2, -0.5, 0.9, -2.0])}
    cohort = one_gene_under_many_names(tmp_path, TINY[:7], columns)
    model = dense.linear(columns["y"], cohort.design(*covariates))
    traits = family.permuted_traits(model, np.array(list(itertools.permutations(range(7)))))
    compare(cohort, traits, TESTS, "permutation", covariates=covariates)


def test_every_outcome_of_a_bootstrap(tmp_path):
    cohort = one_gene_under_many_names(tmp_path, TINY, BINARY)
    model = dense.logistic(BINARY["y"], cohort.design("x"))
    chance = np.where(EVERY, model.probability, 1 - model.probability).prod(1)
    compare(cohort, family.binary_traits(model, EVERY), TESTS + OF_CASES, "bootstrap", chance,
            covariates="x")


def test_every_outcome_of_a_probit_bootstrap(tmp_path):
    """The model draws its own residuals."""
    cohort = one_gene_under_many_names(tmp_path, TINY, BINARY)
    y, X = BINARY["y"], cohort.design("x")
    eta = X @ optimize.minimize(lambda b: -stats.norm.logcdf((2 * y - 1) * (X @ b)).sum(), [0, 0],
                                method="Nelder-Mead", options=dict(xatol=1e-10, fatol=1e-14)).x
    p, density = stats.norm.cdf(eta), stats.norm.pdf(eta)
    slope = density / (p * (1 - p))
    traits = family.binary_traits(dense.NullModel(y, X, None, slope * density, None, p), EVERY)
    traits.residual *= slope
    compare(cohort, traits, ["burden", "skat", "vt"], "bootstrap",
            np.where(EVERY, p, 1 - p).prod(1), covariates="x", model="probit")


def confounded(rng, n):
    """A third of the samples carry, and a covariate predicts which, so the others matter."""
    G = rng.binomial(2, [0.005, 0.01, 0.01, 0.02, 0.06, 0.12], (n, 6))
    return G, {"x": G.sum(1) + rng.normal(size=n), "sex": rng.integers(2, size=n)}


@pytest.mark.parametrize("binary", [False, True])
def test_a_normal_vector_stands_for_those_who_carry_nothing(tmp_path, binary):
    rng, n, draws = np.random.default_rng(3), 240, 20000
    G, columns = confounded(rng, n)
    liability = 0.4 * columns["x"] + 0.05 * G.sum(1) + rng.exponential(size=n)
    columns["y"] = 1 * (liability > 1.6) if binary else liability
    cohort = one_gene_under_many_names(tmp_path, G, columns, names=60)
    model = (dense.logistic if binary else dense.linear)(columns["y"], cohort.design("x", "sex"))
    traits = (family.binary_traits(model, rng.random((draws, n)) < model.probability) if binary
              else family.permuted_traits(model, rng.random((draws, n)).argsort(1)))
    compare(cohort, traits, TESTS, "bootstrap" if binary else "permutation", cmc_maf=0.03,
            exact=False, covariates="x,sex")


def test_the_ranks_of_many_carriers_with_missing_calls(tmp_path):
    rng = np.random.default_rng(4)
    G, y = rare_genotypes(rng, 300, 25, missing=0.01), 1 * (rng.random(300) < 0.4)
    traits = family.binary_traits(dense.logistic(y, np.ones((300, 1))),
                                  y[rng.random((10000, 300)).argsort(1)])
    compare(one_gene_under_many_names(tmp_path, G, {"y": y}, names=20), traits, ["mb-rank"],
            "permutation", exact=False)


@pytest.fixture(scope="module", name="cohort")
def null_and_causal_genes(tmp_path_factory):
    rng = np.random.default_rng(5)
    genes = {name: rare_genotypes(rng, 400, 12) for name in ["NULL", "CAUSAL"]}
    q = 2 * genes["CAUSAL"].sum(1) + rng.normal(size=400)
    return Cohort(tmp_path_factory.mktemp("stages"), genes,
                  {"q": q, "ill": 1 * (q > 0.5), "age": rng.normal(size=400)})


def test_draws_stop_when_p_is_known_and_never_pass_the_most(cohort):
    null, causal = cohort.scan(trait="q", tests="burden", max_maf=0.05, resample=5001)
    assert null["draws"] == 1024 and null["p"] > 0.1
    assert null["p_se"] == pytest.approx(np.sqrt(null["p"] * (1 - null["p"]) / 1024))
    assert causal["draws"] == 5001 and causal["p"] == pytest.approx(1 / 5002)


def test_draws_depend_on_the_seed_and_not_on_the_rest_of_the_run(cohort):
    def p_value(**options):
        rows = cohort.scan(**{"trait": "ill", "tests": "erec", "max_maf": 0.01, **options},
                           covariates="age", resample=2000)
        return [row["p"] for row in rows
                if (row["trait"], row["test"], row["max_maf"]) == ("ill", "erec", 0.01)]

    assert p_value() == p_value(trait="q,ill", tests="vt,erec", max_maf="0.05,0.01")
    assert p_value() != p_value(seed=2)


@pytest.mark.parametrize("options, message", [
    (dict(tests="erec"), "erec has no asymptotic p-value, so it needs --resample"),
    (dict(tests="mb-rank", resample=100, trait="q"), "mb-rank needs a binary trait and no cov"),
    (dict(tests="mb-rank", resample=100, covariates="age"), "mb-rank needs a binary trait and no"),
    (dict(resample=-1), "--resample")])
def test_what_cannot_be_done_is_refused(cohort, options, message):
    assert message in program.refusal("scan", **cohort.options(**{"trait": "ill", **options}))


def test_a_test_that_suits_one_trait_of_two_is_done_for_that(cohort):
    rows = cohort.scan(trait="q,ill", tests="mb-rank", resample=100)
    assert {(row["trait"], row["status"]) for row in rows} == {("q", "not_applicable"),
                                                               ("ill", "ok")}


@pytest.mark.parametrize("options", [dict(tests="vt,tmax,cmc,acatv"),
                                     dict(tests="burden,erec", resample=4000)], ids=str)
def test_stopping_at_a_simulations_levels_changes_no_count(tmp_path, options):
    """A combination needs whole p-values, so asking for one turns the shortcuts off."""
    def rejections(more):
        program.run("simulate", **{**options, "tests": options["tests"] + more}, samples=200,
                    frequencies="0.01,0.02,0.03,0.04", max_maf=0.1, replicates=1500,
                    alpha="0.01,0.05", out=tmp_path / "rates.h5", force=True)
        return [row["rejections"] for row in program.table(tmp_path / "rates.h5", "rates")
                if row["test"] != "acato"]

    counts = rejections("")
    assert counts == rejections(",acato")
    assert all(stats.binomtest(count, 1500, 0.05).pvalue > 1e-3 for count in counts[1::2])
