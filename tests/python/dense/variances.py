"""Slow twin of the model of unequal variances, when it needs no term beyond the covariates."""
import numpy as np
from scipy import optimize

from dense import scan


def relative_variances(residual, X):
    """Gamma regression of the squared residuals, with two pooled ones for each coefficient."""
    n, d = X.shape
    z = (X[:, 1:] - X[:, 1:].mean(0)) / X[:, 1:].std(0)
    leverage = np.minimum((1 + (z**2).sum(1)) / n, 1)
    square = (residual**2 / (residual @ residual / (n - d)) + 2 * leverage) / (1 + leverage)
    Z = np.column_stack([np.ones(n), z])
    return np.exp(Z @ optimize.root(lambda b: Z.T @ (square * np.exp(-Z @ b) - 1), np.zeros(d)).x)


def sandwich(y, X, relative):
    """Least-squares scores, and their covariance when the variances are as given."""
    model = scan.linear(y, X)

    def scores(G):
        G = model.adjusted(G)
        return G.T @ model.residual, G.T @ ((model.weight * relative)[:, None] * G)

    return scores
