"""The meta-analysis tests that keep studies apart, against their dense twins."""
import numpy as np
import pytest

from dense import scores_by_study as dense
from support.scores_by_study_driver import ask, null_scores, null_stack, with_effects


def with_covariance(stack, V):
    return stack.but(V=V, U=null_scores(V, np.random.default_rng(2)))


def shapes():
    rng = np.random.default_rng(1)
    usual = null_stack(rng, 12, 3)
    twice = np.arange(12) // 2
    private = np.arange(12) % 3 == np.arange(3)[:, None]
    return {
        "usual": usual,
        "shared": with_effects(usual, [2, 2, 2]),
        "opposite": with_effects(null_stack(rng, 9, 5), [5, -5, 0, 3, -3]),
        "one study": null_stack(rng, 7, 1),
        "one variant": null_stack(rng, 1, 4, rarest=0.005),
        "one of each": null_stack(rng, 1, 1),
        "empty study": with_covariance(usual, usual.V * np.array([1, 0, 1])[:, None, None]),
        "perfect LD": with_covariance(usual, usual.V[:, twice][:, :, twice]),
        "private": with_covariance(usual, usual.V * private[:, :, None] * private[:, None, :]),
        "many studies": null_stack(rng, 4, 50),
        "own weights for heterogeneity": with_effects(usual, [3, -2, 1]).but(het_beta=300),
    }


SHAPES = shapes()


@pytest.mark.parametrize("shape", SHAPES)
def test_exact_tests_agree_with_their_twins(shape):
    found, = ask([SHAPES[shape]], *dense.EXACT)
    for test, twin in dense.EXACT.items():
        statistic, log_p = twin(SHAPES[shape])
        assert found[test].statistic == pytest.approx(statistic, rel=1e-6), test
        assert found[test].log_p == pytest.approx(log_p, abs=1e-4), test
        assert found[test].draws == 0


@pytest.mark.parametrize("shape", SHAPES)
def test_sampled_tests_agree_with_their_twins(shape):
    stack = SHAPES[shape].but(cmc_maf=0.003)
    draws = null_scores(stack.V, np.random.default_rng(3), 10000)
    found, = ask([stack], *dense.SAMPLED)
    for test, outcome in found.items():
        least, p, error = dense.monte_carlo(test, stack, draws)
        allowed = 4 * np.hypot(error, outcome.error)
        assert outcome.log_p == pytest.approx(np.log(p), abs=allowed), test
        assert 0 <= outcome.error < 0.11 and outcome.draws >= 1000, test
        if test.endswith("-o"):
            allowed = 4 * np.hypot(error, (outcome.draws * least)**-0.5)
            assert outcome.statistic * np.log(10) == pytest.approx(-np.log(least), abs=allowed)
        else:
            assert [outcome.statistic] == pytest.approx(dense.SAMPLED[test](stack, stack.U)), test


@pytest.mark.parametrize("test", ["re-vc", "re-vc-o"])
def test_importance_sampling_follows_the_weights_for_heterogeneity(test):
    usual = SHAPES["usual"].but(het_beta=300)
    stack = with_effects(usual, [4.4, 3.4, 3.4])
    weighted, plain = (found[test] for found in ask(
        [stack.but(most_draws=1000), stack.but(plain_only=True, most_draws=3e6)], test))
    assert weighted.method == "importance-sampling" and plain.error < 0.15
    assert weighted.log_p == pytest.approx(plain.log_p,
                                           abs=4 * np.hypot(weighted.error, plain.error))
