# Run at every build: writes OUTPUT, which defines the strings of src/base/version.h. The file is
# touched only when they change, so a new commit compiles this one file and no more.
include(${CMAKE_CURRENT_LIST_DIR}/Commit.cmake)
find_commit(${SOURCE} commit)
set(build unknown)
if(commit)
  string(SUBSTRING ${commit} 0 10 short)
  string(REGEX MATCH "[.]modified$" modified ${commit})
  set(build g${short}${modified})
endif()
file(CONFIGURE OUTPUT ${OUTPUT} CONTENT [[
#include "base/version.h"

const char rs_release[] = "@RELEASE@";
const char rs_version[] = "@RELEASE@+@build@";
]] @ONLY)
