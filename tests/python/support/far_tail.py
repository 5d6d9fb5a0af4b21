"""Stacks whose p-values lie at a chosen depth. Run as a program, it measures importance sampling
against 10^8 plain draws, against closed forms and against the clock, and prints a table."""
import numpy as np
from scipy import optimize, stats

from support.scores_by_study_driver import ask, null_stack, with_effects

SAMPLED = ["re-burden", "re-vt", "re-cmc", "re-cmc-o", "re-vc", "re-vc-o", "fe-vc-o"]


def at_depth(stack, test, p, effects):
    """The stack with so much of these effects that the test's p-value is within 30% of p."""
    def scaled(size):
        return with_effects(stack, size * np.asarray(effects))

    def miss(size):
        return ask([scaled(size)], test)[0][test].log_p - np.log(p)

    size = 1
    while miss(size) > 0:
        size *= 1.5
    return scaled(optimize.brentq(lambda x: np.trunc(miss(x) / 0.25), 0, size))


def closed_forms(rng, m, p):
    """Each sampled test that has an exact twin: its name, a stack, and the exact log p. One study
    leaves nothing to differ, and one variant nothing to search."""
    alone = null_stack(rng, m, 1)
    stack = at_depth(alone, "minp", p, [1])
    z = stack.weight @ stack.U[0] / np.sqrt(stack.weight @ stack.V[0] @ stack.weight)
    yield "re-burden", stack, stats.chi2.logsf(z * z, 1)
    stack = at_depth(alone, "fe-vc", p, [1])
    yield "re-vc", stack, ask([stack], "fe-vc")[0]["fe-vc"].log_p
    stack = at_depth(null_stack(rng, 1, 5, rarest=0.005), "fe-vc", p, np.ones(5))
    yield "fe-vc-o", stack, stats.chi2.logsf(stack.U.sum() ** 2 / stack.V.sum(), 1)


def spelt(outcome):
    return f"{np.exp(outcome.log_p):.2e} ± {outcome.error:.1%}"


def main():
    rng = np.random.default_rng(1)
    for test, stack, log_p in closed_forms(rng, 50, 1e-12):
        print(f"`{test}`: {spelt(ask([stack], test)[0][test])}, exactly {np.exp(log_p):.2e}")
    print("| Test | Sampled | 10^8 plain draws | Near 1e-10: worst error | Longest, s |")
    stacks = [null_stack(rng, 50, 5) for _ in range(5)]
    for test in SAMPLED:
        near = at_depth(stacks[0], test, 1e-6, [2, 1, 0, 1, -0.5])
        sampled, plain = (found[test] for found in ask(
            [near, near.but(plain_only=True, most_draws=10**8)], test))
        far = [found[test] for found in ask(
            [at_depth(stack, test, 1e-10, 1 + rng.normal(size=5)) for stack in stacks], test)]
        print(f"| `{test}` | {spelt(sampled)} | {spelt(plain)} | "
              f"{max(one.error for one in far):.1%} | {max(one.seconds for one in far):.2f} |",
              flush=True)


if __name__ == "__main__":
    main()
