"""The packaging files keep up with the build, which refuses libraries that would fail later."""
import re
import subprocess

import pytest

from support.program import ROOT

PACKAGING = ROOT / "scripts/packaging"
# Where a package has another name than CMake's for the library. LAPACKE comes with OpenBLAS.
PACKAGE = {"cholmod": "suite-?sparse", "lapacke": "openblas", "sqlite3": "sqlite"}


@pytest.mark.parametrize("path", [PACKAGING / "environment.yml", PACKAGING / "conda/meta.yaml",
                                  PACKAGING / "spack/package.py", ROOT / "docs/install.md"],
                         ids=lambda path: path.name)
def test_every_library_is_listed(path):
    found = re.findall(r"^ *(?:rarescan_find|find_package)\((\w+)",
                       (ROOT / "cmake/Dependencies.cmake").read_text(), re.M)
    libraries = {name.lower() for name in found} - {"threads", "pkgconfig"} | {"scalapack"}
    text = path.read_text().lower()
    assert len(libraries) > 10
    assert [name for name in libraries if not re.search(PACKAGE.get(name, name), text)] == []


@pytest.mark.parametrize("name", ["conda/meta.yaml", "spack/package.py"])
def test_the_recipes_have_this_version(name):
    version = re.search(r"rarescan VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
    assert f'"{version}"' in (PACKAGING / name).read_text()


def test_unfit_libraries_are_refused_when_configuring(tmp_path):
    def complaint(*settings):
        done = subprocess.run(["cmake", "-S", ROOT, "-B", tmp_path / "build", *settings],
                              capture_output=True, text=True, timeout=300)
        assert done.returncode != 0
        return " ".join(done.stderr.split())

    (tmp_path / "other.c").write_text("int MPI_Barrier(int);\n"
                                      "int pdsytrd_(void) { return MPI_Barrier(0x44000000); }\n")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "libscalapack.so", "other.c"], cwd=tmp_path,
                   check=True)
    assert "ScaLAPACK and MPI do not match" in complaint(
        f"-DSCALAPACK_LIBRARY={tmp_path}/libscalapack.so")
    (tmp_path / "xxhash.h").write_text("#define XXH_VERSION_NUMBER 704\n")
    assert "needs xxHash 0.8 or later" in complaint(f"-DxxHash_INCLUDE_DIR={tmp_path}")
