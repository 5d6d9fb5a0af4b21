"""The sections and sweeps of a config for `simulate`."""
import pytest

from support.program import ROOT, refusal, run, view

QUICK = dict(frequencies="0.01,0.05", max_maf=0.5, tests="burden", alpha=0.5, calibration="none")


def options_for(folder, text, **options):
    (folder / "c.ini").write_text(text)
    return dict(QUICK, config=folder / "c.ini", out=folder / "a.h5", force=True, **options)


def replicates_by_scenario(folder, text, **options):
    run("simulate", **options_for(folder, text, **options))
    return [(row["scenario"], int(row["replicates"])) for row in view(folder / "a.h5")]


SECTIONS = """
sweep = replicates=1 2
[bare]
[scan]
trait = ldl
[pinned]
replicates = 3
[own]
sweep = samples/replicates = 50/4 60/5
sweep = weights = flat beta:1,2
"""


@pytest.mark.parametrize("text, options, expected", [
    ("replicates = 7", {}, [("default", 7)]),
    ("replicates = 7", dict(sweep="replicates=8 9"), [("replicates=8", 8), ("replicates=9", 9)]),
    (SECTIONS, {}, [("bare replicates=1", 1), ("bare replicates=2", 2), ("pinned replicates=3", 3),
                    ("own samples=50 replicates=4 weights=flat", 4),
                    ("own samples=50 replicates=4 weights=beta:1,2", 4),
                    ("own samples=60 replicates=5 weights=flat", 5),
                    ("own samples=60 replicates=5 weights=beta:1,2", 5)]),
    (SECTIONS, dict(replicates=9, sections="pinned,bare"),
     [("bare replicates=9", 9), ("pinned replicates=9", 9)]),
    (SECTIONS, dict(samples=60, weights="flat", sections="own"),
     [("own samples=60 replicates=5 weights=flat", 5)])])
def test_scenarios_follow_from_sections_and_sweeps(tmp_path, text, options, expected):
    assert replicates_by_scenario(tmp_path, text, **options) == expected


def test_scenarios_that_differ_in_the_analysis_see_the_same_data(tmp_path):
    """With one variant the weight changes no p-value."""
    text = "sweep = effect-size=0 0.3\nsweep = seed=1 2\nsweep = weights=flat beta:1,25"
    run("simulate", **options_for(tmp_path, text, frequencies=0.02, samples=200, replicates=500,
                                  alpha="0.1,0.3,0.5,0.7"))

    def counts(*words):
        return [row["rejections"] for row in view(tmp_path / "a.h5", scenario=list(words))]

    assert len(counts("weights=flat")) == 16 and len(counts("effect-size=0", "seed=1")) == 8
    assert counts("weights=flat") == counts("weights=beta:1,25")
    assert counts("seed=1") != counts("seed=2")


@pytest.mark.parametrize("text, options, cause", [
    ("[a]\nsampels = 5", {}, "line 2: simulate has no option --sampels; did you mean --samples?"),
    ("[a]\nsamples = many", {}, "line 2: samples: 'many' is not a number"),
    ("[a]\nout = b.h5", {}, "line 2: --out belongs to the whole run"),
    ("[a b]", {}, "[a b] has a space"),
    ("[a]", dict(sections="b"), "no section [b]"),
    ("sweep = samples", {}, "line 1: sweep: expected KEY=VALUE VALUE"),
    ("sweep = =5", {}, "expected KEY=VALUE VALUE"),
    ("sweep = sample=5 6", {}, "did you mean --samples?"),
    ("sweep = samples=50,60", {}, "line 1: samples: '50,60' is not a number"),
    ("sweep = samples=50 50", {}, "50 is listed twice"),
    ("sweep = shard=1/2 2/2", {}, "--shard belongs to the whole run"),
    ("sweep = sweep=a b", {}, "cannot be swept"),
    ("sweep = samples/df=50/1 60", {}, "'60' has 1 values for 2 options"),
    ("sweep = samples/df=50/1 60/2", dict(samples=70), "70 is not among its values"),
    ("sweep = samples=50\nsweep = samples=60", {}, "line 2: sweep: --samples is swept twice"),
    ("samples = 50\nsweep = samples=60", {}, "--samples is both set and swept"),
    ("\n".join(f"sweep = {key}=" + " ".join(map(str, range(10, 40)))
               for key in ("seed", "samples", "df")), {}, "more than 10000 scenarios"),
    ("[a]\n[b]\ncovariate = uniform:1", {}, "scenario 'b': --covariate uniform:1: expected"),
    ("haplotypes = h.vcf.gz", {}, "either --haplotypes or --frequencies"),
    ("haplotypes = absent.vcf.gz", dict(frequencies=None), "absent.vcf.gz"),
    ("weights = w.tsv", {}, "simulated variants are in no file"),
    ("", dict(tests="scat"), "no test named 'scat'"),
    ("effect-pattern = 1", {}, "1 values for 2 --frequencies"),
    ("intercept = 1, 2", {}, "--intercept takes one number"),
    ("case-share = 1", {}, "leaves no controls"),
    ("distribution = normal\nmodel = logistic", {}, "needs a trait with two values"),
    ("replicates = 1e12\neffect-size = 1", {}, "lower --replicates")])
def test_a_bad_config_is_refused_with_its_cause(tmp_path, text, options, cause):
    assert cause in refusal("simulate", **options_for(tmp_path, text, **options))
    assert [path.name for path in tmp_path.iterdir()] == ["c.ini"]


@pytest.mark.parametrize("config", [path for paper in ("lee2012", "tang2014")
                                    for path in sorted((ROOT / "configs").glob(f"{paper}-*.ini"))],
                         ids=lambda path: path.stem)
def test_the_papers_configs_run(tmp_path, config):
    smallest = 500 if config.name.startswith("tang") else 200
    run("simulate", config=config, out=tmp_path / "a.h5", replicates=2, samples=smallest,
        pool_size=500, sequence_length=20000)
    assert {(row["replicates"], row["failed"]) for row in view(tmp_path / "a.h5")} == {("2", "0")}
