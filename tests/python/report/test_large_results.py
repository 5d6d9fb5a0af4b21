"""Results that are too many to keep, or to read whole."""
import re
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from scipy import stats

from support.figures import Figure, corners
from support.program import BUILD, ROOT, refusal, run, table, view

TRAITS, SETS, TESTS = 50, 14100, 3  # just over the 2^21 rows that are stored and drawn whole


@pytest.fixture(scope="module")
def options(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    run("synth", out=folder / "c", samples=200, genes=400, variants=4, traits=2, planted=4)
    return dict(geno=folder / "c.vcf.gz", sets=folder / "c.sets.bed", pheno=folder / "c.traits.tsv",
                trait="q1,q2", max_maf="0.003,0.05", tests="burden,skat,single", calibration="none")


@pytest.fixture(scope="module")
def whole(options):
    run("scan", out=options["geno"].with_name("whole.h5"), **options)
    return options["geno"].with_name("whole.h5")


@pytest.fixture(scope="module")
def thinned(options):
    run("scan", out=options["geno"].with_name("thinned.h5"), keep_p=0.03, **options)
    return options["geno"].with_name("thinned.h5")


@pytest.fixture(scope="module")
def large(options):
    small, path = (options["geno"].with_name(name) for name in ("small.h5", "large.h5"))
    run("scan", **{**options, "max_maf": 0.05, "tests": "burden,skat,skato", "out": small})
    subprocess.run([BUILD / "tests/enlarge_results", small, path, str(TRAITS), str(SETS)],
                   check=True)
    return path


def in_run_order(path, column):
    with h5py.File(path) as file:
        return file["results"][column][()][np.argsort(file["index/results/row"][()])]


def test_a_large_table_is_small_and_indexed(large):
    assert large.stat().st_size < 50 * TRAITS * SETS * TESTS
    depth = in_run_order(large, "neglog10p").reshape(SETS, TRAITS, TESTS)
    for selection, expected in [(dict(trait="trait7"), depth[:, 6]),
                                (dict(set="GENE3496,GENE9"), depth[[8, 3495]]),
                                (dict(max_p=1e-5), depth[depth >= 5])]:
        printed = [float(row["neglog10p"]) for row in view(large, columns="neglog10p", **selection)]
        assert printed == pytest.approx(expected.ravel().tolist(), rel=1e-5)


def test_a_query_reads_only_its_pages_and_checks_those(large, tmp_path):
    path = shutil.copy(large, tmp_path / "edited.h5")
    with h5py.File(path, "r+") as file:
        assert file["results/trait"][5] == b"trait1"
        file["results/p"][5] = 0.5
    assert len(view(path, trait="trait9", columns="set")) == SETS * TESTS
    assert "was edited" in refusal("view", path, trait="trait1")


@pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not installed")
def test_r_reads_compressed_columns(whole):
    printed = subprocess.run(
        ["Rscript", "-e", f'for (k in c("neglog10p", "mac", "start")) cat(sum(rhdf5::h5read('
         f'"{whole}", paste0("results/", k), bit64conversion = "double"), na.rm = TRUE), "")'],
        capture_output=True, text=True, check=True, cwd=ROOT).stdout
    rows = table(whole)
    assert len(rows) > 4096
    assert list(map(float, printed.split())) == pytest.approx(
        [np.nansum([row[name] for row in rows]) for name in ("neglog10p", "mac", "start")], 1e-6)


def test_a_repacked_file_is_read_without_its_index(whole, tmp_path):
    subprocess.run(["h5repack", "-f", "NONE", whole, tmp_path / "plain.h5"], check=True)
    assert view(tmp_path / "plain.h5", set="GENE7") == view(whole, set="GENE7") != []


def inflation(figure):
    return float(re.match(r"λ = ([\d.]+)", figure.texts("inflation")[0])[1])


def assert_line_follows(figure, p):
    """Each corner is a true point of the QQ plot."""
    line = corners(figure.all("polyline", "counted")[0])
    depth = -np.log10(np.sort(p))
    across = figure.place("x", -np.log10(np.arange(1, len(p) + 1) / (len(p) + 1)))
    up = figure.place("y", depth, 10 if depth[0] > 20 else np.inf)
    assert len(line) > 15
    for x, y in line:
        rank = np.argmin(np.abs(across - x))
        assert up[rank] - 1 <= y <= up[min(rank + 1, len(p) - 1)] + 1 or rank >= len(p) - 5
    assert inflation(figure) == pytest.approx(
        stats.chi2.isf(np.median(p), 1) / stats.chi2.isf(0.5, 1), abs=0.006 + 10 / len(p))


def test_a_report_counts_what_it_cannot_hold(large, tmp_path):
    run("report", large, out=tmp_path / "page.html", svg=tmp_path, max_plots=1, top=5)
    page, p = (tmp_path / "page.html").read_text(), in_run_order(large, "p")
    assert f"{len(p):,}" in page and f"the {(p > 0.95).sum():,} p-values above 0.95" in page
    gene, trait, test = np.unravel_index(p.argmin(), (SETS, TRAITS, TESTS))
    assert f"<i>GENE{gene + 1}</i>" in page
    [path] = tmp_path.glob(f"qq*trait{trait + 1}_*")
    assert inflation(Figure(path)) == pytest.approx(stats.chi2.isf(np.median(
        p.reshape(SETS, TRAITS, TESTS)[:, trait, test]), 1) / stats.chi2.isf(0.5, 1), abs=0.006)


@pytest.mark.parametrize("name", ["results", "variants"])
def test_omitted_rows_are_counted(whole, thinned, name):
    rows = table(whole, name)
    assert view(thinned, table=name) == view(whole, table=name, max_p=0.03) != []
    counted = [row for row in table(thinned, "omitted") if row["table"] == name]
    assert sum(row["count"] for row in counted) == sum(not row["p"] <= 0.03 for row in rows)
    assert any(row["status"] != "ok" for row in counted) or name == "variants"
    for own in counted[::7]:
        assert own["count"] == sum(
            all(key not in row or row[key] == own[key]
                for key in ("trait", "mask", "max_maf", "test", "method", "status"))
            and (own["status"] != "ok" or own["p_above"] < row["p"] <= own["p_up_to"])
            for row in rows)


@pytest.mark.parametrize("within", [None, "trait,test"])
def test_omitted_rows_count_in_adjusted_p_values(whole, thinned, within):
    adjusted = dict(adjust=True, adjust_within=within)
    pairs = list(zip(view(thinned, **adjusted), view(whole, max_p=0.03, **adjusted), strict=True))
    assert any(float(exact["p_fdr"]) < 0.2 for _, exact in pairs)
    for own, exact in pairs:
        assert all(own[key] == exact[key] for key in ("p_bonferroni", "family_size"))
        assert float(exact["p_fdr"]) <= float(own["p_fdr"]) <= 1.5 * float(exact["p_fdr"])
        assert own["p_fdr"] == exact["p_fdr"] or float(exact["p_fdr"]) > 0.2


def test_what_was_not_counted_is_refused(thinned):
    assert "within set" in refusal("view", thinned, adjust_within="set")
    assert "--chrom" in refusal("report", thinned, chrom="1")


def test_qq_plots_take_in_omitted_rows(whole, thinned, tmp_path):
    run("report", thinned, out=tmp_path / "page.html", svg=tmp_path, trait="q2", test="skat",
        max_maf=0.05)
    rows = [row for row in table(whole) if row["status"] == "ok"]
    [path] = tmp_path.glob("qq*")
    assert_line_follows(Figure(path), np.array([
        row["p"] for row in rows if (row["trait"], row["test"], row["max_maf"]) == (
            "q2", "skat", 0.05)]))
    assert f"0.05 / {len(rows):,} tests" in (tmp_path / "page.html").read_text()


def test_a_scan_that_keeps_nothing_still_has_qq_plots(options, tmp_path):
    run("scan", out=tmp_path / "a.h5", keep_p=1e-300, **{**options, "tests": "skat"})
    run("report", tmp_path / "a.h5", svg=tmp_path / "plots")
    assert table(tmp_path / "a.h5") == [] and len(list(tmp_path.glob("plots/qq*"))) == 4


def test_shards_omit_what_a_whole_run_does(options, thinned, tmp_path):
    for k in 1, 2:
        run("scan", out=tmp_path / f"{k}.h5", keep_p=0.03, shard=f"{k}/2", **options)
    run("merge", tmp_path / "1.h5", tmp_path / "2.h5", out=tmp_path / "merged.h5")
    for name in "results", "variants", "omitted":
        assert view(tmp_path / "merged.h5", table=name) == view(thinned, table=name)
