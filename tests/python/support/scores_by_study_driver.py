"""Makes the scores of several studies, and reaches the tests of those through their driver."""
import os
import subprocess
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from support.program import BUILD


@dataclass(frozen=True)
class Stack:
    U: np.ndarray
    V: np.ndarray
    n_samples: np.ndarray
    maf: np.ndarray
    mac: np.ndarray
    weight: np.ndarray
    cmc_maf: float = 0.01
    vt_min_mac: float = 0
    most_draws: int = 10**6
    plain_only: bool = False
    levels: tuple = ()
    seed: int = 1
    key: int = 0
    het_beta: float = 0

    @property
    def het_weight(self):
        return (1 - self.maf) ** (self.het_beta - 1) if self.het_beta else self.weight

    def but(self, **changes):
        return replace(self, **changes)

    def encoded(self):
        head = (self.U.shape[1], len(self.U), len(self.levels), self.cmc_maf, self.vt_min_mac,
                self.most_draws, self.plain_only, self.seed, self.key, self.het_beta)
        return b"".join(np.asarray(part, dtype=float).tobytes() for part in (
            head, self.levels, self.U, self.V, self.n_samples, self.maf, self.mac, self.weight))


class Outcome(NamedTuple):
    status: str
    method: str
    statistic: float
    log_p: float
    draws: float
    error: float
    threshold: float
    seconds: float


def ask(stacks, *tests):
    """For each stack, the outcome of each test by its name."""
    done = subprocess.run([BUILD / "tests" / "scores_by_study", *tests], capture_output=True,
                          check=True, input=b"".join(stack.encoded() for stack in stacks),
                          timeout=900, env=dict(os.environ, OPENBLAS_NUM_THREADS="1"))
    rows = [line.split() for line in done.stdout.decode().splitlines()]
    outcomes = [Outcome(*row[:2], *map(float, row[2:])) for row in rows]
    assert len(outcomes) == len(stacks) * len(tests)
    return [dict(zip(tests, outcomes[i:])) for i in range(0, len(outcomes), len(tests))]


def null_scores(V, rng, *draws):
    values, vectors = np.linalg.eigh(V)
    root = vectors * np.sqrt(values * (values > 1e-12 * values.max()))[:, None, :]
    return (root @ rng.standard_normal((*draws, *V.shape[:2], 1)))[..., 0]


def null_stack(rng, m, n_studies, rarest=2e-4):
    """Rare variants, some in LD, in studies of 800 to 1,600 samples. A study lacks many of them."""
    n_samples = np.linspace(800, 1600, n_studies).round()
    frequency = np.exp(rng.uniform(np.log(rarest), np.log(0.03), m))
    linked = np.flatnonzero(rng.random(m - 1) < 0.2) + 1
    V, mac = [], np.zeros(m)
    for k, n in enumerate(n_samples.astype(int)):
        G = (rng.random((n, m)) < 2 * frequency).astype(float)
        G[:, linked] = G[:, linked - 1] * (rng.random((n, len(linked))) < 0.7)
        own = np.arange(k, m, n_studies)
        G[rng.integers(n, size=len(own)), own] = 1
        mac += G.sum(0)
        G -= G.mean(0)
        V.append(G.T @ G)
    V, maf = np.array(V), mac / (2 * n_samples.sum())
    return Stack(null_scores(V, rng), V, n_samples, maf, mac, 25 * (1 - maf)**24)


def with_effects(stack, effects):
    """Adds an effect of the weighted burden in each study, in standard errors of their sum."""
    shift = stack.V @ stack.weight / np.sqrt(stack.weight @ stack.V.sum(0) @ stack.weight)
    return stack.but(U=stack.U + np.asarray(effects, dtype=float)[:, None] * shift)
