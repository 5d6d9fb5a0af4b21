"""WU-SEQ and GSU give the same results by either route, and however the work is shared out."""
import math
import os
import re

import pytest

from support.program import run, table
from support.running import journal_of, printed


@pytest.fixture(scope="module", name="study")
def write_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("routes")
    run("synth", out=folder / "c", samples=700, genes=6, variants=80, covariates=2, traits=8,
        planted=1)
    return dict(geno=folder / "c.vcf.gz", sets=folder / "c.sets.bed", pheno=folder / "c.traits.tsv",
                covariates="c1,c2", trait="q1,q2,case", tests="gsu", max_maf="0.005,0.05",
                annotations="INFO/LABEL", mask=["lof=lof", "all=lof,missense,synonymous"])


def scan(study, out, **changes):
    messages = run("scan", **{**study, "out": out, "force": True, **changes}).stderr
    return table(out), messages


def assert_same(rows, expected, tolerance):
    """The tolerance is relative in p, for each power of ten."""
    assert [(row["trait"], row["test"], row["status"]) for row in rows] == [
        (row["trait"], row["test"], row["status"]) for row in expected]
    assert max(row["neglog10p"] for row in rows if row["status"] == "ok") > 3
    for row, twin in zip(rows, expected):
        assert row["neglog10p"] == pytest.approx(twin["neglog10p"], nan_ok=True,
                                                 abs=tolerance / math.log(10),
                                                 rel=tolerance / math.log(10)), twin


@pytest.mark.parametrize("changes, most_rank", [
    (dict(trait="q1"), 20), (dict(trait="q1,q2,q3"), 450),
    (dict(trait_similarity="correlated", similarity="distance"), 200),
    (dict(trait_similarity="cross-product"), 3)])
def test_the_two_routes_agree(study, tmp_path, changes, most_rank):
    dense, messages = scan(study, tmp_path / "out.h5", **changes)
    assert "700 samples, by the dense route" in messages
    rows, messages = scan(study, tmp_path / "out.h5", gsu_route="low-rank", **changes)
    assert int(re.search(r"low-rank route with rank (\d+)", messages)[1]) <= most_rank
    assert {row["method"] for row in rows if row["status"] == "ok"} == {"asymptotic(low-rank)"}
    assert_same(rows, dense, 1e-3)


@pytest.mark.parametrize("ranks, similarity", [(2, "distance"), (3, "weighted-ibs"),
                                               (4, "distance")])
def test_all_ranks_together_agree_with_one(study, tmp_path, ranks, similarity):
    changes = dict(tests="skat,wuseq,gsu", calibration="none", similarity=similarity, giant_set=20,
                   only_sets="GENE1,GENE2,GENE3")
    alone, _ = scan(study, tmp_path / "out.h5", **changes)
    rows, messages = scan(study, tmp_path / "out.h5", ranks=ranks, **changes)
    assert f"too big for one rank: 3, which all {ranks} ranks" in messages
    assert_same(rows, alone, 1e-8)


def test_shards_and_a_resumed_run_equal_one_run(study, tmp_path):
    run("synth", out=tmp_path / "c", samples=100, genes=150, variants=100, covariates=2, traits=2)
    changes = dict(geno=tmp_path / "c.vcf.gz", sets=tmp_path / "c.sets.bed", tests="wuseq,gsu,gene",
                   pheno=tmp_path / "c.traits.tsv", trait="q1,q2")
    whole, resumed = tmp_path / "whole.h5", tmp_path / "resumed.h5"
    (tmp_path / "kept").touch()
    os.link(tmp_path / "kept", journal_of(whole))
    scan(study, whole, force=None, **changes)
    journal = (tmp_path / "kept").read_bytes()
    journal_of(resumed).write_bytes(journal[:len(journal) * 2 // 3])
    _, messages = scan(study, resumed, resume=True, force=None, **changes)
    assert re.search(r"resuming: [1-9]\d* of 150 sets", messages)
    for shard in 1, 2:
        scan(study, tmp_path / f"{shard}.h5", shard=f"{shard}/2", **changes)
    run("merge", tmp_path / "1.h5", tmp_path / "2.h5", out=tmp_path / "merged.h5")
    assert printed(resumed) == printed(tmp_path / "merged.h5") == printed(whole)
