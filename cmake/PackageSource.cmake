# Read by CPack as it runs. The source archive takes only what is named here from the top of the
# checkout, so that builds, cohorts and results that lie there are never shipped.
get_filename_component(checkout ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
file(GLOB strays RELATIVE ${checkout} ${checkout}/*)
list(REMOVE_ITEM strays .ci .clang-format .clang-tidy .flake8 .gitattributes .gitignore
     CMakeLists.txt LICENSE README.md cmake configs docs include scripts slurm src tests)

set(CPACK_IGNORE_FILES /__pycache__ /[.]pytest_cache /[.]mypy_cache)
foreach(stray IN LISTS strays)
  string(REGEX REPLACE "([][+.*?()^$|])" "\\\\\\1" pattern "${checkout}/${stray}")
  list(APPEND CPACK_IGNORE_FILES "^${pattern}(/|$)")
endforeach()

if(CPACK_GENERATOR STREQUAL "TGZ" AND NOT CPACK_INSTALL_CMAKE_PROJECTS)
  set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/StampSource.cmake)
endif()
