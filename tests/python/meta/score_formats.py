"""A study whose U and V are known, written as each program would write it, and read back."""
import json
import subprocess
from dataclasses import dataclass

import numpy as np

from support import cohorts
from support import program
from dense import scan

DRIVER = program.BUILD / "tests/read_scores"
SCORE_COLUMNS = ("CHROM POS REF ALT N_INFORMATIVE {} INFORMATIVE_ALT_AC CALL_RATE HWE_PVALUE N_REF "
                 "N_HET N_ALT U_STAT SQRT_V_STAT ALT_EFFSIZE PVALUE")


@dataclass
class Study:
    sites: list  # of (chrom, position, ref, alt)
    G: np.ndarray  # ALT counts, NaN for a missing call
    y: np.ndarray
    binary: bool = False

    def __post_init__(self):
        self.n = len(self.y)
        self.varies = np.nanstd(self.G, 0) > 0
        model = (scan.logistic if self.binary else scan.linear)(self.y, np.ones((self.n, 1)))
        filled = np.where(np.isnan(self.G), np.nanmean(self.G, 0), self.G)
        self.U, V = model.scores(filled * self.varies)
        self.V = (V + V.T) / 2

    def counts(self, j, who=slice(None)):
        """The fields from the ALT frequency to N_ALT."""
        g = self.G[who, j]
        return [np.nanmean(g) / 2, np.nansum(g), 1 - np.isnan(g).mean(), 0.5,
                *((g == k).sum() for k in range(3))]

    def score_row(self, j, rvtests):
        groups = [slice(None)] + ([self.y == 1, self.y == 0] if self.binary else [])
        counts = [":".join(f"{x:g}" for x in parts)
                  for parts in zip(*(self.counts(j, who) for who in groups))]
        test = ([f"{self.U[j]:g}", f"{self.V[j, j] ** 0.5:g}", "0", "1"] if self.varies[j]
                else ["NA"] * 4)
        return [*self.sites[j], self.n, *counts[:0 if rvtests else 1], *counts, *test]

    def covariance_row(self, j, rvtests, window):
        chrom, start = self.sites[j][:2]
        later = [k for k in range(j, len(self.sites)) if self.varies[k]
                 and self.sites[k][0] == chrom and self.sites[k][1] - start <= window]
        positions = ",".join(str(self.sites[k][1]) for k in later)
        values = ",".join(f"{self.V[j, k] / self.n:g}" for k in later)
        if not rvtests:
            return [chrom, start, positions + ",", values + ","]
        return [chrom, start, self.sites[later[-1]][1], len(later), positions,
                values + (":0.01,0.5:0.2,0.1,0.3" if self.binary else "")]

    def write(self, folder, dialect="RAREMETALWORKER", window=10**6):
        """The paths of the score file and the covariance file."""
        rvtests = dialect == "rvtests"
        names = (("s.MetaScore.assoc", "s.MetaCov.assoc") if rvtests
                 else ("s.singlevar.score.txt", "s.singlevar.cov.txt"))
        top = [f"##ProgramName={'Rvtests' if rvtests else 'RareMetalWorker'}"]
        size = [f"##Samples={self.n + 7}", f"##AnalyzedSamples={self.n}"]
        columns = (SCORE_COLUMNS.format("AF") if rvtests
                   else "#" + SCORE_COLUMNS.format("FOUNDER_AF ALL_AF"))
        write_rows(folder / names[0], top + size, columns,
                   (self.score_row(j, rvtests) for j in range(len(self.sites))))
        write_rows(folder / names[1], top + (size if rvtests else []),
                   "CHROM START_POS END_POS NUM_MARKER MARKER_POS COV" if rvtests
                   else "#CHROM CURRENT_POS MARKERS_IN_WINDOW COV_MATRICES",
                   (self.covariance_row(j, rvtests, window) for j in np.flatnonzero(self.varies)))
        return [folder / name for name in names]

    def scan(self, folder, genes, **options):
        """Saves the scores of `genes`, which maps names to lists of variants."""
        people = [cohorts.sample_name(i) for i in range(self.n)]
        geno = write_rows(
            folder / "cohort.vcf",
            ["##fileformat=VCFv4.2", '##FORMAT=<ID=GT,Number=1,Type=String,Description="Calls">'],
            " ".join(["#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT", *people]),
            ([chrom, position, f"rs{j}", ref, alt, ".", ".", ".", "GT",
              *(cohorts.CALLS.get(g, "./.") for g in self.G[:, j].tolist())]
             for j, (chrom, position, ref, alt) in enumerate(self.sites)))
        program.run("scan", **{**dict(
            geno=geno, sets=self.write_groups(folder, genes), trait="y", save_scores=True,
            pheno=cohorts.write_table(folder / "traits.tsv", dict(y=self.y, z=self.y ** 2)),
            calibration="none", tests="burden", out=folder / "study.h5"), **options})
        return folder / "study.h5"

    def write_groups(self, folder, genes):
        return write_rows(folder / "groups.txt", [], None,
                          ([gene, *(self.name(j) for j in genes[gene])] for gene in genes))

    def name(self, j):
        return ":".join(map(str, self.sites[j]))

    def write_mass(self, path, genes, shape="full"):
        """`genes` maps names to lists of variants. The ALT allele must be the minor one."""
        def row(gene, i):
            j, values = genes[gene][i], self.V[genes[gene][i], genes[gene]]
            frequency, count, _, _, *genotypes = self.counts(j)
            values = {"full": values, "triangle": values[:i + 1],
                      "padded": np.where(np.arange(len(values)) <= i, values, 0)}[shape]
            return [gene, "{}:{}".format(*self.sites[j]),
                    *(f"{x:g}" for x in [frequency, count, sum(genotypes), *genotypes, self.U[j],
                                         *values])]

        return write_rows(path, [f"#Samples = {self.n}"], None,
                          (row(gene, i) for gene in genes for i in range(len(genes[gene]))))


