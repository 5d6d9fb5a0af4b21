"""The cohort on which other programs were run. RandomState's draws never change."""
import numpy as np
from scipy import special

from support.cohorts import Cohort

N, MAX_MAF = 1000, 0.05
COVARIATES = ["age", "sex"]


def write(folder):
    """The genes have no effect, effects of one sign, and effects of both signs."""
    rng = np.random.RandomState(14)
    genes = {name: rng.binomial(2, np.geomspace(0.002, 0.025, 12), (N, 12))
             for name in ("none", "alike", "opposed")}
    age, sex = rng.normal(size=N), rng.randint(2, size=N)
    genetic = 0.25 * genes["alike"].sum(1) + genes["opposed"] @ np.resize([0.3, -0.3], 12)
    predictor = 0.4 * age + 0.3 * sex + genetic
    return Cohort(folder, genes, dict(
        age=age, sex=sex, height=predictor + rng.normal(size=N),
        ill=rng.binomial(1, special.expit(2 * predictor - 1.5))))
