"""What --resume, --shard and merge accept and refuse, and that the ranks change no result."""
import os
import pty
import re
import shutil
import time

import h5py
import pytest

from support.program import command, refusal, run, table
from support.running import (ENVIRONMENT, SIGNATURE, Study, ending, journal_of, n_saved,
                             paused_midway, printed, records, started)

TABLES = ["results", "sets", "null_models", "coefficients"]


@pytest.fixture(scope="module", name="study")
def make_study(tmp_path_factory):
    return Study(tmp_path_factory.mktemp("study"))


@pytest.fixture(name="out")
def output_path(tmp_path):
    return tmp_path / "out.h5"


def assert_same_bits(path, other):
    for name in TABLES:
        assert repr(table(path, name)) == repr(table(other, name)), name


@pytest.mark.parametrize("ranks", [2, 32])
def test_many_ranks_give_the_results_of_one(study, out, ranks):
    messages = study.scan(out, ranks=ranks).stderr
    assert f"reports from {2 if ranks == 2 else 31} workers" in messages
    assert_same_bits(out, study.whole)


def test_a_journal_cut_anywhere_is_resumed(study, tmp_path):
    ends = [end for _, _, end in records(study.journal)]
    for length in len(SIGNATURE) - 1, ends[0] - 1, ends[0], ends[-3] + 7, ends[-1] - 1, ends[-1]:
        out = tmp_path / f"{length}.h5"
        journal_of(out).write_bytes(study.journal[:length])
        study.finish(out)


def test_work_after_a_damaged_record_is_done_again(study, out):
    (_, _, _), (_, count, end), *_ = records(study.journal)
    damaged = bytearray(study.journal)
    damaged[end + 100] ^= 1
    journal_of(out).write_bytes(damaged)
    assert f"resuming: {count} of" in study.scan(out, resume=True).stderr
    assert_same_bits(out, study.whole)


def test_work_that_was_saved_twice_is_never_shown(study, out):
    ends = [end for _, _, end in records(study.journal)]
    journal_of(out).write_bytes(study.journal[:ends[2]] + study.journal[ends[0]:ends[1]])
    assert "holds work twice" in refusal("view", out)
    assert "holds work twice" in refusal("scan", **study.options, out=out, resume=True)


def test_saved_work_is_not_done_again(study, out):
    """The saved sets lie in a part of the file that can no longer be read."""
    study.interrupted(out)
    geno, good = out.with_name("copy.vcf.gz"), study.options["geno"].read_bytes()
    geno.write_bytes(good[:100000] + bytes(50000) + good[150000:])
    shutil.copy(f"{study.options['geno']}.tbi", f"{geno}.tbi")
    study.finish(out, geno=geno, ranks=4)
    assert "block" in refusal("scan", **{**study.options, "geno": geno}, out=out, force=True)


@pytest.mark.parametrize("start, words", [(b"rarescan-journal 2\n", "newer version"),
                                          (b"my own notes, as it happens\n", "not a journal")])
def test_a_strange_journal_is_left_alone(study, out, start, words):
    journal_of(out).write_bytes(start)
    assert words in refusal("scan", **study.options, out=out, resume=True, force=True)
    assert journal_of(out).read_bytes() == start


