"""Meta-analysis with fixed effects: pooling, alignment and the tables."""
import os

import numpy as np
import pytest
from scipy import stats

from support import program
from support.agreement import assert_agrees
from support.cohorts import rare_genotypes, variant_name
from support.consortia import meta, saved_study, swapped
from dense import fixed_effects
from dense import scan as dense
from support.running import journal_of, records

SIZES = [300, 200, 260]
TESTS = "burden,skat,skato,vt,tmax,c-alpha,single,acatv,acato,gene"


def draw_study(k):
    rng, n = np.random.default_rng(k), SIZES[k]
    genes = {"plain": rare_genotypes(rng, n, 12) * (rng.random(12) < 0.8),
             "strong": rare_genotypes(rng, n, 6),
             "gaps": rare_genotypes(rng, n, 8, missing=0.09),
             "flipped": np.column_stack([2 - rare_genotypes(rng, n, 3, missing=0.02),
                                         rng.binomial(2, [0.02, 0.09, 0.03][k], n),
                                         rng.binomial(2, 0.3, n)]),
             "empty": np.zeros((n, 0))}
    age = rng.normal(50, 10, n)
    y = 0.1 * age + (k - 0.3) * genes["strong"].sum(1) + (1 + k) * rng.normal(size=n)
    return genes, dict(age=age, y=y, z=rng.normal(size=n))


@pytest.fixture(scope="module", name="studies")
def make_studies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meta")
    return [saved_study(folder / name, *draw_study(k), tests=TESTS, max_maf="0.01,0.05")
            for k, name in enumerate(["north", "south", "west"])]


@pytest.fixture(name="out")
def name_output(tmp_path):
    return tmp_path / "meta.h5"


def pooled(studies, gene, **rules):
    models = [dense.linear(study.columns["y"], study.design("age")) for study in studies]
    return fixed_effects.pool([study.genes[gene] for study in studies], models, **rules)


# A scan counts people and refits the residual variance, which saved scores do not allow.
OF_A_SCAN = ("carriers", "homozygotes", "n_ultra_rare", "call_rate", "effect_se", "effect_low",
             "effect_high")


def assert_same(rows, expected, but=()):
    assert len(rows) == len(expected) > 0
    for row, other in zip(rows, expected):
        wanted = {key: value for key, value in other.items() if key not in (*but, *OF_A_SCAN)}
        assert {key: row[key] for key in wanted} == pytest.approx(wanted, rel=1e-9, nan_ok=True)


@pytest.mark.parametrize("rules", [{}, dict(weights="madsen-browning", max_missing=0.08),
                                   dict(weights="flat", max_maf=0.5)])
def test_fixed_effects(studies, out, rules):
    rows = meta(out, *studies, tests="burden,skat,skato,cmc", cmc_maf=0.015, **rules)
    assert [row["status"] for row in rows[-4:]] == ["no_variants"] * 4
    for row in rows[:-4]:
        twin = pooled(studies, row["set"], **rules)
        expected = dense.tests_of(twin.U.sum(0), twin.V.sum(0), twin.weight)
        expected["cmc"] = dict(neglog10p=fixed_effects.cmc_neglog10p(twin, 0.015))
        assert_agrees(row, expected[row["test"]])
        assert (row["n_samples"], row["n_variants"], row["mac"]) == (
            sum(SIZES), len(twin.maf), twin.mac.sum())


def test_each_study_has_its_effect(studies, out):
    rows = meta(out, *studies, tests="burden")
    effects = program.table(out, "effects")
    for row in rows[:-1]:
        twin = pooled(studies, row["set"])
        beta, se, q = fixed_effects.effects(twin)
        own = [effect for effect in effects if effect["set"] == row["set"]]
        assert [(effect["study"], effect["n_samples"], effect["mac"]) for effect in own] == list(
            zip(["north", "south", "west"], SIZES, twin.mac.sum(1)))
        assert np.allclose([[effect["beta"], effect["se"]] for effect in own], np.c_[beta, se])
        assert [row["n_studies"], row["het_q"], 10 ** -row["het_neglog10p"],
                row["i_squared"]] == pytest.approx([3, q, stats.chi2.sf(q, 2), max(1 - 2 / q, 0)])


def test_one_study_equals_its_scan(studies, out):
    assert_same(meta(out, studies[0], tests=TESTS, max_maf="0.01,0.05"), studies[0].rows)
    assert_same(program.table(out, "variants"), program.table(studies[0].out, "variants"))


def test_the_order_of_the_studies_is_free(studies, out):
    assert_same(meta(out, *studies[::-1], tests=TESTS), meta(out, *studies, tests=TESTS))


def as_indel(fields):
    return [*fields[:4], "AT", *fields[5:]] if int(fields[1]) % 20 == 1 else fields


