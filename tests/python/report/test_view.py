"""What `view` prints, against the file as h5py reads it."""
import csv
import json
import math
import subprocess
from decimal import Decimal

import numpy as np
import pytest

from support import program
from support.cohorts import Cohort, rare_genotypes

COLUMNS = ("trait set chrom start end mask max_maf test n_samples n_variants mac statistic p "
           "neglog10p beta se method status carriers case_carriers control_carriers effect "
           "effect_se effect_low effect_high rho case_mac control_mac homozygotes "
           "case_homozygotes n_ultra_rare").split()
ODD_NAME = 'a,"b"\\é'


@pytest.fixture(scope="module", name="out")
def scanned(tmp_path_factory):
    rng, n = np.random.default_rng(7), 3000
    genes = {f"gene{k}": rare_genotypes(rng, n, 3, most=0.01) for k in range(100)}
    genes.update(huge=rng.binomial(1, 0.01, (n, 1)), empty=np.zeros((n, 0)))
    genes[ODD_NAME] = rare_genotypes(rng, n, 3, most=0.002)
    cohort = Cohort(tmp_path_factory.mktemp("view"), genes,
                    dict(y=rng.normal(size=n) + 30 * genes["huge"][:, 0], z=rng.normal(size=n)))
    cohort.scan(trait="y,z", max_maf="0.002,0.01", calibration="none")
    return cohort.out


def test_text_is_the_file(out):
    printed, stored = program.view(out), program.table(out)
    assert list(printed[0]) == COLUMNS and len(printed) == len(stored) == 103 * 12
    for text, row in zip(printed, stored):
        for column in set(COLUMNS) - {"p"}:
            value = row[column]
            if isinstance(value, str) or math.isnan(value) or value == -1:
                assert text[column] == (value if isinstance(value, str) and value else "NA")
            else:
                assert float(text[column]) == pytest.approx(value, rel=1e-7)


def test_p_has_seven_digits_at_any_depth(out):
    pairs = [(Decimal(text["p"]), Decimal(row["neglog10p"]))
             for text, row in zip(program.view(out), program.table(out)) if row["status"] == "ok"]
    assert min(pairs)[0] < Decimal("1e-400")
    assert all(abs(p * 10**depth - 1) < 6e-7 for p, depth in pairs)
    assert all(row["p"] > 0 for row in program.table(out) if row["status"] == "ok")


def test_the_formats_hold_the_same(out):
    expected = program.view(out)
    assert expected[-1]["set"] == ODD_NAME
    lines = program.run("view", out, format="csv").stdout.splitlines()
    assert list(csv.DictReader(lines)) == expected
    objects = [json.loads(line, parse_float=str, parse_int=str)
               for line in program.run("view", out, format="jsonl").stdout.splitlines()]
    assert [{key: value or "NA" for key, value in row.items()} for row in objects] == expected


def test_filters_and_sorting(out):
    rows = program.view(out)
    tested = [row for row in rows if row["status"] == "ok"]
    by_p = program.view(out, sort="p")
    assert [Decimal(row["p"]) for row in by_p[:len(tested)]] == sorted(
        Decimal(row["p"]) for row in tested)
    assert by_p[len(tested):] == [row for row in rows if row["status"] != "ok"]
    assert program.view(out, top=7) == by_p[:7]
    assert program.view(out, sort="-mac") == sorted(rows, key=lambda row: -float(row["mac"]))
    chosen = program.view(out, trait="z", test="skat,skato", max_maf=0.002, max_p=0.2, chrom="chr1")
    assert chosen and chosen == [
        row for row in tested if row["trait"] == "z" and row["test"] != "burden"
        and row["max_maf"] == "0.002" and float(row["p"]) <= 0.2]
    assert program.run("view", out, set="empty", columns="status,set", top=1,
                       no_header=True).stdout == "no_variants\tempty\n"


def test_other_tables_and_provenance(out):
    assert [row["model"] for row in program.view(out, table="null_models")] == ["linear"] * 2
    assert "option.max-maf\t0.002,0.01\n" in program.run("view", out, info=True).stdout


def test_refusals(out):
    assert "no column 'pval'" in program.refusal("view", out, sort="pval")
    assert "no such table" in program.refusal("view", out, table="genes")
    assert "traits.tsv" in program.refusal("view", out.parent / "traits.tsv")
    with open("/dev/full", "w") as full:
        done = subprocess.run(program.command("view", out), stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 1 and b"No space" in done.stderr
