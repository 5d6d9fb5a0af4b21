"""Slow twins of the null models of study designs. Each has `scores(G)`, which gives U and V."""
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import linalg, optimize, special, stats

from dense import scan


def complement(information, m):
    """The information for the first m parameters when the others are estimated."""
    return information[:m, :m] - information[:m, m:] @ np.linalg.solve(information[m:, m:],
                                                                       information[m:, :m])


def probit(y, X):
    estimate = np.zeros(X.shape[1])
    for _ in range(500):
        eta = X @ estimate
        p, density = stats.norm.cdf(eta), stats.norm.pdf(eta)
        slope = density / (p * stats.norm.sf(eta))
        step = np.linalg.solve(X.T @ ((slope * density)[:, None] * X), X.T @ (slope * (y - p)))
        if np.abs(step).max() < 1e-13:
            return scan.NullModel(y, X, slope * (y - p), slope * density, estimate, p)
        estimate = estimate + step
    raise ArithmeticError("the probit model did not converge")


@dataclass
class Fit:
    scores: Callable
    estimate: np.ndarray
    standard_error: np.ndarray


class Extremes:
    """Fisher scoring in the coefficients and the variance, with moments by Gauss's rule."""

    def __init__(self, y, X, low, high):
        self.X, self.low, self.high = X, low + 0 * y, high + 0 * y
        self.estimate, self.variance = np.linalg.lstsq(X, y, rcond=None)[0], np.var(y)
        for _ in range(500):
            observed, information = self.score_and_information(y, X)
            step = np.linalg.solve(information, observed)
            if np.abs(step).max() < 1e-11:
                self.y = y
                self.standard_error = np.sqrt(np.diag(np.linalg.inv(information)))[:-1]
                return
            length = min(1, 0.3 * self.variance / abs(step[-1]))
            self.estimate = self.estimate + length * step[:-1]
            self.variance += length * step[-1]
        raise ArithmeticError("the truncated normal did not converge")

    def law(self):
        """For each sample, values of y less its untruncated mean, and their probabilities."""
        mean, sd = (self.X @ self.estimate)[:, None], np.sqrt(self.variance)
        node, weight = np.polynomial.legendre.leggauss(80)
        values, chances = [], []
        for cutoff, sign in (self.low, -1), (self.high, 1):
            start = np.minimum(sign * (cutoff[:, None] - mean), 30 * sd)
            width = np.maximum(-start, 0) + 14 * sd
            values.append(sign * (start + width * (node + 1) / 2))
            chances.append(width * weight * stats.norm.pdf(values[-1], scale=sd))
        return np.hstack(values), np.hstack(chances) / np.hstack(chances).sum(1, keepdims=True)

    def score_and_information(self, y, X):
        e, chance = self.law()
        e = np.column_stack([y - self.X @ self.estimate, e])
        by_mean, by_variance = e / self.variance, e**2 / (2 * self.variance**2)
        a, b = (s - (s[:, 1:] * chance).sum(1, keepdims=True) for s in (by_mean, by_variance))
        aa, ab, bb = ((s[:, 1:] * chance).sum(1) for s in (a * a, a * b, b * b))
        self.weight, self.with_variance = aa, ab
        information = np.block([[X.T @ (aa[:, None] * X), (X.T @ ab)[:, None]],
                                [X.T @ ab, bb.sum()]])
        return np.append(X.T @ a[:, 0], b[:, 0].sum()), information

    def adjusted(self, G):
        """G less the part of the nuisance parameters' scores that follows each residual."""
        information, m = self.score_and_information(self.y, np.hstack([G, self.X]))[1], G.shape[1]
        return G - (np.column_stack([self.X, self.with_variance / self.weight])
                    @ np.linalg.solve(information[m:, m:], information[m:, :m]))

    def scores(self, G):
        score, information = self.score_and_information(self.y, np.hstack([G, self.X]))
        return score[:G.shape[1]], complement(information, G.shape[1])


def at_risk(time, event, efron):
    """For each event, how far each sample is at risk of it."""
    rows = []
    for t in np.unique(time[event == 1]):
        tied = (time == t) & (event == 1)
        rows += [(time >= t) - efron * tied * k / tied.sum() for k in range(tied.sum())]
    return np.array(rows)


def _partial_likelihood(time, event, Z, risk, efron):
    """The score and the information, one event at a time."""
    score, information = event @ Z, 0
    for share in at_risk(time, event, efron):
        chance = risk * share / (risk @ share)
        centred = Z - chance @ Z
        score = score - chance @ Z
        information = information + centred.T @ (chance[:, None] * centred)
    return score, information


