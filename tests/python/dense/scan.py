"""Slow twins of the steps of a scan, on dense n x m genotypes. X includes the intercept."""
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from dense import quadratic


@dataclass
class NullModel:
    y: np.ndarray
    X: np.ndarray
    residual: np.ndarray
    weight: np.ndarray
    estimate: np.ndarray
    probability: np.ndarray = None

    def adjusted(self, G):
        """G less its weighted regression on the covariates."""
        root = np.sqrt(self.weight)[:, None]
        return G - self.X @ np.linalg.lstsq(root * self.X, root * G, rcond=None)[0]

    def scores(self, G):
        """U and V."""
        G = self.adjusted(G)
        return G.T @ self.residual, G.T @ (self.weight[:, None] * G)

    def standard_errors(self):
        return np.sqrt(np.diag(np.linalg.inv(self.X.T @ (self.weight[:, None] * self.X))))


def linear(y, X):
    estimate = np.linalg.lstsq(X, y, rcond=None)[0]
    residual = y - X @ estimate
    variance = residual @ residual / (len(y) - X.shape[1])
    return NullModel(y, X, residual / variance, np.full(len(y), 1 / variance), estimate)


def logistic(y, X, firth=False, offset=0):
    estimate = np.zeros(X.shape[1])
    for _ in range(2000):
        p = special.expit(X @ estimate + offset)
        weight = p * (1 - p)
        inverse = np.linalg.inv(X.T @ (weight[:, None] * X))
        leverage = weight * ((X @ inverse) * X).sum(1)
        step = inverse @ X.T @ (y - p + firth * leverage * (0.5 - p))
        if np.abs(step).max() < 1e-12:
            return NullModel(y, X, y - p, weight, estimate, p)
        estimate = estimate + step / (2 if firth else 1)
    raise ArithmeticError("the logistic model did not converge")


def normal_scores(y):
    return stats.norm.ppf((stats.rankdata(y) - 0.5) / len(y))


def weights_of(family, mac, alleles):
    name, _, numbers = family.partition(":")
    maf = mac / alleles
    if name == "flat":
        return np.ones_like(maf)
    if name == "madsen-browning":
        maf = (mac + 1) / (alleles + 2)
        return 1 / np.sqrt(maf * (1 - maf))
    a, b = map(float, numbers.split(","))
    return stats.beta.pdf(maf, a, b) if name == "beta" else special.expit((a - maf) * b)


@dataclass
class Variants:
    G: np.ndarray  # minor-allele counts, with a missing call as the mean
    weight: np.ndarray
    maf: np.ndarray
    n_variants: int  # this and the next are from before collapsing
    mac: float


def imputed_pool(pooled, parts):
    """Who carries no part has the means of those that are missing, on the pool's scale."""
    means = np.isnan(parts) @ np.nanmean(parts, 0) * pooled.sum() / np.nansum(parts)
    return np.where(pooled > 0, pooled, means)


def variants(alt_counts, max_maf=0.01, max_missing=0.1, weights="beta:1,25", collapse_mac=0):
    G = np.asarray(alt_counts, dtype=float)
    alleles = 2.0 * (~np.isnan(G)).sum(0)
    G = np.where(2 * np.nansum(G, 0) > alleles, 2 - G, G)
    mac = np.nansum(G, 0)
    kept = (mac > 0) & (mac <= max_maf * alleles) & (np.isnan(G).mean(0) <= max_missing)
    G, mac, alleles = G[:, kept], mac[kept], alleles[kept]
    counts = len(mac), mac.sum()
    rare = mac <= collapse_mac
    if rare.sum() > 1:
        pooled = np.nan_to_num(G[:, rare]).max(1)
        G = np.column_stack([G[:, ~rare], imputed_pool(pooled, G[:, rare])])
        mac, alleles = np.append(mac[~rare], pooled.sum()), np.append(alleles[~rare], 2 * len(G))
    G = np.where(np.isnan(G), 2 * mac / alleles, G)
    return Variants(G, weights_of(weights, mac, alleles), mac / alleles, *counts)


def tests_of(U, V, weight):
    """The columns of the results that burden, SKAT and SKAT-O fill."""
    S, C = weight * U, V * np.outer(weight, weight)
    log_p = [quadratic.rho_log_p(S, C, rho) for rho in quadratic.GRID]
    return {
        "burden": dict(neglog10p=-log_p[-1] / np.log(10), statistic=S.sum() ** 2 / C.sum(),
                       beta=S.sum() / C.sum(), se=C.sum() ** -0.5),
        "skat": dict(neglog10p=-log_p[0] / np.log(10), statistic=S @ S),
        "skato": dict(neglog10p=-quadratic.minimum_log_tail(C, min(log_p)) / np.log(10),
                      statistic=-min(log_p) / np.log(10))}
