"""Several traits in `simulate`, and traits that follow ancestry."""
import numpy as np
import pytest
from scipy import special, stats

from support.program import refusal, run, table
from support.simulating import (assert_counts_follow, draw_blocks, genotypes_of, simulate, slopes,
                                write_sets, write_table, write_vcf)

COMMON = dict(frequencies="0.2,0.3,0.4,0.5", rare_maf=0.5, max_maf=0.5)


@pytest.mark.parametrize("correlation, df", [(0, 3), (0.6, 3), (0.6, 1.1)])
def test_each_trait_keeps_its_law_and_their_noise_has_the_correlation(correlation, df):
    n = 10000
    [block] = draw_blocks(traits="normal, t,cauchy,binary", trait_correlation=correlation, df=df,
                          case_share=0, intercept=-1, covariate="normal:0.7", samples=n,
                          replicates=1, **COMMON)
    *continuous, binary, x = np.array(block["traits"][0]["columns"])
    uniform = [law.cdf(y - 0.7 * x)
               for law, y in zip((stats.norm, stats.t(df), stats.cauchy), continuous)]
    assert min(stats.kstest(u, "uniform").pvalue for u in uniform) > 1e-3
    z, risk = stats.norm.ppf(uniform), special.expit(0.7 * x - 1)
    assert np.corrcoef(z)[np.triu_indices(3, 1)] == pytest.approx(correlation, abs=4 / n ** 0.5)
    for weight, expected in [(1, risk), (x, x * risk),
                             (z[0], correlation * stats.norm.pdf(stats.norm.ppf(risk)))]:
        assert np.mean(weight * binary) == pytest.approx(expected.mean(), abs=2.5 / n ** 0.5)


@pytest.mark.parametrize("same", [False, True])
def test_each_trait_has_its_factor_and_its_own_causal_variants_unless_they_are_shared(same):
    blocks = draw_blocks(traits="normal,normal:-2,normal:0", same_causal=same, effect_size=10,
                         causal=0.5, samples=200, replicates=12, **COMMON)
    effects = np.round(np.array([slopes(block) for block in blocks]) / 10)
    assert (np.sort(effects, axis=1) == np.transpose([[0, 0, 1, 1], [-2, -2, 0, 0], [0] * 4])).all()
    assert (effects[..., 1] == -2 * effects[..., 0]).all() == same


@pytest.mark.parametrize("design", [dict(replicates=4, effect_size=0.4),
                                    dict(replicates=64, sets_per_trait=1, traits_per_set=2)])
