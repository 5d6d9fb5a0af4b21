# Every library that rarescan links, as two targets: those that need MPI are kept apart.
# docs/install.md has the same list, and the packaging files follow it.
include(${CMAKE_CURRENT_LIST_DIR}/Libraries.cmake)

# An active conda environment is a prefix, though conda tells only its own compilers so.
list(APPEND CMAKE_PREFIX_PATH $ENV{CONDA_PREFIX})
# conda's compiler knows nothing of Debian's folder of libraries, which may have what the environment
# lacks. CMake looks there last. What such a library needs in turn is left to the loader.
if(NOT CMAKE_LIBRARY_ARCHITECTURE AND IS_DIRECTORY /usr/lib/${CMAKE_SYSTEM_PROCESSOR}-linux-gnu)
  set(CMAKE_LIBRARY_ARCHITECTURE ${CMAKE_SYSTEM_PROCESSOR}-linux-gnu)
  add_link_options(LINKER:--allow-shlib-undefined)
endif()

find_package(PkgConfig QUIET)
find_package(Threads REQUIRED)
find_package(Iconv REQUIRED)
find_package(ZLIB 1.2.7 REQUIRED)
find_package(SQLite3 3.7.17 REQUIRED)
find_package(MPI 3.0 REQUIRED COMPONENTS C)

find_package(HDF5 REQUIRED COMPONENTS C)
if(HDF5_VERSION AND (HDF5_VERSION VERSION_LESS 1.10.7 OR HDF5_VERSION MATCHES "^1[.](11|12[.]0)"))
  message(FATAL_ERROR "rarescan needs HDF5 1.10.7 or later, but not 1.12.0, for H5Pset_file_locking. The one in ${HDF5_C_INCLUDE_DIRS} is ${HDF5_VERSION}; name another's prefix in HDF5_ROOT.")
endif()

rarescan_find(OpenBLAS HEADER openblas_config.h LIBRARIES openblas
              SUFFIXES openblas-pthread openblas-openmp openblas-serial openblas
              VERSION "with 32-bit integers, 0.3" PROOF "sizeof(blasint) == 4")
# Most builds of OpenBLAS hold LAPACKE. Debian's leaves it to a library of its own.
rarescan_compiles(openblas_has_lapacke "char LAPACKE_dsyevd(void); int main(void) { return LAPACKE_dsyevd(); }"
                  "${OpenBLAS_LIBRARY}" Found::OpenBLAS)
if(openblas_has_lapacke)
  rarescan_find(LAPACKE HEADER lapacke.h SUFFIXES openblas lapacke)
else()
  rarescan_find(LAPACKE HEADER lapacke.h SUFFIXES lapacke LIBRARIES lapacke)
endif()

# FindGSL would add GSL's own slow CBLAS ahead of OpenBLAS.
rarescan_find(GSL HEADER gsl/gsl_statistics_double.h LIBRARIES gsl
              VERSION 2.5 PROOF "sizeof &gsl_stats_select")
rarescan_find(CHOLMOD HEADER suitesparse/cholmod.h cholmod.h LIBRARIES cholmod
              VERSION 3.0 PROOF "CHOLMOD_MAIN_VERSION >= 3")
rarescan_find(htslib HEADER htslib/hts.h LIBRARIES hts VERSION 1.10 PROOF "HTS_VERSION >= 101000")
rarescan_find(libdeflate HEADER libdeflate.h LIBRARIES deflate
              VERSION 1.0 PROOF "LIBDEFLATE_VERSION_MAJOR >= 1")
rarescan_find(zstd HEADER zstd.h LIBRARIES zstd VERSION 1.4 PROOF "ZSTD_VERSION_NUMBER >= 10400")
# XXH3's values, which seed the random draws and are kept in files, were fixed in 0.8.
rarescan_find(xxHash HEADER xxhash.h LIBRARIES xxhash VERSION 0.8 PROOF "XXH_VERSION_NUMBER >= 800")

add_library(rarescan_dependencies INTERFACE)
target_include_directories(rarescan_dependencies SYSTEM INTERFACE ${HDF5_C_INCLUDE_DIRS}
                           ${SQLite3_INCLUDE_DIRS})
target_link_libraries(rarescan_dependencies INTERFACE
                      Found::OpenBLAS Found::LAPACKE Found::GSL Found::CHOLMOD Found::htslib
                      Found::libdeflate Found::zstd Found::xxHash
                      ${HDF5_C_LIBRARIES} ${SQLite3_LIBRARIES} ZLIB::ZLIB Iconv::Iconv Threads::Threads m)

rarescan_compiles(is_open_mpi "#include <mpi.h>\nint main(void) { return OMPI_MAJOR_VERSION; }"
                  "${MPI_C_LIBRARIES}" MPI::MPI_C)
set(mpi_folders "")
foreach(library IN LISTS MPI_C_LIBRARIES)
  get_filename_component(folder ${library} DIRECTORY)
  list(APPEND mpi_folders ${folder})
endforeach()
if(is_open_mpi)
  set(scalapack_names scalapack-openmpi scalapack)
else()
  set(scalapack_names scalapack-mpich scalapack)
endif()
# Another MPI's is looked for last, so that the refusal can say what is wrong with it.
find_library(SCALAPACK_LIBRARY NAMES ${scalapack_names} scalapack-openmpi scalapack-mpich
             NAMES_PER_DIR HINTS ${mpi_folders} ENV LIBRARY_PATH REQUIRED)
rarescan_require_same_mpi(ScaLAPACK ${SCALAPACK_LIBRARY} "${is_open_mpi}")
if(HDF5_IS_PARALLEL AND HDF5_C_LIBRARY_hdf5)
  rarescan_require_same_mpi(HDF5 ${HDF5_C_LIBRARY_hdf5} "${is_open_mpi}")
endif()

add_library(rarescan_parallel_dependencies INTERFACE)
target_link_libraries(rarescan_parallel_dependencies INTERFACE ${SCALAPACK_LIBRARY} MPI::MPI_C)
