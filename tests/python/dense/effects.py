"""Fitted effects, on every sample and covariate. The effect is that of the last column of X."""
import numpy as np
from scipy import optimize, special, stats

FALL = stats.chi2.ppf(0.95, 1) / 2


def logistic_likelihood(y, X):
    """Firth's penalised log likelihood: a function that gives its value, gradient and the
    information."""
    def evaluate(beta):
        eta = X @ beta
        p = special.expit(eta)
        weight = p * (1 - p)
        information = X.T @ (weight[:, None] * X)
        leverage = weight * ((X @ np.linalg.inv(information)) * X).sum(1)
        value = y @ eta - np.logaddexp(0, eta).sum() + np.linalg.slogdet(information)[1] / 2
        return value, X.T @ (y - p + leverage * (0.5 - p)), information
    return evaluate


def cox_likelihood(time, event, X):
    """The same for the partial likelihood, without ties (Heinze and Schemper 2001)."""
    order = np.argsort(-time)
    X, ends = X[order], event[order] > 0

    def plain(beta):
        risk = np.exp(X @ beta)
        total = np.cumsum(risk)[ends]
        mean = np.cumsum(risk[:, None] * X, 0)[ends] / total[:, None]
        share = np.zeros(len(X))
        share[ends] = 1 / total
        hazard = risk * np.cumsum(share[::-1])[::-1]
        return ((X @ beta)[ends].sum() - np.log(total).sum(), X[ends].sum(0) - mean.sum(0),
                X.T @ (hazard[:, None] * X) - mean.T @ mean)

    def penalty(beta):
        return np.linalg.slogdet(plain(beta)[2])[1] / 2

    def evaluate(beta):
        value, gradient, information = plain(beta)
        slope = [(penalty(beta + step) - penalty(beta - step)) / 2e-4
                 for step in 1e-4 * np.eye(len(beta))]
        return value + penalty(beta), gradient + slope, information
    return evaluate


def maximise(likelihood, beta, free):
    """Over the first `free` coefficients, by Newton steps that are halved until they gain."""
    value, gradient, information = likelihood(beta)
    for _ in range(500):
        step = np.zeros(len(beta))
        step[:free] = np.linalg.solve(information[:free, :free], gradient[:free])
        if step @ gradient < 1e-9:
            return beta, value, information
        step /= max(1, np.abs(step).max(initial=0) / 2)
        while (tried := likelihood(beta + step))[0] < value + step @ gradient / 4 - 1e-11:
            step /= 2
        beta, (value, gradient, information) = beta + step, tried
    raise ArithmeticError("the fit did not converge")


def fit(likelihood, start, interval=True):
    """The columns of the results that hold the effect."""
    size = len(start)
    beta, top, information = maximise(likelihood, np.asarray(start, float), size)
    found = dict(effect=beta[-1], effect_se=np.sqrt(np.linalg.inv(information)[-1, -1]))

    def above_level(effect):
        return maximise(likelihood, np.append(beta[:-1], effect), size - 1)[1] - top + FALL

    for name, side in (("effect_low", -1), ("effect_high", 1)) if interval else ():
        near, far = beta[-1], beta[-1] + 2 * side * found["effect_se"]
        while above_level(far) > 0:
            near, far = far, far + side * found["effect_se"]
        found[name] = optimize.brentq(above_level, near, far, xtol=1e-4)
    return found


def firth(y, X, g, interval=True):
    start = [special.logit(y.mean()), *np.zeros(X.shape[1])]
    return fit(logistic_likelihood(y, np.column_stack([X, g])), start, interval)


def firth_cox(time, event, X, g, interval=True):
    """X has no intercept."""
    return fit(cox_likelihood(time, event, np.column_stack([X, g])), np.zeros(X.shape[1] + 1),
               interval)


def least_squares(y, X, g):
    X = np.column_stack([X, g])
    beta, left = np.linalg.lstsq(X, y, rcond=None)[:2]
    df = len(y) - X.shape[1]
    se = np.sqrt(left[0] / df * np.linalg.inv(X.T @ X)[-1, -1])
    width = se * stats.t.ppf(0.975, df)
    return dict(effect=beta[-1], effect_se=se, effect_low=beta[-1] - width,
                effect_high=beta[-1] + width)
