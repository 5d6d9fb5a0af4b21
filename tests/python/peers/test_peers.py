"""Our numbers against those of R SKAT and regenie, which record.py kept in values.tsv."""
import csv
from pathlib import Path

import pytest

from peers import cohort as study

VALUES = list(csv.DictReader(Path(__file__).with_name("values.tsv").read_text().splitlines(),
                             delimiter="\t"))
SETTINGS = dict(plain={}, moments=dict(calibration="moments"), collapsed=dict(collapse_mac=10),
                flat=dict(weights="flat"), firth={})


@pytest.fixture(scope="module", name="cohort")
def written(tmp_path_factory):
    return study.write(tmp_path_factory.mktemp("peers"))


def tolerance(row):
    """Both programs run Davies' method to an absolute 1e-6, also within their approximation of
    SKAT-O. R's small-sample adjustment takes its kurtosis from random draws of its own."""
    if row["column"] != "p":
        return dict(abs=1e-4)
    if row["setting"] == "moments":
        return dict(rel=0.1, abs=1.5e-5)
    return dict(burden=dict(rel=1e-4, abs=0), skat=dict(rel=1e-5, abs=1e-6),
                skato=dict(rel=0.04, abs=6e-6))[row["test"]]


@pytest.mark.parametrize("setting", SETTINGS)
def test_the_values_of_other_programs(cohort, setting):
    theirs = [row for row in VALUES if row["setting"] == setting]
    ours = {(row["trait"], row["set"], row["test"]): row for row in cohort.scan(**{
        "trait": ",".join({row["trait"]: 0 for row in theirs}), "max_maf": study.MAX_MAF,
        "covariates": ",".join(study.COVARIATES), "calibration": "none", "collapse_mac": 0,
        **SETTINGS[setting]})}
    assert {row["set"] for row in theirs} == set(cohort.genes)
    for row in theirs:
        assert ours[row["trait"], row["set"], row["test"]][row["column"]] == pytest.approx(
            float(row["value"]), **tolerance(row)), row
