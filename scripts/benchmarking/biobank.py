"""Many traits in 400,000 samples, beside an earlier build and regenie when those are there."""
import shutil

from .cohorts import Bench
from .peers import pgen, regenie_command
from .timing import Case

LIMITS = "0.0001,0.001,0.01"
MASKS = ["--mask=lof=lof", "--mask=missense=missense", "--mask=nonsynonymous=lof,missense"]


def named(letter: str, count: int) -> str:
    """In full, as every build takes them."""
    return ",".join(f"{letter}{k + 1}" for k in range(count))


def scan(bench: Bench, cohort: str, **options: object) -> list[str]:
    return bench.scan(cohort, True, annotations="INFO/LABEL", max_maf=LIMITS,
                      collapse_mac=10, **options) + MASKS


def biobank(bench: Bench) -> list[Case]:
    cases = []
    for label, traits, target in [("20 quantitative traits", named("q", 20), 1 / 5),
                                  ("20 binary traits", named("b", 20), 1 / 3)]:
        cases += bench.beside_earlier(label, scan(bench, "biobank", trait=traits), target)
    if shutil.which("regenie"):
        theirs = regenie_command(bench, "biobank", "".join(
            mask.removeprefix("--mask=").replace("=", " ") + "\n" for mask in MASKS), LIMITS)
        theirs += ["--pgen", pgen(bench, "biobank"), "--qt", "--phenoColList", named("q", 20)]
        ours = next(case for case in cases if case.label == "20 quantitative traits")
        cases.append(Case("20 quantitative traits, regenie", [*theirs, "--out", "regenie"], ours))
    return [*cases, Case("All 40", scan(bench, "biobank", trait="q*,b*"))]


def phenome(bench: Bench) -> list[Case]:
    return [Case("500 quantitative and 500 binary traits, `--memory 2G`",
                 scan(bench, "phenome", trait="q*,b*", memory="2G", out="phenome.h5")),
            Case("One quantitative trait, 2,000 genes", scan(bench, "biobank-exome"))]
