"""The columns for multiple testing, and names that could be taken for something else."""
import csv
import json
import re
from decimal import Decimal

import h5py
import numpy as np
import pytest

from support import program
from support.cohorts import Cohort, rare_genotypes
from dense.multiplicity import adjusted

ADDED = ["p_bonferroni", "p_fdr", "family_size"]
MISTAKABLE = ["=1+1", "+A", "-B", "@C", "007", "2310009E13", "NA", "inf", '=A1&"x",1']
NAMES = [*MISTAKABLE, "SEPT1", "é" * 300]


@pytest.fixture(scope="module", name="cohort")
def scanned(tmp_path_factory):
    rng, n = np.random.default_rng(3), 3000
    genes = {name: rare_genotypes(rng, n, 3, most=0.01) for name in [*NAMES, *"abcdefghij"]}
    genes.update(huge=rng.binomial(1, 0.01, (n, 1)), twin=genes["a"], empty=np.zeros((n, 0)))
    traits = {"=y": rng.normal(size=n) + 30 * genes["huge"][:, 0],
              "1e3": rng.normal(size=n) + sum(genes[name].sum(axis=1) for name in "abcde") / 2}
    cohort = Cohort(tmp_path_factory.mktemp("adjusted"), genes, traits)
    cohort.scan(calibration="none", trait="=y,1e3", max_maf="0.002,0.01", tests="burden,skat,gene")
    return cohort


@pytest.mark.parametrize("within", ["", "trait", "test,max_maf,trait", "n_variants"])
def test_against_the_definitions(cohort, within):
    printed = program.view(cohort.out, adjust=not within, adjust_within=within or None)
    assert list(printed[0])[18:21] == ADDED
    families = {}
    for text, row in zip(printed, program.table(cohort.out), strict=True):
        if row["status"] == "ok":
            key = tuple(text[column] for column in within.split(",") if column)
            families.setdefault(key, []).append((text, row["neglog10p"]))
        else:
            assert [text[column] for column in ADDED] == ["NA"] * 3
    for family in families.values():
        for (text, _), expected in zip(family, adjusted(depth for _, depth in family)):
            assert int(text["family_size"]) == len(family)
            for column, value in zip(ADDED, expected):
                assert abs(Decimal(text[column]) / value - 1) < 6e-7
    assert 0 < min(Decimal(row["p_fdr"]) for row in printed if row["p"] != "NA") < Decimal("1e-400")


def test_filters_and_sorting_leave_the_family_alone(cohort):
    rows = program.view(cohort.out, adjust=True)
    for options in dict(top=3), dict(trait="1e3", test="skat", max_p=0.1), dict(set="a"):
        chosen = program.view(cohort.out, adjust=True, **options)
        assert chosen and all(row in rows for row in chosen)
    ordered = [Decimal(row["p_fdr"])
               for row in program.view(cohort.out, adjust=True, sort="p_fdr", max_p=1)]
    assert ordered == sorted(ordered)


def test_part_of_a_run_is_not_adjusted(cohort, tmp_path):
    part = tmp_path / "part.h5"
    cohort.scan(trait="1e3", shard="1/2", out=part)
    assert "a shard" in program.refusal("view", part, adjust=True)
    with h5py.File(part, "r+") as file:
        file.attrs.modify("complete", 0)
    assert "partial" in program.refusal("view", part, adjust=True)
    assert "no p-values" in program.refusal("view", cohort.out, adjust=True, table="sets")
    assert "no column 'gene'" in program.refusal("view", cohort.out, adjust_within="gene")


def lines(cohort, form, columns, **options):
    return program.run("view", cohort.out, format=form, columns=columns, trait="=y", test="gene",
                       no_header=True, **options).stdout.splitlines()


def test_names_stay_text_in_json_and_csv(cohort):
    assert [json.loads(line) for line in lines(cohort, "jsonl", "trait,set")] == [
        dict(trait="=y", set=name) for name in cohort.genes]
    printed = lines(cohort, "csv", "trait,set,chrom")
    assert list(csv.reader(printed)) == [["=y", name, "1"] for name in cohort.genes]
    for line, name in zip(printed, cohort.genes):
        assert line.startswith('"=y","') == (name in MISTAKABLE) and line.endswith(",1")


def constant(cell):
    """The value of a formula that is nothing but text."""
    piece = r'"((?:[^"]|"")*)"'
    assert re.fullmatch(f"={piece}(&{piece})*", cell)
    pieces = re.findall(piece, cell)
    assert max(map(len, pieces)) <= 255
    return "".join(pieces).replace('""', '"')


def test_a_spreadsheet_gets_constants(cohort):
    first, *rest = lines(cohort, "excel", "set,p")
    assert first[0] == "\ufeff"
    cells = list(csv.reader([first[1:], *rest]))
    assert [[constant(name), constant(p) if constant(name) == "huge" else p]
            for name, p in cells] == list(csv.reader(lines(cohort, "csv", "set,p")))
