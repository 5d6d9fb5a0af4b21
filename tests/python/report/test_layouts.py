"""`view` in the layouts of SAIGE and regenie, and its filters by count and by file."""
import csv
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from support import hits, program

EXAMPLES = program.ROOT.parent / "shared/data/formats/results"


@pytest.fixture(scope="module", name="cohort")
def scanned(tmp_path_factory):
    return hits.scan(tmp_path_factory.mktemp("layouts"), tests="burden,skat,skato,single,gene")


def layout(study, name, **options):
    lines = program.run("view", study.out, format=name, **options).stdout.splitlines()
    header, *rows = (line.split() for line in lines if not line.startswith("##"))
    return [dict(zip(header, row, strict=True)) for row in rows]


def assert_numbers(shown, **expected):
    assert {key: float(shown[key]) for key in expected} == pytest.approx(expected, rel=1e-6, abs=0)


def stored(cohort, trait, table="results"):
    return [row for row in program.table(cohort.out, table)
            if row["trait"] == trait and row["status"] == "ok"]


def test_saige_has_a_line_for_each_subset_and_one_that_combines_them(cohort):
    lines = [line for line in layout(cohort, "saige", trait="ill") if line["Region"] == "hit"]
    rows = {(row["mask"], row["max_maf"], row["test"]): row for row in stored(cohort, "ill")
            if row["set"] == "hit" and row["mask"]}
    subsets = list(dict.fromkeys(key[:2] for key in rows))
    for line, subset in zip(lines[:-1], subsets, strict=True):
        burden = rows[*subset, "burden"]
        assert set(line["Group"].split(";")) == hits.MASKS[subset[0]]
        assert_numbers(line, max_MAF=subset[1], Pvalue=rows[*subset, "skato"]["p"],
                       Pvalue_SKAT=rows[*subset, "skat"]["p"], Pvalue_Burden=burden["p"],
                       BETA_Burden=burden["beta"], MAC=burden["mac"], MAC_case=burden["case_mac"],
                       Number_rare=burden["n_variants"])
    p = np.array([rows[*subset, "skato"]["p"] for subset in subsets])
    assert (lines[-1]["Group"], lines[-1]["MAC"]) == ("Cauchy", "NA")
    assert_numbers(lines[-1], Pvalue=math.atan2(1, np.mean(1 / np.tan(np.pi * p))) / np.pi)
    assert "MAC_case" not in layout(cohort, "saige", trait="ldl")[0]


def test_variants_are_given_for_the_alt_allele(cohort):
    """The first has REF as its minor allele."""
    y = cohort.columns["ill"]
    saige, regenie, htp = (layout(cohort, name, trait="ill", table="variants", set="hit")
                           for name in ("saige", "regenie", "htp"))
    for k, row in enumerate(stored(cohort, "ill", "variants")[:3]):
        g, sign = cohort.genes["hit"][:, k], 1 if k else -1
        shared = dict(BETA=sign * row["effect"], SE=row["effect_se"])
        assert_numbers(saige[k], **shared, **{"p.value": row["p"]}, AC_Allele2=np.nansum(g),
                       AF_Allele2=np.nanmean(g) / 2, Tstat=sign * row["score"], N_case=y.sum())
        assert_numbers(regenie[k], **shared, A1FREQ=np.nanmean(g) / 2, LOG10P=row["neglog10p"],
                       CHISQ=stats.chi2.isf(row["p"], 1))
        low, high = sorted(np.exp([sign * row["effect_low"], sign * row["effect_high"]]))
        g = np.nan_to_num(g, nan=0 if k else 2)
        assert_numbers(htp[k], Effect=math.exp(shared["BETA"]), LCI_Effect=low, UCI_Effect=high, **{
            f"{people}_{name}": ((g == copies) & (y == is_case)).sum()
            for people, is_case in (("Cases", 1), ("Controls", 0))
            for copies, name in enumerate(("Ref", "Het", "Alt"))})
        info = dict(item.split("=") for item in htp[k]["Info"].split(";"))
        assert float(info["SCORE"]) ** 2 / float(info["SKATV"]) == pytest.approx(
            float(regenie[k]["CHISQ"]))
        assert (htp[k]["Model"], htp[k]["Ref"], htp[k]["Alt"]) == ("ADD-FIRTH", "A", "C")