@pytest.mark.parametrize("finished", [False, True])
def test_resume_names_what_changed(study, out, finished):
    if finished:
        shutil.copy(study.whole, out)
    else:
        study.interrupted(out)
    kept = out if finished else journal_of(out)
    before = kept.read_bytes()
    pheno, sets = out.with_name("traits.tsv"), out.with_name("sets.bed")
    pheno.write_text(study.options["pheno"].read_text().replace("0.1", "0.2", 1))
    sets.write_text(study.options["sets"].read_text().replace("GENE7\n", "OTHER\n"))
    run("synth", out=out.with_name("d"), samples=2000, genes=300, variants=5)
    for change, words in [({"max_maf": 0.05}, "--max-maf was 0.01 and is now 0.05"),
                          ({"covariates": None}, "--covariates was c1,c2 and is now not given"),
                          ({"inverse_normal": True}, "--inverse-normal was not given and is now"),
                          ({"seed": 2, "tests": "skat"}, "--seed was 1 and is now 2; --tests was"),
                          ({"shard": "1/2"}, "--shard was 1/1 and is now 1/2"),
                          ({"pheno": pheno}, "the --pheno file has changed"),
                          ({"sets": sets}, "the --sets file has changed"),
                          ({"geno": out.with_name("d.vcf.gz")}, "the --geno file has changed")]:
        message = refusal("scan", **{**study.options, **change}, out=out, resume=True)
        assert "cannot resume" in message and all(w in message for w in words.split("; "))
        assert kept.read_bytes() == before
    shutil.copy(study.options["pheno"], pheno)
    study.finish(out, pheno=pheno, max_maf="1e-2", giant_set=5000)


def test_only_force_discards_work(study, out):
    saved = study.interrupted(out)
    assert "add --resume to finish it" in refusal("scan", **study.options, out=out)
    refusal("scan", **{**study.options, "trait": "absent"}, out=out, force=True)
    assert n_saved(out) == saved
    assert "resuming" not in study.scan(out, force=True, tests="skat").stderr
    assert {row["test"] for row in table(out)} == {"skat"}
    assert "add --force" in refusal("scan", **study.options, out=out)
    assert "already complete" in study.scan(out, resume=True, tests="skat").stderr


def test_a_partial_file_without_its_journal_stays_partial(study, out):
    with started(study.command(out)) as process:
        with paused_midway(process, out):
            process.terminate()
        assert ending(process)[0] == 3
    journal_of(out).unlink()
    assert "is partial" in run("view", out).stderr
    assert "journal" in refusal("scan", **study.options, out=out, resume=True)


def test_pack_is_resumed(study, tmp_path):
    run("synth", out=tmp_path / "wide", samples=20000, genes=100)
    options, out = {"geno": tmp_path / "wide.vcf.gz"}, tmp_path / "wide.pack"
    with started(command("pack", **options, out=out)) as process, paused_midway(process, out):
        process.kill()
    scan = dict(sets=tmp_path / "wide.sets.bed", pheno=tmp_path / "wide.traits.tsv", trait="q1")
    assert "is incomplete" in refusal("scan", geno=out, **scan, out=tmp_path / "early.h5")
    assert "--geno file has changed" in refusal("pack", geno=study.options["geno"], out=out,
                                                resume=True)
    assert "resuming" in run("pack", **options, out=out, resume=True, ranks=2).stderr
    assert "already complete" in run("pack", **options, out=out, resume=True).stderr
    for name, geno in ("vcf.h5", options["geno"]), ("pack.h5", out):
        run("scan", geno=geno, **scan, out=tmp_path / name)
    assert_same_bits(tmp_path / "pack.h5", tmp_path / "vcf.h5")


@pytest.fixture(scope="module", name="shards")
def scan_in_shards(study):
    paths = [study.folder / f"shard.{i}.h5" for i in (1, 2, 3)]
    for i, path in enumerate(paths, 1):
        study.scan(path, shard=f"{i}/3", ranks=2 if i == 2 else 1)
    return paths


def test_merged_shards_equal_one_run(study, shards, out):
    assert all(80 < len(table(path, "sets")) < 120 for path in shards)
    assert "is shard 2 of 3" in run("view", shards[1]).stderr
    run("merge", *reversed(shards), out=out)
    assert printed(out) == study.printed
    assert_same_bits(out, study.whole)
    assert "already complete" in run("merge", *shards, out=out, resume=True).stderr
    assert "already complete" in study.scan(out, resume=True).stderr


