"""Slow twins of the calibration of a linear model of dense.scan whose residuals are not normal."""
import numpy as np
from scipy import optimize, special, stats

from dense import calibration


def permuted_tests(model, G, weight, rng, count):
    """By plain permutation of the residuals. Those of the non-carriers enter through their sum, and
    a normal vector for the rest of their part."""
    Z, carries = model.adjusted(G) * weight, G.any(1)
    residual, rest = model.residual, Z[~carries] - Z[~carries].mean(0)
    S = rng.multivariate_normal(0 * weight, residual.var() * rest.T @ rest, count, method="eigh")
    for part in np.array_split(S, 20):
        drawn = rng.integers(len(G), size=(len(part), carries.sum()))
        again = np.arange(len(part))
        while len(again := again[(np.diff(np.sort(drawn[again])) == 0).any(1)]):
            drawn[again] = rng.integers(len(G), size=drawn[again].shape)
        part += residual[drawn] @ (Z[carries] - Z[~carries].mean(0))
    observed = residual @ Z
    return dict(calibration.weighted_tests(observed, S, np.full(count, 1 / count)),
                burden=np.mean(abs(S.sum(1)) >= abs(observed.sum())))


def empirical_log_p(model, g):
    """The saddlepoint p-value of one genotype, with each carrier's residual drawn from them all."""
    a, carries = model.adjusted(g[:, None])[:, 0], g != 0
    z = model.residual / model.residual.std()
    bound, rest = abs(a @ model.residual) / np.sqrt(model.weight[0]), a[~carries] @ a[~carries]

    def upper_tail(terms):
        def moment(t, power):
            return (special.softmax(t * terms, 1) * terms**power).sum(1)

        t = optimize.brentq(lambda t: moment(t, 1).sum() + t * rest - bound, 0, bound / rest)
        cumulant = special.logsumexp(t * terms, 1, b=1 / len(z)).sum() + t * t * rest / 2
        w = np.sqrt(2 * (t * bound - cumulant))
        v = t * np.sqrt((moment(t, 2) - moment(t, 1)**2).sum() + rest)
        return stats.norm.logsf(w + np.log(v / w) / w)

    return special.logsumexp([upper_tail(sign * np.outer(a[carries], z)) for sign in (1, -1)])
