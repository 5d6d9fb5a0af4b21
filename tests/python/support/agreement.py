"""Comparing rows of results with what a dense twin expects."""
import math

import pytest

# Relative, in p. The integral of SKAT-O is computed to 1e-5.
TOLERANCE = {"skato": 1e-4}

# Four standard errors of the tilted draws, which stop at 5%.
TILTED_TOLERANCE = 0.2


def assert_agrees(row, expected, tolerance=None):
    """`expected` has `neglog10p` and any other numeric columns."""
    tolerance = tolerance or TOLERANCE.get(row["test"], 1e-6)
    label = f"{row['trait']} {row['set']} {row['test']}"
    assert row["status"] == "ok", label
    assert abs(row["neglog10p"] - expected["neglog10p"]) * math.log(10) <= tolerance, label
    for column in expected.keys() - {"neglog10p"}:
        assert row[column] == pytest.approx(expected[column], rel=tolerance, abs=1e-9), label
