"""PGEN and BGEN files that other programs wrote, beside the same genotypes in other formats."""
import gzip
import lzma
import re

import numpy as np
import pytest

from .binary_files import append, assert_same_calls, decoded, listing
from .study import write
from .test_examples import DATA

FORMATS = DATA / "formats"
pytestmark = pytest.mark.skipif(not FORMATS.is_dir(), reason=f"{FORMATS} is absent")


def rows_of(name):
    path = FORMATS / name
    with {".xz": lzma.open, ".gz": gzip.open}.get(path.suffix, open)(path, "rt") as file:
        return [line.split() for line in file if not line.startswith("#")]


def copies(call, allele):
    if call.count(":") == 1 and "," not in call:
        return np.nan if call.endswith(":.") else float(call.split(":")[1])
    named = re.split("[/|]", call.split(":")[0])
    return np.nan if "." in named else 2 * named.count(str(allele)) / len(named)


def vcf_calls(*names):
    expected = {}
    for row in (row for name in names for row in rows_of(name)):
        for allele, alt in enumerate(row[4].split(","), 1):
            value = {call: copies(call, allele) for call in set(row[9:])}
            append(expected, (int(row[1]), row[3], alt), list(map(value.get, row[9:])))
    return expected


@pytest.mark.parametrize("name, answers, tolerance", [
    ("chr21_phase3_start", ["1kg_phase3_chr21_start.vcf.gz",
                            "chr21_phase3_start.multiallelic.answer.vcf.xz"], 0),
    ("all_ploidy", ["all_ploidy.answer.vcf.xz"], 0),
    ("mt_mixed_phase", ["mt_mixed_phase.answer.vcf.xz"], 0),
    ("made/dosage", ["made/dosage.vcf.xz"], 3.1e-5)])
def test_pgen_beside_vcf(name, answers, tolerance):
    calls = decoded(FORMATS / f"pgen/{name}.pgen")[1]
    expected = vcf_calls(*(f"pgen/{answer}" for answer in answers))
    if name == "chr21_phase3_start":  # its VCF goes on further
        assert len(calls) == 488
        expected = {key: expected[key] for key in calls}
    assert_same_calls(calls, expected, tolerance)


def test_pgen_of_70000_samples(tmp_path):
    for name in "wide.pgen", "wide.pvar.zst":
        (tmp_path / name).symlink_to(FORMATS / "pgen/made" / name)
    samples = (FORMATS / "pgen/made/wide.psam.xz").read_bytes()
    write(tmp_path / "wide.psam", lzma.decompress(samples))
    assert_same_calls(decoded(tmp_path / "wide.pgen")[1], vcf_calls("pgen/made/wide.vcf.xz"))


def test_pgen_beside_genotype_counts():
    calls = decoded(FORMATS / "remeta/example.cohort1.step2.pgen", by_id=True)[1]
    assert {key: [(dosage == k).sum() for k in range(3)] for key, dosage in calls.items()} == {
        (row[1], row[2], row[3]): list(map(int, row[4:7]))
        for row in rows_of("remeta/example.cohort1.step2.answer.gcount.xz")}


@pytest.mark.parametrize("name, options, answer", [
    ("pgen/example.pgen", [], "pgen/example.bed"),
    ("bgen/example_3chr.bgen", ["last"], "regenie/example_3chr.bed"),
    ("bgen/example_3chr_zstd.bgen", ["last", FORMATS / "bgen/example_3chr.sample"],
     "regenie/example_3chr.bed")])
def test_beside_plink_1(name, options, answer):
    assert listing(FORMATS / name, *options).stdout == listing(FORMATS / answer, "first").stdout
    assert decoded(FORMATS / answer, "first")[1]


@pytest.mark.parametrize("name", ["genotype_100markers", "genotype_10markers.missingness"])
def test_bgen_beside_vcf(tmp_path, name):
    expected = vcf_calls(f"bgen/{name}.vcf.gz")
    ids = write(tmp_path / "ids", [f"s{i}" for i, _ in enumerate(next(iter(expected.values())))])
    if "100" in name:
        ids = FORMATS / f"bgen/{name}.samplelist.txt.gz"
    assert_same_calls(decoded(FORMATS / f"bgen/{name}.bgen", "first", ids)[1], expected)


@pytest.mark.parametrize("form, error", [("v11", 2e-5), ("8bits", 0.003), ("3bits", 0.096),
                                         ("1bits", 0.503)])
def test_bgen_beside_its_probabilities(form, error):
    """`error` is the rounding of a probability. A dosage is 1 + p(BB) - p(AA), so it has twice."""
    expected = {}
    for row in rows_of("bgen/example.gen.xz"):
        p = np.array(row[6:], dtype=float).reshape(-1, 3)
        expected[row[2], row[4], row[5]] = p @ [0, 1, 2] / np.where(p.any(1), p.sum(1), np.nan)
    path = FORMATS / f"bgen/example.{form}.bgen"
    calls = decoded(path, "first", FORMATS / "bgen/example.sample", by_id=True)[1]
    assert_same_calls(calls, expected, 2 * error)


def test_bgen_of_haplotypes():
    assert_same_calls(decoded(FORMATS / "bgen/haplotypes.bgen", "first")[1], {
        (int(row[3]), row[4], row[5]): np.array(row[6:], dtype=int).reshape(-1, 2).sum(1)
        for row in rows_of("bgen/haplotypes.haps")})


def test_bgen_with_more_than_two_copies_is_refused():
    paths = sorted(FORMATS.glob("bgen/complex*.bgen"))
    assert len(paths) == 11
    for path in paths:
        assert "has a ploidy of 4" in listing(path, "first").stderr
