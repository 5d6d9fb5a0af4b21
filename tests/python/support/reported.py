"""The results that the tests of the report draw."""
import numpy as np

from support import program
from support.cohorts import Cohort, rare_genotypes

HOSTILE = ["</script><script>window.ran=1</script>", "<img/src=x.png/onerror=window.ran=1>",
           'x"><svg/onload=window.ran=1>', "&amp;]]><!--", "=1+1", "007", "1e3", "%s%n", "../é✓"]
TRAIT = '<b>"y</b>'

SIMULATION = """
replicates = 200
alpha = 0.05, 0.01
distribution = normal
frequencies = 0.01, 0.02
max-maf = 0.5
tests = burden, skat
samples = 200
[null]
replicates = 2000
alpha = 0.05, 0.01, 1e-9
sweep = weights=flat beta:1,25
[dose]
sweep = protective=0 0.5
sweep = effect-size=0 0.5 1
[size]
sweep = samples/effect-size=100/1 400/0.6
"""


def scan(folder):
    """The hostile names are significant for TRAIT, and `huge` has p under 1e-400."""
    rng, n = np.random.default_rng(11), 3000
    genes = {name: rng.binomial(1, 0.01, (n, 1)) for name in HOSTILE}
    strong = sum((2.5 + k / 5) * G[:, 0] for k, G in enumerate(genes.values()))
    genes.update({f"gene{k}": rare_genotypes(rng, n, 2, most=0.01) for k in range(70)})
    genes.update(huge=rng.binomial(1, 0.01, (n, 1)), empty=np.zeros((n, 0)))
    cohort = Cohort(folder, genes, {"z": rng.normal(size=n) + 30 * genes["huge"][:, 0],
                                    TRAIT: rng.normal(size=n) + strong, "1e3": rng.normal(size=n)})
    cohort.scan(trait=f"z,{TRAIT},1e3", tests="burden,skat", calibration="none")
    return cohort


def simulation(folder):
    (folder / "study.ini").write_text(SIMULATION)
    program.run("simulate", config=folder / "study.ini", out=folder / "simulated.h5")
    return folder / "simulated.h5"


def meta_analysis(folder):
    """Three studies. The effect of `mixed` changes sign; the last lacks `rare`, and `own` is the
    first's alone."""
    rng, files = np.random.default_rng(12), []
    for name, n, effect in ("first", 1500, 0.9), ("<i>second", 800, -0.3), ("third", 400, 0.5):
        genes = {gene: rng.binomial(1, 0.012, (n, 3)) for gene in "shared mixed rare own a".split()}
        genes["rare"] *= name != "third"
        genes["own"] *= name == "first"
        genetic = 0.8 * genes["shared"] + effect * genes["mixed"] + genes["rare"] / 2
        (folder / name).mkdir()
        files.append(folder / f"{name}.h5")
        cohort = Cohort(folder / name, genes, dict(y=rng.normal(size=n) + genetic.sum(axis=1)))
        cohort.scan(trait="y", tests="burden", save_scores=True, out=files[-1])
    program.run("meta", *files, tests="burden,skat", max_maf="0.006,0.05", out=folder / "meta.h5")
    return folder / "meta.h5"
