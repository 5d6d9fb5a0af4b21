"""A study with relatives, which the tests of the mixed models share."""
import numpy as np
import pytest

from support import relatives
from support.cohorts import Cohort


@pytest.fixture(scope="session")
def related(tmp_path_factory):
    """Small families, one large inbred one and people alone, in no order, with missing calls. `K`
    is exact in four bytes."""
    rng = np.random.default_rng(5)
    parts = [relatives.sibships(40, 3), relatives.pedigree(rng, 30, 70), [None] * 60]
    parents = []
    for part in parts:
        parents += [pair and (pair[0] + len(parents), pair[1] + len(parents)) for pair in part]
    n = len(parents)
    order = rng.permutation(n)
    K = relatives.relationship(parents)[np.ix_(order, order)].astype(np.float32).astype(float)
    genes = {f"g{k}": relatives.inherit(rng, parents, 12, 0.1, missing=0.02)[order]
             for k in range(3)}
    age, site = rng.normal(size=n), rng.integers(2, size=n)
    genetic = np.linalg.cholesky(K) @ rng.normal(size=(n, 3))
    y = 5 + age + genetic[:, 0] + rng.normal(size=n)
    cohort = Cohort(tmp_path_factory.mktemp("related"), genes, dict(
        age=age, site=[f"s{k}" for k in site], y=y,
        family=[i // 5 if i < 200 else i for i in order],
        uneven=genetic[:, 1] + rng.normal(size=n) * (1 + site),
        partial=np.where(rng.random(n) < 0.2, np.nan, y + rng.normal(size=n)),
        case=1 * (0.3 * age + genetic[:, 2] + 0.5 * rng.normal(size=n) > 0.5),
        unlike=np.linalg.solve(K, rng.normal(size=n)), separated=1 * (age > 0)))
    place = np.argsort(order)
    cohort.K = K
    cohort.parents = [parents[i] and tuple(place[list(parents[i])]) for i in order]
    cohort.grm = relatives.write_grm(cohort.folder / "study.grm.sp", K)
    return cohort
