"""What `cmake --install` and CPack make, used from outside the checkout."""
import os
import re
import subprocess
import tarfile

import pytest

from support.program import BUILD, ROOT, run, view


def output(*line, **arguments):
    done = subprocess.run(line, capture_output=True, text=True, timeout=300, **arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module", name="prefix")
def install(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    output("cmake", "--install", BUILD, "--prefix", prefix)
    return prefix


@pytest.fixture(scope="module", name="options")
def read_help():
    """Each command's options."""
    commands = re.findall(r"^  (\w+) ", run("--help").stdout, re.M)
    assert {"scan", "view", "merge"} <= set(commands)
    return {name: re.findall(r"^  (--[\w-]+)", run(name, "--help").stdout, re.M)
            for name in commands}


def assert_scans(program, folder):
    output(program, "synth", "--out=c", "--samples=1000", "--genes=8", "--planted=1", cwd=folder)
    output(program, "scan", "--geno=c.vcf.gz", "--sets=c.sets.bed", "--pheno=c.traits.tsv",
           "--trait=q1", "--out=c.h5", cwd=folder)
    assert view(folder / "c.h5", top=1)[0]["set"] == (folder / "c.planted.txt").read_text().strip()


def test_the_installed_program_scans(prefix, tmp_path):
    assert_scans(prefix / "bin/rarescan", tmp_path)
    assert os.access(prefix / "bin/rarescan-slurm", os.X_OK)
    for source in [*ROOT.glob("slurm/*.sbatch"), *ROOT.glob("configs/*.ini")]:
        assert (prefix / "share/rarescan" / source.relative_to(ROOT)).is_file()


def test_the_c_example_builds_with_pkg_config(prefix, tmp_path):
    libraries = next(prefix.rglob("rarescan.pc")).parents[1]
    environment = dict(os.environ, PKG_CONFIG_PATH=libraries / "pkgconfig",
                       LD_LIBRARY_PATH=libraries)
    flags = output("pkg-config", "--cflags", "--libs", "rarescan", env=environment).split()
    output("cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-o", tmp_path / "example",
           prefix / "share/doc/rarescan/docs/examples/test_scores.c", *flags)
    heading, *lines = output(tmp_path / "example", env=environment).splitlines()
    assert heading.startswith(run("--version").stdout.strip().partition("+")[0] + ":")
    assert "\n".join(lines) in (ROOT / "docs/library.md").read_text()
    assert [line.split()[0] for line in lines] == ["burden", "skat", "skato"]


def test_the_manual_page_has_every_word_of_the_help(prefix, options):
    done = subprocess.run(["groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=200n", "-rHY=0",
                           prefix / "share/man/man1/rarescan.1"], capture_output=True, text=True)
    assert done.stderr == ""
    page = "".join(done.stdout.replace(":", "").split())
    for name in options:
        text = run(name, "--help").stdout.removeprefix("Usage: ")
        assert "".join(text.replace(":", "").split()) in page


def test_completion_offers_commands_options_and_choices(prefix, options):
    def complete(*words):
        script = ('source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
                  '_rarescan "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"')
        return output("bash", "-c", script, prefix / "share/bash-completion/completions/rarescan",
                      prefix / "bin/rarescan", *words).split()

    assert complete("") == ["--help", "--version", *options]
    for name, expected in options.items():
        assert complete(name, "--") == expected
    assert complete("scan", "--res")[-1] == "--resume"
    assert complete("view", "--format", "") == "tsv csv jsonl excel saige regenie htp".split()
    assert complete("view", "--format", "=", "j") == ["jsonl"]
    assert complete("scan", "--geno", "") == []


def test_the_deb_names_its_dependencies_and_scans(tmp_path):
    if not os.path.exists("/etc/debian_version"):
        pytest.skip("this is not Debian or Ubuntu")
    output("cpack", "-B", tmp_path, cwd=BUILD)
    [package] = tmp_path.glob("*.deb")
    needs = output("dpkg-deb", "--field", package, "Depends")
    assert all(name in needs for name in ("openmpi-bin", "libhts", "libhdf5", "libscalapack"))
    output("dpkg-deb", "--extract", package, tmp_path / "root")
    assert_scans(tmp_path / "root/usr/bin/rarescan", tmp_path)


def test_the_source_archive_holds_what_git_tracks(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    output("cpack", "--config", "CPackSourceConfig.cmake", "-B", tmp_path, cwd=BUILD)
    with tarfile.open(next(tmp_path.glob("rarescan-*.tar.gz"))) as archive:
        files = {entry.name.split("/", 1)[1] for entry in archive if entry.isfile()}
    tracked = set(output("git", "-c", f"safe.directory={ROOT}", "ls-files", cwd=ROOT).splitlines())
    assert {name for name in tracked if (ROOT / name).exists()} <= files
    assert {name.split("/")[0] for name in files} == {name.split("/")[0] for name in tracked}
