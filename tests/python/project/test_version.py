"""The program and what it writes say which commit they come from."""
import gzip
import re
import shutil
import subprocess
import tarfile

import h5py
import pytest

from support import program
from support.program import BUILD, ROOT


def output(*words, cwd=None):
    return subprocess.run(words, cwd=cwd, check=True, capture_output=True, text=True).stdout.strip()


def git(folder, *words):
    return output("git", "-c", f"safe.directory={folder}", "-c", "user.name=test", "-c",
                  "user.email=test@invalid", *words, cwd=folder)


def version_of(source, made):
    output("cmake", f"-DSOURCE={source}", f"-DOUTPUT={made}", "-DRELEASE=9.8.7", "-P",
           ROOT / "cmake/Version.cmake")
    return re.search(r'rs_version\[\] = "(.*)"', made.read_text())[1]


def test_a_checkout_and_its_archives_name_the_commit(tmp_path):
    source, made = tmp_path / "source", tmp_path / "version.c"
    (source / "cmake").mkdir(parents=True)
    (source / "cmake/commit.txt").write_text("$Format:%H$\n")
    shutil.copy(ROOT / ".gitattributes", source)
    assert version_of(source, made) == "9.8.7+unknown"
    for words in ["init"], ["add", "."], ["commit", "-m", "First"], ["tag", "-a", "v1", "-m", "v1"]:
        git(source, *words)
    version = "9.8.7+g" + git(source, "rev-parse", "HEAD")[:10]
    assert version_of(source, made) == version
    written = made.stat().st_mtime_ns
    assert version_of(source, made) == version and made.stat().st_mtime_ns == written

    git(source, "archive", "--prefix=unpacked/", "-o", tmp_path / "a.tar", "HEAD")
    output("tar", "xf", tmp_path / "a.tar", "-C", source)
    git(source, "commit", "--allow-empty", "-m", "Second")
    assert version_of(source / "unpacked", made) == version
    (source / ".gitattributes").write_text("")
    assert re.fullmatch(r"9\.8\.7\+g[0-9a-f]{10}\.modified", version_of(source, made))


def test_the_source_package_names_the_commit(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    output("cpack", "--config", "CPackSourceConfig.cmake", "-B", tmp_path, cwd=BUILD)
    with tarfile.open(next(tmp_path.glob("rarescan-*.tar.gz"))) as archive:
        [entry] = [entry for entry in archive if entry.name.endswith("/cmake/commit.txt")]
        assert archive.extractfile(entry).read().decode()[:40] == git(ROOT, "rev-parse", "HEAD")


def test_the_files_that_it_writes_name_the_build(tmp_path):
    version = program.run("--version").stdout.removeprefix("rarescan ").strip()
    assert re.fullmatch(r"0\.2\.0\+(unknown|g[0-9a-f]{10}(\.modified)?)", version)
    program.run("synth", out="c", samples=200, genes=2, cwd=tmp_path)
    program.run("pack", geno="c.vcf.gz", out="c.pack", cwd=tmp_path)
    program.run("scan", geno="c.pack", sets="c.sets.bed", pheno="c.traits.tsv", trait="q1",
                save_scores=True, out="c.h5", cwd=tmp_path)
    program.run("report", "c.h5", out="c.html", cwd=tmp_path)
    program.run("export", "c.h5", format="raremetal", out="sent", cwd=tmp_path)
    for name in "c.pack", "c.h5":
        with h5py.File(tmp_path / name) as file:
            written = file.attrs["program_version"]
            assert written in (version, version.encode())
    assert version in (tmp_path / "c.html").read_text()
    sent = list(tmp_path.glob("sent*.gz"))
    assert len(sent) == 2
    for path in tmp_path / "c.vcf.gz", *sent:
        assert version in gzip.decompress(path.read_bytes()).decode()
