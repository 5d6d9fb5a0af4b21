"""One small cohort, and writers for each form in which users bring it."""
import copy
import subprocess
from dataclasses import dataclass, field

import numpy as np
import pytest

from support.program import RARESCAN, run, table

SANITIZED = b"__asan_init" in RARESCAN.read_bytes()
MISSING = -1
LABELS = ["stop_gained", "missense_variant", "synonymous_variant"]
IMPACTS = dict(zip(LABELS, ["HIGH", "MODERATE", "LOW"]))
PLACE = ("chrom", "start", "end")


@dataclass
class Variant:
    gene: "Gene"
    position: int
    ref: str
    alt: str
    id: str
    label: str
    weight: float
    dosage: np.ndarray  # copies of ALT, where a haploid carrier has 2

    @property
    def name(self):
        return f"{self.gene.chrom}:{self.position}:{self.ref}:{self.alt}"


@dataclass
class Gene:
    """Two exons, with a UTR at each end. Ranges are 1-based and inclusive."""
    name: str
    chrom: str
    start: int
    variants: list = field(default_factory=list)

    def ranges(self, region="coding"):
        parts = {"coding": [(20, 99), (200, 279)], "exons": [(0, 99), (200, 299)],
                 "span": [(0, 299)]}[region]
        return [(self.start + first, self.start + last) for first, last in parts]

    def members(self, region="coding"):
        return [v for v in self.variants
                if any(first <= v.position <= last for first, last in self.ranges(region))]


class Cohort:
    """Each gene has variants on both sides of every boundary, and two at one position."""

    def __init__(self, n=300):
        self.rng = rng = np.random.default_rng(1)
        self.ids = [f"{i:05d}" for i in range(n)]
        self.male = rng.random(n) < 0.5
        self.genes = [Gene("ABC1", "1", 1001), Gene("ABC2", "1", 40001), Gene("DEF", "2", 16301),
                      Gene("GHI", "10", 5001), Gene("JKL", "X", 3000001)]
        for gene in self.genes:
            self.draw_variants(gene)
        self.variants = [v for gene in self.genes for v in gene.variants]
        self.columns = {"IID": self.ids,
                        "ldl": [f"{y:.4f}" for y in rng.normal(size=n)],
                        "ill": [str(int(y)) for y in rng.random(n) < 0.3],
                        "age": [f"{y:.2f}" for y in rng.uniform(20, 80, n)],
                        "site": list(rng.choice(["Bergen", "Oslo", "Tromsø"], n)),
                        "sex": ["M" if male else "F" for male in self.male]}
        self.columns["ldl"][3] = self.columns["age"][5] = "NA"

    def draw_variants(self, gene):
        rng, n = self.rng, len(self.ids)
        edges = {-1, 0, 19, 20, 50, 99, 100, 199, 200, 279, 280, 299, 300}
        for offset in sorted(edges | set(rng.integers(0, 300, 12).tolist())):
            dosage = rng.binomial(2, rng.choice([0.004, 0.01, 0.03, 0.2]), n)
            dosage[rng.integers(6, n)] = 1
            dosage[self.haploid(gene) & (dosage > 0)] = 2
            dosage[rng.random(n) < rng.choice([0, 0, 0.02])] = MISSING
            alleles = [("A", "C", dosage)]
            if offset == 50:
                other = np.where(dosage == 0, 2 * (rng.random(n) < 0.02), np.minimum(dosage, 0))
                alleles.append(("AT", "A", other))
            for ref, alt, calls in alleles:
                gene.variants.append(
                    Variant(gene, gene.start + offset, ref, alt, f"rs{rng.integers(1e9)}",
                            rng.choice(LABELS), round(rng.uniform(0.5, 3), 2), calls))

    def haploid(self, gene):
        return self.male & (gene.chrom == "X")

    def analysed(self, trait):
        return (np.array(self.columns[trait]) != "NA") & (np.array(self.columns["age"]) != "NA")

    def count(self, variants, trait, max_maf):
        """The number of variants that are tested, and of their minor alleles."""
        counts = []
        for variant in variants:
            called = self.analysed(trait) & (variant.dosage != MISSING)
            ploidy = 2 - self.haploid(variant.gene)[called]
            alt, total = (variant.dosage[called] * ploidy).sum() // 2, ploidy.sum()
            if 0 < min(alt, total - alt) / total <= max_maf:
                counts.append(min(alt, total - alt))
        return len(counts), sum(counts)

    def rows(self, **changes):
        """The table of traits, with columns replaced, added, or left out by None."""
        columns = {name: cells for name, cells in {**self.columns, **changes}.items() if cells}
        return [list(columns), *map(list, zip(*columns.values()))]

    def calls(self, variant, missing="./.", joint="/"):
        diploid = [f"0{joint}0", f"0{joint}1", f"1{joint}1", missing]
        return [["0", None, "1", "."][dosage] if haploid else diploid[dosage]
                for dosage, haploid in zip(variant.dosage, self.haploid(variant.gene))]

    def record(self, variant, calls=None, keys="GT", info=".", passed="PASS"):
        return [variant.gene.chrom, variant.position, variant.id, variant.ref, variant.alt, ".",
                passed, info, keys, *(calls or self.calls(variant))]

    def vcf(self, records=None, ids=None, header=()):
        """The text of a VCF file."""
        records = list(map(self.record, self.variants) if records is None else records)
        keys = [("GT", 1, "String"), ("AD", "R", "Integer"), ("DP", 1, "Integer"),
                ("GQ", 1, "Integer"), ("PL", "G", "Integer"), ("DS", "A", "Float")]
        return lines(
            ["##fileformat=VCFv4.2", '##FILTER=<ID=low,Description="">', *header,
             *(f"##contig=<ID={chrom}>" for chrom in dict.fromkeys(r[0] for r in records)),
             *('##FORMAT=<ID={},Number={},Type={},Description="">'.format(*k) for k in keys),
             ["#CHROM", *"POS ID REF ALT QUAL FILTER INFO FORMAT".split(), *(ids or self.ids)],
             *records])

    def plink(self, prefix):
        write(prefix.with_suffix(".fam"),
              ([f"F{i}", i, 0, 0, 2 - male, -9] for i, male in zip(self.ids, self.male)))
        write(prefix.with_suffix(".bim"),
              ([v.gene.chrom.replace("X", "23"), v.id, 0, v.position, v.alt, v.ref]
               for v in self.variants))
        codes = np.array([3, 2, 0, 1])[np.array([v.dosage for v in self.variants])]
        packed = codes.reshape(len(codes), -1, 4) @ [1, 4, 16, 64]
        return write(prefix.with_suffix(".bed"), b"\x6c\x1b\x01" + packed.astype("u1").tobytes())

    def bed(self, region="coding"):
        return [[gene.chrom, first - 1, last, gene.name]
                for gene in self.genes for first, last in gene.ranges(region)]


