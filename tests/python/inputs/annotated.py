"""Small annotated files whose results say which variants were tested."""
import numpy as np

from support.program import refusal, run, table
from .study import compressed, lines, write

N_SAMPLES = 520
IDS = [f"s{i}" for i in range(N_SAMPLES)]


def info_line(tag, description="", number=".", kind="String"):
    return f'##INFO=<ID={tag},Number={number},Type={kind},Description="{description}">'


def vep_line(fields="Allele|Consequence|IMPACT|SYMBOL"):
    return info_line("CSQ", "Consequence annotations from Ensembl VEP. Format: " + fields)


def vcf_text(header, records):
    """A record is its chromosome, position, REF, ALT alleles, INFO and each sample's allele."""
    return lines([
        "##fileformat=VCFv4.2", *header,
        *(f"##contig=<ID={chrom}>" for chrom in dict.fromkeys(record[0] for record in records)),
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="">',
        ["#CHROM", *"POS ID REF ALT QUAL FILTER INFO FORMAT".split(), *IDS],
        *([chrom, position, ".", ref, alts, ".", "PASS", info, "GT", *(f"0/{a}" for a in alleles)]
          for chrom, position, ref, alts, info, alleles in records)])


class Annotated:
    """The k-th ALT allele that is written has 2^k carriers, so a row's allele count spells out its
    variants. There is room for nine."""

    def __init__(self, folder):
        self.folder, self.names, self.files = folder, [], []
        y = np.random.default_rng(3).normal(size=N_SAMPLES)
        self.pheno = self.write("traits.tsv", [["IID", "y"], *zip(IDS, y)])
        self.out = folder / "out.h5"

    def write(self, name, content):
        return write(self.folder / name, content)

    def add_vcf(self, header, *sites):
        """A site is "CHROM POS REF ALTS INFO". Its variants are called POS + ALT."""
        records = []
        for chrom, position, ref, alts, info in map(str.split, sites):
            alleles = np.zeros(N_SAMPLES, int)
            for number, alt in enumerate(alts.split(","), 1):
                count = 2 ** len(self.names)
                alleles[count:2 * count] = number
                self.names.append(f"{position}{alt}")
            records.append((chrom, position, ref, alts, info, alleles))
        self.files.append(compressed(self.folder / f"{len(self.files)}.vcf.gz",
                                     vcf_text(header, records)))

    def given(self, **options):
        return {"geno": self.files, "pheno": self.pheno, "trait": "y", "tests": "burden",
                "calibration": "none", "max_maf": 0.5, "out": self.out, "force": True, **options}

    def variants_in(self, row):
        mac = round(row["mac"])
        return " ".join(name for k, name in enumerate(self.names) if mac >> k & 1)

    def members(self, path):
        return {(row["set"], row["mask"]): self.variants_in(row) for row in table(path)}

    def scan(self, **options):
        """The variants of each set and mask. What the scan said is left in `messages`."""
        self.messages = run("scan", **self.given(**options)).stderr
        return self.members(self.out)

    def scan_with_pack(self, **options):
        """The same, once the pack of the files is seen to agree."""
        pack = self.folder / "all.pack"
        run("pack", geno=self.files, out=pack, force=True)
        packed, found = self.scan(geno=pack, **options), self.scan(**options)
        assert packed == found
        return found

    def refusal(self, **options):
        return refusal("scan", **self.given(**options))