@pytest.mark.parametrize("n_studies", [2, 3])
def test_swapped_alleles_and_a_prefix_change_nothing(tmp_path, out, n_studies):
    straight = [saved_study(tmp_path / f"s{k}", *draw_study(k), as_indel) for k in range(n_studies)]
    turned = saved_study(tmp_path / "turned", *draw_study(0),
                         lambda fields: ["chr1", *swapped(as_indel(fields))[1:]])
    groups = tmp_path / "groups.txt"
    groups.write_text("".join(f"set{k} " + " ".join(
        f"1:{100000 * k + 10 * j + 1}_A/{'C' if j % 2 else 'AT'}" for j in range(5)) + "\n"
        for k in range(4)))
    for options in {}, dict(sets=groups):
        expected = meta(out, *straight, tests=TESTS + ",het-skat", **options)
        assert_same(meta(out, turned, *straight[1:], tests=TESTS + ",het-skat", **options),
                    expected, but=["chrom", "best"])
    assert sum(row["n_swapped"] for row in program.table(out, "alignment")) >= 15


def test_an_insertion_is_not_a_swapped_deletion(tmp_path, out):
    first = saved_study(tmp_path / "a", *draw_study(0), lambda f: [*f[:3], "A", "AT", *f[5:]])
    second = saved_study(tmp_path / "b", *draw_study(1), lambda f: [*f[:3], "AT", "A", *f[5:]])
    done = program.run("meta", first.out, second.out, out=out, max_maf=0.05, only_sets="strong")
    assert program.table(out)[0]["n_variants"] == 12
    assert [row["n_mismatched"] for row in program.table(out, "alignment")] == [0, 6]
    assert "b: 6 variants have other alleles" in done.stderr
    assert "hardly a variant in common" in done.stderr


def test_an_absent_variant(studies, tmp_path, out):
    genes, columns = draw_study(1)
    lacking = saved_study(tmp_path / "lacking", genes, columns,
                          lambda fields: None if fields[2] == variant_name(1, 2) else fields)
    for absent, call in ("monomorphic", 0), ("missing", np.nan):
        genes["strong"] = genes["strong"].astype(float)
        genes["strong"][:, 2] = call
        twin = pooled([studies[0], lacking], "strong")
        for row in meta(out, studies[0], lacking, only_sets="strong", absent=absent):
            expected = dense.tests_of(twin.U.sum(0), twin.V.sum(0), twin.weight)
            assert_agrees(row, expected[row["test"]])


def test_an_absent_gene(studies, tmp_path, out):
    fewer = saved_study(tmp_path / "fewer", *draw_study(1), only_sets="plain")
    alone = meta(out, studies[0], only_sets="strong")
    assert_same(meta(out, fewer, studies[0], only_sets="strong", absent="missing"), alone)
    assert [row["status"] for row in program.table(out, "alignment")] == ["absent", "ok"]
    rows = meta(out, fewer, studies[0], only_sets="strong")
    assert [row["status"] for row in program.table(out, "alignment")] == ["monomorphic", "ok"]
    assert rows[0]["n_samples"] == 500 and rows[0]["beta"] != alone[0]["beta"]


def test_masks_and_weights_are_chosen_late(studies, tmp_path, out):
    names = [variant_name(k, j) for k in range(4) for j in range(12)]
    (tmp_path / "labels.txt").write_text("".join(
        f"{name} {['lof', 'missense', 'silent'][i % 3]}\n" for i, name in enumerate(names)))
    (tmp_path / "weights.txt").write_text("".join(
        f"{name} {1 + i % 4}\n" for i, name in enumerate(names)))
    options = dict(annotations=tmp_path / "labels.txt", mask=["lof=lof", "both=lof,missense"],
                   weights=tmp_path / "weights.txt", max_maf="0.01,0.05", tests="skato,vt,gene")
    expected = studies[0].scan(trait="y", covariates="age", out=tmp_path / "scan.h5", **options)
    assert_same(meta(out, studies[0], **options), expected)


def test_other_sets_within_the_saved_ones(studies, tmp_path, out):
    (tmp_path / "ids.txt").write_text("".join(f"some {variant_name(1, j)}\n" for j in (0, 2, 5)))
    for options in dict(sets=tmp_path / "ids.txt"), dict(sets=None, windows="50,25"):
        expected = studies[0].scan(trait="y", covariates="age", max_maf=0.05,
                                   out=tmp_path / "scan.h5", **options)
        assert_same(meta(out, studies[0], **options), expected)


def test_a_set_across_saved_ones_is_not_tested(studies, tmp_path, out):
    (tmp_path / "wide.bed").write_text("1\t0\t150000\twide\n1\t200000\t250000\tnarrow\n")
    rows = meta(out, *studies, sets=tmp_path / "wide.bed", tests="skat")
    assert [row["status"] for row in rows] == ["no_covariance", "ok"]


