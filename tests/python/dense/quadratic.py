"""Slow twins of the mixture tail, SKAT and SKAT-O, from eigenvalues and generic quadrature.

Scores S are normal with covariance C, and Q(rho) = (1 - rho) S'S + rho (1'S)^2.
"""
import itertools

import numpy as np
from scipy import integrate, optimize, special

GRID = np.arange(11) / 10
ROUNDING = 1e-13


def _ray_rule():
    """Gauss-Legendre nodes and weights, on panels that double in length."""
    x, w = np.polynomial.legendre.leggauss(12)
    edges = np.concatenate([[0], 2.0 ** np.arange(-1, 80)])
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + x), half * w


RAY_NODES, RAY_WEIGHTS = _ray_rule()


def _log_upper(weights, q, squares):
    """log P(sum of (sqrt(weight) Z + mean)^2 > q) along a straight ray from the saddlepoint.

    `squares` holds the squared means. This is for q at or above the mean of the sum.
    """
    if weights.max() <= 0 and q >= 0:
        return -np.inf

    def exponent(t):
        t = np.asarray(t)
        factors = 1 - 2 * t[..., None] * weights
        return (t[..., None] * squares / factors - np.log(factors) / 2).sum(-1) - t * q

    def slope(log_c):
        c = np.exp(log_c)
        factors = 1 - 2 * c * weights
        return (weights / factors + squares / factors**2).sum() - q - 1 / c

    top = -np.log(2 * weights.max()) - 1e-13 if weights.max() > 0 else 200
    if slope(top) < 0:
        return exponent(np.exp(top))
    c = np.exp(optimize.brentq(slope, -30, top, xtol=1e-14))
    if exponent(c) < -1e7:
        return exponent(c)
    factors = 1 - 2 * c * weights
    width = (((2 * weights**2 + 4 * weights * squares / factors) / factors**2).sum() + c**-2)**-0.5
    for lean in (0.35, -0.35, 0):
        direction = width * (1j + (lean if q >= 0 else -lean))
        total = 0
        for first in range(0, len(RAY_NODES), 3):
            t = c + direction * RAY_NODES[first:first + 3].ravel()
            logs = exponent(t) - exponent(c)
            if logs.real.max() > 3:
                break
            terms = np.exp(logs) * direction / t * RAY_WEIGHTS[first:first + 3].ravel()
            total += terms.sum().imag
            if np.abs(terms[-12:]).sum() < 1e-11 * total:
                return exponent(c) + np.log(total / np.pi)
    raise ArithmeticError("the inversion integral did not converge")


def _log_tail(weights, q, squares):
    scale = np.abs(weights).max()
    weights, q, squares = weights / scale, q / scale, squares / scale
    if q >= weights.sum() + squares.sum():
        return float(_log_upper(weights, q, squares))
    return float(np.log1p(-np.exp(_log_upper(-weights, -q, -squares))))


def mixture_log_tail(weights, q):
    """log P(sum of weights times chi-squares on one degree of freedom > q)."""
    weights = np.asarray(weights, dtype=float)
    return _log_tail(weights, q, np.zeros_like(weights))


def _rho_weights(C, rho):
    """The eigenvalues of the kernel of Q(rho) in the metric of C, without those that are zero."""
    values, vectors = np.linalg.eigh(C)
    root = vectors * np.sqrt(np.maximum(values, 0))
    weights = np.linalg.eigvalsh(root.T @ ((1 - rho) * np.eye(len(C)) + rho) @ root)
    return weights[weights > 1e-15 * weights.max()]


def _burden_varies(C):
    return C.sum() / len(C) > ROUNDING * np.trace(C)


def rho_log_p(S, C, rho):
    """log of the p-value of Q(rho)."""
    S, C = np.asarray(S, dtype=float), np.asarray(C, dtype=float)
    if rho == 1:
        if not _burden_varies(C):
            return 0.0
        return float(np.log(2) + special.log_ndtr(-abs(S.sum()) / np.sqrt(C.sum())))
    return mixture_log_tail(_rho_weights(C, rho), (1 - rho) * S @ S + rho * S.sum() ** 2)


def _quantile(weights, log_level, square):
    """The sum lies between its largest term and the largest weight times all the chi-squares."""
    high = weights.max() * 2 * (len(weights) - 2 * log_level)
    return np.exp(optimize.brentq(lambda x: mixture_log_tail(weights, np.exp(x)) - log_level,
                                  np.log(0.9 * weights.max() * square), np.log(high), xtol=1e-12))


def minimum_log_tail(C, log_level):
    """log P(the smallest p-value over the grid <= T), by conditioning on the burden score."""
    C = np.asarray(C, dtype=float) / np.trace(C)
    m = len(C)
    if log_level > -1e-9 or not _burden_varies(C) or 1 - np.linalg.eigvalsh(C)[-1] < ROUNDING:
        return log_level
    last = optimize.brentq(lambda z: np.log(2) + special.log_ndtr(-z) - log_level, 0, 1e4,
                           xtol=1e-15)
    rho = GRID[:-1]
    quantiles = np.array([_quantile(_rho_weights(C, r), log_level, last**2) for r in rho])

    # With z the standardised burden score, S'S = z^2 1'C1/m + R, where R = |S - mean(S)|^2.
    centre = np.eye(m) - 1 / m
    mean = centre @ C.sum(1) / np.sqrt(C.sum())
    values, vectors = np.linalg.eigh(centre @ C @ centre - np.outer(mean, mean))
    values, squares = np.maximum(values, 1e-17), (vectors.T @ mean) ** 2
    intercepts, slopes = quantiles / (1 - rho), C.sum() * (1 / m + rho / (1 - rho))

    def integrand(z):
        bound = (intercepts - slopes * z * z).min()
        log_tail = _log_tail(values, bound, squares * z * z) if bound > 0 else 0
        return np.sqrt(2 / np.pi) * np.exp(log_tail - z * z / 2 - log_level)

    # Break at the kinks, and ever closer to the end, where a C of nearly rank one has a step.
    thinnest = values.sum() / (10 + last**2)
    breaks = [last * (1 - 8.0**-k) for k in range(1, 9) if 8.0**-k > thinnest]
    for i, j in itertools.combinations(range(len(rho)), 2):
        square = (intercepts[j] - intercepts[i]) / (slopes[j] - slopes[i])
        if 0 < square < last**2 and (intercepts - slopes * square).argmin() in (i, j):
            breaks.append(np.sqrt(square))
    area = integrate.quad(integrand, 0, last, points=breaks or None, epsabs=1e-7, epsrel=1e-7,
                          limit=400)[0]
    return log_level + float(np.log1p(area))


def skato_log_p(S, C):
    """log of the p-value of SKAT-O."""
    return minimum_log_tail(C, min(rho_log_p(S, C, rho) for rho in GRID))
