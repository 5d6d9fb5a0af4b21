"""Slow twins of the tests beyond burden, SKAT and SKAT-O, on dense genotypes."""
from dataclasses import dataclass

import numpy as np
from scipy import integrate, optimize, special, stats

from dense import calibration, quadratic, scan

SIGNS = {"two-sided": (1, -1), "greater": (1,), "less": (-1,)}


def directed(z, alternative):
    return np.max([sign * z for sign in SIGNS[alternative]], axis=0)


def z_of(model, G):
    U, V = model.scores(G)
    return U / np.sqrt(np.diag(V))


def log_p_of(model, G, alternative="two-sided", calibrated=False):
    """Of each column alone."""
    signs = SIGNS[alternative]
    if calibrated:
        return np.array([calibration.saddlepoint_log_p(model, g, signs) for g in G.T])
    return np.log(len(signs)) + stats.norm.logsf(directed(z_of(model, G), alternative))


def n_rivals(model, G, log_least):
    """The columns whose carriers, as all cases or all controls, would have so small a mid-p."""
    if log_least >= stats.norm.logsf(2):
        return G.shape[1]
    chances = [min(np.log(p).sum(), np.log1p(-p).sum())
               for p in (model.probability[g > 0] for g in G.T)]
    return sum(chance - np.log(2) <= log_least + 1e-9 for chance in chances)


def threshold_burdens(G, maf, min_mac=0, weight=1):
    """The thresholds, and a column for each."""
    thresholds = np.array([t for t in np.unique(maf) if G[:, maf <= t].sum() >= min_mac])
    return thresholds, G * weight @ (maf[:, None] <= thresholds)


def weighted_burdens(G, families=("flat", "madsen-browning")):
    return np.column_stack([G @ scan.weights_of(family, G.sum(0), 2 * len(G))
                            for family in families])


def weighted_threshold_burdens(G, maf, families=("flat", "madsen-browning")):
    return np.hstack([threshold_burdens(G, maf, 0, scan.weights_of(family, G.sum(0), 2 * len(G)))[1]
                      for family in families])


def pooled(G, maf, limit):
    """Whether a sample has any variant up to the limit, and the commoner variants."""
    rare = maf <= limit
    return np.column_stack([(G[:, rare] >= 1).any(1), G[:, ~rare]]) if rare.any() else G


def correlation(model, G):
    V = model.scores(G)[1]
    return V / np.sqrt(np.outer(np.diag(V), np.diag(V)))


def maximum_tail(R, log_each, alternative, draws=200000):
    """By plain simulation, with its standard error."""
    bound = -special.ndtri_exp(log_each - np.log(len(SIGNS[alternative])))
    Z = np.random.default_rng(1).multivariate_normal(np.zeros(len(R)), R, draws)
    p = (directed(Z, alternative).max(1) > bound).mean()
    return p, np.sqrt(p * (1 - p) / draws)


def pair_log_tail(r, log_each):
    """The same, two-sided, for two variables at any depth."""
    log_tail = log_each - np.log(2)
    bound, spread = -special.ndtri_exp(log_tail), np.sqrt(1 - r * r)
    both = integrate.quad(lambda z: np.exp(stats.norm.logpdf(z) - log_tail) * (
        stats.norm.sf(bound, r * z, spread) + stats.norm.cdf(-bound, r * z, spread)),
        bound, bound + 8)[0]
    return log_each + np.log(2 - both)


def cmc(model, G):
    """The statistic and its degrees of freedom."""
    U, V = model.scores(G)
    return U @ np.linalg.pinv(V, 1e-10) @ U, np.linalg.matrix_rank(V, 1e-10 * V.max())


def calibrated_cmc_log_p(model, G):
    """Each column, less its regression on those before it, gets its own saddlepoint p-value."""
    parts = G @ np.linalg.inv(np.linalg.cholesky(model.scores(G)[1])).T
    z = special.ndtri_exp(log_p_of(model, parts, calibrated=True) - np.log(2))
    return stats.chi2.logsf(z @ z, len(z))


