"""An option either changes a run, or the run says that it does not."""
import re

import pytest

from support.program import ROOT, run, table

RESAMPLED = {"erec", "han-pan", "mb-rank", "mb-controls", "kbac", "price-vt"}
COMBINED = {"acato", "gene"}
SMALL = dict(frequencies="0.01,0.02", samples=100, replicates=20, tests="burden", force=True)


def idle(messages):
    return set(re.findall(r"warning: --([a-z-]+) has no effect", messages))


def scan_tests():
    listed = re.search(r"--tests LIST +Of (.*?)\(default", run("scan", "--help").stdout, re.S)[1]
    return set(re.findall(r"[a-z-]+", listed))


@pytest.mark.parametrize("option, value", [
    ("weights", "beta:1,3"), ("alternative", "less"), ("collapse-mac", 5), ("vt-min-mac", 40),
    ("tmax-weights", "beta:1,9"), ("cmc-maf", 0.03), ("kernel", "ibs"), ("similarity", "ibs"),
    ("rho", "0,0.5,1"), ("erec-delta", 0.01)])
def test_just_the_tests_that_ignore_an_option_warn_of_it(study, option, value):
    def scan(tests, **given):
        rows = study.scan(tests=",".join(tests), trait="ill", covariates=None, calibration="none",
                          resample=50 if tests[0] in RESAMPLED else None, **given)
        return {test: [repr(row["p"]) for row in rows if row["test"] == test] for test in tests}

    for tests in sorted(scan_tests() - RESAMPLED - COMBINED), sorted(RESAMPLED):
        before, after = scan(tests), scan(tests, **{option: value})
        unchanged = [test for test in tests if before[test] == after[test]]
        if unchanged:
            scan(unchanged, **{option: value})
            assert idle(study.messages) == {option}, unchanged
        for test in set(tests) - set(unchanged):
            scan([test], **{option: value})
            assert idle(study.messages) == set(), test


@pytest.mark.parametrize("given, expected", [
    (dict(region="span"), {"region"}), (dict(ploidy="written", par="b38"), {"par"}),
    (dict(resample=20, calibration="saddlepoint"), {"calibration"}),
    (dict(kernel="linear", cmc_maf="1e-2"), set())])
def test_a_scan_names_its_idle_options(study, given, expected):
    study.scan(tests="burden", **given)
    assert idle(study.messages) == expected


def test_a_binary_trait_is_said_to_keep_its_values(study):
    study.scan(inverse_normal=True)
    assert re.findall(r"trait (\w+): --inverse-normal does not apply", study.messages) == ["ill"]


@pytest.mark.parametrize("given, expected", [
    (dict(df=4, pool_size=50, causal=0.5), {"df", "pool-size", "causal"}),
    (dict(distribution="normal", prevalence=0.2), {"prevalence"}),
    (dict(df=4, sweep="distribution=normal t"), set()),
    (dict(sweep="df=3 4"), {"df"}),
    (dict(df=4, traits="normal,t:2"), set())])
def test_a_simulation_warns_of_what_no_scenario_uses(tmp_path, given, expected):
    assert idle(run("simulate", out=tmp_path / "out.h5", **SMALL, **given).stderr) == expected
    assert table(tmp_path / "out.h5", "rates")


def test_view_and_report_name_their_idle_options(study):
    study.scan()
    out = study.folder / "out.h5"
    assert idle(run("view", out, info=True, top=3).stderr) == {"top"}
    assert idle(run("report", out, against="samples").stderr) == {"against"}
    run("simulate", out=out, **SMALL)
    assert idle(run("report", out, top=5).stderr) == {"top"}


def test_the_rules_name_only_options_that_exist():
    source = (ROOT / "src/cli/idle_rules.c").read_text()
    known = "".join(run(command, "--help").stdout
                    for command in ("scan", "meta", "simulate", "power", "view", "pack"))
    named = re.findall(r'\{(?:[A-Z]+|"[a-z ]+"),\s+"([a-z -]+)"', source)
    assert len(named) > 20
    for option in " ".join(named).split():
        assert re.search(rf"^  --{option}\s", known, re.M), option
