"""The adjustments for a binary trait, against their dense twins and against exact answers."""
import itertools
import subprocess

import numpy as np
import pytest
from scipy import special, stats

from support import program
from support.agreement import TILTED_TOLERANCE, assert_agrees
from support.cohorts import Cohort, rare_genotypes
from dense import calibration, scan as dense


def bootstrap(model, seed=1):
    n, d = model.X.shape
    numbers = np.concatenate([model.y, *model.X.T[1:]]).astype(float)
    done = subprocess.run([program.BUILD / "tests" / "bootstrap", str(n), str(d - 1), str(seed)],
                          input=numbers.tobytes(), capture_output=True, check=True)
    return np.frombuffer(done.stdout, np.uint8).reshape(10000, n)


def test_bootstrap_has_the_conditional_distribution():
    y = np.array([0, 0, 1, 0, 0, 1, 0, 1])
    model = dense.logistic(y, np.column_stack([np.ones(8), np.arange(8)]))
    draws = bootstrap(model)
    subsets = list(itertools.combinations(range(8), 3))
    odds = np.array([np.exp(special.logit(model.probability[list(s)]).sum()) for s in subsets])
    seen = [draws[:, s].all(1).sum() for s in subsets]
    assert (draws.sum(1) == 3).all()
    assert stats.chisquare(seen, 10000 * odds / odds.sum()).pvalue > 0.01
    assert (draws != bootstrap(model, seed=2)).any()


def test_bootstrap_of_many_samples_keeps_their_probabilities():
    rng = np.random.default_rng(4)
    x = np.sort(rng.normal(size=1500))
    model = dense.logistic(rng.binomial(1, special.expit(x - 1)), np.column_stack([x**0, x]))
    draws = bootstrap(model)
    assert (draws.sum(1) == model.y.sum()).all()
    z = (draws.mean(0) - model.probability) / np.sqrt(model.weight / 10000)
    assert stats.kstest(z, "norm").pvalue > 0.01


def make_cohort(folder, n, log_odds):
    rng = np.random.default_rng(n)
    genes = {name: rare_genotypes(rng, n, m, most=0.02)
             for name, m in dict(null=12, risky=9, mixed=10, one=1).items()}
    age, sex = rng.normal(size=n), rng.binomial(1, 0.5, n)
    risk = 0.5 * age + 1.2 * genes["risky"].sum(1) + genes["mixed"] @ np.resize([2, -1], 10)
    ill = rng.binomial(1, special.expit(log_odds + risk))
    cohort = Cohort(folder, genes, dict(ill=ill, age=age, sex=sex))
    return cohort, dense.logistic(ill, cohort.design("age", "sex"))


@pytest.mark.parametrize("log_odds", [0, -2])
def test_moments_are_those_of_the_paper(tmp_path, log_odds):
    cohort, model = make_cohort(tmp_path, 203, log_odds)
    rows = cohort.scan(trait="ill", covariates="age,sex", max_maf=0.05, seed=5,
                       calibration="moments")
    draws = bootstrap(model, seed=5)
    for k, G in enumerate(cohort.genes.values()):
        variants = dense.variants(G, 0.05)
        expected = calibration.moments_tests(model, variants.G, variants.weight, draws)
        for row in rows[3 * k:3 * k + 3]:
            assert row["method"] == "moments"
            assert_agrees(row, expected[row["test"]], 1e-4)  # the bootstrap is in single precision


@pytest.mark.parametrize("n, log_odds, collapse_mac", [
    (2000, -3.5, "auto"), (2000, -3.5, 10), (1999, -3.5, "auto"), (300, -2.5, 0), (200, 0, 0)])
def test_the_saddlepoint_is_the_default(tmp_path, n, log_odds, collapse_mac):
    cohort, model = make_cohort(tmp_path, n, log_odds)
    rows = cohort.scan(trait="ill", covariates="age,sex", max_maf=0.05, collapse_mac=collapse_mac)
    for k, G in enumerate(cohort.genes.values()):
        variants = dense.variants(G, 0.05, collapse_mac=10 * (collapse_mac == 10))
        expected = calibration.saddlepoint_tests(model, variants.G, variants.weight)
        for row in rows[3 * k:3 * k + 3]:
            twin = expected[row["test"]]
            if row["test"] == "burden" or twin["neglog10p"] < -np.log10(0.02) or G.shape[1] == 1:
                assert row["method"] == "saddlepoint"
                assert_agrees(row, twin)
            else:
                assert row["method"] == "tilted-resampling"
        assert rows[3 * k + 2]["statistic"] == pytest.approx(expected["skato"]["statistic"])


@pytest.mark.parametrize("spoil", ["linkage", "missing calls"])
def test_tilted_draws_agree_with_plain_ones(tmp_path, spoil):
    rng, n = np.random.default_rng(8), 3000
    age = rng.normal(size=n)
    ill = rng.binomial(1, special.expit(age - 4.5))
    G = rng.binomial(2, 0.003, (n, 6)).astype(float)
    G[np.flatnonzero(ill)[:3], 0] = 1
    if spoil == "linkage":
        G[:, 1], G[:, 2] = G[:, 0] * (rng.random(n) < 0.7), 2 * (G[:, 2] > 0)
    else:
        G[(rng.random(G.shape) < 0.01) & (G == 0)] = np.nan
    cohort = Cohort(tmp_path, dict(gene=G), dict(ill=ill, age=age))
    variants = dense.variants(G)
    expected = calibration.resampled_tests(dense.logistic(ill, cohort.design("age")), variants.G,
                                           variants.weight, rng, 400000)
    for row in cohort.scan(trait="ill", covariates="age", tests="skat,skato"):
        assert row["method"] == "tilted-resampling" and expected[row["test"]] * 400000 > 200
        assert row["p"] == pytest.approx(expected[row["test"]], rel=TILTED_TOLERANCE)


