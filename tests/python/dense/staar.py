"""STAAR-O from dense genotypes, one part at a time."""
import numpy as np
from scipy import stats

from dense import quadratic


def cauchy(p, weight=None):
    return np.arctan2(1, np.average(1 / np.tan(np.pi * p), weights=weight)) / np.pi


def burden_p(U, V, weight):
    return stats.chi2.sf((weight @ U) ** 2 / (weight @ V @ weight), 1)


def acatv_p(U, V, a, b, maf, mac):
    rare, share = mac <= 10, a * b**2 * maf * (1 - maf)
    p, weight = stats.chi2.sf(U**2 / np.diag(V), 1)[~rare], share[~rare]
    if (a * rare).any():
        p = np.append(p, burden_p(U, V, a * b * rare))
        weight = np.append(weight, share[rare].mean())
    return cauchy(p[weight > 0], weight[weight > 0])


def staar_p(U, V, weight, maf, mac, phred):
    """`phred` has a column for each annotation."""
    p = []
    for a in [np.ones(len(U)), *(1 - 10 ** (-phred.T / 10))]:
        for b in (weight, np.ones(len(U))) if a.any() else ():
            w = b * np.sqrt(a)
            p += [burden_p(U, V, a * b), np.exp(quadratic.rho_log_p(w * U, V * np.outer(w, w), 0)),
                  acatv_p(U, V, a, b, maf, mac)]
    return cauchy(np.array(p))
