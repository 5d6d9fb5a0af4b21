find_path(cmocka_INCLUDE_DIR cmocka.h)
if(NOT cmocka_INCLUDE_DIR)
  message(STATUS "cmocka is not installed: the tests are left out")
  return()
endif()
rarescan_find(cmocka HEADER cmocka.h LIBRARIES cmocka)

# Test programs are built by the target `tests`, so that a plain build makes the product alone.
add_custom_target(tests)

function(add_test_program name)
  add_executable(${name} EXCLUDE_FROM_ALL ${ARGN})
  target_link_libraries(${name} PRIVATE test_support)
  add_dependencies(tests ${name})
endfunction()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC EXCLUDE_FROM_ALL ${support_sources})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC rarescan_core Found::cmocka)

# unit/test_NAME.c: a cmocka program.
file(GLOB unit_sources CONFIGURE_DEPENDS unit/test_*.c)
foreach(source ${unit_sources})
  get_filename_component(name ${source} NAME_WE)
  add_test_program(${name} ${source})
  add_test(NAME ${name} COMMAND ${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endforeach()

# drivers/NAME.c: a program through which the Python tests reach library functions.
file(GLOB driver_sources CONFIGURE_DEPENDS drivers/*.c)
foreach(source ${driver_sources})
  get_filename_component(name ${source} NAME_WE)
  add_test_program(${name} ${source})
endforeach()

# fuzz/fuzz_NAME.c: a libFuzzer target. Without libFuzzer it replays fuzz/corpus/NAME.
file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/fuzz_*.c)
foreach(source ${fuzz_sources})
  get_filename_component(name ${source} NAME_WE)
  string(REPLACE "fuzz_" "" corpus ${name})
  if(RARESCAN_FUZZ)
    add_test_program(${name} ${source})
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_test_program(${name} ${source} fuzz/replay.c)
    add_test(NAME ${name} COMMAND ${name} ${CMAKE_CURRENT_SOURCE_DIR}/fuzz/corpus/${corpus})
  endif()
endforeach()