def test_gsu_is_that_of_a_scan_and_other_tests_take_bonferronis_correction(tmp_path, design):
    analysis = dict(max_maf=0.5, calibration="none")
    options = dict(design, **analysis, traits="cauchy,binary,normal", case_share=0, prevalence=0.4,
                   frequencies="0.03,0.05,0.2", rare_maf=0.5, samples=60)
    blocks = draw_blocks(**options)
    traits = [trait for block in blocks for trait in block["traits"]]
    geno, sets, pheno, out = (tmp_path / name for name in ("g.vcf.gz", "s.bed", "t.tsv", "s.h5"))
    write_vcf(geno, [block["sets"][0] for block in blocks], 60)
    p = {"skat": [], "wuseq": [], "gsu": []}
    for number, trait in enumerate(traits):
        write_sets(sets, [number * len(blocks) // len(traits)])
        write_table(pheno, "abc", trait["columns"])
        run("scan", geno=geno, sets=sets, pheno=pheno, trait="a,b,c", tests=",".join(p), out=out,
            force=True, seed=trait["seed"], **analysis)
        rows = table(out)
        for test, count in ("skat", 3), ("wuseq", 3), ("gsu", 1):
            found = [row["p"] for row in rows if row["test"] == test]
            assert len(found) == count
            p[test].append(count * min(found))
    assert_counts_follow(tmp_path / "a.h5", p, **options)


@pytest.fixture(scope="module")
def structured(tmp_path_factory):
    """Groups of 20, 10 and 30 people. Everyone in the last, and nobody else, has variant 1."""
    folder = tmp_path_factory.mktemp("structured")
    group = ["A", "B", "C", "A", "C", "C"] * 10
    carriers = [{str(i): 1 for i in range(60) if chosen(i)}
                for chosen in (lambda i: group[i] == "C", lambda i: i % 6 == 0,
                               lambda i: i % 6 == 2, lambda i: i % 12 == 1)]
    write_vcf(folder / "pool.vcf.gz", [carriers], 60)
    rows = [f"s{i}\t{group[i]}\t{'NA' if i == 7 else 'x'}\n" for i in range(60)]
    (folder / "groups.tsv").write_text("sample\tpop\tgappy\n" + "".join(rows) + "other\tD\tx\n")
    return dict(haplotypes=folder / "pool.vcf.gz", ancestry=folder / "groups.tsv",
                ancestry_column="pop", ancestry_shift="B=-1,C=2", max_maf=0.5)


@pytest.mark.parametrize("effect", [0, 3])
def test_people_come_from_their_groups_and_have_their_shifts(structured, effect):
    [block] = draw_blocks(**structured, distribution="normal", samples=6000, replicates=1,
                          effect_size=effect, rare_maf=0.5)
    g = genotypes_of(block["sets"][0], 6000)
    noise = block["traits"][0]["columns"][0] - effect * g.sum(axis=1)
    for part, shift, carrying in [(slice(2000), 0, [0, 1 / 2, 0, 0]),
                                  (slice(2000, 3000), -1, [0, 0, 0, 1 / 2]),
                                  (slice(3000, None), 2, [1, 0, 1 / 3, 0])]:
        assert g[part].mean(axis=0) == pytest.approx(carrying, rel=0.12)
        assert stats.kstest(noise[part] - shift, "norm").pvalue > 1e-3


def test_ancestry_confounds_only_when_it_is_hidden(tmp_path, structured):
    rates = simulate(tmp_path / "a.h5", **structured, case_share=0, intercept=-1, samples=200,
                     replicates=3000, sets_per_trait=10, tests="burden,gsu", gsu_route="low-rank",
                     weights="flat", calibration="none", alpha=0.05,
                     sweep="hide-ancestry=false true")
    assert [row["rate"] for row in rates[:2]] == pytest.approx([0.05, 0.05], abs=0.02)
    assert min(row["rate"] for row in rates[2:]) > 0.9


def test_a_misspelt_group_gets_a_warning(tmp_path, structured):
    table = tmp_path / "groups.tsv"
    table.write_text(structured["ancestry"].read_text().replace("\tB", "\tb", 1))
    done = run("simulate", **{**structured, "ancestry": table}, case_share=0, prevalence=0.3,
               samples=50, replicates=2, out=tmp_path / "a.h5")
    assert 'one person is in the group "b"' in done.stderr


@pytest.mark.parametrize("options, cause", [
    (dict(traits="normal,gamma"), "'gamma' is not binary, normal, t, cauchy, lognormal"),
    (dict(traits="normal,"), "'' is not binary"),
    (dict(traits="normal:x"), "'normal:x' is not"),
    (dict(traits="t,t", distribution="t"), "either --traits or --distribution"),
    (dict(traits="t,binary", case_share=0.5), "needs --case-share 0"),
    (dict(traits="t,t", df=0.7, trait_correlation=0.5), "--df of at least 1"),
    (dict(traits="normal,binary", model="logistic"), "trait 1 of --traits cannot be tested"),
    (dict(trait_correlation=0.5), "need several --traits"),
    (dict(distribution="normal", tails=0.1), "do not go with --tails"),
    (dict(ancestry_column=None), "need each other"),
    (dict(ancestry_column=None, ancestry=None), "--hide-ancestry need --ancestry"),
    (dict(ancestry_column="pup"), "pup"),
    (dict(ancestry_column="gappy"), "gives no gappy for s7"),
    (dict(ancestry_shift="D=1"), "nobody is in a group D"),
    (dict(ancestry_shift="A=1,A=2"), "A is listed twice"),
    (dict(ancestry_shift="A"), "expected GROUP=X"),
    (dict(haplotypes=None, frequencies=0.1), "needs --haplotypes"),
    (dict(haplotypes=None, pool_size=10, sequence_length=10000), "from a genotype file")])
def test_refusals(tmp_path, structured, options, cause):
    options = {**structured, "case_share": 0, "samples": 50, "out": tmp_path / "a.h5", **options}
    assert cause in refusal("simulate", **options)
