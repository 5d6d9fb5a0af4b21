"""The columns and files of study designs: what is read, and what is refused."""
import numpy as np
import pytest

from support import program
from support.cohorts import Cohort, rare_genotypes, sample_name, write_table

N = 120
COX = dict(trait="time", model="cox", event="event")
GEE = dict(trait="y", model="gee", family="family")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    rng = np.random.default_rng(5)
    age, y, time = rng.normal(size=N), rng.normal(size=N), rng.exponential(size=N)
    event, index = rng.binomial(1, 0.5, N), np.arange(N)
    y += rng.normal(size=N // 3)[index // 3]
    return Cohort(tmp_path_factory.mktemp("study"), {"gene": rare_genotypes(rng, N, 12, most=0.05)},
                  dict(
        age=age, y=y, time=time, event=event, died=np.where(event, "yes", "no"),
        family=index // 3, everyone=0 * index, three=index % 3, ill=1 * (y > 0), order=-time,
        tails=np.where(np.abs(y) > 0.5, y, np.nan), heavy=1 + rng.pareto(1.2, N),
        light=1 + np.abs(y), spared=(1 - event) * (index < 30), few=1 * (index < 2)))


def p_values(study, **options):
    return [row["p"] for row in study.scan(max_maf=0.1, **options)]


@pytest.mark.parametrize("options, words", [
    (dict(trait="time", model="cox"), "--model cox needs --event"),
    (dict(trait="time", event="event"), "--event needs --model cox"),
    (dict(trait="y", model="extremes"), "--model extremes needs --cutoffs"),
    (dict(trait="y", dichotomize=True), "--dichotomize needs --model extremes"),
    (dict(trait="y", family="family"), "--family needs --model gee"),
    (dict(trait="y", model="cohort"), "--model cohort needs --primary"),
    (dict(trait="y", model="probit"), "needs a trait with two values"),
    ({**COX, "event": "three"}, '"2" in column "three" is not an event code'),
    ({**COX, "event": "few", "covariates": "age"}, "2 events are too few"),
    ({**COX, "trait": "time,heavy"}, "1 columns for 2 traits"),
    ({**COX, "trait": "order"}, "sample S00000 has the negative time"),
    ({**COX, "covariates": "event"}, '"event" is the column of --event'),
    ({**COX, "covariates": "order"}, "a covariate gives the order of the events"),
    ({**COX, "calibration": "moments"}, "moments does not serve the cox model"),
    ({**COX, "inverse_normal": True}, "--inverse-normal cannot be used with --model cox"),
    (dict(trait="y", model="extremes", cutoffs="1"), "expected LOW,HIGH"),
    (dict(trait="y", model="extremes", cutoffs="1,-1"), "LOW must not exceed HIGH"),
    (dict(trait="y", model="extremes", cutoffs="-inf,inf"), "one must be finite"),
    (dict(trait="y", model="extremes", cutoffs="agee,1"), "agee"),
    (dict(trait="ill", model="extremes", cutoffs="0,1"), "needs a quantitative trait"),
    (dict(trait="light", model="extremes", cutoffs=",1", dichotomize=True), "in both tails"),
    (dict(trait="y", model="cohort", primary="y"), "there is no unsequenced cohort"),
    (dict(trait="y", model="cohort", primary="ill"), "must be a quantitative trait"),
    (dict(trait="tails", model="cohort", primary="y", covariates="y"), "column of --primary"),
    ({**GEE, "family": "everyone"}, "1 families are too few"),
    ({**GEE, "correlation": "kinship"}, "needs --pedigree or --kinship"),
    ({**GEE, "resample": 100}, "--resample does not apply to the gee model"),
    ({**GEE, "trait": "ill", "covariates": "y"}, "the covariates separate")])
def test_refusals(study, options, words):
    assert words in program.refusal("scan", **study.options(**options))


def test_a_value_between_the_cutoffs_names_its_sample(study):
    first = np.flatnonzero(np.abs(study.columns["y"]) < 0.5)[0]
    message = program.refusal("scan",
                              **study.options(trait="y", model="extremes", cutoffs="-0.5,0.5"))
    assert f"sample {sample_name(first)} has the value" in message


def test_a_fit_without_a_maximum_spoils_its_own_trait_alone(study):
    options = dict(model="extremes", cutoffs="-inf,1", calibration="none", max_maf=0.1)
    alone = study.scan(trait="light", **options)
    rows = study.scan(trait="heavy,light", **options)
    assert [row["status"] for row in rows] == ["no_null_model"] * 3 + ["ok"] * 3
    assert [row["p"] for row in rows[3:]] == [row["p"] for row in alone]
    assert "more slowly than a normal" in program.table(study.out, "null_models")[0]["status"]


def test_a_category_without_events_is_as_if_left_out(study, tmp_path):
    spared = np.flatnonzero(study.columns["spared"])
    (tmp_path / "spared.txt").write_text("".join(sample_name(i) + "\n" for i in spared))
    options = dict(COX, weights="flat", calibration="none")
    done = program.run("scan", **study.options(**options, covariates="age,spared", max_maf=0.1))
    assert "no finite estimate" in done.stderr
    assert [row["p"] for row in program.table(study.out)] == pytest.approx(
        p_values(study, **options, covariates="age", remove=tmp_path / "spared.txt"), rel=1e-4)


def test_events_may_be_words_and_in_the_table_of_covariates(study, tmp_path):
    columns = study.columns
    files = dict(pheno=write_table(tmp_path / "times.tsv", dict(time=columns["time"])),
                 covar=write_table(tmp_path / "rest.tsv",
                                   dict(age=columns["age"], died=columns["died"])))
    assert p_values(study, **{**COX, "event": "died"}, **files) == p_values(study, **COX,
                                                                            covariates="age")


def trios(line):
    return "".join(line.format(f, *map(sample_name, range(3 * f, 3 * f + 3)))
                   for f in range(N // 3))


@pytest.mark.parametrize("option, text", [
    ("pedigree", "id,father,mother\n" + trios("{3},{1},{2}\n{1},NA,NA\n{2},,\n")),
    ("kinship",
     trios("{1} {3} 0.25\n{3}   {2} 0.25\n{1} {1} 0.5\n"
           "{1} {2} -0.02\n{1} other 0.25\n")),
    ("kinship",
     "FID\tID1\tID2\tPhi\tKinship\n" + trios("{0}\t{1}\t{3}\t0\t0.25\n{0}\t{2}\t{3}\t0\t0.25\n"))],
    ids=["named parents", "bare pairs", "KING"])
def test_forms_of_kinship_agree(study, tmp_path, option, text):
    (tmp_path / "plain.fam").write_text(
        trios("{0} {1} 0 0 1 0\n{0} {2} 0 0 2 0\n{0} {3} {1} {2} 1 0\n"))
    (tmp_path / "other.txt").write_text(text)
    expected = p_values(study, **GEE, pedigree=tmp_path / "plain.fam")
    assert p_values(study, **GEE, **{option: tmp_path / "other.txt"}) == expected
    assert p_values(study, **GEE) != expected


@pytest.mark.parametrize("option, text, words", [
    ("pedigree", "1 S00000 S00001 0 1 0\n1 S00001 S00000 0 1 0\n", "is their own ancestor"),
    ("pedigree", "1 S00000 S00001 S00001 1 0\n", "line 1: the father and the mother are the same"),
    ("pedigree", "IID age\nS00000 1\n", "needs two columns of parents"),
    ("pedigree", "1 S00000 0 0 1 0\n1 S00001 0 0 1 0\n", "relates no two genotyped samples"),
    ("kinship", "A B C D\n", "line 1: expected columns named ID1, ID2 and KINSHIP"),
    ("kinship", "S00000 S00001 0.25\nS00000 S00002\n", "line 2: 2 fields"),
    ("kinship", "S00000 S00001 0.25\nS00000 S00002 x\n", 'line 2: the kinship "x" is not a number'),
    ("kinship", "S00000 S00001 1\n", "halve a relationship coefficient"),
    ("kinship", "S00000 S00003 0.25\n",
     "S00000 and S00003 have kinship 0.25 but different families")])
def test_bad_kinship(study, tmp_path, option, text, words):
    (tmp_path / "bad.txt").write_text(text)
    assert words in program.refusal("scan",
                                    **study.options(**GEE, **{option: tmp_path / "bad.txt"}))


def test_large_families_without_kinship_get_a_warning(study):
    assert "give --pedigree" in program.run("scan",
                                            **study.options(**{**GEE, "family": "three"})).stderr
    assert "give --pedigree" not in program.run("scan", **study.options(**GEE)).stderr
