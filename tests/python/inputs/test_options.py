"""Options, from the command line and from a config."""
import re
import shlex

import pytest

from support.program import ROOT, refusal, run, table
from .study import assert_same, lines


def config_lines(study, **changes):
    return [f"{key.replace('_', '-')} = {value}" for key, value in study.given(**changes).items()]


def scan_with(study, config, **options):
    run("scan", config=study.write("scan.ini", config), **options)
    return table(study.folder / "out.h5")


@pytest.mark.parametrize("save", [
    lambda rows: lines(["[view]", "top = 3", "[scan]", *rows]),
    lambda rows: "\ufeff" + lines(["[scan]", *rows], end="\r\n"),
    lambda rows: lines(rows, end="\r\n").encode("utf-16"),
    lambda rows: lines(["; A study", "", *(f"\t{row}  # why" for row in rows)]),
    lambda rows: lines(re.sub("= (.*)", r'= "\1" ; why', row) for row in rows),
    lambda rows: lines(re.sub(".* = ", lambda key: key[0].upper()[:-1] + "\xa0", row)
                       for row in rows)],
    ids=["sections", "notepad", "utf-16", "comments", "quotes", "capitals and no-break spaces"])
def test_a_config_equals_the_command_line(study, save):
    assert_same(scan_with(study, save(config_lines(study))), study.clean)


def test_quotes_keep_a_comment_mark(study):
    pheno = study.write("a #1; b.tsv", study.cohort.rows())
    assert_same(scan_with(study, config_lines(study, pheno=f"'{pheno}'")), study.clean)


def test_the_command_line_wins_and_replaces_a_whole_list(study):
    config = [*config_lines(study, covariates="sex", max_maf=0.5, inverse_normal=True),
              "geno = absent.vcf"]
    rows = scan_with(study, config, covariates="age,site", max_maf=0.05, inverse_normal="no",
                     geno=study.options["geno"])
    assert_same(rows, study.clean)


def test_long_and_repeated_lists(study):
    names = [f"copy_of_the_trait_{k}" for k in range(60)]
    pheno = study.write("t", study.cohort.rows(**dict.fromkeys(names, study.cohort.columns["ldl"])))
    rows = scan_with(study, [*config_lines(study, pheno=pheno, trait=", ".join(names[:50])),
                             "trait = " + ",".join(names[50:])], tests="burden")
    assert [row["trait"] for row in rows[:60]] == names
    assert rows[59]["p"] == pytest.approx(study.clean[0]["p"], rel=1e-12)


@pytest.mark.parametrize("line, cause", [
    ("min_mac = 3", "did you mean --min-mac?"), ("colour = red", "no option --colour"),
    ("min-mac = few", "'few' is not a number"), ("min-mac =", "empty"),
    ("min-mac: 3", "KEY = VALUE"), ("force", "KEY = VALUE"), ("[scan", "[SECTION]"),
    ("resume = perhaps", "neither true nor false"), ("calibration = none", "given twice"),
    ("config = other.ini", "no option --config"), ("x" * 300 + " = 1", "too long")])
def test_a_bad_key_is_named_with_its_line(study, line, cause):
    config = [*config_lines(study), "", line]
    path = study.write("scan.ini", config)
    message = refusal("scan", config=path)
    assert message.startswith(f"{path}, line {len(config)}: ") and cause in message


def test_a_misspelt_section_is_not_passed_over(study):
    path = study.write("scan.ini", [*config_lines(study), "[scna]", "min-mac = 3"])
    assert "[scna]" in refusal("scan", config=path)


@pytest.mark.parametrize("words, changes, cause", [
    ("--max-naf 1", {}, "did you mean --max-maf?"), ("-seed 1", {}, "two dashes"),
    ("--seed", {}, "--seed needs a value"), ("--seed 1 --seed 2", {}, "given twice"),
    ("--seed 1.5", {}, "whole number"), ("--tests burden skat", {}, "'skat' belongs to no option"),
    ("--tests skatt", {}, "skatt"), ("--region cds", {}, "coding|exons|span"),
    ("--config absent.ini", {}, "absent.ini"), ("--windows 100", {}, "--sets or --windows"),
    ("--windows 1,2,3", dict(sets=None), "SIZE,STEP"), ("--mask lof", {}, "NAME=LABEL"),
    ("--mask a=b", {}, "--annotations"), ("--annotations INFO/CSQ --mask a=b", {}, "CSQ"),
    ("--dosage DX", {}, "DX"), ("--weights beat:1,25", {}, "beat:1,25"),
    ("", dict(max_maf="1%"), "'1%' is not a number"), ("", dict(max_maf="0,01"), "--max-maf"),
    ("", dict(max_maf="0.1,1e-1"), "listed twice"), ("", dict(trait="ldl,"), "empty item"),
    ("", dict(trait="hdl"), 'Did you mean "ldl"?'), ("", dict(trait=None), "--trait is required"),
    ("", dict(out=None), "--out is required"), ("", dict(geno="absent.vcf"), "absent.vcf")])
def test_bad_options_are_refused(study, words, changes, cause):
    assert cause in refusal("scan", *words.split(), **study.given(**changes))
    assert not list(study.folder.iterdir())


@pytest.mark.parametrize("name", ["scan", "scan-masks", "scan-windows", "pack"])
def test_each_example_runs_as_its_comment_says(tmp_path, name):
    (tmp_path / "configs").symlink_to(ROOT / "configs")
    for line in re.findall("^#   rarescan (.*)", (ROOT / f"configs/{name}.ini").read_text(), re.M):
        smaller = dict(samples=1000, genes=4, variants=40) if line.startswith("synth") else {}
        run(*shlex.split(line), cwd=tmp_path, **smaller)
    (results,) = tmp_path.glob("*.h5")
    assert any(row["status"] == "ok" for row in table(results))