def write_rows(path, headings, columns, rows):
    lines = [*headings, *(["\t".join(columns.split())] if columns else []),
             *("\t".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines) + "\n")
    return path


def random_study(seed, sites, n=300, binary=False):
    """Every seventh variant is monomorphic."""
    rng = np.random.default_rng(seed)
    G = cohorts.rare_genotypes(rng, n, len(sites), most=0.2, missing=0.01)
    G[:, 3::7] = 0
    y = 1.0 * (rng.random(n) < 0.3) if binary else 5 * rng.normal(size=n)
    return Study(sites, G, y, binary)


def compress(path, tool="bgzip", index=None):
    subprocess.run([tool, "-f", path], check=True)
    path = path.with_name(path.name + ".gz")
    if index:
        text = subprocess.run(["bgzip", "-dc", path], check=True, capture_output=True).stdout
        skipped = text[:text.index(b"CHROM\t")].count(b"\n") + 1
        subprocess.run(["tabix", "-f", *(["--csi"] if index == "csi" else []), "-S", str(skipped),
                        "-s1", "-b2", "-e2", path], check=True)
    return path


def edit(path, old, new, count=1):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, count))


@dataclass
class Found:
    variants: list
    V: np.ndarray

    def column(self, key):
        return np.array([variant[key] for variant in self.variants])


def read(path, *queries):
    """What the library says of the study, and what it finds for each name or list of ranges."""
    done = subprocess.run([DRIVER, path, *queries], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    about, *answers = map(json.loads, done.stdout.splitlines())
    return about, *(Found(answer["variants"],
                          np.reshape(answer["covariance"], [len(answer["variants"])] * 2))
                    for answer in answers)


def refusal(path, *queries):
    done = subprocess.run([DRIVER, path, *queries], capture_output=True, text=True)
    assert done.returncode == 1, (done.returncode, done.stderr)
    return done.stderr
