"""Mixed models beside the plain ones. A scan of one gene times the fit, and the rest the genes."""
import itertools
import random
from typing import Iterator

from .cohorts import Bench, Row, write_table
from .timing import Case

SIBSHIP, IN_FAMILIES, IN_GIANT = 3, 133332, 50001

Pair = tuple[int, int, float]


def members(family: int) -> range:
    return range(SIBSHIP * family, SIBSHIP * (family + 1))


def siblings() -> Iterator[Pair]:
    for family in range(IN_FAMILIES // SIBSHIP):
        yield from ((a, b, 0.25) for a, b in itertools.combinations(members(family), 2))


def cousins() -> Iterator[Pair]:
    """Each sibship of the giant has cousins in an earlier one, and one in ten in a second."""
    rng = random.Random(1)
    for family in range(1, IN_GIANT // SIBSHIP):
        for other in {rng.randrange(family) for _ in range(1 + (family % 10 == 0))}:
            yield from ((a, b, 0.0625) for a in members(family) for b in members(other))


def familial(bench: Bench, cohort: str) -> Iterator[Row]:
    """A quarter of the variance goes with the sibship, and 5% are cases."""
    rng, shared = random.Random(2), 0.0
    for number, row in enumerate(bench.traits(cohort)):
        shared = rng.gauss(0, 0.5) if number % SIBSHIP == 0 or number >= IN_FAMILIES else shared
        value = shared + rng.gauss(0, 0.866)
        yield dict(row, value=f"{value:.4f}", case=str(int(value > 1.645)))


def write_pairs(path: str, names: list[str], pairs: Iterator[Pair]) -> str:
    return write_table(path, (dict(ID1=names[a], ID2=names[b], KINSHIP=str(kinship))
                              for a, b, kinship in pairs))


def mixed(bench: Bench) -> list[Case]:
    table = write_table("familial.tsv", familial(bench, "relatives"))
    names = [row["IID"] for row in bench.traits("relatives")]
    with open("relatives.sets.bed") as sets:
        first = next(line for line in sets if not line.startswith("#")).split()[3]
    models: dict[str, dict[str, object]] = {
        "plain": {},
        "families": dict(model="mixed", kinship=write_pairs("families.tsv", names, siblings())),
        "giant": dict(model="mixed", kinship=write_pairs(
            "giant.tsv", names, itertools.chain(siblings(), cousins())))}
    cases: list[Case] = []
    for trait, only in itertools.product(("value", "case"), (True, False)):
        plain = None
        for name, options in models.items():
            command = bench.scan("relatives", False, pheno=table, trait=trait, **options)
            cases.append(Case(f"{trait}, {name}, {'one gene' if only else 'all genes'}",
                              command + [f"--only-sets={first}"] * only, plain))
            plain = plain or cases[-1]
    return cases