def cox(time, event, Z, efron=False):
    """Z has no intercept."""
    estimate = np.zeros(Z.shape[1])
    for _ in range(12):
        score, information = _partial_likelihood(time, event, Z, np.exp(Z @ estimate), efron)
        estimate = estimate + np.linalg.solve(information, score)

    def scores(G):
        score, information = _partial_likelihood(time, event, np.hstack([G, Z]),
                                                 np.exp(Z @ estimate), efron)
        return score[:G.shape[1]], complement(information, G.shape[1])

    return Fit(scores, estimate, np.sqrt(np.diag(np.linalg.inv(information))))


def kinship(father, mother):
    """Of people numbered with parents first; -1 is unknown."""
    def of(a, b):
        a, b = max(a, b), min(a, b)
        if b < 0:
            return 0
        if a == b:
            return (1 + of(father[a], mother[a])) / 2
        return (of(father[a], b) + of(mother[a], b)) / 2

    return np.array([[of(a, b) for a in range(len(father))] for b in range(len(father))])


class Gee:
    """With n x n matrices. `relationship` is twice the kinship, or None."""

    def __init__(self, y, X, family, correlation, relationship=None, pooled=True):
        self.X, self.pooled, self.binary = X, pooled, len(set(y)) == 2
        self.blended = self.binary or relationship is None
        n, d = X.shape
        self.member = np.unique(family)[:, None] == family
        kin = (family[:, None] == family) & ~np.eye(n, dtype=bool)
        pattern = kin * {"independent": 0, "exchangeable": 1, "kinship": relationship}[correlation]
        self.estimate, self.alpha = np.zeros(d), 0
        for iteration in range(25):
            self.mean = special.expit(X @ self.estimate) if self.binary else X @ self.estimate
            sd = np.sqrt(self.mean * (1 - self.mean)) if self.binary else np.ones(n)
            pearson = (y - self.mean) / sd
            products = np.outer(pearson, pearson) / np.mean(pearson**2)
            if iteration > 3 and pattern.any():
                self.alpha = (products * pattern).sum() / (pattern**2).sum()
            dispersion = 1 if self.binary else pearson @ pearson / (n - d)
            inverse = np.linalg.inv(np.eye(n) + self.alpha * pattern)
            self.filter = sd[:, None] * inverse / sd / dispersion
            self.residual, self.W = self.filter @ (y - self.mean), self.filter * sd**2
            self.bread = np.linalg.inv(X.T @ self.W @ X)
            self.estimate = self.estimate + self.bread @ X.T @ self.residual
        terms = np.array([kin] if relationship is None else [kin, kin * relationship], dtype=float)
        self.pooled_terms = np.linalg.lstsq(terms[:, kin].T, products[kin], rcond=None)[0]
        self.covariance = ((np.eye(n) + np.tensordot(self.pooled_terms, terms, 1))
                           * np.outer(sd, sd) * dispersion)
        influence = self.member @ (X * self.residual[:, None]) @ self.bread
        self.standard_error = np.sqrt((influence**2).sum(0))

    def plain_share(self, G):
        """Of the blend. An imputed call, which is a fraction, makes nobody a carrier."""
        families = (self.member @ (G >= 1)).any(1).sum()
        return families / (families + 200) if self.blended else 0

    def adjusted(self, G):
        return G - self.X @ self.bread @ self.X.T @ self.W @ G

    def scores(self, G):
        share, G = self.plain_share(G), self.adjusted(G)
        by_family = self.member @ (G * self.residual[:, None])
        if self.pooled:
            pooled = G.T @ self.filter @ self.covariance @ self.filter.T @ G
            return by_family.sum(0), (1 - share) * pooled + share * by_family.T @ by_family
        centred = by_family - by_family.mean(0)
        return by_family.sum(0), centred.T @ centred


