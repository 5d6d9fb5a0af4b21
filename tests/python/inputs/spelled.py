"""Cohorts whose calls are spelled out sample by sample, and the burden test that they must give."""
import numpy as np
import pytest
from scipy import stats

from dense.scan import linear
from support.program import run, table
from .study import compressed, lines, write

N = 120
MALES, FEMALES = range(0, N, 2), range(1, N, 2)
IDS = [f"P{i}" for i in range(N)]
TRAIT = np.random.default_rng(5).normal(size=N).round(4)
FORMS = ["vcf", "bcf", "pack"]
FIELDS = [("GT", 1, "String"), ("LGT", 1, "String"), ("FT", 1, "String"), ("AD", "R", "Integer"),
          ("LAA", ".", "Integer"), ("LAD", ".", "Integer"), ("DP", 1, "Integer"),
          ("GQ", 1, "Integer")]


def record(chrom, position, ref, alt, calls, others="0/0", id=".", passed="PASS", info=".",
           keys="GT"):
    """`calls` maps the numbers of some samples to their columns."""
    return [chrom, position, id, ref, alt, ".", passed, info, keys,
            *(calls.get(i, others) for i in range(N))]


def hets(*samples):
    return dict.fromkeys(samples, "0/1")


def column(*samples, copies=1, missing=()):
    """The minor alleles of one variant, where a missing call is the mean."""
    counts = np.zeros(N)
    counts[list(samples)] = copies
    counts[list(missing)] = counts.sum() / (N - len(missing))
    return counts


def assert_burden(row, columns, mac=None):
    scores, covariance = linear(TRAIT, np.ones((N, 1))).scores(sum(columns)[:, None])
    assert (row["n_variants"], row["mac"]) == (len(columns), mac or np.floor(columns).sum())
    assert row["p"] == pytest.approx(stats.chi2.sf(scores[0] ** 2 / covariance[0, 0], 1), rel=1e-6)


class Spelled:
    """Writes records in one form of genotypes, and scans them."""

    def __init__(self, folder, form="vcf"):
        self.folder, self.form, self.out = folder, form, folder / "out.h5"
        self.pheno = write(folder / "traits.tsv", [
            ["IID", "y", "sex"], *zip(IDS, TRAIT, "MF" * (N // 2))])

    def write(self, name, content):
        return write(self.folder / name, content)

    def packed(self, geno, **reading):
        if self.form != "pack":
            return geno
        run("pack", geno=geno, out=f"{geno}.pack", force=True, **reading)
        return f"{geno}.pack"

    def genotypes(self, records, name="calls", header=(), **reading):
        text = lines([
            "##fileformat=VCFv4.2", *header,
            *(f'##FILTER=<ID={word},Description="">' for word in ("low", "vqsr")),
            *(f"##contig=<ID={chrom}>" for chrom in dict.fromkeys(r[0] for r in records)),
            *('##FORMAT=<ID={},Number={},Type={},Description="">'.format(*f) for f in FIELDS),
            ["#CHROM", *"POS ID REF ALT QUAL FILTER INFO FORMAT".split(), *IDS], *records])
        suffix = ".bcf" if self.form == "bcf" else ".vcf.gz"
        return self.packed(compressed(self.folder / (name + suffix), text, "csi"), **reading)

    def plink(self, variants):
        """Each variant is its chromosome, position, REF, ALT and counts."""
        self.write("calls.fam", [[i, i, 0, 0, 1 + k % 2, -9] for k, i in enumerate(IDS)])
        self.write("calls.bim", [[chrom, ".", 0, position, alt, ref]
                                 for chrom, position, ref, alt, _ in variants])
        codes = np.array([3, 2, 0])[np.array([v[-1] for v in variants], int)]
        packed = codes.reshape(len(codes), -1, 4) @ [1, 4, 16, 64]
        return self.packed(self.write("calls.bed", b"\x6c\x1b\x01" + packed.astype("u1").tobytes()))

    def given(self, geno, sets=(("1", 0, 9000, "G"),), **changes):
        return {"geno": geno, "sets": sets and self.write("sets.txt", sets), "pheno": self.pheno,
                "trait": "y", "tests": "burden", "weights": "flat", "max_maf": 0.2,
                "calibration": "none", "out": self.out, "force": True, **changes}

    def scan(self, geno, *sets, **changes):
        """The last row of each set. What the scan said is left in `messages`."""
        self.messages = run("scan", **self.given(geno, *sets, **changes)).stderr
        return {row["set"]: row for row in table(self.out)}

    def removed(self):
        return {row["rule"]: (row["n_variants"], row["n_calls"]) for row in table(self.out, "qc")}
