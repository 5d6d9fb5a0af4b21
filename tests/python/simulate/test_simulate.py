"""`simulate`: its p-values are those of `scan`, and its counts depend on the seed alone."""
import signal
import subprocess
import time

import numpy as np
import pytest
from scipy import stats

from support.program import ROOT, command, refusal, run, table, view
from support.simulating import draw_blocks, joined, simulate, write_sets, write_table, write_vcf

SMALL_POOL = dict(pool_size=1000, sequence_length=50000)
FREQUENCIES = "0.005,0.01,0.02,0.03"
COVARIATES = ["normal:0.5", "binary:0.5"]
TESTS = ["burden", "skat", "skato"]


def scan_replicates(folder, design, analysis):
    """Each test's p-values, block by replicate, from scans of the data that `simulate` draws."""
    blocks = draw_blocks(**design, **analysis)
    geno, sets, pheno, out = (folder / name for name in ("g.vcf.gz", "s.bed", "t.tsv", "scan.h5"))
    write_vcf(geno, [one for block in blocks for one in block["sets"]], design["samples"])
    rows = []
    for b, block in enumerate(blocks):
        numbers = range(b * len(block["sets"]), (b + 1) * len(block["sets"]))
        write_sets(sets, numbers)
        for trait in block["traits"]:
            write_table(pheno, "yuv", trait["columns"])
            run("scan", geno=geno, sets=sets, pheno=pheno, trait="y", covariates="u,v", out=out,
                force=True, seed=trait["seed"], **analysis)
            rows += table(out)
    return {test: np.reshape([row["p"] for row in rows if row["test"] == test], (len(blocks), -1))
            for test in TESTS}


def wilson(hits, dispersion, replicates, blocks):
    width = np.fmax(stats.norm.isf(0.025) ** 2, dispersion * stats.t.isf(0.025, blocks - 1) ** 2)
    rate, shrink = hits / replicates, width / replicates
    return sorted(np.roots([1 + shrink, -2 * rate - shrink, rate ** 2]))


@pytest.mark.parametrize("design, analysis", [
    (dict(replicates=128, sets_per_trait=2, traits_per_set=2, **SMALL_POOL),
     dict(max_maf=0.5, calibration="moments")),
    (dict(replicates=12, distribution="t", effect_size=1, frequencies=FREQUENCIES),
     dict(max_maf=0.04, weights="flat", inverse_normal=True, collapse_mac=2, min_mac=7))])
def test_p_values_and_intervals_are_those_from_scans_of_the_same_data(tmp_path, design, analysis):
    design = dict(design, samples=80, covariate=COVARIATES)
    p = scan_replicates(tmp_path, design, analysis)
    every = np.concatenate([one[one < 0.99] for one in p.values()])
    assert len(every) > design["replicates"]
    # A level on either side of each p-value leaves it no room to differ. Few levels leave the
    # tests room for their short cuts.
    for levels in np.append(every * (1 - 1e-7), every * (1 + 1e-7)), [0.01, 0.3]:
        rates = simulate(tmp_path / "a.h5", alpha=joined(levels), **design, **analysis)
        assert len(rates) == len(TESTS) * len(set(levels))
        for row in rates:
            assert row["replicates"] == design["replicates"]
            assert row["rejections"] == np.sum(p[row["test"]] <= row["alpha"])
            assert row["untested"] == np.isnan(p[row["test"]]).sum()
    for row in (row for row in rates if row["alpha"] == 0.3):
        rejected = p[row["test"]] <= 0.3
        rate, (blocks, size) = rejected.mean(), rejected.shape
        dispersion = rejected.mean(axis=1).var(ddof=1) / (rate * (1 - rate) / size)
        assert [row["rate"], row["blocks"], row["dispersion"]] == pytest.approx(
            [rate, blocks, dispersion])
        assert [row["ci_low"], row["ci_high"]] == pytest.approx(
            wilson(rejected.sum(), dispersion, rejected.size, blocks))


@pytest.mark.parametrize("effect_size, replicates, few", [(0, 1000, [0.05, 0.2]),
                                                          (2, 60, [0.001, 1e-5])])
def test_short_cuts_between_levels_change_no_count(tmp_path, effect_size, replicates, few):
    """A fine grid of levels makes the tests compute each p-value almost in full."""
    options = dict(samples=100, replicates=replicates, effect_size=effect_size, max_maf=0.5,
                   covariate=COVARIATES, sweep="calibration=none moments saddlepoint", **SMALL_POOL)
    coarse = simulate(tmp_path / "a.h5", alpha=joined(few), **options)
    fine = simulate(tmp_path / "a.h5", alpha=joined([*few, *np.geomspace(1e-7, 1, 100)]), **options)
    assert [(row["scenario"], row["test"], row["alpha"], row["rejections"]) for row in coarse] == [
        (row["scenario"], row["test"], row["alpha"], row["rejections"])
        for row in fine if row["alpha"] in few]
    assert all(0 < row["rate"] < 1 for row in coarse if row["alpha"] == few[0])


def test_small_studies_are_calibrated_with_the_adjustment_and_not_without(tmp_path):
    rates = simulate(tmp_path / "a.h5", config=ROOT / "configs" / "lee2012-table1.ini",
                     samples=100, replicates=100000, alpha=0.001, **SMALL_POOL)
    calibrated = {(row["scenario"].split("=")[-1], row["test"]): 0.7 < row["rate"] / 0.001 < 1.4
                  for row in rates}
    assert calibrated == {("none", "skat"): False, ("none", "skato"): False,
                          ("moments", "skat"): True, ("moments", "skato"): True}, rates


