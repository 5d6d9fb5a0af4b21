"""A small study with one strong gene, which has exons, labelled variants and odd names."""
import numpy as np
from scipy import special

from support.cohorts import Cohort, rare_genotypes, variant_name

N = 1500
LABELS = ["stop", "frameshift", "missense", "silent"] * 3
MASKS = {"1e3": {"stop", "frameshift"}, "<b>coding": {"stop", "frameshift", "missense"}}
EXONS = [(1, 35), (50, 85), (100, 130)]
COVARIATE = "=<i>age"


def scan(folder, **options):
    """Variant 0 of `hit` has REF as its minor allele, and its variants 4 and 9 lie in introns."""
    rng = np.random.default_rng(31)
    genes = {name: rare_genotypes(rng, N, 12, most=0.03, missing=0.005)
             for name in ("hit", "other", "third")}
    minor = genes["hit"].copy()
    genes["hit"][:, 0] = 2 - minor[:, 0]
    age = rng.normal(size=N)
    genetic = 0.5 * age + 1.5 * np.nansum(minor[:, [0, 1, 5, 8]], 1)
    onset = rng.exponential(np.exp(-genetic))
    cohort = Cohort(folder, genes, {
        COVARIATE: age, "ill": rng.binomial(1, special.expit(1.5 * genetic - 2.5)),
        "ldl": genetic + rng.normal(size=N), "noise": rng.normal(size=N), "never": 0 * age,
        "time": np.minimum(onset, 0.2), "event": 1 * (onset < 0.2)})
    cohort.minor = minor
    cohort.files["sets"].write_text(
        "".join(f"1\t{start - 1}\t{end}\thit\n" for start, end in EXONS)
        + "".join(cohort.files["sets"].read_text().splitlines(True)[1:]))
    (folder / "labels.txt").write_text("".join(
        f"{variant_name(k, j)} {label}\n" for k in range(3) for j, label in enumerate(LABELS)))
    cohort.files.update(
        annotations=folder / "labels.txt", covariates=COVARIATE, max_maf="0.005,0.05",
        mask=[f"{name}={','.join(sorted(labels))}" for name, labels in MASKS.items()])
    cohort.rows = cohort.scan(**{"trait": "ill,ldl,noise", **options})
    return cohort


def members(cohort, mask, max_maf):
    """The numbers of the variants of `hit` in one subset."""
    return [j for j, label in enumerate(LABELS)
            if label in MASKS[mask] and np.nanmean(cohort.minor[:, j]) / 2 <= max_maf
            and any(start <= 10 * j + 1 <= end for start, end in EXONS)]
