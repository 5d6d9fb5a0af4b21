"""Many traits in 400,000 samples, beside an earlier build when there is one."""
from .cohorts import Bench
from .timing import Case

MASKS = ["--mask=lof=lof", "--mask=missense=missense", "--mask=nonsynonymous=lof,missense"]


def named(letter: str, count: int) -> str:
    """In full, as every build takes them."""
    return ",".join(f"{letter}{k + 1}" for k in range(count))


def scan(bench: Bench, cohort: str, **options: object) -> list[str]:
    return bench.scan(cohort, True, annotations="INFO/LABEL", max_maf="0.0001,0.001,0.01",
                      collapse_mac=10, **options) + MASKS


def biobank(bench: Bench) -> list[Case]:
    cases = []
    for label, traits, target in [("20 quantitative traits", named("q", 20), 1 / 5),
                                  ("20 binary traits", named("b", 20), 1 / 3)]:
        command = scan(bench, "biobank", trait=traits)
        if bench.earlier is None:
            cases.append(Case(label, command))
        else:
            before = Case(f"{label}, earlier build", [bench.earlier, *command[1:]])
            cases += [before, Case(label, command, before, target)]
    return [*cases, Case("All 40", scan(bench, "biobank", trait="q*,b*"))]


def phenome(bench: Bench) -> list[Case]:
    return [Case("500 quantitative and 500 binary traits, `--memory 2G`",
                 scan(bench, "phenome", trait="q*,b*", memory="2G", out="phenome.h5")),
            Case("One quantitative trait, 2,000 genes", scan(bench, "biobank-exome"))]