def ibs_factor(model, G, weight):
    """F with FF' equal to half the n x n IBS kernel, once the covariates are out of both."""
    K = ((2 - np.abs(G[:, None, :] - G[None, :, :])) * weight**2).sum(2) / 2
    values, vectors = np.linalg.eigh(model.adjusted(model.adjusted(K).T))
    kept = values > 1e-9 * values.max()
    return vectors[:, kept] * np.sqrt(values[kept])


def cauchy_statistic(p, weight):
    return 1 / np.tan(np.pi * np.minimum(p, 0.99)) @ weight / np.sum(weight)


def cauchy(p, weight=None):
    if len(p) == 1:
        return p[0]
    return np.arctan2(1, cauchy_statistic(p, np.ones(len(p)) if weight is None else weight)) / np.pi


def acatv_parts(G, weight, maf):
    """A column for each p-value, and its weight."""
    rare = G.sum(0) <= 10
    if rare.any():
        G = np.column_stack([G[:, ~rare], G[:, rare] @ weight[rare]])
        weight, maf = (np.append(x[~rare], x[rare].mean()) for x in (weight, maf))
    return G, weight**2 * maf * (1 - maf)


@dataclass
class Traits:
    """Many traits, one to a row, for one null model. Their residuals have variances `weight`."""
    model: scan.NullModel
    y: np.ndarray
    residual: np.ndarray
    weight: np.ndarray

    def scores(self, G):
        G = self.model.adjusted(G)
        return self.residual @ G, G.T @ (self.weight[:, None] * G)

    def z(self, G, w=None):
        """Of each column; or of their sum, with a row of weights for each trait."""
        U, V = self.scores(G)
        if w is None:
            return U / np.sqrt(np.diag(V))
        return (w * U).sum(1) / np.sqrt(((w @ V) * w).sum(1))


def binary_traits(model, y):
    """The observed trait, and then those given."""
    y = np.vstack([model.y, y])
    return Traits(model, y, y - model.probability, model.weight)


def permuted_traits(model, orders):
    """The observed trait, and then one for each order of its residuals, each fitted afresh."""
    fitted = model.X @ model.estimate
    y = np.vstack([model.y, fitted + (model.y - fitted)[orders]])
    residual = model.adjusted(y.T).T
    spread = np.sqrt((residual**2).sum(1, keepdims=True) / (y.shape[1] - model.X.shape[1]))
    return Traits(model, y, residual / spread, np.ones(y.shape[1]))


def erec(traits, G, given=None):
    if traits.model.probability is None:
        U, V = traits.scores(G)
        effect, delta = U / np.diag(V), 2
    else:
        cases, controls = 2 * traits.model.y.sum(), 2 * (1 - traits.model.y).sum()
        a, b = traits.y @ G, (1 - traits.y) @ G
        effect, delta = np.log((a + 1) * (np.maximum(controls - b, 0) + 1)
                               / ((b + 1) * (np.maximum(cases - a, 0) + 1))), 1
    delta = given or delta
    return np.maximum(abs(traits.z(G, effect + delta)), abs(traits.z(G, effect - delta)))


def han_pan(traits, G):
    z = traits.z(G)
    return abs(traits.z(G, np.where((z < 0) & (2 * stats.norm.cdf(z) < 0.1), -1.0, 1.0)))


def control_weights(traits, G):
    alleles = 2 * (1 - traits.model.y).sum()
    q = (np.minimum((1 - traits.y) @ G, alleles) + 1) / (alleles + 2)
    return 1 / np.sqrt(q * (1 - q))


def kbac(traits, G, alternative):
    patterns = [g for g in np.unique(G.round(), axis=0) if g.any()]
    members = np.column_stack([(G.round() == g).all(1) for g in patterns]) * 1.0
    U, V = traits.scores(members)
    cases = traits.y @ members
    law = stats.hypergeom(len(G), int(traits.model.y.sum()), members.sum(0).astype(int))
    sides = {1: (law.cdf(cases) * U).sum(1), -1: -(law.sf(cases - 1) * U).sum(1)}
    return np.max([sides[sign] for sign in SIGNS[alternative]], axis=0) / np.sqrt(np.trace(V))


