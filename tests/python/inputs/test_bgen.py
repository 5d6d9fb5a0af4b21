"""BGEN files give the expected copies of each allele, with the right one as REF."""
import struct

import numpy as np
import pytest

from support.program import refusal, run
from .binary_files import (BgenVariant, assert_same_calls, counted, decoded, listing, plink2,
                           write_bgen)
from .study import MISSING, assert_same, write


def random_variant(rng, n, position, bits):
    k, phased = rng.choice([2, 2, 2, 3, 5]), rng.random() < 0.4
    ploidy = np.where(rng.random(n) < rng.choice([0, 0, 0.5, 1]), 1, 2)
    usual, doubtful = rng.choice([0, -1]), rng.choice([0.05, 1])

    def group(size):
        shares = rng.dirichlet(np.ones(size)) if rng.random() < doubtful else np.eye(size)[usual]
        return rng.multinomial(2 ** bits - 1, shares)

    groups = [[group(k) for _ in range(own)] if phased or own == 1 else [group(k * (k + 1) // 2)]
              for own in ploidy]
    return BgenVariant(position, ["A" + "C" * i for i in range(k)], ploidy, rng.random(n) < 0.05,
                       groups, bits, phased)


def expected_calls(variants, ref):
    return {(v.position, v.alleles[ref], allele): copies
            for v in variants for allele, copies in zip(v.alleles, v.copies().T)
            if allele != v.alleles[ref]}


@pytest.mark.parametrize("compression, indexed", [(0, False), (1, True), (2, False)])
def test_random_probabilities(tmp_path, compression, indexed):
    """Unsorted, at every depth, and most often at the two that have a path of their own."""
    rng = np.random.default_rng(compression)
    n = 64 + 13 * compression
    depths = [*range(1, 33), *[8, 16] * 20]
    variants = [random_variant(rng, n, position, bits)
                for position, bits in zip(rng.permutation(len(depths)) + 1, depths)]
    ids = [f"s{i}" for i in range(n)]
    path = write_bgen(tmp_path / "a.bgen", variants, ids, compression, indexed,
                      b"bgen" if compression else bytes(4))
    for ref, side in (0, "first"), (-1, "last"):
        samples, calls = decoded(path, side)
        assert samples == ids
        assert_same_calls(calls, expected_calls(variants, ref), 2e-7)


def test_layout_1_without_compression(tmp_path):
    """The second sample is missing, and the third's probabilities add up to a half."""
    path = write(tmp_path / "a.bgen", struct.pack("<4I4s2I", 20, 20, 1, 3, b"bgen", 1 << 2, 3) +
                 counted("v") + counted("rs1") + counted("1") + struct.pack("<I", 5) +
                 counted("A", "I") + counted("C", "I") +
                 struct.pack("<9H", 0, 32768, 0, 0, 0, 0, 8192, 4096, 4096))
    assert_same_calls(decoded(path, "first", write(tmp_path / "ids", ["a", "b", "c"]))[1],
                      {(5, "A", "C"): [1, np.nan, 0.75]})


def as_bgen(cohort, ref_last=False, spelt=False):
    def variant(v):
        haploid = cohort.haploid(v.gene)
        copies = np.where(v.dosage == MISSING, 0, 2 - v.dosage if ref_last else v.dosage)
        groups = [[255 * np.eye(3 - one, dtype=int)[count // (1 + one)]]
                  for count, one in zip(copies, haploid)]
        return BgenVariant(v.position, [v.alt, v.ref] if ref_last else [v.ref, v.alt], 2 - haploid,
                           v.dosage == MISSING, groups, id="DRAGEN:chr" + v.name if spelt else v.id,
                           chrom=v.gene.chrom)
    return [variant(v) for v in cohort.variants]


@pytest.fixture
def bgen(study):
    return write_bgen(study.folder / "a.bgen", as_bgen(study.cohort), study.cohort.ids,
                      indexed=True)


@pytest.mark.parametrize("form", ["bgen-1.1", "bgen-1.2 bits=5", "bgen-1.3 ref-first bits=16"])
def test_what_plink2_writes(study, form):
    plink2("--vcf", study.write("a.vcf", study.cohort.vcf()), "--export", *form.split(), "--out",
           study.folder / "a")
    assert_same(study.scan(geno=study.folder / "a.bgen"), study.clean)
    assert f"the {'first' if 'ref-first' in form else 'last'} allele" in study.messages


def test_haploid_males_need_no_sexes(study, bgen):
    pheno = study.write("t", study.cohort.rows(sex=None))
    assert_same(study.scan(geno=bgen, pheno=pheno), study.clean)
    run("pack", geno=bgen, out=study.folder / "a.pack")
    assert_same(study.scan(geno=study.folder / "a.pack", pheno=pheno), study.clean)
    assert "300" in run("scan", **study.given(geno=bgen, dry_run=True)).stdout


@pytest.mark.parametrize("side", ["first", "last"])
@pytest.mark.parametrize("evidence", ["variant IDs", "names in", "the commoner allele"])
def test_ref_is_worked_out(study, side, evidence):
    cohort = study.cohort
    path = write_bgen(study.folder / "a.bgen",
                      as_bgen(cohort, side == "last", evidence == "variant IDs"), cohort.ids)
    options = dict(tests="single")
    if evidence == "names in":
        options["sets"] = study.write("sets", [[v.gene.name, v.name] for v in cohort.variants])
    expected = study.scan(**options)
    assert_same(study.scan(geno=path, **options), expected)
    assert f"REF is taken to be the {side} allele" in study.messages and evidence in study.messages
    study.scan(geno=path, bgen_ref="last" if side == "first" else "first", **options)
    assert f"but REF seems to be the {side} allele" in study.messages


def test_a_guess_at_ref_is_a_warning(study):
    path = write_bgen(study.folder / "a.bgen", as_bgen(study.cohort)[2:5], study.cohort.ids)
    study.scan(geno=path)
    assert "warning" in study.messages and "does not show which allele is REF" in study.messages


def test_the_options_of_bgen_are_refused_elsewhere(study):
    assert "is for BGEN files" in refusal("scan", **study.given(bgen_ref="last"))


@pytest.mark.parametrize("header, row", [
    ("ID_1 ID_2 missing sex\n0 0 0 D\n", "0 {} 0 0"), ("ID\n0\n", "{}"), ("", "{}")])
def test_sample_files(study, header, row):
    path = write_bgen(study.folder / "a.bgen", as_bgen(study.cohort))
    assert "--sample" in refusal("scan", **study.given(geno=path))
    text = header + "".join(row.format(i) + "\n" for i in study.cohort.ids)
    assert_same(study.scan(geno=path, sample=study.write("ids", text)), study.clean)
    study.write("a.sample", text)
    assert_same(study.scan(geno=path), study.clean)


def test_a_sample_file_must_fit(study, bgen):
    ids = study.cohort.ids
    for listed, message in (ids[1:], "lists 299 samples"), (ids[::-1], "must keep the order"):
        assert message in refusal("scan", **study.given(geno=bgen, sample=study.write("s", listed)))


def test_a_resume_notices_other_calls(study, bgen):
    study.scan(geno=bgen)
    options = study.given(geno=bgen, force=None, resume=True)
    run("scan", **options)
    variants = as_bgen(study.cohort)
    variants[9].missing[0] ^= True
    write_bgen(bgen, variants, study.cohort.ids)
    assert "--geno" in refusal("scan", **options)


def test_damage_is_explained(study, bgen):
    def said():
        return refusal("scan", **study.given(geno=bgen))

    content, index = bgen.read_bytes(), bgen.with_suffix(".bgen.bgi")
    stale = index.read_bytes()
    write_bgen(bgen, as_bgen(study.cohort)[::-1], study.cohort.ids)
    write(index, stale)
    assert "a.bgen.bgi does not fit" in said() and "bgenix" in said()
    write(index, b"not an index" * 100)
    assert "a.bgen.bgi does not fit" in said()
    index.unlink()
    for damaged, message in [(content[:-5], "truncated"), (content + content, "cat-bgen"),
                             (content[:8] + b"\xff" * 4 + content[12:], "truncated"),
                             (content[:20] + b"\x01" + content[21:], "only BGEN 1.1 to 1.3")]:
        write(bgen, damaged)
        assert message in said() and "a.bgen" in said()


def test_impossible_calls_are_refused(tmp_path):
    for ploidy, group, message in [(3, [255, 0, 0, 0], "ploidy of 3"),
                                   (2, [200, 200, 0], "more than one")]:
        variant = BgenVariant(5, "AC", np.array([ploidy]), np.array([False]), [[group]])
        assert message in listing(write_bgen(tmp_path / "a.bgen", [variant], ["s"]), "first").stderr


def test_long_runs_are_inflated_and_checked(tmp_path):
    n = 30000
    groups = [[[0, 255, 0] if i % 9001 == 7 else [255, 0, 0]] for i in range(n)]
    variant = BgenVariant(5, "AC", np.full(n, 2), np.arange(n) % 7000 == 1, groups)
    path = write_bgen(tmp_path / "a.bgen", [variant])
    ids = write(tmp_path / "ids", [f"s{i}" for i in range(n)])
    content = path.read_bytes()
    assert len(content) < 3 * n / 100
    assert_same_calls(decoded(path, "first", ids)[1], expected_calls([variant], 0))
    write(path, content[:-1] + bytes([content[-1] ^ 1]))
    assert "cannot be decompressed" in listing(path, "first", ids).stderr
