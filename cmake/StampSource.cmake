# Run by CPack before it makes the source archive, which has no .git to say what commit it is.
include(${CMAKE_CURRENT_LIST_DIR}/Commit.cmake)
get_filename_component(checkout ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
find_commit(${checkout} commit)
file(WRITE ${CPACK_TEMPORARY_DIRECTORY}/cmake/commit.txt "${commit}\n")
