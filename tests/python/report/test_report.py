"""The report's figures against the file that they show, and the command's refusals."""
import os
import pty
import re
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from scipy import stats

from support import program
from support import reported
from support.figures import Figure, corners, distances


@pytest.fixture(scope="module", name="cohort")
def scanned(tmp_path_factory):
    return reported.scan(tmp_path_factory.mktemp("report"))


@pytest.fixture(scope="module", name="simulated")
def simulate(tmp_path_factory):
    return reported.simulation(tmp_path_factory.mktemp("simulated"))


@pytest.fixture(scope="module", name="genome")
def scan_many_genes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("genome")
    program.run("synth", out=folder / "c", samples=200, genes=1500, variants=3, traits=3, planted=1)
    program.run("scan", geno=folder / "c.vcf.gz", sets=folder / "c.sets.bed", tests="burden",
                pheno=folder / "c.traits.tsv", trait="q1,q2,q3", max_maf=0.05, out=folder / "c.h5")
    return folder / "c.h5"


def draw(path, folder, **options):
    assert program.run("report", path, svg=folder, **options).stdout == ""
    return {file.stem: Figure(file) for file in folder.iterdir()}


def with_p(path, **values):
    """The smallest p first."""
    return sorted((row for row in program.table(path) if row["status"] == "ok"
                   and values.items() <= row.items()), key=lambda row: -row["neglog10p"])


def assert_shows(figure, points):
    """Every point is drawn, and nothing else is."""
    strokes = figure.strokes()
    assert distances(points, strokes).min(axis=1).max() < 1.6
    for end in 1, 2:
        assert distances(points, strokes[:, [0, end, end]]).min(axis=0).max() < 1


