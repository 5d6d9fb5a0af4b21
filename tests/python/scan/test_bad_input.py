"""A scan that cannot be done says why, once, and leaves the folder as it was."""
import os

import numpy as np
import pytest

from support import program
from support.cohorts import Cohort, rare_genotypes


@pytest.fixture(name="cohort")
def make_cohort(tmp_path):
    rng = np.random.default_rng(3)
    genes = {f"gene{k}": rare_genotypes(rng, 500, 40) for k in range(4)}
    return Cohort(tmp_path, genes, dict(y=rng.normal(size=500), flat=np.full(500, 2.5)))


def rewrite(cohort, option, change):
    path = cohort.files[option]
    status = path.stat()
    path.write_bytes(change(path.read_bytes()))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    return {}


def damage_middle(data):
    middle = len(data) * 2 // 3
    return data[:middle] + bytes(40) + data[middle + 40:]


FAULTS = {
    "no genotypes": (lambda c: dict(geno=c.folder / "gone.vcf.gz"), "gone.vcf.gz"),
    "no table": (lambda c: dict(pheno=c.folder / "gone.tsv"), "gone.tsv"),
    "no column": (lambda c: dict(covariates="age"), '"age"'),
    "no samples": (lambda c: rewrite(c, "pheno", lambda text: text.replace(b"\nS", b"\nT")),
                   "T00000"),
    "no chromosome": (lambda c: rewrite(c, "sets", lambda _: b"7\t0\t100\tgene\n"), "7"),
    "no variants": (lambda c: rewrite(c, "sets", lambda _: b"1\t50000\t50100\tgene\n"), "variant"),
    "truncated": (lambda c: rewrite(c, "geno", lambda data: data[:len(data) * 2 // 3]),
                  "truncated"),
    "damaged": (lambda c: rewrite(c, "geno", damage_middle), "damaged"),
    "constant": (lambda c: dict(trait="flat"), "constant"),
}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("ranks", [1, 3])
def test_fault_is_named_and_harms_nothing(cohort, fault, ranks):
    if ranks > 1:
        cohort.scan(trait="y")
    spoil, cause = FAULTS[fault]
    options = cohort.options(**{"trait": "y", **spoil(cohort)})
    before = contents(cohort.folder)
    assert cause in program.refusal("scan", ranks=ranks, timeout=60, **options)
    assert contents(cohort.folder) == before


def test_outputs_and_inputs_are_not_overwritten(cohort):
    cohort.scan(trait="y")
    before = contents(cohort.folder)
    assert "--force" in program.refusal("scan", **cohort.options(trait="y", force=False))
    for option, path in cohort.files.items():
        assert f"also the --{option} file" in program.refusal(
            "scan", **cohort.options(trait="y", out=path))
    assert contents(cohort.folder) == before
