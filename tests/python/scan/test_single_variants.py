"""A scan with no sets tests each variant alone, and a set may need several variants."""
import numpy as np
import pytest

from inputs.spelled import Spelled, assert_burden, column, hets, record
from support.program import refusal, run, table, view

# The last position of one window and the first of the next, and a deletion that reaches over.
CARRIERS = {"1:9999:ATT:A": [1, 2], "1:10000:A:C": [3], "1:10001:A:G": [4, 5, 6],
            "1:10001:A:T": range(40, 80), "2:7000000:G:C": [7, 8]}


@pytest.fixture
def study(tmp_path):
    study = Spelled(tmp_path)
    study.geno = study.genotypes([record(*name.split(":"), hets(*samples))
                                  for name, samples in CARRIERS.items()])
    return study


def test_each_variant_gets_its_own_score_test(study):
    rows = study.scan(study.geno, None, tests="single", weights=None)
    assert [row["set"] for row in table(study.out)] == list(CARRIERS)
    for name, samples in CARRIERS.items():
        assert_burden(rows[name], [column(*samples)])
        assert rows[name]["start"] == rows[name]["end"] == int(name.split(":")[1])
    assert [(row["set"], row["p"]) for row in table(study.out, "variants")] == [
        (name, row["p"]) for name, row in rows.items()]
    assert {row["family_size"] for row in view(study.out, adjust=True)} == {"5"}
    assert "1:10001:A:G" in run("report", study.out).stdout


def test_calibrated_traits_get_the_values_of_a_scan_with_sets(study):
    ill = np.random.default_rng(2).random(120) < 0.15
    pheno = study.write("ill.tsv", [["IID", "y"], *((f"P{i}", int(y)) for i, y in enumerate(ill))])
    found = []
    for sets in None, [["1", 0, 20000, "A"], ["2", 0, 8000000, "B"]]:
        study.scan(study.geno, sets, tests="single", weights=None, pheno=pheno, calibration=None)
        found.append([row["p"] for row in table(study.out, "variants")])
    assert found[0] == pytest.approx(found[1], rel=1e-9) and len(found[0]) == 5


@pytest.mark.parametrize("options, kept", [
    (dict(min_mac=2), [0, 2, 3, 4]), (dict(max_maf=0.01), [0, 1, 4]),
    (dict(only_regions="1:10000-10000,2"), [1, 4])])
def test_limits_and_regions_choose_single_variants(study, options, kept):
    rows = study.scan(study.geno, None, tests="single", weights=None, **options)
    assert list(rows) == [list(CARRIERS)[k] for k in kept]


def test_other_tests_still_need_sets(study):
    assert "or --tests single" in refusal("scan", **study.given(study.geno, None))
    assert "need --sets" in refusal("scan", **study.given(study.geno, None, tests="single", pad=3))


def test_a_set_with_too_few_variants_is_not_tested_in_a_scan_or_a_meta_analysis(study):
    sets = [["1", 0, 10000, "TWO"], ["2", 0, 8000000, "ONE"], ["2", 0, 5, "NONE"]]
    expected = dict(TWO="ok", ONE="below_min_variants", NONE="no_variants")
    rows = study.scan(study.geno, sets, min_variants=2, collapse_mac=5, save_scores=True)
    assert {name: row["status"] for name, row in rows.items()} == expected
    combined = study.folder / "meta.h5"
    run("meta", study.out, out=combined, tests="skat", max_maf=0.2, min_variants=2)
    assert {row["set"]: row["status"] for row in table(combined)} == expected
