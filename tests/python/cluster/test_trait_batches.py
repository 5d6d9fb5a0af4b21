"""Traits that do not all fit in memory, against the same traits in one batch."""
import os
import re
import subprocess

import numpy as np
import pytest

from support.cohorts import Cohort, rare_genotypes
from support.program import RARESCAN, command, refusal, run, table
from support.running import journal_of, paused_midway, records, started

N, TRAITS = 300, 25
TABLES = ["results", "sets", "null_models", "coefficients", "qc"]
ONE_AT_A_TIME = "1M"


@pytest.fixture(scope="module", name="study")
def scan_in_one_batch(tmp_path_factory):
    """t3 is constant, t4 and t6 have stray codes, and every fifth trait is binary."""
    rng = np.random.default_rng(1)
    traits = rng.normal(size=(TRAITS, N))
    traits[::5] = traits[::5] > 0.5
    traits[3] = 1
    traits[[4, 6]] = rng.choice([0, 1, -3], (2, N), p=[0.6, 0.37, 0.03])
    traits[rng.random(traits.shape) < 0.1] = np.nan
    cohort = Cohort(tmp_path_factory.mktemp("batches"),
                    {f"g{k}": rare_genotypes(rng, N, 8, missing=0.03) for k in range(4)},
                    dict(age=rng.normal(size=N), **{f"t{k}": y for k, y in enumerate(traits)}))
    options = dict(cohort.files, trait="*", covariates="age", max_maf=0.05)
    return options, cohort.out, run("scan", **options, out=cohort.out).stderr


def assert_same(path, other, names=TABLES):
    for name in names:
        assert repr(table(path, name)) == repr(table(other, name)), name


def about_traits(log):
    return [line for line in log.splitlines() if re.search(r"\btraits?\b(?!\.tsv)", line)
            and "--memory" not in line and "batches" not in line]


def test_many_traits_are_summarised_and_keep_their_warnings(study):
    _, whole, log = study
    assert len(about_traits(log)) < 8
    assert re.search(r"5 traits: logistic model, .* \d+ to \d+ cases", log)
    assert "trait t3 is not tested: it is constant" in log
    assert re.search(r"trait t4 is 0 or 1 .*--missing=-3 \(and 1 more like it\)", log)
    assert [row["trait"] for row in table(whole, "null_models") if row["warnings"]] == [
        "t3", "t4", "t6"]


@pytest.mark.parametrize("ranks", [1, 3])
def test_batches_change_nothing(study, tmp_path, ranks):
    options, whole, expected = study
    log = run("scan", **options, out=tmp_path / "out.h5", memory=ONE_AT_A_TIME, ranks=ranks).stderr
    assert f"in {TRAITS} batches" in log and about_traits(log) == about_traits(expected)
    assert_same(tmp_path / "out.h5", whole)


def test_a_trait_is_the_same_alone(study, tmp_path):
    options, whole, _ = study
    for trait in "t5", "t7":
        run("scan", **dict(options, trait=trait), out=tmp_path / "out.h5", force=True)
        assert repr(table(tmp_path / "out.h5")) == repr(
            [row for row in table(whole) if row["trait"] == trait])


def test_shards_need_not_have_the_same_batches(study, tmp_path):
    options, whole, _ = study
    shards = [tmp_path / f"{k}.h5" for k in (1, 2, 3)]
    for k, memory in enumerate([ONE_AT_A_TIME, None, ONE_AT_A_TIME]):
        run("scan", **options, out=shards[k], shard=f"{k + 1}/3", memory=memory)
    assert_same(shards[2], whole, ["null_models"])
    run("merge", *shards, out=tmp_path / "out.h5")
    assert_same(tmp_path / "out.h5", whole)


def test_giant_sets_are_taken_batch_by_batch(study, tmp_path):
    options, whole, _ = study
    run("scan", **dict(options, trait="t0-t2"), out=tmp_path / "out.h5", memory=ONE_AT_A_TIME,
        ranks=2, giant_set=1)
    assert [row["p"] for row in table(tmp_path / "out.h5")] == pytest.approx(
        [row["p"] for row in table(whole) if row["trait"] in ("t0", "t1", "t2")], rel=1e-6)
    assert len(table(tmp_path / "out.h5", "null_models")) == 3


def test_saved_scores_of_batches_give_the_same_meta_analysis(study, tmp_path):
    options = dict(study[0], trait="t4-t7", save_scores=True)
    for name, memory in ("whole", None), ("batched", ONE_AT_A_TIME):
        run("scan", **options, out=tmp_path / f"{name}.h5", memory=memory)
        run("meta", tmp_path / f"{name}.h5", trait="t6", sets=options["sets"], max_maf=0.05,
            out=tmp_path / f"{name}.meta.h5")
    assert_same(tmp_path / "batched.meta.h5", tmp_path / "whole.meta.h5", ["results"])


def test_a_bad_cell_of_the_last_batch_stops_the_scan_at_its_start(study, tmp_path):
    options = dict(study[0], pheno=tmp_path / "bad.tsv")
    options["pheno"].write_text(study[0]["pheno"].read_text()[:-1] + "x\n")
    log = run("scan", **options, out=tmp_path / "out.h5", memory=ONE_AT_A_TIME, status=2).stderr
    assert 'in column "t24" is not a number' in log and "batches" not in log


def test_batches_with_no_trait_to_test_are_an_error(study, tmp_path):
    assert "no trait can be tested" in refusal(
        "scan", **dict(study[0], trait="t1,t2"), model="logistic", out=tmp_path / "out.h5",
        memory=ONE_AT_A_TIME)


@pytest.mark.parametrize("size", ["2000", "2X", "-1G", "G", "1GBs"])
def test_a_size_needs_a_unit(study, size):
    assert "such as 500M" in refusal("scan", **study[0], dry_run=True, memory=size)


@pytest.fixture(scope="module", name="large")
def make_large(tmp_path_factory):
    """Its traits would take some 100 MB."""
    prefix = tmp_path_factory.mktemp("large") / "c"
    run("synth", out=prefix, samples=20000, genes=3, variants=10, traits=250, covariates=1,
        format="pack")
    options = dict(geno=f"{prefix}.pack", sets=f"{prefix}.sets.bed", pheno=f"{prefix}.traits.tsv",
                   trait="q*", covariates="c1", tests="burden")
    run("scan", **options, out=f"{prefix}.h5")
    return dict(options, memory="70M"), f"{prefix}.h5"


def test_memory_stays_within_the_limit(large, tmp_path):
    if b"__asan_init" in RARESCAN.read_bytes():
        pytest.skip("the sanitizers take memory of their own")
    options, whole = large
    log = subprocess.run(["time", "-f", "%M", *command("scan", **options, out=tmp_path / "out.h5")],
                         check=True, capture_output=True, text=True).stderr
    assert 1024 * int(log.split()[-1]) < 70e6 and 1 < int(re.search(r"(\d+) batches", log)[1]) < 20
    assert_same(tmp_path / "out.h5", whole)


def test_a_changed_table_stops_a_run_that_more_memory_then_resumes(large, tmp_path):
    (options, whole), out = large, tmp_path / "out.h5"
    with started(command("scan", **options, out=out)) as process:
        with paused_midway(process, out):
            os.utime(options["pheno"])
        assert "has changed since the scan began" in process.communicate()[1]
    assert len(list(records(journal_of(out).read_bytes()))) > 1
    assert "batches" in run("scan", **dict(options, memory=None), out=out, resume=True).stderr
    assert_same(out, whole)