@pytest.mark.parametrize("observed", [(7, 0, 1, 2), (3, 4, 5, 7), (0, 1, 0, 14)], ids=str)
def test_tilted_draws_agree_with_enumeration_in_the_far_tail(tmp_path, observed):
    """The cases of each variant are binomial, and the others' count is normal, on a grid."""
    n, share, macs = 40000, 0.02, np.array([12, 23, 41, 77])
    G, ill = np.zeros((n, 4)), 1 * (np.arange(n) % 50 == 0)
    for j, (mac, cases) in enumerate(zip(macs, observed)):
        G[np.flatnonzero(ill)[20 * j:][:cases], j] = 1
        G[np.flatnonzero(1 - ill)[100 * j:][:mac - cases], j] = 1
    k = np.array(list(itertools.product(range(13), range(16), range(18), range(22))))
    chance = stats.binom.pmf(k, macs, share).prod(1)
    excess, chance = k[chance > 1e-15] - macs * share, chance[chance > 1e-15]
    spread = np.sqrt((n - macs.sum()) * share * (1 - share))
    others = spread * stats.norm.ppf((np.arange(9) + 0.5) / 9)
    S = np.vstack([excess - np.outer(excess.sum(1) + count, macs / n) for count in others])
    expected = calibration.weighted_tests(observed - macs * share, S, np.tile(chance / 9, 9))
    cohort = Cohort(tmp_path, dict(gene=G), dict(ill=ill))
    for row in cohort.scan(trait="ill", tests="skat,skato", weights="flat"):
        assert row["method"] == "tilted-resampling" and row["p"] < 1e-4
        assert row["p"] == pytest.approx(expected[row["test"]], rel=TILTED_TOLERANCE, abs=0)


def test_one_variant_is_near_the_exact_mid_p_value(tmp_path):
    """Without covariates, the cases among the carriers are hypergeometric. Up to ten carriers
    are enumerated. The saddlepoint is smooth, and must pass through the step of the exact tail."""
    n, n_cases = 20000, 400
    counts = [(1, 1), (9, 2), (9, 9), (10, 3), (10, 10), (11, 3), (11, 11), (60, 8), (150, 25)]
    sample = np.arange(n)[:, None]
    genes = {f"{ill}_of_{mac}": 1 * ((sample >= n_cases - ill) & (sample < n_cases - ill + mac))
             for mac, ill in counts}
    rows = Cohort(tmp_path, genes, dict(ill=1 * (np.arange(n) < n_cases))).scan(trait="ill")
    for k, (mac, ill) in enumerate(counts):
        exact = stats.hypergeom(n, n_cases, mac)
        for row in rows[3 * k:3 * k + 3]:
            if mac <= 10:
                assert row["p"] == pytest.approx(exact.sf(ill) + exact.pmf(ill) / 2, rel=0.12)
            assert exact.sf(ill) < row["p"] < exact.sf(ill - 1), row


def test_there_is_no_step_in_the_farthest_tail(tmp_path):
    """Each further case among a variant's carriers lowers p by about the same factor."""
    n, n_cases = 30000, 300
    sample = np.arange(n)[:, None]
    other = sample % 701 == 700
    genes = {f"with_{ill}": 1 * np.hstack([abs(sample - n_cases + ill - 59.5) < 60, other])
             for ill in range(62, 78, 2)}
    cohort = Cohort(tmp_path, genes, dict(ill=1 * (np.arange(n) < n_cases)))
    rows = cohort.scan(trait="ill", tests="skat")
    depth = np.array([row["neglog10p"] for row in rows])
    assert depth[0] < 100 < depth[-1] and {row["method"] for row in rows} == {"tilted-resampling"}
    assert np.ptp(np.diff(depth)) < 1


@pytest.mark.parametrize("model", [dict(trait="ill"), dict(trait="time", model="cox", event="ill")])
def test_the_default_keeps_the_signal_of_a_large_gene(tmp_path, model):
    """Weighted by its own frequency, the pool of 400 singletons would count for next to nothing."""
    rng, n = np.random.default_rng(14), 2000
    ill, G = 1 * (np.arange(n) < 1000), np.zeros((n, 404))
    G[np.r_[:260, 1000:1140], np.arange(400)] = 1
    G[:, 400:] = rng.binomial(1, 0.015, (n, 4))
    cohort = Cohort(tmp_path, dict(gene=G), dict(ill=ill, time=np.where(ill, rng.random(n), 1)))
    assert cohort.scan(tests="burden", **model)[0]["p"] < 1e-6
    assert cohort.scan(tests="burden", collapse_mac=10, **model)[0]["p"] > 1e-3
