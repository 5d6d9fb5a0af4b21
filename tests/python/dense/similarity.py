"""WU-SEQ and GSU as their n x n formulas. X includes the intercept."""
import numpy as np
from scipy import spatial, stats

from dense import quadratic
from dense.scan import normal_scores


def hard_calls(alt_counts, max_maf):
    """Minor-allele counts with a missing call as the commonest one, and the frequencies."""
    G = np.asarray(alt_counts, dtype=float)
    G = np.where(np.nanmean(G, 0) > 1, 2 - G, G)
    maf = np.nanmean(G, 0) / 2
    kept = (maf > 0) & (maf <= max_maf) & (np.isnan(G).mean(0) <= 0.1)
    G = np.floor(G[:, kept] + 0.5)
    commonest = np.argmax([(G == call).sum(0) for call in range(3)], axis=0)
    return np.where(np.isnan(G), commonest, G), maf[kept]


def genetic_similarity(alt_counts, max_maf, measure="weighted-ibs"):
    G, maf = hard_calls(alt_counts, max_maf)
    if measure == "distance":
        return np.exp(-spatial.distance.cdist(G, G))
    weight = (measure(maf) if callable(measure) else np.ones_like(maf) if measure == "ibs"
              else 1 / np.sqrt(maf * (1 - maf)))
    return 1 - spatial.distance.cdist(G, G, "cityblock", w=weight) / (2 * weight.sum())


def trait_similarity(traits, measure="gaussian", weights=None):
    Q = np.column_stack([normal_scores(y) for y in traits])
    n, count = Q.shape
    weights = np.ones(count) if weights is None else np.array(weights, dtype=float)
    metric = (np.linalg.inv(Q.T @ Q / n) / count if measure == "correlated"
              else np.diag(weights / weights.sum()))
    if measure == "cross-product":
        return Q @ metric @ Q.T
    return np.exp(-spatial.distance.cdist(Q, Q, "mahalanobis", VI=metric) ** 2)


def projection(X):
    return np.eye(len(X)) - X @ np.linalg.pinv(X)


def hollow(matrix):
    return matrix - np.diag(np.diag(matrix))


def outcome(statistic, weights):
    return dict(statistic=statistic,
                neglog10p=-quadratic.mixture_log_tail(weights, statistic) / np.log(10))


def wuseq_kernel(W, constant="l2"):
    pairs = W[np.triu_indices(len(W), 1)]
    return hollow(W - (np.median(pairs) if constant == "l1" else pairs.mean()))


def standardised(residuals, X):
    """Of one trait, or of one in each row."""
    e = residuals @ projection(X)
    return e / np.sqrt((e * e).sum(-1, keepdims=True) / (len(X) - X.shape[1]))


def spread(K, variances):
    """The matrix of a quadratic form in variables of unit variance, where K's have these."""
    sd = np.sqrt(variances / variances.mean()) if variances is not None else np.ones(len(K))
    return sd[:, None] * K * sd


def wuseq(W, y, X, scores="normal", constant="l2", variances=None):
    H, K = projection(X), wuseq_kernel(W, constant)
    e = standardised(normal_scores(y) if scores == "normal" else stats.rankdata(y), X)
    if variances is None:
        return outcome(e @ K @ e, np.linalg.eigvalsh(H @ K @ H))
    shift = 1 - (W - K)[0, 1]  # it multiplies e'e, which is fixed whatever the variances
    values = np.linalg.eigvalsh(spread(H @ W @ H, variances))
    return outcome(e @ K @ e, values[X.shape[1]:] - shift)


def adjusted(similarity, X):
    """Centred, with no diagonal, and then with the covariates projected out."""
    H, centring = projection(X), projection(X[:, :1])
    return H @ hollow(centring @ similarity @ centring) @ H


def row_sizes(S, X):
    """The root of the sum of squares of each row of the adjusted S, in 256 of its columns."""
    count = min(len(S), 256)
    return np.linalg.norm(hollow(adjusted(S, X))[:, np.arange(count) * len(S) // count], axis=1)


def gsu(W, S, X, variances=None):
    K, S = adjusted(W, X), adjusted(S, X)
    products = np.outer(np.linalg.eigvalsh(spread(K, variances)), np.linalg.eigvalsh(S)).ravel()
    return outcome((K * S).sum(), products / (len(X) - X.shape[1]))