def lines(rows, separator="\t", end="\n"):
    return "".join((row if isinstance(row, str) else separator.join(map(str, row))) + end
                   for row in rows)


def write(path, content):
    """Writes bytes, text, or rows of cells."""
    content = content if isinstance(content, (str, bytes)) else lines(content)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def compressed(path, text, index="tbi"):
    """Writes a bgzipped VCF, or a BCF if the name says so, and its index."""
    tool = ["bcftools", "view", "-Ob"] if path.suffix == ".bcf" else ["bgzip"]
    write(path, subprocess.run(tool, input=text.encode(), capture_output=True, check=True).stdout)
    if index is not None:
        subprocess.run(["bcftools", "index", "--force", "--" + index, path], check=True)
    return path


class Study:
    """The cohort's clean files, and scans that differ from theirs by some options."""

    def __init__(self, folder):
        self.folder = folder
        self.cohort = cohort = Cohort()
        self.options = dict(geno=compressed(folder / "clean.vcf.gz", cohort.vcf()),
                            sets=write(folder / "clean.bed", cohort.bed()),
                            pheno=write(folder / "clean.tsv", cohort.rows()),
                            trait="ldl,ill", covariates="age,site", max_maf=0.05,
                            calibration="none", force=True)
        self.clean = self.scan()

    def within(self, folder):
        study = copy.copy(self)
        study.folder = folder
        return study

    def write(self, name, content):
        return write(self.folder / name, content)

    def given(self, **changes):
        return {**self.options, "out": self.folder / "out.h5", **changes}

    def scan(self, **changes):
        """The rows. What the scan said is left in `messages`."""
        self.messages = run("scan", **self.given(**changes)).stderr
        return table(self.folder / "out.h5")


def assert_same(rows, expected, ignore=(), rel=0):
    """To the last bit, unless `rel` allows for another order of arithmetic."""
    def cells(row):
        return {key: value for key, value in row.items() if key not in ignore}
    assert any(row["status"] == "ok" for row in expected)
    assert len(rows) == len(expected)
    for row, other in zip(rows, expected):
        assert cells(row) == pytest.approx(cells(other), rel=rel, abs=0, nan_ok=True)
