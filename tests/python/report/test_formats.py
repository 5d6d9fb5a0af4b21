"""Files of every released format version keep opening. Never write the fixtures again."""
import gzip
import shutil
import struct

import h5py
import pytest

from support.program import ROOT, refusal, run, table, view

DATA = ROOT / "tests" / "data"
TABLES = ["results", "sets", "null_models", "coefficients"]


@pytest.fixture(name="old")
def unpack_version_1(tmp_path):
    path = tmp_path / "old.h5"
    path.write_bytes(gzip.decompress((DATA / "version-1.h5.gz").read_bytes()))
    return path


def test_version_1_opens_whole(old, tmp_path):
    run("merge", old, out=tmp_path / "copy.h5")
    for path in old, tmp_path / "copy.h5":
        assert "".join(run("view", path, table=name).stdout
                       for name in TABLES) == (DATA / "version-1.tsv").read_text()
    facts = [line.split("\t") for line in run("view", old, info=True).stdout.splitlines()]
    with h5py.File(old) as file:
        stored = [[key, str(value)] for key, value in file.attrs.items() if key != "tables"]
    assert sorted(facts) == sorted(stored + [["table", name] for name in TABLES])


def test_version_2_opens_whole(tmp_path):
    """It has omitted rows, and was written with pages of eight rows so as to have bands."""
    path = tmp_path / "old.h5"
    path.write_bytes(gzip.decompress((DATA / "version-2.h5.gz").read_bytes()))
    run("merge", path, out=tmp_path / "copy.h5")
    for own in path, tmp_path / "copy.h5":
        printed = [run("view", own, table=name).stdout for name in [*TABLES, "omitted"]]
        assert "".join(printed) == (DATA / "version-2.tsv").read_text()
    assert view(path, trait="q2") == [row for row in view(path) if row["trait"] == "q2"]


def test_a_version_1_journal_opens(tmp_path):
    shutil.copy(ROOT / "tests/fuzz/corpus/journal/scan", tmp_path / "old.h5.journal")
    done = run("view", tmp_path / "old.h5", columns="set,test,n_samples", no_header=True)
    assert done.stdout == "GENE1\tskat\t2000\nGENE2\tskat\t2000\n" and "partial" in done.stderr


@pytest.mark.parametrize("version, words", [(3, "is too new"), (0, "is damaged")])
def test_too_new_is_told_from_damaged(old, version, words):
    with h5py.File(old, "r+") as file:
        file.attrs["format_version"] = version
    assert words in refusal("view", old)


def test_a_cut_file_is_damaged(old):
    old.write_bytes(old.read_bytes()[:-100])
    message = refusal("view", old)
    assert "old.h5" in message and "too new" not in message


def test_a_changed_p_value_is_noticed(old):
    number = struct.pack("<d", table(old)[-1]["neglog10p"])
    old.write_bytes(old.read_bytes().replace(number, bytes([number[0] ^ 1]) + number[1:]))
    assert "neglog10p" in refusal("view", old)


def test_a_chunk_of_zeros_is_noticed(old, tmp_path):
    """Its checksum is zero too, so HDF5 takes it as sound."""
    with h5py.File(old) as file:
        chunk = file["results/neglog10p"].id.get_chunk_info(0)
    with open(old, "r+b") as file:
        file.seek(chunk.byte_offset)
        file.write(bytes(chunk.size))
    assert {row["neglog10p"] for row in table(old)} == {0}
    assert "old.h5 is damaged" in refusal("view", old)
    assert "old.h5 is damaged" in refusal("merge", old, out=tmp_path / "copy.h5")
    assert not list(tmp_path.glob("copy*"))
