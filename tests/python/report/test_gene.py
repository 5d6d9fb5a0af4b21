"""`gene` and `carriers`, which take a finished scan up again."""
import csv
import gzip
import math
import shutil
import subprocess

import numpy as np
import pytest

from support import hits, program
from support.cohorts import sample_name, variant_name
from support.figures import Figure

CODING = "<b>coding"


@pytest.fixture(scope="module", name="cohort")
def scanned(tmp_path_factory):
    return hits.scan(tmp_path_factory.mktemp("gene"))


def parsed(text):
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))


def gene(path, **options):
    return parsed(program.run("gene", path, **options).stdout)


def test_the_tests_are_those_of_the_scan_with_odds_ratios(cohort):
    done = program.run("gene", cohort.out, set="hit", trait="ill", no_leave_one_out=True)
    assert "not those in" not in done.stderr
    tests, variants = map(parsed, done.stdout.split("\n\n"))
    stored = [row for row in cohort.rows if (row["set"], row["trait"]) == ("hit", "ill")]
    for shown, row in zip(tests, stored, strict=True):
        assert (shown["mask"], shown["test"]) == (row["mask"], row["test"])
        assert [float(shown[key]) for key in ("p", "case_carriers", "odds_ratio", "ci_high")] == (
            pytest.approx([row["p"], row["case_carriers"], math.exp(row["effect"]),
                           math.exp(row["effect_high"])], rel=1e-6, abs=0))
    assert {row["p_without"] for row in variants} == {"NA"}


@pytest.mark.parametrize("test", ["burden", "skato"])
def test_each_variant_alone_and_left_out(cohort, tmp_path, test):
    rows = gene(cohort.out, set="hit", trait="ill", mask="1e3", max_maf=0.05, test=test,
                table="variants")
    out = tmp_path / "details.h5"
    cohort.scan(trait="ill", only_sets="hit", tests=f"{test},single", leave_one_out=True, out=out)
    without = {row["left_out"]: row for row in program.table(out, "leave_one_out")
               if (row["mask"], row["max_maf"], row["test"]) == ("1e3", 0.05, test)}
    assert list(without) == [variant_name(0, j) for j in hits.members(cohort, "1e3", 0.05)]
    for shown, j, alone in zip(rows, hits.members(cohort, CODING, 0.05),
                               program.table(out, "variants"), strict=True):
        assert (shown["variant"], shown["label"]) == (variant_name(0, j), hits.LABELS[j])
        assert shown["masks"] == ",".join(name for name, labels in hits.MASKS.items()
                                          if hits.LABELS[j] in labels)
        assert int(shown["case_carriers"]) == (cohort.minor[:, j] > 0) @ cohort.columns["ill"]
        assert [float(shown["p"]), float(shown["weight"])] == pytest.approx(
            [alone["p"], 25 * (1 - alone["maf"]) ** 24], rel=1e-6, abs=0)
        if shown["variant"] in without:
            left = without[shown["variant"]]
            assert [float(shown["p_without"]), float(shown["odds_ratio_without"])] == (
                pytest.approx([left["p"], math.exp(left["effect"])], rel=1e-6, abs=0))
        else:
            assert shown["p_without"] == "NA"


def test_it_takes_the_best_set_and_trait_unless_told(cohort):
    best = program.view(cohort.out, top=1)[0]
    done = program.run("gene", cohort.out, table="tests", top=1)
    assert f"{best['set']} and {best['trait']}, by the test {best['test']}" in done.stderr
    assert parsed(done.stdout)[0]["p"] == best["p"]
    assert "matches no set" in program.refusal("gene", cohort.out, set="nothing", trait="ill")
    assert "scan's traits" in program.refusal("gene", cohort.out, set="hit", trait="height")
    assert "no p-value" in program.refusal("gene", cohort.out, set="hit", trait="ill", mask="x")


def test_each_time_keeps_its_own_events(tmp_path):
    cohort = hits.scan(tmp_path, trait="ldl,time", model="cox", event="ill,event", tests="burden")
    stored = program.view(cohort.out, set="hit", trait="time")
    rows = gene(cohort.out, set="hit", trait="time", table="tests")
    assert [row["p"] for row in rows] == [row["p"] for row in stored]
    assert float(rows[0]["hazard_ratio"]) == pytest.approx(math.exp(float(stored[0]["effect"])))


