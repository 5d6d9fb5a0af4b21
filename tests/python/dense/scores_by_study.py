"""Slow twins of the meta-analysis tests that keep studies apart (Tang 2014, chapter 4).

U is studies x variants, or draws x studies x variants, and V is studies x variants x variants.
"""
import functools
import itertools

import numpy as np
from scipy import linalg, special, stats

from dense import quadratic

GRID = (0, 0.5, 1)


def stacked(stack):
    """All weighted scores end to end, and their covariance."""
    w = stack.weight
    return (stack.U * w).ravel(), linalg.block_diag(*(V * np.outer(w, w) for V in stack.V))


def het_skat(stack):
    S, C = stacked(stack)
    return S @ S, quadratic.rho_log_p(S, C, 0)


def het_skato(stack):
    S, C = stacked(stack)
    least = min(quadratic.rho_log_p(S, C, rho) for rho in quadratic.GRID)
    return -least / np.log(10), quadratic.minimum_log_tail(C, least)


def fe_vc(stack):
    S, C = stack.U.sum(0) * stack.weight, stack.V.sum(0) * np.outer(stack.weight, stack.weight)
    values, distance = np.linalg.eigvalsh(C), abs(S @ S - np.trace(C))
    values = values[values > 1e-14 * values.max()]
    log_p = np.logaddexp(quadratic.mixture_log_tail(values, np.trace(C) + distance),
                         quadratic.mixture_log_tail(-values, distance - np.trace(C)))
    return distance**2 / (2 * np.trace(C @ C)), log_p


def _burdens(stack):
    variance = stack.weight @ stack.V @ stack.weight
    kept = variance > 0
    z = (stack.U @ stack.weight)[kept] / np.sqrt(variance[kept])
    return z, np.log(2) + stats.norm.logsf(abs(z)), stack.n_samples[kept]


def minp(stack):
    log_p = _burdens(stack)[1]
    return -log_p.min() / np.log(10), min(log_p.min() + np.log(len(log_p)), 0)


def fisher(stack):
    log_p = _burdens(stack)[1]
    return -2 * log_p.sum(), stats.chi2.logsf(-2 * log_p.sum(), 2 * len(log_p))


def stouffer(stack):
    z, _, n = _burdens(stack)
    combined = z @ np.sqrt(n) / np.sqrt(n.sum())
    return combined, np.log(2) + stats.norm.logsf(abs(combined))


EXACT = {"fe-vc": fe_vc, "het-skat": het_skat, "het-skato": het_skato, "minp": minp,
         "fisher": fisher, "stouffer": stouffer}


def _symmetric(weight, correlation):
    return np.outer(weight, weight) * (correlation + (1 - correlation) * np.eye(len(weight)))


def _form(U, A):
    return ((U @ A) * U).sum(-1)


def _sigma_score(U, V, B):
    return (_form(U, B).sum(-1) - np.trace(V.sum(0) @ B)) / 2


def _information(V, A, B):
    return sum(np.trace(own @ A @ own @ B) for own in V) / 2


def _re_bs(U, V, coding):
    """Equation 4.2."""
    u, v = U @ coding, coding @ V @ coding
    return u.sum(-1)**2 / v.sum() + ((u**2).sum(-1) - v.sum())**2 / (2 * v @ v)


def re_burden(stack, U):
    return [_re_bs(U, stack.V, stack.weight)]


def by_threshold(stack, U):
    """Each threshold of RE-VT, with its statistic."""
    codings = {limit: 1.0 * (stack.maf <= limit) for limit in np.unique(stack.maf)}
    return {limit: _re_bs(U, stack.V, coding) for limit, coding in codings.items()
            if stack.mac @ coding >= stack.vt_min_mac and coding @ stack.V.sum(0) @ coding > 0}


def re_vt(stack, U):
    return [np.max(list(by_threshold(stack, U).values()), axis=0)]


