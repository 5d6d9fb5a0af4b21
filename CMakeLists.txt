cmake_minimum_required(VERSION 3.20)
project(rarescan VERSION 0.2.0 LANGUAGES C
        DESCRIPTION "Rare-variant association scans over MPI")

option(RARESCAN_WERROR "Treat compiler warnings as errors" OFF)
option(RARESCAN_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(RARESCAN_FUZZ "Link the fuzz targets with libFuzzer (needs clang)" OFF)
option(BUILD_TESTING "Build the tests, when cmocka is installed" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# No -march=native: one binary must run on every node of a mixed cluster. No contraction into
# fused multiply-adds either, so that our own arithmetic rounds alike on all of them.
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
                    -Wpointer-arith -Wformat=2 -Wno-format-nonliteral -ffp-contract=off
                    -fno-math-errno -fopenmp-simd)
add_compile_definitions(_GNU_SOURCE)
if(RARESCAN_WERROR)
  add_compile_options(-Werror)
endif()
if(RARESCAN_SANITIZE OR RARESCAN_FUZZ)
  add_compile_options(-g1 -fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
  # Checked, its loops leave the vector registers, and a calibrated scan is forty times slower.
  set_source_files_properties(src/numeric/tilted_factors.c
                              PROPERTIES COMPILE_OPTIONS "-O3;-fno-sanitize=address,undefined")
endif()
if(RARESCAN_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

include(cmake/Dependencies.cmake)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.c)
list(FILTER library_sources EXCLUDE REGEX "/src/(cli/main|api/rarescan)[.]c$")
# The report's style sheet and script become the strings of src/report/assets.h.
foreach(kind css js)
  set(asset ${PROJECT_SOURCE_DIR}/src/report/assets/page.${kind})
  add_custom_command(OUTPUT page_${kind}.c
                     COMMAND ${CMAKE_COMMAND} -DINPUT=${asset} -DOUTPUT=page_${kind}.c
                             -DNAME=rs_page_${kind} -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
                     DEPENDS ${asset} cmake/Embed.cmake
                     VERBATIM)
  list(APPEND library_sources page_${kind}.c)
endforeach()
add_custom_target(version
                  COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DOUTPUT=version.c
                          -DRELEASE=${PROJECT_VERSION} -P ${PROJECT_SOURCE_DIR}/cmake/Version.cmake
                  BYPRODUCTS version.c
                  VERBATIM)
add_library(rarescan_core STATIC ${library_sources} version.c)
add_dependencies(rarescan_core version)
target_include_directories(rarescan_core PUBLIC src include)
target_link_libraries(rarescan_core PUBLIC rarescan_dependencies rarescan_parallel_dependencies)

add_executable(rarescan src/cli/main.c)
target_link_libraries(rarescan PRIVATE rarescan_core)

# The installed library takes from the core only what src/api reaches, so it needs no MPI or HDF5.
add_library(rarescan_library SHARED src/api/rarescan.c)
add_dependencies(rarescan_library rarescan_core)
target_include_directories(rarescan_library PRIVATE src include)
target_link_libraries(rarescan_library PRIVATE $<TARGET_FILE:rarescan_core> rarescan_dependencies)
target_link_options(rarescan_library PRIVATE LINKER:--as-needed,--gc-sections)
set_target_properties(rarescan_library PROPERTIES OUTPUT_NAME rarescan SOVERSION 0
                      VERSION ${PROJECT_VERSION})

# Listed here so that the linters know how it is compiled; the tests build it as a user would.
add_executable(example EXCLUDE_FROM_ALL docs/examples/test_scores.c)
target_include_directories(example PRIVATE include)
target_link_libraries(example PRIVATE rarescan_library)

# With the build folder on PATH, the batch scripts work as they do when installed.
configure_file(slurm/rarescan-slurm rarescan-slurm COPYONLY)

include(cmake/Install.cmake)
include(cmake/Package.cmake)

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