def test_inputs_are_found_beside_the_results_or_named_again(cohort, tmp_path):
    """The scan's config is gone, and had a value that the command line replaced."""
    folder = shutil.copytree(cohort.folder, tmp_path / "it's here")
    (folder / "scan.ini").write_text("geno = cohort.vcf.gz\nsets = sets.bed\ntests = skat\n")
    program.run("scan", config="scan.ini", pheno="traits.tsv", trait="ldl", tests="burden",
                max_maf=0.05, out="own.h5", cwd=folder)
    (folder / "scan.ini").unlink()
    expected = [program.view(folder / "own.h5", set="hit")[0]["p"]]
    assert [row["p"] for row in gene(folder / "own.h5", table="tests")] == expected
    moved = (folder / "traits.tsv").rename(tmp_path / "moved.tsv")
    assert "traits.tsv" in program.refusal("gene", folder / "own.h5")
    assert [row["p"] for row in gene(folder / "own.h5", table="tests",
                                     **{"with": f"pheno={moved}"})] == expected
    page = program.run("report", folder / "own.h5")
    assert "needs the inputs of the scan" in page.stdout and "traits.tsv" in page.stderr
    (folder / "traits.tsv").write_text("".join(moved.read_text().splitlines(True)[:-50]))
    assert "are not those in" in program.run("gene", folder / "own.h5").stderr
    assert "no longer give" in program.run("report", folder / "own.h5").stdout


def test_the_plots_show_the_variants_on_their_exons_and_every_carrier(cohort, tmp_path):
    options = dict(set="hit", trait="ldl", mask="1e3", max_maf=0.05)
    program.run("gene", cohort.out, svg=tmp_path, **options)
    figure = Figure(tmp_path / "gene_ldl_hit.svg")
    exons = [(float(box.get("x")), float(box.get("width"))) for box in figure.all("rect", "exon")]
    dots = {tip.split()[0]: place for tip, place in figure.dots().items()}
    rows = gene(cohort.out, table="variants", **options)
    assert len(exons) == 3 and len(dots) == len(rows)
    for row in rows:
        position = int(row["variant"].split(":")[1])
        [x] = [left + width * (position - start + 0.5) / (end - start + 1)
               for (start, end), (left, width) in zip(hits.EXONS, exons)
               if start <= position <= end]
        assert dots[row["variant"]] == pytest.approx(
            (x, figure.place("y", [-math.log10(float(row["p"]))], knee=10)[0]), abs=0.3)
    assert set(figure.texts("key")) == hits.MASKS[CODING]

    figure = Figure(tmp_path / "carriers_ldl_hit.svg")
    carries = (cohort.minor[:, hits.members(cohort, "1e3", 0.05)] > 0).any(1)
    assert [float(dot.get("cx")) for dot in figure.all("circle")] == pytest.approx(
        figure.place("x", np.sort(cohort.columns["ldl"][carries])), abs=0.2)
    assert figure.texts("group") == [f"{carries.sum()} carriers", f"{(~carries).sum():,} others"]
    assert "exists" in program.refusal("gene", cohort.out, svg=tmp_path, **options)


