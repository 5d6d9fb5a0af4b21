"""Slow twins of the adjustments for a binary trait, for a logistic model of dense.scan."""
import itertools

import numpy as np
from scipy import optimize, special, stats

from dense import quadratic


def log_least_p(model, carries):
    """Half the chance of the outcomes of the carriers."""
    chance = np.where(model.y == 1, model.probability, 1 - model.probability)
    return np.log(chance[carries]).sum() - np.log(2)


def moments_log_p(model, G, weight, rho, draws):
    """Equations 10 and 11 of Lee et al. (2012) as printed, with the kurtosis of `draws`."""
    p, Z = model.probability, model.adjusted(G) * weight
    R = (1 - rho) * np.eye(len(weight)) + rho
    root = np.sqrt(model.weight)[:, None] * Z
    values, u = np.linalg.eigh(root @ R @ root.T)
    values, u = values[-len(weight):], u[:, -len(weight):]
    same = (u**2).T @ u**2
    c = ((u**2).T @ (((3 * p**2 - 3 * p + 1) / (p * (1 - p)))[:, None] * u**2)
         + (1 - same) + 2 * (np.eye(len(values)) - same) - 1)
    S = np.vstack([model.y - p, draws - p]) @ Z
    Q = ((S @ R) * S).sum(1)
    kurtosis = stats.kurtosis(Q[1:])
    df = 12 / kurtosis if kurtosis > 12e-5 else 1e5
    matched = (Q[0] - values.sum()) * np.sqrt(2 * df / (values @ c @ values)) + df
    return max(stats.chi2.logsf(matched, df), log_least_p(model, G.any(1)))


def upper_tail(a, p, normal_variance, bound):
    """log P(a'(y - p) + a normal > bound)."""
    if len(a) <= 10:
        y = np.array(list(itertools.product([0, 1], repeat=len(a))))
        return special.logsumexp(np.log(np.where(y, p, 1 - p)).sum(1) + stats.norm.logsf(
            bound - (y - p) @ a, scale=np.sqrt(normal_variance)))

    def tilted(t):
        return special.expit(special.logit(p) + a * t)

    t = optimize.brentq(lambda t: a @ (tilted(t) - p) + t * normal_variance - bound, 0,
                        bound / normal_variance, xtol=1e-14)
    exponent = (t * bound - t * t * normal_variance / 2
                - (np.logaddexp(np.log1p(-p), np.log(p) + a * t) - a * p * t).sum())
    w = np.sqrt(2 * exponent)
    v = t * np.sqrt(a**2 @ (tilted(t) * (1 - tilted(t))) + normal_variance)
    return min(stats.norm.logsf(w + np.log(v / w) / w), -exponent)


def saddlepoint_log_p(model, g, signs=(1, -1)):
    """The p-value of the score of one genotype; one-sided with a single sign."""
    a, carries = model.adjusted(g[:, None])[:, 0], g != 0
    score, variance = a @ model.residual, a**2 @ model.weight
    bound = abs(score) if len(signs) == 2 else signs[0] * score
    if score**2 <= 4 * variance:
        return np.log(len(signs)) + stats.norm.logsf(bound / np.sqrt(variance))
    rest = a[~carries]**2 @ model.weight[~carries]
    tails = [upper_tail(sign * a[carries], model.probability[carries], rest, bound)
             for sign in signs]
    return max(special.logsumexp(tails), log_least_p(model, carries))


def rescaled_covariance(model, G, weight):
    """C, with the variances that give the saddlepoint p-values (Zhao et al. 2020), and the factor
    that the burden's asks for."""
    def matching_variance(g):
        z = special.ndtri_exp(min(saddlepoint_log_p(model, g), -np.log(2)) - np.log(2))
        U, V = model.scores(g[:, None])
        return (U[0] / z) ** 2 if U[0] ** 2 > 4 * V[0, 0] else V[0, 0]

    V = model.scores(G)[1]
    factor = weight * np.sqrt([matching_variance(g) for g in G.T] / np.diag(V))
    C = V * np.outer(factor, factor)
    return C, max(1, matching_variance(G @ weight) / C.sum())


def tests_from(log_p, C):
    """The three tests, given the p-value at each rho and the covariance for SKAT-O's integral."""
    logs = dict(burden=log_p[-1], skat=log_p[0], skato=quadratic.minimum_log_tail(C, min(log_p)))
    tests = {test: dict(neglog10p=-value / np.log(10)) for test, value in logs.items()}
    tests["skato"]["statistic"] = -min(log_p) / np.log(10)
    return tests


def moments_tests(model, G, weight, draws):
    return tests_from([moments_log_p(model, G, weight, rho, draws) for rho in quadratic.GRID],
                      model.scores(G)[1] * np.outer(weight, weight))


def light_tail_factor(model, G, weight, S, C, rho):
    """What multiplies the scores so that Q(rho) is as far out in the mixture as it is in truth."""
    R, Z = (1 - rho) * np.eye(len(S)) + rho, (G - G.mean(0)) * (G != 0) * weight
    cumulant = model.weight * (1 - 6 * model.weight)
    q, mean, variance = S @ R @ S, np.trace(R @ C), 2 * np.trace(R @ C @ R @ C)
    share = max(1 + cumulant @ ((Z @ R) * Z).sum(1)**2 / variance, 0.1)
    if cumulant.sum() >= 0 or share >= 1 or q < mean:
        return 1
    return np.sqrt((mean + (q - mean) / np.sqrt(share)) / q)


def saddlepoint_tests(model, G, weight):
    S, (C, stretch) = weight * model.scores(G)[0], rescaled_covariance(model, G, weight)
    log_p = [quadratic.rho_log_p(S * light_tail_factor(model, G, weight, S / stretch**0.5, C, rho),
                                 stretch * C, rho) for rho in quadratic.GRID[:-1]]
    return tests_from(log_p + [saddlepoint_log_p(model, G @ weight)], C)


def weighted_tests(observed, S, chance):
    """The mid-p-values of SKAT and SKAT-O, when the scores S have these chances."""
    S = np.vstack([observed, S])
    tails = [_mid_tails((1 - rho) * (S**2).sum(1) + rho * S.sum(1)**2, chance)
             for rho in quadratic.GRID]
    return dict(skat=tails[0][0], skato=_mid_tails(-np.log(np.min(tails, 0) + 1e-300), chance)[0])


def _mid_tails(values, chance):
    """For each value, the chance of more plus half that of the same. The first has no chance."""
    _, place = np.unique(-values.round(7), return_inverse=True)
    mass = np.bincount(place, np.append(0, chance))
    return (mass.cumsum() - mass / 2)[place]


def resampled_tests(model, G, weight, rng, count):
    """By plain draws of the carriers' traits, with a normal vector for everyone else."""
    Z, carries = model.adjusted(G) * weight, G.any(1)
    p, rest = model.probability[carries], np.sqrt(model.weight[~carries, None]) * Z[~carries]
    S = rng.multivariate_normal(0 * weight, rest.T @ rest, count, method="eigh")
    for part in np.array_split(S, 20):
        part += ((rng.random((len(part), len(p))) < p) - p) @ Z[carries]
    return weighted_tests(model.residual @ Z, S, np.full(count, 1 / count))
