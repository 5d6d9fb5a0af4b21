# conda build -c conda-forge -c bioconda scripts/packaging/conda
#
# For Bioconda itself, replace `path` by the `url` and `sha256` of a release's source archive.
{% set version = "0.2.0" %}

package:
  name: rarescan
  version: {{ version }}

source:
  path: ../../..

build:
  number: 0
  string: mpi_{{ mpi }}_h{{ PKG_HASH }}_{{ PKG_BUILDNUM }}
  skip: true  # [not linux]
  run_exports:
    - {{ pin_subpackage("rarescan", max_pin="x.x") }}

requirements:
  build:
    - {{ compiler("c") }}
    - {{ stdlib("c") }}
    - cmake >=3.20
    - ninja
    - pkg-config
  host:
    - {{ mpi }}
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
  run:
    - {{ mpi }}
    - scalapack

test:
  commands:
    - rarescan synth --out c --samples 500 --genes 5
    - rarescan scan --geno c.vcf.gz --sets c.sets.bed --pheno c.traits.tsv --trait q1 --out c.h5
    - rarescan view c.h5

about:
  summary: Rare-variant association scans over MPI
  license: GPL-3.0-or-later
  license_file: LICENSE
