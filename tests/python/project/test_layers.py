"""The check of the folders' order must be able to fail, and for the right reason."""
import subprocess
import sys

import pytest

from support.program import ROOT

PAGE = """| Folder | Job |
|---|---|
| `base` | First |
| `input` | Second, with `run` in its text |
| `cli`, `api` | Last |
"""
SOUND = {"base/error.h": [], "input/text.h": ["base/error.h"],
         "input/sets/sets.h": ["input/text.h"],
         "input/tables/table.h": ["input/text.h"], "input/tables/deep/cell.h": [],
         "input/pack/pack.h": [], "cli/main.h": ["input/sets/sets.h", "stdio.h"], "api/api.h": []}


def check(folder, added):
    (folder / "docs").mkdir()
    (folder / "docs/architecture.md").write_text(PAGE)
    for name, headers in {**SOUND, **added}.items():
        path = folder / "src" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(f'#include "{header}"\n' for header in headers))
    return subprocess.run([sys.executable, ROOT / "scripts/check-layers", folder],
                          capture_output=True, text=True)


def test_a_sound_tree_passes(tmp_path):
    done = check(tmp_path, {})
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("added, message", [
    ({"base/a.c": ["api/api.h"]}, "src/base/a.c includes api/api.h, but api is not above base"),
    ({"base/a.c": ["../api/api.h"]}, "api is not above base"),
    ({"cli/a.c": ["api/api.h"]}, "api is not above cli"),
    ({"run/a.c": []}, "src/run has no row"),
    ({"input/a.c": ["input/sets/sets.h"]}, "input and input/sets include each other"),
    ({"input/sets/a.c": ["input/tables/table.h"], "input/tables/deep/a.c": ["input/sets/sets.h"]},
     "input/sets and input/tables/deep include each other"),
    ({"input/sets/a.c": ["input/tables/table.h"], "input/tables/a.c": ["input/pack/pack.h"],
      "input/pack/a.c": ["input/sets/sets.h"]},
     "input/pack and input/sets and input/tables include each other")])
def test_each_fault_is_named(tmp_path, added, message):
    done = check(tmp_path, added)
    assert done.returncode == 1 and message in done.stderr
