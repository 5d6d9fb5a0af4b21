# All that is needed to build and run rarescan without root:
#
#     conda env create --file scripts/packaging/environment.yml
#
# For MPICH, write mpich in place of openmpi. The matching ScaLAPACK follows.
name: rarescan
channels:
  - conda-forge
  - bioconda
dependencies:
  - c-compiler
  - cmake >=3.20
  - ninja
  - pkg-config
  - openmpi
  - scalapack
  - openblas
  - gsl >=2.5
  - suitesparse
  - hdf5 >=1.12.1
  - htslib >=1.10
  - libdeflate
  - libiconv
  - libsqlite
  - xxhash >=0.8
  - zlib
  - zstd >=1.4
