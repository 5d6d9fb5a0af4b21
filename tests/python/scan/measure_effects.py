"""Prints the table on effects of docs/validation.md. From tests/python:

    python3 -m scan.measure_effects REPLICATES OF_THOSE_FITTED_IN_FULL
"""
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import special

from dense import effects as dense
from scan.test_effects import BOUNDS, COVARIATES, carried_by, covariates, replicates, share_covered

N = 10000


def measure(folder, rng, carriers, ratio, count, n_full):
    columns, predictor = covariates(rng, N)
    chance = np.exp(columns["group"]) / np.exp(columns["group"]).sum()
    G = carried_by(rng.choice(N, carriers, replace=False, p=chance), N)
    risk, traits = special.expit(predictor - 5.15 + math.log(ratio) * G.sum(1)), []

    def draw(rng):
        traits.append(rng.binomial(1, risk))
        return traits[-1]

    rows = replicates(folder, rng, G, columns, draw, count, covariates=COVARIATES,
                      calibration="none")
    X = np.column_stack([np.ones(N), *columns.values()])
    full = [dense.firth(y, X, G.sum(1)) for y in traits[:n_full]]
    errors = [abs(row[key] - fit[key]) for row, fit in zip(rows, full) for key in BOUNDS]
    return f"{share_covered(rows, math.log(ratio)):.1%} ({math.expm1(max(errors)):.1%})"


def main():
    count, n_full = map(int, sys.argv[1:])
    rng = np.random.default_rng(2024)
    with tempfile.TemporaryDirectory() as folder:
        for carriers in 20, 100, 400:
            print("|", carriers, *(f"| {measure(Path(folder), rng, carriers, ratio, count, n_full)}"
                                   for ratio in (1, 3, 10, 30)), "|", flush=True)


if __name__ == "__main__":
    main()