def test_a_group_shares_its_effects(studies, out):
    rows = meta(out, *studies, tests="skat,het-skat", groups="a,a,a", only_sets="strong")
    assert rows[1]["p"] == pytest.approx(rows[0]["p"], rel=1e-6)
    row, = meta(out, *studies, tests="het-skat", groups="a, b,a", only_sets="strong")
    twin = pooled(studies, "strong")
    V = np.block([[twin.V[0] + twin.V[2], 0 * twin.V[1]], [0 * twin.V[1], twin.V[1]]])
    assert_agrees(row, dict(neglog10p=dense.tests_of(
        np.r_[twin.U[0] + twin.U[2], twin.U[1]], V, np.tile(twin.weight, 2))["skat"]["neglog10p"]))
    assert [row["group"] for row in program.table(out, "studies")] == ["a", "b", "a"]
    assert "expected 3 labels" in program.refusal("meta", *(study.out for study in studies),
                                                  groups="a,b", out=out, force=True)


def test_a_variant_out_of_equilibrium_is_dropped(tmp_path, out):
    genes, columns = draw_study(0)
    genes["strong"][:, 0] = 2 * (np.arange(SIZES[0]) < 5)
    study = saved_study(tmp_path / "odd", genes, columns)
    assert [meta(out, study, only_sets="strong", min_hwe=least)[0]["n_variants"]
            for least in (0, 1e-6)] == [6, 5]
    assert program.table(out, "alignment")[0]["n_failed_hwe"] == 1


def test_several_traits(studies, tmp_path, out):
    both = [saved_study(tmp_path / f"s{k}", *draw_study(k), trait="z,y") for k in range(2)]
    rows = meta(out, *both)
    assert [row["trait"] for row in rows[:6]] == ["z"] * 3 + ["y"] * 3
    expected = meta(out, *studies[:2])
    assert_same([row for row in rows if row["trait"] == "y"], expected)
    assert_same(meta(out, both[0], studies[1], trait="y"), expected)
    assert "has scores for y, and none for z" in program.refusal(
        "meta", both[0].out, studies[1].out, out=out, force=True)


def test_ranks_and_shards_agree(studies, tmp_path, out):
    options = dict(tests="skato,vt,re-burden,re-vc")
    expected = meta(out, *studies, **options)
    effects = program.table(out, "effects")
    assert_same(meta(out, *studies, ranks=2, **options), expected)
    for i in 1, 2:
        meta(tmp_path / f"{i}.h5", *studies, shard=f"{i}/2", **options)
    program.run("merge", tmp_path / "1.h5", tmp_path / "2.h5", out=out, force=True)
    assert_same(program.table(out), expected)
    assert_same(program.table(out, "effects"), effects)


def test_a_resume_takes_the_same_studies(studies, out):
    meta(out, *studies)
    paths = [study.out for study in studies]
    assert "already complete" in program.run("meta", *paths, out=out, max_maf=0.05,
                                             resume=True).stderr
    assert "a study's file has changed" in program.refusal("meta", *paths[:2], out=out,
                                                           max_maf=0.05, resume=True)


def test_a_run_that_was_cut_short_is_resumed(studies, tmp_path, out):
    options, kept = dict(tests="skato,re-vc", max_maf=0.05), tmp_path / "kept"
    kept.touch()
    os.link(kept, journal_of(out))
    program.run("meta", *(study.out for study in studies), out=out, **options)
    journal, again = kept.read_bytes(), tmp_path / "again.h5"
    for _, _, end in records(journal):
        again.unlink(missing_ok=True)
        journal_of(again).write_bytes(journal[:end - 1])
        program.run("meta", *(study.out for study in studies), out=again, resume=True, **options)
        for name in "results", "effects", "alignment", "studies":
            assert repr(program.table(again, name)) == repr(program.table(out, name))
    assert again.exists()


def test_the_same_study_twice_is_refused(studies, tmp_path, out):
    copy = tmp_path / "copy.h5"
    copy.write_bytes(studies[0].out.read_bytes())
    again = saved_study(tmp_path / "again", *draw_study(0), swapped, only_sets="plain,gaps")
    for twin in studies[0].out, copy, again.out:
        assert "hold the same study" in program.refusal("meta", studies[0].out, studies[1].out,
                                                        twin, out=out)
    assert not list(tmp_path.glob("meta*"))


@pytest.mark.parametrize("options, words", [
    (dict(tests="erec"), "no test named 'erec'"),
    (dict(calibration="moments"), "needs the samples"),
    (dict(annotations="INFO/CSQ", mask="a=b"), "only 0 of the 1 studies"),
    (dict(trait="height"), "none for height")])
def test_bad_options(studies, out, options, words):
    assert words in program.refusal("meta", studies[0].out, out=out, **options)


def test_a_study_is_never_overwritten(studies, out):
    assert "also one of the studies" in program.refusal("meta", studies[0].out, out=studies[0].out,
                                                        force=True)
    assert "score file of each study" in program.refusal("meta", out=out)