def test_merged_shards_of_a_simulation_equal_one_run(tmp_path, out):
    options = dict(samples=200, frequencies="0.01,0.02,0.03", max_maf=0.5, replicates=4000,
                   sets_per_trait=20, tests="burden", distribution="normal")
    paths = [tmp_path / f"{i}.h5" for i in (1, 2)]
    for i, path in enumerate(paths, 1):
        run("simulate", **options, out=path, shard=f"{i}/2")
        assert 0 < table(path, "rates")[0]["replicates"] < 4000
    run("merge", *paths, out=out)
    run("simulate", **options, out=tmp_path / "whole.h5")
    assert len(table(out, "rates")) == 3
    assert printed(out) == printed(tmp_path / "whole.h5")


def test_there_may_be_more_shards_than_sets(study, tmp_path, out):
    paths = [tmp_path / f"{i}.h5" for i in range(1, 5)]
    for i, path in enumerate(paths, 1):
        study.scan(path, shard=f"{i}/4", only_sets="GENE3,GENE200")
    run("merge", *paths, out=out)
    study.scan(tmp_path / "two.h5", only_sets="GENE3,GENE200")
    assert_same_bits(out, tmp_path / "two.h5")


def test_merge_refuses_what_is_not_one_whole_run(study, shards, tmp_path, out):
    one, two, three = shards
    other, half, partial = (tmp_path / name for name in ("other.h5", "half.h5", "partial.h5"))
    study.scan(other, shard="3/3", max_maf=0.02)
    study.scan(half, shard="2/2")
    shutil.copy(three, partial)
    with h5py.File(partial, "r+") as file:
        file.attrs["complete"] = 0
    for paths, words in [([one, three], "shard 2 of 3 is missing"),
                         ([one, two, two, three], "are both shard 2"),
                         ([one, two, other], "--max-maf was 0.01 and is now 0.02"),
                         ([one, half, three], "is shard 2 of 2"),
                         ([one, two, partial], "partial.h5 is partial"),
                         ([one, two, tmp_path / "absent.h5"], "absent.h5"),
                         ([one, two, study.options["sets"]], "c.sets.bed")]:
        assert words in refusal("merge", *paths, out=out)
        assert not list(tmp_path.glob("out.h5*"))
    assert "also one of the shards" in refusal("merge", *shards, out=one, force=True)
    assert "add --force" in refusal("merge", *shards, out=other)


@pytest.mark.parametrize("shard", ["0/3", "4/3", "2", "1/2/3", "a/b"])
def test_a_bad_shard_is_refused(study, out, shard):
    assert "expected I/N" in refusal("scan", **study.options, out=out, shard=shard)


def read_terminal(descriptor):
    text = b""
    with open(descriptor, "rb", buffering=0) as terminal, pytest.raises(OSError):
        while piece := terminal.read(4096):
            text += piece
    return text.decode()


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_terminal_gets_a_bar(study, out, ranks):
    ours, theirs = pty.openpty()
    with started(study.command(out, ranks=ranks), stderr=theirs,
                 env=dict(ENVIRONMENT, TERM="xterm")) as process:
        os.close(theirs)
        with paused_midway(process, out):
            time.sleep(0.2)
        text = read_terminal(ours)
    assert process.returncode == 0
    assert re.search(r"\r\x1b\[K\[[#.]{24}\] \d+ of 300 sets in [\d.]+ s, [\d.]+ s left", text)
    assert "\r\x1b[Krarescan: 300 of 300 sets in" in text


def test_a_log_gets_a_line_now_and_then(study, out):
    with started(study.command(out)) as process:
        with paused_midway(process, out):
            time.sleep(5)
        status, messages = ending(process)
    assert status == 0 and "\x1b" not in messages and "[" not in messages
    counts = [int(n) for n in re.findall(r"^rarescan: (\d+) of 300 sets in", messages, re.M)]
    assert 2 <= len(counts) <= 5 and counts[0] < counts[-1] == 300