def assert_is_qq_plot(figure, rows, knee=np.inf):
    n, depth = len(rows), np.array([row["neglog10p"] for row in rows])
    across = figure.place("x", -np.log10(np.arange(1, n + 1) / (n + 1)))
    assert_shows(figure, np.column_stack([across, figure.place("y", depth, knee)]))
    band = corners(figure.all("polygon", "band")[0])
    upper, lower = band[:len(band) // 2], band[len(band) // 2:][::-1]
    # Near p = 1 several ranks share a place, but then they share their bounds too.
    rank = 1 + np.abs(upper[:, :1] - across).argmin(axis=1)
    assert rank[0] == 1 and upper[-1, 0] == pytest.approx(across[-1], abs=0.15)
    for edge, level in (upper, 0.025), (lower, 0.975):
        bound = -np.log10(stats.beta.ppf(level, rank, n + 1 - rank))
        assert edge[:, 1] == pytest.approx(figure.place("y", bound, knee), abs=0.3)
    median = stats.chi2.isf(0.5, 1)
    middle = np.array([n // 2 + 1, (n + 1) // 2])
    expected = [np.median(stats.chi2.isf(10**-depth, 1)),
                *stats.chi2.isf(stats.beta.ppf([0.975, 0.025], middle, n + 1 - middle), 1)]
    assert re.findall(r"\d\.\d\d", figure.texts("inflation")[0]) == [
        f"{chi / median:.2f}" for chi in expected]


def test_qq_plots(cohort, genome, tmp_path):
    figure = draw(cohort.out, tmp_path / "few")["qq_z_skat_all_0.01"]
    rows = with_p(cohort.out, trait="z", test="skat")
    assert rows[0]["neglog10p"] > 400
    assert_is_qq_plot(figure, rows, knee=10)
    figure = draw(genome, tmp_path / "many")["qq_q2_burden_all_0.05"]
    assert_is_qq_plot(figure, with_p(genome, trait="q2"))


def test_the_manhattan_plot_of_one_chromosome(cohort, tmp_path):
    figure = draw(cohort.out, tmp_path)["manhattan"]
    rows = with_p(cohort.out)
    assert_shows(figure, np.column_stack([
        figure.place("x", [(row["start"] + row["end"]) / 2e6 for row in rows]),
        figure.place("y", [row["neglog10p"] for row in rows], knee=10)]))
    digits, exponent = program.view(cohort.out, top=1)[0]["p"].split("e")
    assert f"huge: p = {float(digits):.2f}e{exponent}\nz, burden, mask all, MAF ≤ 0.01" in \
        figure.dots()
    assert {"huge (z)", f"../é✓ ({reported.TRAIT})"} <= set(figure.texts("label"))
    [line] = [line for line in figure.all("line") if line.get("stroke") == "#c8402a"
              and float(line.get("x2")) > 1000]
    assert float(line.get("y1")) == pytest.approx(
        figure.place("y", [-np.log10(0.05 / len(rows))], knee=10)[0], abs=0.15)


def test_chromosomes_lie_in_order_and_crowds_are_merged(genome, tmp_path):
    rows = with_p(genome)
    chosen = sorted({row["set"]: row for row in rows[::200]}.values(),
                    key=lambda row: (int(row["chrom"].removeprefix("chr")), row["start"]))
    figure = draw(genome, tmp_path, highlight=",".join(row["set"] for row in chosen))["manhattan"]
    across = {tip.split(":")[0]: x for tip, (x, _) in figure.dots().items()}
    places = [across[row["set"]] for row in chosen]
    assert places == sorted(places)
    names = {text.text: float(text.get("x")) for text in figure.all("text")
             if text.get("font-size") == "11"}
    for row in chosen:
        nearest = min(names, key=lambda name: abs(names[name] - across[row["set"]]))
        assert nearest == row["chrom"].removeprefix("chr")
    assert len(figure.strokes()) < len(rows)


def test_the_number_of_plots_is_capped(cohort, tmp_path):
    names = set(draw(cohort.out, tmp_path, max_plots=2))
    for kind in "effects", "gene", "carriers", "traits":
        own = {name for name in names if name.startswith(f"{kind}_")}
        assert len(own) == 2
        names -= own
    assert names - {"map"} == {
        "manhattan", *(f"{kind}_z_{test}_all_0.01" for kind in ("manhattan", "qq")
                       for test in ("burden", "skat"))}
    done = program.run("report", cohort.out, max_plots=1)
    assert "of 6 analyses, the 1 with" in done.stdout and "of 6 analyses" in done.stderr


def test_filters_leave_the_threshold_alone(cohort, tmp_path):
    figures = draw(cohort.out, tmp_path / "one", trait="1e3", test="skat")
    assert set(figures) == {"manhattan_1e3_skat_all_0.01", "qq_1e3_skat_all_0.01"}
    whole, own = figures["manhattan_1e3_skat_all_0.01"].texts("threshold")
    assert f"0.05 / {len(with_p(cohort.out))} tests" in whole
    assert f"0.05 / {len(with_p(cohort.out, trait='1e3', test='skat'))} in" in own
    figures = draw(cohort.out, tmp_path / "own", significance=2.5e-6)
    assert figures["manhattan"].texts("threshold") == ["p = 2.50e-6"]


def test_any_bytes_make_sound_files_with_names_of_their_own(cohort, tmp_path):
    odd = os.fsdecode(b"\x01\xff\xed\xa0\x80\xef\xbf\xbf\xe0\x80\x80<")
    masks = ["a/b=x", "a:b=x", "A_B=x", odd + "=x", "long" * 30 + "=x"]
    (tmp_path / "labels.txt").write_text("1:1:A:C x\n")
    program.run("scan", **cohort.options(trait="z", tests="burden", out=tmp_path / "odd.h5",
                                         annotations=tmp_path / "labels.txt", mask=masks))
    figures = draw(tmp_path / "odd.h5", tmp_path / "figures", out=tmp_path / "odd.html")
    assert len({name.lower() for name in figures}) == 1 + 2 * len(masks)
    assert "\ufffd" * 11 + "&#60;" in (tmp_path / "odd.html").read_text()


def test_part_of_a_run_is_marked_everywhere(cohort, tmp_path):
    part = tmp_path / "part.h5"
    cohort.scan(trait="z", shard="2/3", out=part)
    for mark, words in ("SHARD 2/3", "Shard 2 of 3"), ("PARTIAL RUN", "Partial run: 5 of"):
        figures = draw(part, tmp_path / "figures", out=tmp_path / "part.html", force=True)
        assert figures and all(mark in figure.texts() for figure in figures.values())
        assert words in (tmp_path / "part.html").read_text()
        with h5py.File(part, "r+") as file:
            file.attrs.modify("complete", 0)
            file.attrs.modify("n_items_done", 5)
    assert 'class="warning"' not in program.run("report", cohort.out).stdout


def test_a_scan_that_tested_nothing(cohort, tmp_path):
    cohort.scan(trait="z", min_mac=1000, out=tmp_path / "none.h5")
    page = program.run("report", tmp_path / "none.h5").stdout
    assert "below_min_mac" in page and "<svg" not in page


def test_forest_plots(tmp_path):
    path = reported.meta_analysis(tmp_path)
    figures = draw(path, tmp_path / "figures")
    for name in "shared", "mixed", "rare":
        figure, pooled = figures[f"forest_y_{name}"], with_p(path, set=name, test="burden")[0]
        studies = [row for row in program.table(path, "effects")
                   if (row["set"], row["max_maf"]) == (name, pooled["max_maf"])]
        texts = [[text.text for text in row] for row in figure.all("g", "row")[1:]]
        assert [row[0] for row in texts] == [*(row["study"] for row in studies), "Pooled"]
        assert len(studies) == 3 and (texts[2][3] == "no estimate") == (name == "rare")
        ends = []
        for text, row in zip(texts, [*studies, pooled]):
            assert text[1] == f"{row['n_samples']:,}"
            if np.isfinite(row["effect"]):
                ends.append((row["effect_low"], row["effect_high"]))
                assert text[3] == "{:.3g} ({:.3g}, {:.3g})".format(row["effect"], *ends[-1])
        drawn = figure.intervals("x1", "x2")
        drawn.append(corners(figure.all("polygon")[0])[[0, 2], 0])
        assert np.array(drawn) == pytest.approx(figure.place("x", ends), abs=0.2)
        [note] = [text for text in figure.texts() if text.startswith("Heterogeneity")]
        p, share = map(float, re.fullmatch(r".*p = (\S+), I² = (\d+)%", note).groups())
        assert p == pytest.approx(10**-pooled["het_neglog10p"], rel=0.005)
        assert share == round(100 * pooled["i_squared"])
    assert "need the test" in program.run("report", path, test="skat").stdout


def assert_draws_rates(figure, rows, across, scale, knee):
    dots = figure.dots()
    assert len(dots) == len(rows) > 0
    bars = figure.intervals("x1", "y2")
    for label, x, row in rows:
        [(left, top)] = [dots[tip] for tip in dots if tip.startswith(f"{label} at {x:g}:")]
        assert abs(left - across(x)) < 12
        if row["rejections"] > 0:
            values = np.array([row["rate"], row["ci_high"]]) / scale(row)
            height, end = figure.place("y", values, knee)
            assert top == pytest.approx(height, abs=0.2)
            assert any(x == left and abs(y - max(end, 62)) < 0.2 for x, y in bars)


def test_calibration_and_power_curves(simulated, tmp_path):
    figures = draw(simulated, tmp_path)
    assert set(figures) == {
        "calibration_null",
        *(f"calibration_dose_protective_{share}__effect-size_0" for share in (0, 0.5)),
        *(f"power_{name}_alpha_{alpha}" for alpha in (0.05, 0.01)
          for name in ("dose_protective_0_", "dose_protective_0.5_", "size"))}
    rates = program.table(simulated, "rates")
    figure = figures["calibration_null"]
    assert_draws_rates(figure, [(f"{row['test']}, {row['scenario'].split()[1]}", row["alpha"], row)
                                for row in rates if row["scenario"].startswith("null")],
                       lambda x: figure.place("x", [x], knee=0)[0], lambda row: row["alpha"], 0)
    assert sum(dot.get("fill") == "#fff" for dot in figure.all("circle")) == 4
    figure = figures["power_dose_protective_0.5__alpha_0.01"]
    marks = [(row["test"], float(row["scenario"].split("=")[-1]), row) for row in rates
             if "protective=0.5" in row["scenario"] and row["alpha"] == 0.01]
    assert_draws_rates(figure, marks, lambda x: figure.place("x", [x])[0], lambda row: 1, np.inf)
    assert "samples (moving with effect-size)" in figures["power_size_alpha_0.05"].texts()


def test_choosing_the_sweep_along_the_curves(simulated, tmp_path):
    figures = draw(simulated, tmp_path, against="protective", scenario="effect-size=0.5",
                   test="skat")
    assert len(figures) == 2
    for figure in figures.values():
        assert "protective" in figure.texts() and figure.texts("legend") == ["skat"]
    assert "no scenario sweeps weights" in program.refusal("report", simulated, against="weights")


def test_a_secondary_trait_is_null_whatever_the_first(tmp_path):
    program.run("simulate", distribution="normal", tails=0.2, secondary="normal", effect_size=1,
                frequencies=0.02, max_maf=0.5, samples=100, replicates=20, tests="burden",
                sweep="secondary-effect=0 1", alpha=0.05, out=tmp_path / "second.h5")
    assert set(draw(tmp_path / "second.h5", tmp_path / "figures")) == {
        "calibration_secondary-effect_0", "power_alpha_0.05"}


def test_nothing_is_replaced_unasked(cohort, tmp_path):
    page, figure = tmp_path / "page.html", tmp_path / "qq_z_skat_all_0.01.svg"
    for kept in page, figure:
        kept.write_text("mine")
        assert "--force" in program.refusal("report", cohort.out, out=page, svg=tmp_path)
        assert list(tmp_path.iterdir()) == [kept] and kept.read_text() == "mine"
        kept.unlink()
    page.write_text("mine")
    program.run("report", cohort.out, out=page, force=True)
    assert page.read_text() == program.run("report", cohort.out).stdout
    assert "file itself" in program.refusal("report", cohort.out, out=cohort.out, force=True)


def test_refusals(cohort, tmp_path):
    assert "traits.tsv" in program.refusal("report", cohort.files["pheno"])
    assert "passes the filters" in program.refusal("report", cohort.out, trait="ldl")
    assert "no set named LDLR" in program.run("report", cohort.out, highlight="LDLR").stderr
    assert "cannot create" in program.refusal("report", cohort.out, out=tmp_path / "a/b", status=1)
    edited = shutil.copy(cohort.out, tmp_path / "edited.h5")
    with h5py.File(edited, "r+") as file:
        file["results/neglog10p"][0] = 99
    assert "edited" in program.refusal("report", edited, out=tmp_path / "edited.html")
    assert not (tmp_path / "edited.html").exists()
    terminal = pty.openpty()
    done = subprocess.run(program.command("report", cohort.out), stdout=terminal[1],
                          stderr=subprocess.PIPE, timeout=60)
    for end in terminal:
        os.close(end)
    assert done.returncode == 2 and b"--out" in done.stderr