def test_regenie_names_masks_bins_and_tests(cohort):
    assert program.run("view", cohort.out, format="regenie", trait="ldl").stdout.startswith(
        '##MASKS=<1e3="frameshift,stop";<b>coding="frameshift,stop,missense">\n')
    names = dict(burden="ADD", skat="ADD-SKAT", skato="ADD-SKATO", single="ADD-SINGLE",
                 gene="GENE_P")
    for line, wide, row in zip(layout(cohort, "regenie", trait="ldl"),
                               layout(cohort, "htp", trait="ldl", cohort="Our study"),
                               stored(cohort, "ldl"), strict=True):
        name = f"{row['set']}.{row['mask']}.{row['max_maf']}" if row["mask"] else row["set"]
        assert (line["ID"], wide["Name"], line["TEST"]) == (name, name, names[row["test"]])
        assert (wide["Cohort"], wide["Num_Controls"]) == ("Our_study", "NA")
        assert_numbers(wide, Pval=row["p"], Num_Cases=hits.N)
        if row["test"] == "burden":
            assert_numbers(line, BETA=row["effect"], A1FREQ=row["mac"] / (2 * hits.N))
            assert_numbers(wide, Effect=row["effect"], Cases_Ref=hits.N - row["carriers"])
        else:
            assert line["BETA"] == wide["Effect"] == "NA"


@pytest.mark.skipif(not EXAMPLES.is_dir(), reason="../shared is not there")
@pytest.mark.parametrize("name, table, example", [
    ("saige", "results", "genotype_100markers_bgen_groupTest_out.txt"),
    ("saige", "variants", "genotype_100markers_bgen_groupTest_out.txt.singleAssoc.txt"),
    ("regenie", "variants", "test_bin_out_firth_Y1.head.regenie")])
def test_headers_are_those_of_the_programs(cohort, name, table, example):
    """regenie has INFO only for dosages."""
    theirs = Path(EXAMPLES / example).read_text().splitlines()[0].replace(" INFO", "")
    ours = program.run("view", cohort.out, format=name, table=table, trait="ill").stdout
    assert ours.splitlines()[0] == theirs


@pytest.mark.parametrize("options, cause", [
    (dict(format="regenie"), "holds one trait"), (dict(format="htp", table="sets"), "the tables"),
    (dict(format="saige", trait="ill", max_p=0.1), "all the tests of a set"),
    (dict(format="htp", adjust=True), "fixed columns")])
def test_what_a_layout_cannot_hold_is_refused(cohort, options, cause):
    assert cause in program.refusal("view", cohort.out, **options)


def test_filters_by_count_and_by_file(cohort, tmp_path):
    rows = program.view(cohort.out)
    counts = sorted({float(row["mac"]) for row in rows if row["mac"] != "NA"})
    assert program.view(cohort.out, min_mac=counts[2], max_mac=counts[-2]) == [
        row for row in rows if row["mac"] != "NA" and counts[2] <= float(row["mac"]) <= counts[-2]]
    (tmp_path / "sets").write_text("# candidates\nthird\r\n\nabsent\n")
    (tmp_path / "traits").write_text("ldl\n")
    assert program.view(cohort.out, set=f"hit,@{tmp_path}/sets", trait=f"@{tmp_path}/traits") == [
        row for row in rows if row["set"] != "other" and row["trait"] == "ldl"]
    (tmp_path / "sets").write_text("\n")
    assert "no names" in program.refusal("view", cohort.out, set=f"@{tmp_path}/sets")


def test_ratios_are_added_for_binary_traits_alone(cohort):
    for row in program.view(cohort.out, ratios=True, adjust=True, test="burden", max_p=1):
        if row["trait"] == "ill":
            assert_numbers(row, ratio=math.exp(float(row["effect"])),
                           ratio_low=math.exp(float(row["effect_low"])))
        else:
            assert row["ratio"] == "NA"


def test_the_names_of_masks_and_covariates_stay_text(cohort):
    def cells(**options):
        text = program.run("view", cohort.out, format="csv", no_header=True, **options).stdout
        return {row[0] for row in csv.reader(text.splitlines(), quoting=csv.QUOTE_NONE)}

    assert '"1e3"' in cells(columns="mask")
    assert f'"{hits.COVARIATE}"' in cells(table="coefficients", columns="term")
