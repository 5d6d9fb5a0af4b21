"""The manual's commands and examples do what it says, and its links lead somewhere."""
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from support import program
from support.cohorts import Cohort, rare_genotypes

DOCS = program.ROOT / "docs"


def words(text):
    """A number may differ in its last digits from one processor to another."""
    return [[float(word) if re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", word) else word
             for word in line.split("\t")] for line in text.splitlines()]


def test_the_tutorial(tmp_path):
    blocks = re.findall(r"^```console\n(.*?)^```", (DOCS / "tutorial.md").read_text(), re.S | re.M)
    steps = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", "".join(blocks), re.M)
    environment = dict(os.environ, PATH=f"{program.BUILD}:{os.environ['PATH']}")
    assert len(steps) == "".join(blocks).count("$ ") > 0
    for line, shown in steps:
        done = subprocess.run(["bash", "-c", line], cwd=tmp_path, env=environment, text=True,
                              capture_output=True)
        assert done.returncode == 0, (line, done.stderr)
        assert words(done.stdout) == [pytest.approx(row, rel=1e-4, abs=0)
                                      for row in words(shown)], line


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    rng, n = np.random.default_rng(7), 1000
    genes = dict(plain=rare_genotypes(rng, n, 3, most=0.01), empty=np.zeros((n, 0)),
                 gène=1 * (np.arange(n) < 9)[:, None])
    cohort = Cohort(tmp_path_factory.mktemp("manual"), genes,
                    dict(y=rng.normal(size=n) + 4 * genes["gène"][:, 0]))
    cohort.scan(trait="y")
    return cohort.out


@pytest.mark.parametrize("interpreter, example",
                         [(sys.executable, "top_sets.py"), ("Rscript", "top_sets.R")])
def test_the_examples_read_what_view_prints(results, interpreter, example):
    if shutil.which(interpreter) is None:
        pytest.skip(f"{interpreter} is not installed")
    done = subprocess.run([interpreter, DOCS / "examples" / example, results], capture_output=True,
                          encoding="utf-8", env=dict(os.environ, LC_ALL="C.UTF-8"))
    if "no package called" in done.stderr:
        pytest.skip("rhdf5 is not installed")
    hits = [f"{row['set']}\t{row['test']}\t{row['start']}\t{float(row['neglog10p']):.3f}"
            for row in program.view(results, max_p=2.5e-6)]
    assert (done.stdout.splitlines(), done.stderr) == (hits, "") and len(hits) == 3


def anchors(page):
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", page.read_text(), re.M)}


def test_links():
    broken = []
    for page in [program.ROOT / "README.md", *DOCS.glob("*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []
