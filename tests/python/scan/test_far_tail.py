"""Importance sampling in a meta-analysis, against exact tails and against plain draws."""
import numpy as np
import pytest

from support.far_tail import SAMPLED, at_depth, closed_forms
from support.scores_by_study_driver import ask, null_stack


@pytest.mark.parametrize("p", [1e-12, 1e-80])
def test_closed_forms(p):
    for test, stack, log_p in closed_forms(np.random.default_rng(1), 15, p):
        found = ask([stack], test)[0][test]
        assert found.method == "importance-sampling" and found.error < 0.1, test
        assert found.log_p == pytest.approx(log_p, abs=4 * found.error), test


@pytest.mark.parametrize("test", SAMPLED)
def test_plain_draws(test):
    stack = null_stack(np.random.default_rng(2), 8, 3).but(most_draws=10**4)
    stack = at_depth(stack, test, 1e-4, [2, 0.5, -1])
    sampled, plain = (found[test] for found in ask(
        [stack, stack.but(plain_only=True, most_draws=4 * 10**6)], test))
    assert (sampled.method, plain.method) == ("importance-sampling", "monte-carlo")
    assert plain.draws == 4 * 10**6 and plain.error < 0.07 and sampled.error < 0.05
    assert sampled.log_p == pytest.approx(plain.log_p, abs=4 * np.hypot(sampled.error, plain.error))


def test_the_error_is_the_spread_over_seeds():
    stack = null_stack(np.random.default_rng(3), 6, 3).but(most_draws=1000)
    stack = at_depth(stack, "re-vc", 1e-8, [2, 0.5, -1])
    found = [one["re-vc"] for one in ask([stack.but(seed=seed) for seed in range(40)], "re-vc")]
    spread, error = np.std([one.log_p for one in found]), np.mean([one.error for one in found])
    assert 0.5 * error < spread < 1.4 * error
