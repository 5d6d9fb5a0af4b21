"""For Spack 1.0 or later. docs/install.md says how to use it."""
from spack.package import conflicts, depends_on, license, version
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Rarescan(CMakePackage):
    """Rare-variant association scans over MPI."""

    # The source is the checkout in which `spack dev-build` is run.
    url = "file:///rarescan-0.2.0.tar.gz"
    manual_download = True

    license("GPL-3.0-or-later")

    version("0.2.0")

    depends_on("c", type="build")
    depends_on("cmake@3.20:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("mpi@3:")
    depends_on("netlib-scalapack")
    depends_on("openblas~ilp64")
    depends_on("gsl@2.5:")
    depends_on("suite-sparse")
    depends_on("hdf5@1.10.7:")
    depends_on("htslib@1.10:")
    depends_on("iconv")
    depends_on("libdeflate")
    depends_on("sqlite")
    depends_on("xxhash@0.8:")
    depends_on("zlib-api")
    depends_on("zstd@1.4:")

    conflicts("^hdf5@1.12.0", msg="this version cannot turn off file locking")

    def cmake_args(self) -> list[str]:
        return [self.define("BUILD_TESTING", False),
                self.define("MPI_C_COMPILER", self.spec["mpi"].mpicc)]
