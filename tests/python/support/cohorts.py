"""Small cohorts for end-to-end tests, written from arrays."""
import subprocess

import numpy as np

from support import program

CALLS = {0: "0/0", 1: "0/1", 2: "1/1"}
GENE_SPACING = 100000


def rare_genotypes(rng, n, m, most=0.04, missing=0.0):
    """ALT counts of n samples at m variants of mixed frequency; NaN for a missing call."""
    G = rng.binomial(2, np.exp(rng.uniform(np.log(0.5 / n), np.log(most), m)), (n, m))
    G[rng.integers(n, size=m), np.arange(m)] = 1
    return np.where(rng.random((n, m)) < missing, np.nan, G)


def sample_name(i):
    return f"S{i:05}"


def variant_name(gene_number, j):
    return f"1:{gene_number * GENE_SPACING + 10 * j + 1}:A:C"


def write_genotypes(folder, genes):
    """`genes` maps names to n x m arrays. Gives the `geno` and `sets` options."""
    n = len(next(iter(genes.values())))
    lines = ["##fileformat=VCFv4.2", "##contig=<ID=1>",
             '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
             "\t".join("#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split()
                       + [sample_name(i) for i in range(n)])]
    for k, G in enumerate(genes.values()):
        for j, column in enumerate(np.asarray(G).T):
            name = variant_name(k, j)
            lines.append("\t".join(["1", name.split(":")[1], name, "A", "C", ".", "PASS", ".", "GT",
                                    *(CALLS.get(g, "./.") for g in column.tolist())]))
    (folder / "cohort.vcf").write_text("\n".join(lines) + "\n")
    subprocess.run(["bgzip", "-f", folder / "cohort.vcf"], check=True)
    subprocess.run(["tabix", "-f", folder / "cohort.vcf.gz"], check=True)
    (folder / "sets.bed").write_text("".join(
        f"1\t{k * GENE_SPACING}\t{(k + 1) * GENE_SPACING}\t{name}\n"
        for k, name in enumerate(genes)))
    return dict(geno=folder / "cohort.vcf.gz", sets=folder / "sets.bed")


def write_table(path, columns):
    """Numbers are written exactly, and NaN as NA."""
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()))
    path.write_text("\t".join(["IID", *columns]) + "\n" + "".join(
        "\t".join([sample_name(i), *("NA" if x != x else str(x) for x in row)]) + "\n"
        for i, row in enumerate(rows)))
    return path


class Cohort:
    """Genes and a table of traits and covariates, on disk."""

    def __init__(self, folder, genes, columns):
        self.folder, self.genes, self.columns = folder, genes, columns
        self.files = dict(write_genotypes(folder, genes),
                          pheno=write_table(folder / "traits.tsv", columns))
        self.out = folder / "results.h5"

    def options(self, **options):
        return {**self.files, "out": self.out, "force": True, **options}

    def scan(self, **options):
        """The rows of the results, at full precision."""
        program.run("scan", **self.options(**options))
        return program.table(options.get("out", self.out))

    def design(self, *covariates):
        """The covariates with an intercept."""
        n = len(next(iter(self.columns.values())))
        return np.column_stack([np.ones(n), *(self.columns[name] for name in covariates)])
