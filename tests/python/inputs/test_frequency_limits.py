"""--max-mac, and --frequencies from a file or a tag."""
import numpy as np
import pytest

from support.program import run, table
from .annotated import N_SAMPLES, info_line, vep_line

# The study has 1, 2, 4, 8, 16 and 32 of these in 1,040, so the first four are under 1%.
OUTSIDE = {"10T": 0.2, "20A": 0.001, "20G": 0.02, "30T": None, "40T": 0.995, "50T": None}
UNDER_ONE_PERCENT = "20A 30T 40T"


@pytest.fixture
def gene(annotated):
    annotated.add_vcf([info_line("OUT", number="A", kind="Float"), vep_line("Allele|MAX_AF")],
                      "1 10 C T OUT=0.2;CSQ=T|0.2",
                      "1 20 C A,G OUT=0.001,0.02;CSQ=G|0.001&0.02,A|0.001",
                      "1 30 C T OUT=.;CSQ=T|", "1 40 C T OUT=0.995;CSQ=T|0.995", "1 50 C T .")
    return annotated.write("gene.bed", [["1", 0, 1000, "GA"]])


def known():
    return [(name[:2], name[2], p) for name, p in OUTSIDE.items() if p is not None]


SOURCES = {
    "tag": "INFO/OUT", "field": "INFO/MAX_AF",
    "regenie": [[f"1:{at}:C:{alt}", p] for at, alt, p in known()],
    "table": [["CHROM", "POS", "REF", "ALT", "AF"],
              *(["chr1", at, "C", alt, p] for at, alt, p in known())],
    "afreq": [["#CHROM", "POS", "ID", "REF", "ALT", "ALT_FREQS", "OBS_CT"],
              [1, 10, ".", "C", "T", 0.2, 9], [1, 20, ".", "C", "G,A", "0.02,0.001", 9],
              [1, 30, ".", "C", "T", "nan", 0], [1, 40, ".", "C", "T", 0.995, 9]],
    "acount": [["#CHROM", "ID", "REF", "ALT", "ALT_CTS", "OBS_CT"],
               *([1, f"1:{at}:C:{alt}", "C", alt, 1000 * p, 1000] for at, alt, p in known())]}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_outside_frequencies_decide_the_limits(annotated, gene, source):
    source = source if isinstance(source, str) else annotated.write("frequencies", source)
    found = annotated.scan_with_pack(sets=gene, frequencies=source, max_maf=0.01)
    assert found == {("GA", "all"): UNDER_ONE_PERCENT}
    assert "--frequencies has 4 of the 6 variants" in annotated.messages


def test_weights_still_go_by_the_study(annotated, gene):
    annotated.scan(sets=gene, frequencies="INFO/OUT", max_maf=0.01, tests="skat,single")
    rows = table(annotated.out)
    assert [row["position"] for row in table(annotated.out, "variants")] == [20, 30, 40]
    annotated.scan(sets=annotated.write("list", "GA 1:20:C:A 1:30:C:T 1:40:C:T\n"),
                   tests="skat,single")
    assert [row["p"] for row in rows] == [row["p"] for row in table(annotated.out)]


@pytest.mark.parametrize("rows, cause", [
    ([["1:10:C:T", 1.5]], "not a frequency from 0 to 1"),
    ([["1:10:C:T", 0.1], ["1:10:C:T", 0.2]], "a second frequency"),
    ([["ID", "SCORE"], ["1:10:C:T", 0.1]], "a row of frequencies is")])
def test_bad_frequencies_are_refused(annotated, gene, rows, cause):
    assert cause in annotated.refusal(sets=gene, frequencies=annotated.write("bad", rows))


def test_frequencies_that_match_little_get_a_warning(annotated, gene):
    annotated.scan(sets=gene, frequencies=annotated.write("other", [["rs1", 0.1]]))
    assert "warning: --frequencies has 0 of the 6" in annotated.messages
    assert "no such tag or field" in annotated.refusal(sets=gene, frequencies="INFO/AF")


def assert_limits(annotated, path, by_frequency):
    rows = table(path)
    assert [annotated.variants_in(row) for row in rows] == [by_frequency, "10T", "10T 20A 20G 30T"]
    assert [row["max_maf"] for row in rows[1:]] == [1 / (2 * N_SAMPLES), 8 / (2 * N_SAMPLES)]
    np.testing.assert_array_equal([row["max_mac"] for row in rows], [np.nan, 1, 8])


def test_limits_on_the_count_stand_beside_those_on_the_frequency(annotated, gene):
    annotated.scan(sets=gene, max_maf=0.002, max_mac="1,8")
    assert_limits(annotated, annotated.out, "10T 20A")
    assert "whole number" in annotated.refusal(sets=gene, max_mac=1.5)


def test_a_meta_analysis_has_the_same_limits(annotated, gene):
    options = dict(max_maf=0.01, max_mac="1,8", frequencies="INFO/OUT")
    annotated.scan(sets=gene, save_scores=True, **options)
    assert_limits(annotated, annotated.out, UNDER_ONE_PERCENT)
    out = annotated.folder / "meta.h5"
    run("meta", annotated.out, tests="burden", out=out, **options)
    assert_limits(annotated, out, UNDER_ONE_PERCENT)
    assert [row["p"] for row in table(out)] == pytest.approx(
        [row["p"] for row in table(annotated.out)], rel=1e-6)


def test_counts_are_those_of_each_traits_samples(study):
    cohort = study.cohort
    rows = [row for row in study.scan(max_maf=0.0001, max_mac="1,5", tests="burden")
            if row["max_mac"] > 0]
    genes = {gene.name: gene for gene in cohort.genes}
    for row in rows:
        counts = [cohort.count([v], row["trait"], 0.5)[1] for v in genes[row["set"]].members()]
        assert row["mac"] == sum(count for count in counts if count <= row["max_mac"])
    assert sum(row["mac"] > 0 for row in rows) > len(rows) / 2