def test_power_of_a_linear_burden_test_is_as_theory_says(tmp_path):
    n, maf, effect = 400, 0.2, 0.2
    [row] = simulate(tmp_path / "a.h5", samples=n, distribution="normal", frequencies=maf,
                     rare_maf=0.5, max_maf=0.5, effect_size=effect, tests="burden", alpha=0.05,
                     replicates=3000)
    power = stats.ncx2.sf(stats.chi2.isf(0.05, 1), 1, n * 2 * maf * (1 - maf) * effect ** 2)
    assert row["rate"] == pytest.approx(power, abs=4 * np.sqrt(0.25 / 3000))
    assert row["blocks"] == row["replicates"] == 3000


def test_intervals_widen_when_replicates_share_their_luck(tmp_path):
    """A set without carriers cannot be rejected for any of its 50 traits."""
    options = dict(samples=50, distribution="normal", frequencies=0.005, max_maf=0.5, alpha=0.9,
                   tests="burden", replicates=4000, sets_per_trait=1)
    alone, shared = simulate(tmp_path / "a.h5", sweep="traits-per-set=1 50", **options)
    assert alone["dispersion"] == pytest.approx(1, abs=1e-3) and shared["dispersion"] > 30
    assert shared["ci_high"] - shared["ci_low"] > 5 * (alone["ci_high"] - alone["ci_low"])
    assert shared["ci_low"] < 0.9 * (1 - 0.995 ** 100) < shared["ci_high"]


def test_untested_replicates_are_counted(tmp_path):
    out = tmp_path / "a.h5"
    done = run("simulate", out=out, samples=20, case_share=0, prevalence=0.05, frequencies=0.02,
               max_maf=0.5, calibration="none", tests="burden", alpha=1, replicates=2001,
               sets_per_trait=1, traits_per_set=3)
    [row] = table(out, "rates")
    assert row["replicates"] == row["rejections"] + row["untested"] == 2001
    assert row["failed"] / 2001 == pytest.approx(0.95 ** 20, abs=0.05)
    testable = (1 - 0.95 ** 20) * (1 - 0.98 ** 40)
    assert row["untested"] / 2001 == pytest.approx(1 - testable, abs=0.06)
    assert f"{row['untested']} of 2001" in done.stderr
    assert "trait y" not in done.stderr


LONG_RUN = """
samples = 300
pool-size = 1000
sequence-length = 50000
max-maf = 0.05, 0.5
alpha = 0.5, 0.05
calibration = none
[null]
replicates = 3210
sets-per-trait = 20
[power]
replicates = 250
sweep = effect-size=0.5 1
"""


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    config = tmp_path_factory.mktemp("long") / "long.ini"
    config.write_text(LONG_RUN)
    run("simulate", config=config, out=config.with_suffix(".h5"))
    return config, view(config.with_suffix(".h5"))


def test_ranks_and_shards_give_the_same_counts(tmp_path, long_run):
    config, expected = long_run
    assert {row["replicates"] for row in expected} == {"3210", "250"}
    run("simulate", config=config, out=tmp_path / "ranks.h5", ranks=3)
    assert view(tmp_path / "ranks.h5") == expected
    for shard in 1, 2:
        run("simulate", config=config, out=tmp_path / f"{shard}.h5", shard=f"{shard}/2")
    run("merge", tmp_path / "1.h5", tmp_path / "2.h5", out=tmp_path / "all.h5")
    assert view(tmp_path / "all.h5") == expected
    run("simulate", config=config, out=tmp_path / "seed.h5", seed=2, sections="power")
    assert view(tmp_path / "seed.h5") != [row for row in expected if row["scenario"] != "null"]


def interrupt(out, **options):
    """Stops a run once its journal is open. It finishes the batch in hand, if it has one."""
    with subprocess.Popen(command("simulate", out=out, resume=True, **options),
                          stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not out.exists():
            time.sleep(0.001)
        time.sleep(0.02)
        process.send_signal(signal.SIGTERM)
    assert process.returncode == 3


def test_a_resume_gives_the_same_counts_and_refuses_another_config(tmp_path, long_run):
    config, expected = long_run
    out, other = tmp_path / "a.h5", tmp_path / "other.ini"
    while not out.exists():
        interrupt(out, config=config)
    partial = view(out, scenario="null", test="skat", max_maf=0.5)
    assert len(partial) == 2 and 0 < int(partial[0]["replicates"]) <= 3210
    for old, new, cause in [("sets-per-trait = 20", "sets-per-trait = 21", "sets-per-trait was 20"),
                            ("0.5 1", "0.5 2", "effect-size was 1 and is now 2"),
                            ("[power]", "[more]", "more effect-size=0.5"),
                            ("[null]", "[bare]\n[null]", "is now bare"),
                            ("samples = 300", "samples = 301", "--samples was 300")]:
        other.write_text(LONG_RUN.replace(old, new))
        assert cause in refusal("simulate", config=other, out=out, resume=True)
    assert "resuming" in run("simulate", config=config, out=out, resume=True, ranks=2).stderr
    assert view(out) == expected


def test_haplotypes_are_known_by_their_content(tmp_path):
    first, second, out = tmp_path / "first.ms", tmp_path / "second.ms", tmp_path / "a.h5"
    text = "ms 4 1\n1 2 3\n\n//\nsegsites: 2\npositions: 10 20\n10\n01\n00\n00\n"
    first.write_text(text)
    second.write_text(text)
    options = dict(out=out, resume=True, replicates=5, distribution="normal", max_maf=0.5)
    assert "4 haplotypes, 2 variants" in run("simulate", haplotypes=first, **options).stderr
    assert "already complete" in run("simulate", haplotypes=second, **options).stderr
    second.write_text(text.replace("\n01\n", "\n11\n"))
    assert "--haplotypes file has changed" in refusal("simulate", haplotypes=second, **options)
