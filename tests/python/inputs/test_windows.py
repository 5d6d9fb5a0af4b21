"""Sliding windows: their results, and that overlapping ones share what was read."""
import re
from pathlib import Path

import pytest

from support.program import run, table
from .study import assert_same


def as_bed(places, size, step):
    """The windows that hold any of the places, found by trying every one."""
    windows = {(chrom, start) for chrom, position in places
               for start in range(max(position - size, 0) // step * step, position, step)
               if start < position <= start + size}
    return [[chrom, start, start + size, f"{chrom}:{start + 1}-{start + size}"]
            for chrom, start in sorted(windows)]


@pytest.mark.parametrize("size, step", [(200, 200), (200, 70), (100, 150), (20000, 10000)])
def test_windows_equal_the_same_ranges_as_bed(study, size, step):
    bed = as_bed([(v.gene.chrom, v.position) for v in study.cohort.variants], size, step)
    expected = study.scan(sets=study.write("bed", bed))
    windows = size if size == step else f"{size},{step}"
    for geno in (study.options["geno"], study.cohort.plink(study.folder / "cohort")):
        rows = study.scan(sets=None, windows=windows, geno=geno)
        assert_same([dict(row, set=row["set"].replace("23:", "X:"), chrom=row["chrom"].replace(
            "23", "X")) for row in rows], expected)


def test_restrictions_of_windows(study):
    every = study.scan(sets=None, windows="200,100")
    for options, kept in [(dict(only_regions="chr1:1101-1101"), ["1:1001-1200", "1:1101-1300"]),
                          (dict(only_sets="10:5001-5200"), ["10:5001-5200"])]:
        assert_same(study.scan(sets=None, windows="200,100", **options),
                    [row for row in every if row["set"] in kept])


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    """One stretch of 20 kb, whose windows are so costly that each batch has only a few."""
    prefix = tmp_path_factory.mktemp("wide") / "wide"
    run("synth", out=prefix, samples=1000, genes=1, variants=600, fields="gatk")
    return dict(geno=f"{prefix}.vcf.gz", pheno=f"{prefix}.traits.tsv", trait="q1", tests="burden",
                annotations="INFO/LABEL", mask="coding=lof,missense", out=f"{prefix}.h5",
                force=True)


def bytes_read(**options):
    """Linux adds the reads of a child that has ended to those of its parent."""
    def so_far():
        return int(re.search(r"rchar: (\d+)", Path("/proc/self/io").read_text())[1])
    before = so_far()
    run("scan", **options)
    return so_far() - before


@pytest.mark.skipif(not Path("/proc/self/io").exists(), reason="reads are not counted here")
def test_overlapping_windows_read_the_file_once(wide):
    apart, overlapping = (bytes_read(windows=windows, **wide) for windows in (8000, "8000,200"))
    assert overlapping - apart < 0.2 * Path(wide["geno"]).stat().st_size


def test_what_is_kept_between_batches_changes_no_result(wide):
    run("scan", windows="8000,200", **wide)
    rows = table(wide["out"])
    for row in rows[::len(rows) // 4]:
        run("scan", windows="8000,200", only_sets=row["set"], **wide)
        assert_same(table(wide["out"]), [row])
    run("scan", windows="8000,200", ranks=2, **wide)
    assert_same(table(wide["out"]), rows)