def re_cmc(stack, U, grid=(0,)):
    """Equation 4.3."""
    rare = stack.maf <= stack.cmc_maf
    coding = np.array([rare] * int(rare.any()) + list(np.eye(len(rare))[~rare]), dtype=float)
    weight = coding @ stack.het_weight / coding.sum(1)
    U, V = U @ coding.T, coding @ stack.V @ coding.T
    pooled = _form(U.sum(-2), np.linalg.pinv(V.sum(0), rcond=1e-10))
    return [pooled + _sigma_score(U, V, B)**2 / _information(V, B, B)
            for B in (_symmetric(weight, r) for r in grid)]


def re_vc(stack, U, grid=(0,)):
    V, pooled, found = stack.V, stack.V.sum(0)[None], []
    for W, B in itertools.product([_symmetric(stack.weight, rho) for rho in grid],
                                  [_symmetric(stack.het_weight, r) for r in grid]):
        scores = np.stack([_sigma_score(U.sum(-2, keepdims=True), pooled, W),
                           _sigma_score(U, V, B)], axis=-1)
        information = np.array([[_information(pooled, W, W), _information(V, W, B)],
                                [_information(V, B, W), _information(V, B, B)]])
        found.append(_form(scores, np.linalg.pinv(information, rcond=1e-10)))
    return found


def fe_vc_o(stack, U):
    U, V = U.sum(-2, keepdims=True), stack.V.sum(0)[None]
    return [_sigma_score(U, V, W)**2 / _information(V, W, W)
            for W in (_symmetric(stack.weight, rho) for rho in GRID)]


# Each gives a list of statistics, of which the test takes the least p-value.
SAMPLED = {"re-burden": re_burden, "re-vt": re_vt, "re-cmc": re_cmc, "re-vc": re_vc,
           "re-cmc-o": functools.partial(re_cmc, grid=GRID),
           "re-vc-o": functools.partial(re_vc, grid=GRID), "fe-vc-o": fe_vc_o}


def monte_carlo(test, stack, draws):
    """The least p-value of the data, its p-value, and a bound on the relative error of each."""
    values = np.array(SAMPLED[test](stack, np.concatenate([stack.U[None], draws])))
    ranks = (-values).argsort(axis=1).argsort(axis=1).min(axis=0) + 1
    return ranks[0] / len(ranks), np.mean(ranks <= ranks[0]), ranks[0]**-0.5


def _log_integral(log_integrand, end):
    """From 0 to `end`, on nodes that crowd at both ends."""
    x, w = np.polynomial.legendre.leggauss(1500)
    angle = (x + 1) * np.pi / 4
    return special.logsumexp(log_integrand(end * np.sin(angle)**2),
                             b=w * end * np.sin(2 * angle) * np.pi / 4)


def _chi2_log_tail(x, df):
    """For an even df, at any depth."""
    terms = np.arange(df // 2)
    half = np.maximum(np.asarray(x), 1e-300)[..., None] / 2
    return special.logsumexp(terms * np.log(half) - half - special.gammaln(terms + 1), axis=-1)


def alike_log_tail(test, statistic, m, n_studies):
    """The exact tail when every V is the m x m identity and the weights are equal. Then the pooled
    sum of squares over the number of studies, a, is chi-square on m degrees of freedom, and what
    the studies' own add to it is independent, on m (n_studies - 1). That must be even."""
    df = m * (n_studies - 1)

    def log_integrand(a):
        if test == "re-vc":
            left, centre, variance = statistic - (a - m)**2 / (2 * m), df, 2 * df
        else:
            left, centre, variance = statistic - a, df + m - a, 2 * (df + m)
        distance = np.sqrt(np.maximum(left, 0) * variance)
        return stats.chi2.logpdf(a, m) + np.logaddexp(_chi2_log_tail(centre + distance, df),
                                                      stats.chi2.logcdf(centre - distance, df))

    end = m + np.sqrt(2 * m * statistic) if test == "re-vc" else statistic
    beyond = quadratic.mixture_log_tail(np.ones(m), end)
    return np.logaddexp(_log_integral(log_integrand, end), beyond)
