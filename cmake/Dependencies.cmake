# Every library that rarescan links, as two targets: those that need MPI are kept apart.
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)
find_package(HDF5 REQUIRED COMPONENTS C)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET
                  openblas lapacke htslib libdeflate inih libxxhash libzstd)
# GSL is linked by name: its pkg-config file adds its own slow CBLAS ahead of OpenBLAS.
find_library(GSL_LIBRARY gsl REQUIRED)
find_path(GSL_INCLUDE_DIR gsl/gsl_cdf.h REQUIRED)
find_library(SCALAPACK_LIBRARY NAMES scalapack-openmpi scalapack REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

add_library(rarescan_dependencies INTERFACE)
target_include_directories(rarescan_dependencies SYSTEM INTERFACE
                           ${GSL_INCLUDE_DIR} ${RANDOM123_INCLUDE_DIR} ${HDF5_C_INCLUDE_DIRS})
target_link_libraries(rarescan_dependencies INTERFACE
                      PkgConfig::LIBRARIES ${GSL_LIBRARY} ${HDF5_C_LIBRARIES} Threads::Threads m)
add_library(rarescan_parallel_dependencies INTERFACE)
target_link_libraries(rarescan_parallel_dependencies INTERFACE ${SCALAPACK_LIBRARY} MPI::MPI_C)
