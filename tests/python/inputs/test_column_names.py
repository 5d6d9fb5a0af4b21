"""@FILE, wildcards and ranges in --trait and --covariates."""
import numpy as np
import pytest

from support import program
from support.cohorts import Cohort, rare_genotypes, write_table

N = 60
NAMES = ["age", "pc1", "pc10", "pc2", "pc3", "sex", "ENSG01", "ENSG02", "ldl", "il-6", "q*", "q1"]
TRAITS = NAMES[6:]


@pytest.fixture(scope="module", name="cohort")
def make_cohort(tmp_path_factory):
    rng = np.random.default_rng(1)
    columns = {name: rng.normal(size=N) for name in NAMES}
    return Cohort(tmp_path_factory.mktemp("names"), {"gene": rare_genotypes(rng, N, 3)},
                  dict(columns, sex=rng.integers(1, 3, N)))


def chosen(cohort, **options):
    """The traits and the covariates."""
    cohort.scan(tests="burden", max_maf=0.5, **options)
    traits = [row["trait"] for row in program.table(cohort.out, "null_models")]
    return traits, [row["term"] for row in program.table(cohort.out, "coefficients")
                    if row["trait"] == traits[0]][1:]


@pytest.mark.parametrize("trait, covariates, expected", [
    ("ENSG*", "pc1-pc3", (["ENSG01", "ENSG02"], ["pc1", "pc2", "pc3"])),
    ("ensg0?", "pc2-3,age", (["ENSG01", "ENSG02"], ["pc2", "pc3", "age"])),
    ("*", "age,pc*", (TRAITS, NAMES[:5])),
    ("ENSG02-il-6", "age-pc10", (["ENSG02", "ldl", "il-6"], NAMES[:3])),
    ("q*,il-6", None, (["q*", "il-6"], [])),
    ("ENSG*,ENSG01,*02", "pc[12]", (["ENSG02", "ENSG01"], ["pc1", "pc2"])),
    ("ENSG01-q1", "*", (TRAITS, NAMES[:6])),
    ("pc2", "pc*", (["pc2"], ["pc1", "pc10", "pc3"]))])
def test_what_the_items_stand_for(cohort, trait, covariates, expected):
    assert chosen(cohort, trait=trait, covariates=covariates) == expected


def test_a_star_leaves_out_the_columns_of_the_table_of_covariates(cohort, tmp_path):
    covar = write_table(tmp_path / "covar.tsv", {name: cohort.columns[name] for name in NAMES[:5]})
    assert chosen(cohort, trait="*", covar=covar) == (TRAITS, NAMES[:5])


def test_a_file_lists_items_and_is_an_input(cohort, tmp_path):
    listed = tmp_path / "traits.txt"
    listed.write_text("# lipids\r\nldl \r\n\r\nENSG*\r\n")
    assert chosen(cohort, trait=f"@{listed},q1")[0] == ["ldl", "ENSG01", "ENSG02", "q1"]
    listed.write_text("ldl\n")
    assert "--trait" in program.refusal("scan", **cohort.options(
        trait=f"@{listed},q1", tests="burden", max_maf=0.5, force=False, resume=True))


def test_a_range_with_gaps_is_reported(cohort):
    log = program.run("scan", **cohort.options(trait="ldl", covariates="pc1-pc10")).stderr
    assert log.count("has only 4 of those 10 columns") == 1


@pytest.mark.parametrize("options, cause", [
    (dict(trait="hdl*"), "'hdl*' of --trait matches no column"),
    (dict(trait="pc*", covariates="pc*"), "matches no column"),
    (dict(trait="ldl", covariates="pc1-pc20"), 'no column named "pc1-pc20"'),
    (dict(trait="ldl", covariates="pc3-pc1"), 'no column named "pc3-pc1"'),
    (dict(trait="@absent.txt"), 'no file "absent.txt"'),
    (dict(trait="@/dev/null"), "the file names no column")])
def test_an_item_that_stands_for_nothing_is_refused(cohort, options, cause):
    assert cause in program.refusal("scan", **cohort.options(**options))