def fitted_burden(y, X, g):
    """The effect, its standard error, the deviance that it explains, and the law of its t."""
    full_X = np.column_stack([X, g])
    if set(y) == {0, 1}:
        null, full = scan.logistic(y, X), scan.logistic(y, full_X)
        gain = stats.bernoulli.logpmf(y, [full.probability, null.probability]).sum(1) @ [2, -2]
        return full.estimate[-1], full.standard_errors()[-1], gain, stats.norm
    null, full = scan.linear(y, X), scan.linear(y, full_X)
    squares = [((y - model.X @ model.estimate) ** 2).sum() for model in (null, full)]
    return (full.estimate[-1], full.standard_errors()[-1], len(y) * np.log(squares[0] / squares[1]),
            stats.t(len(y) - full_X.shape[1]))


def second_degree_kernel(G, weight, name):
    linear = (G * weight) @ (G * weight).T
    squares = (G * weight) ** 2 @ (G * weight).T ** 2
    return (1 + linear) ** 2 if name == "quadratic" else 1 + linear + (linear**2 - squares) / 2


def rank_sum(traits, G):
    n, cases, G = len(G), traits.model.y.sum(), G.round()
    ranks = stats.rankdata(np.round(control_weights(traits, G) @ G.T, 8), axis=1)
    return (((ranks * traits.y).sum(1) - cases * (n + 1) / 2)
            / np.sqrt(cases * (n - cases) * (n + 1) / 12))


def skato_ratio(S, C):
    """Passes 1 in a row of S whose least p-value is below that of the first row."""
    least = min(quadratic.rho_log_p(S[0], C, rho) for rho in quadratic.GRID)
    ratios = []
    for rho in quadratic.GRID:
        stretch = np.exp(optimize.brentq(
            lambda x: quadratic.rho_log_p(np.exp(x) * S[0], C, rho) - least, -0.1, 4, xtol=1e-10))
        Q = (1 - rho) * (S**2).sum(1) + rho * S.sum(1) ** 2
        ratios.append(Q / (stretch**2 * Q[0]))
    return np.max(ratios, axis=0)


def statistics(traits, found, cmc_maf, alternative):
    """Each test's statistic for every trait, as a function."""
    G, weight, maf = found.G, found.weight, found.maf

    def largest(columns):
        return directed(traits.z(columns), alternative).max(1)

    def quadratic_form():
        U, V = traits.scores(pooled(G, maf, cmc_maf))
        return ((U @ np.linalg.pinv(V)) * U).sum(1)

    def acatv():
        columns, shares = acatv_parts(G, weight, maf)
        return cauchy_statistic(2 * stats.norm.sf(abs(traits.z(columns))), shares)

    def price_vt():
        below = maf[:, None] <= np.unique(maf)
        z = (traits.scores(G * weight)[0] @ below
             / np.sqrt(traits.weight @ (G * weight) ** 2 @ below))
        return directed(z, alternative).max(1)

    return {"burden": lambda: largest(G @ weight[:, None]),
            "skat": lambda: (traits.scores(G * weight)[0] ** 2).sum(1),
            "skato": lambda: skato_ratio(*traits.scores(G * weight)),
            "c-alpha": lambda: (traits.scores(G)[0] ** 2).sum(1),
            "vt": lambda: largest(threshold_burdens(G, maf, 0, weight)[1]),
            "vt-tmax": lambda: largest(weighted_threshold_burdens(G, maf)),
            "price-vt": price_vt,
            "tmax": lambda: largest(weighted_burdens(G)),
            "cast": lambda: largest(pooled(G, maf, 1)),
            "single": lambda: largest(G),
            "cmc": quadratic_form,
            "acatv": acatv,
            "erec": lambda: erec(traits, G),
            "han-pan": lambda: han_pan(traits, G),
            "mb-controls": lambda: directed(traits.z(G, control_weights(traits, G)), alternative),
            "kbac": lambda: kbac(traits, G, alternative),
            "mb-rank": lambda: directed(rank_sum(traits, G), alternative)}
