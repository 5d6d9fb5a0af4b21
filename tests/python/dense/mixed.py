"""Slow twins of the mixed models, with n x n matrices. K is twice the kinship."""
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from dense import calibration


@dataclass
class MixedModel:
    residual: np.ndarray
    projection: np.ndarray
    estimate: np.ndarray
    standard_error: np.ndarray
    variances: np.ndarray  # the residual ones of a quantitative trait, and then that of kinship
    inverse: np.ndarray  # of the covariance

    def scores(self, G):
        return G.T @ self.residual, G.T @ self.projection @ G


def least_squares(z, X, covariance, variances):
    inverse = np.linalg.inv(covariance)
    of_estimate = np.linalg.inv(X.T @ inverse @ X)
    P = inverse - inverse @ X @ of_estimate @ X.T @ inverse
    return MixedModel(P @ z, P, of_estimate @ X.T @ inverse @ z, np.sqrt(np.diag(of_estimate)),
                      np.array(variances), inverse)


def restricted_score(model, component):
    return model.residual @ component @ model.residual - (model.projection * component).sum()


def linear(y, X, K=None, groups=None):
    """REML, where no variance is at a bound. Groups are in order of first appearance."""
    groups = np.zeros(len(y)) if groups is None else np.asarray(groups)
    components = [np.diag(1.0 * (groups == label)) for label in dict.fromkeys(groups.tolist())]
    components += [] if K is None else [K]

    def at(variances):
        return least_squares(y, X, sum(v * A for v, A in zip(variances, components)), variances)

    variances = np.full(len(components), y.var() / 2)
    for _ in range(500):
        model = at(variances)
        terms = np.column_stack([A @ model.residual for A in components])
        step = np.linalg.solve(terms.T @ model.projection @ terms,
                               [restricted_score(model, A) for A in components])
        if np.abs(step / variances).max() < 1e-9:
            return model
        variances = variances + step * min(1, 0.5 / np.abs(step / variances).max())
    raise ArithmeticError("REML did not converge")


def logistic(y, X, K):
    """PQL: the variance at which the working model of the converged predictor has no score."""
    predictor = np.full(len(y), special.logit(y.mean()))

    def at(variance):
        for _ in range(100):
            p = special.expit(predictor)
            weight = p * (1 - p)
            z = predictor + (y - p) / weight
            model = least_squares(z, X, np.diag(1 / weight) + variance * K, [variance])
            step = z - model.residual / weight - predictor
            predictor[:] += step
            if np.abs(step).max() < 1e-10:
                return model
        raise ArithmeticError("PQL did not converge")

    return at(optimize.brentq(lambda variance: restricted_score(at(variance), K), 0, 3, xtol=1e-9))


def risks_leaving_out(model, y, samples):
    """Each one's random effect is predicted from the working values of all the others."""
    p = y - model.residual
    covariance = np.linalg.inv(model.inverse)
    deviation = covariance @ model.residual
    fixed = special.logit(p) - (deviation - model.residual / (p * (1 - p)))
    risks = []
    for i in samples:
        rest = np.arange(len(y)) != i
        effect = covariance[i, rest] @ np.linalg.solve(covariance[rest][:, rest], deviation[rest])
        risks.append(special.expit(fixed[i] + effect))
    return np.array(risks)


def saddlepoint_log_p(model, y, g):
    """Of a genotype with many carriers, under the logistic model."""
    (score,), ((variance,),) = model.scores(g[:, None])
    a = (g - (model.inverse - model.projection) @ g / np.diag(model.inverse))[g != 0]
    p = (y - model.residual)[g != 0]
    independent = a**2 @ (p * (1 - p))
    bound = abs(score) * np.sqrt(max(independent / variance, 1))
    rest = max(variance - independent, 1e-9)
    p = risks_leaving_out(model, y, np.flatnonzero(g))
    return special.logsumexp([calibration.upper_tail(sign * a, p, rest, bound) for sign in (1, -1)])