class Primary:
    """The EM algorithm and Louis's formula of Tang (2014), 1.3.1, with a point for each sample."""

    def __init__(self, y, X, unsequenced):
        self.X, self.all = X, np.append(y, unsequenced)
        self.estimate, self.variance = np.zeros(X.shape[1]), np.var(self.all)
        self.mass = np.full(len(y), 1 / len(y))
        for _ in range(20000):
            psi, before = self.posterior()[0], self.estimate
            self.mass = psi.mean(0)
            self.estimate = np.linalg.solve(X.T @ (psi.sum(0)[:, None] * X), X.T @ psi.T @ self.all)
            self.variance = (psi * (self.all[:, None] - X @ self.estimate) ** 2).sum() / len(psi)
            if np.abs(self.estimate - before).max() < 1e-10:
                return
        raise ArithmeticError("the EM algorithm did not converge")

    def posterior(self):
        e, n = self.all[:, None] - self.X @ self.estimate, len(self.X)
        psi = self.mass * np.exp(-e**2 / (2 * self.variance))
        psi[:n] = np.eye(n)
        return psi / psi.sum(1, keepdims=True), e

    def score_and_information(self, X):
        """For X's coefficients, the variance and all masses but the last."""
        (psi, e), v, (n, p) = self.posterior(), self.variance, X.shape
        s = (e**2 / v - 1) / (2 * v)
        mean = np.column_stack([(psi * e / v) @ X, (psi * s).sum(1), psi / self.mass])
        score, information = mean.sum(0), mean.T @ mean
        for k, (chance, distance) in enumerate(zip(psi.T, e.T)):
            first = np.column_stack([np.outer(distance / v, X[k]), s[:, k],
                                     0 * chance + 1 / self.mass[k]])
            cross = X[k] * (chance @ distance) / v**2
            second = linalg.block_diag(
                np.block([[np.outer(X[k], X[k]) * chance.sum() / v, cross[:, None]],
                          [cross, chance @ (distance**2 / v**3 - 1 / (2 * v**2))]]),
                chance.sum() / self.mass[k]**2)
            used = [*range(p + 1), p + 1 + k]
            information[np.ix_(used, used)] += second - first.T @ (chance[:, None] * first)
        D = np.eye(p + 1 + n)[:, :-1]
        D[-1, p + 1:] = -1
        return score @ D, D.T @ information @ D

    def covariance(self):
        p = self.X.shape[1]
        return np.linalg.inv(self.score_and_information(self.X)[1])[:p, :p]

    def scores(self, G):
        score, information = self.score_and_information(np.hstack([G, self.X]))
        return score[:G.shape[1]], complement(information, G.shape[1])


def secondary_scores(y, X, primary, unsequenced, G, split, sequenced=None):
    """Tang (2014), 1.3.3 and 3.2, with the Jacobian by differences; the expected one if binary.

    `sequenced` has the primary trait's covariates and genotypes, when it has further rows."""
    first_X, first_G = sequenced or (X, G)
    own = first_G.sum(0) >= (10 if split else np.inf)
    predictors = np.column_stack([first_X, first_G[:, own], first_G[:, ~own].sum(1)])
    first = Primary(primary, predictors, unsequenced)

    binary = len(set(y)) == 2

    def given(response, estimate):
        fit = probit if binary else scan.linear
        return fit(response, np.column_stack([X, (primary - predictors @ estimate)[:len(X)]]))

    model = given(y, first.estimate)
    response = model.probability if binary else y
    B = np.column_stack([given(response, first.estimate + step).scores(G)[0]
                         - given(response, first.estimate - step).scores(G)[0]
                         for step in 1e-5 * np.eye(len(first.estimate))]) / 2e-5
    U, V = model.scores(G)
    return U, V + B @ first.covariance() @ B.T


def survival_laws(time, event, risk):
    """Values and probabilities of each martingale residual, when censoring times are held fixed."""
    times = np.unique(time)
    jump = 1 / (at_risk(time, event, efron=True) @ risk)
    hazard = (np.sort(time[event == 1]) <= times[:, None]) @ jump
    censored = np.array([((time == t) & (event == 0)).sum() for t in times])
    rate = censored / np.maximum(censored + (time > times[:, None]).sum(1), 1)
    exposure = risk * hazard[np.searchsorted(times, time)]
    for i in np.flatnonzero(event):
        later = rate * (times >= time[i])
        chance = -np.diff(np.cumprod(np.append(1, 1 - later)))
        exposure[i] = risk[i] * (chance @ hazard + (1 - chance.sum()) * hazard[-1])
    node, weight = np.polynomial.legendre.leggauss(60)
    u = exposure[:, None] * (node + 1) / 2
    return (np.column_stack([1 - u, -exposure]),
            np.column_stack([exposure[:, None] * weight / 2 * np.exp(-u), np.exp(-exposure)]))


def saddlepoint_p(terms, chance, normal_variance, score):
    """Two-sided, for a sum of independent terms, each with a row of values and probabilities."""
    def tail(values):
        def tilted(t):
            return special.softmax(np.log(chance + 1e-300) + t * values, axis=1)

        def slope(t):
            return (tilted(t) * values).sum() + t * normal_variance - abs(score)

        t = optimize.brentq(slope, 0, abs(score) / normal_variance, xtol=1e-13)
        exponent = (t * abs(score) - t * t * normal_variance / 2
                    - special.logsumexp(t * values, b=chance, axis=1).sum())
        centred = values - (tilted(t) * values).sum(1, keepdims=True)
        w, v = np.sqrt(2 * exponent), t * np.sqrt((tilted(t) * centred**2).sum() + normal_variance)
        return stats.norm.sf(w + np.log(v / w) / w)

    return tail(terms) + tail(-terms)


def moments_p(q, mean, drawn):
    """Equation 11 of Lee et al. (2012), with the variance and kurtosis of drawn statistics."""
    df = 12 / stats.kurtosis(drawn)
    return stats.chi2.sf((q - mean) / drawn.std() * np.sqrt(2 * df) + df, df)