def test_a_report_draws_top_sets_and_traits_but_no_person(cohort, tmp_path):
    program.run("report", cohort.out, svg=tmp_path)
    assert Figure(tmp_path / "gene_ldl_hit.svg").all("rect", "exon")
    assert not Figure(tmp_path / "carriers_ldl_hit.svg").all("circle")
    best = {}
    for row in sorted((row for row in cohort.rows if row["status"] == "ok"),
                      key=lambda row: -row["neglog10p"]):
        best.setdefault((row["set"], row["trait"]), row)
    forest, row = Figure(tmp_path / "effects_ill.svg"), best["hit", "ill"]
    ratios = np.exp([row["effect"], row["effect_low"], row["effect_high"]])
    assert [text.text for text in forest.all("g", "row")[1]][1::2] == [
        f"{row['case_carriers']} / {row['carriers']}", "{:.3g} ({:.3g}, {:.3g})".format(*ratios)]
    assert forest.intervals("x1", "x2")[0] == pytest.approx(forest.place("x", ratios[1:], knee=0),
                                                            abs=0.3)
    across = Figure(tmp_path / "traits_hit.svg")
    assert across.texts("trait") == ["ill", "ldl", "noise"]
    depths = [best["hit", trait]["neglog10p"] for trait in across.texts("trait")]
    assert [y for _, y in across.dots().values()] == pytest.approx(
        across.place("y", depths, knee=10), abs=0.3)
    grid = Figure(tmp_path / "map.svg")
    assert [(tip[0].text.split(":")[0], tip[0].text.split("\n")[1].split(",")[0])
            for tip in grid.all("rect", "cell")] == [
        (name, trait) for name in grid.texts("set") for trait in grid.texts("trait")]
    assert Figure(tmp_path / "manhattan.svg").texts("label")[0] == "{1} ({0})".format(
        *next(iter(best))[::-1])
    assert "in detail" not in program.run("report", cohort.out, genes=0).stdout


def test_the_files_of_carriers_and_burdens(cohort, tmp_path):
    program.run("carriers", cohort.out, trait="ldl", set="hit", gzip=True, out=tmp_path / "x")
    assert {path.stat().st_mode & 0o777 for path in tmp_path.iterdir()} == {0o600}
    variants, carriers, burdens = (parsed(gzip.open(tmp_path / f"x.{name}.tsv.gz", "rt").read())
                                   for name in ("variants", "carriers", "burden"))
    G = np.nan_to_num(cohort.minor)
    for mask in hits.MASKS:
        for limit in "0.005", "0.05":
            own = hits.members(cohort, mask, float(limit))
            listed = [row for row in variants if (row["mask"], row["max_maf"]) == (mask, limit)]
            assert [row["variant"] for row in listed] == [variant_name(0, j) for j in own]
            sums = np.column_stack([G[:, own].sum(1),
                                    G[:, own] @ [float(row["weight"]) for row in listed]])
            assert {row["IID"]: (float(row["alleles"]), float(row["weighted"])) for row in burdens
                    if (row["mask"], row["max_maf"]) == (mask, limit)} == {
                sample_name(i): pytest.approx(tuple(sums[i])) for i in np.flatnonzero(sums[:, 0])}
    assert [(row["variant"], row["IID"], float(row["copies"]), float(row["value"]))
            for row in carriers] == [
        (variant_name(0, j), sample_name(i), G[i, j], pytest.approx(cohort.columns["ldl"][i]))
        for j in hits.members(cohort, CODING, 0.05) for i in np.flatnonzero(G[:, j])]
    assert sample_name(0)[:3].encode() not in cohort.out.read_bytes()


@pytest.mark.skipif(not shutil.which("plink2"), reason="PLINK 2 is not installed")
def test_plink_reads_the_burdens(cohort, tmp_path):
    program.run("carriers", cohort.out, trait="ill", mask=CODING, max_maf=0.05, write="plink",
                out=tmp_path / "x")
    subprocess.run("plink2 --bfile x --export Av --out y --memory 640".split(), cwd=tmp_path,
                   check=True, capture_output=True)
    rows = parsed((tmp_path / "y.traw").read_text())
    assert [row["SNP"] for row in rows] == [f"{name}.{CODING}.0.05" for name in cohort.genes]
    burden = np.nansum(cohort.minor[:, hits.members(cohort, CODING, 0.05)], 1)
    assert rows[0]["COUNTED"] == "ref"
    assert [2 - int(rows[0][f"{sample_name(i)}_{sample_name(i)}"]) for i in range(hits.N)] == (
        np.minimum(burden, 2).tolist())


def test_a_refused_request_leaves_no_file(cohort, tmp_path):
    for options, cause in [({}, "--trait ill"), (dict(trait="ill", mask="x"), "no variant"),
                           (dict(trait="ill", write="bed"), "not one of")]:
        assert cause in program.refusal("carriers", cohort.out, out=tmp_path / "x", **options)
    assert list(tmp_path.iterdir()) == []
