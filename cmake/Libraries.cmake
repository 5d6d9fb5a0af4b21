# How Dependencies.cmake finds a library, and checks that it is fit for use.
include(CheckCSourceCompiles)
include(CMakePushCheckState)

# Sets `result` to whether the C code compiles and links with the targets. Only a success is
# remembered, and only for the same `files`, so that a second try sees a mended installation.
function(rarescan_compiles result code files)
  string(MD5 key "${code};${files}")
  cmake_push_check_state(RESET)
  set(CMAKE_REQUIRED_QUIET ON)
  set(CMAKE_REQUIRED_LIBRARIES ${ARGN})
  check_c_source_compiles("${code}" RARESCAN_COMPILES_${key})
  cmake_pop_check_state()
  set(${result} "${RARESCAN_COMPILES_${key}}" PARENT_SCOPE)
  if(NOT RARESCAN_COMPILES_${key})
    unset(RARESCAN_COMPILES_${key} CACHE)
  endif()
endfunction()

# rarescan_find(NAME HEADER file... [SUFFIXES folder...] [LIBRARIES name...]
#               [VERSION least PROOF expression])
# Defines the target Found::NAME, from the cache variables NAME_INCLUDE_DIR and NAME_LIBRARY. It
# looks under NAME_ROOT, then CMAKE_PREFIX_PATH, then where modules point the compiler, then in the
# system's folders. The PROOF is C that compiles only with that VERSION of the header or a later one.
function(rarescan_find name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "VERSION;PROOF" "HEADER;SUFFIXES;LIBRARIES")
  set(advice "Name its prefix in CMAKE_PREFIX_PATH or ${name}_ROOT; docs/install.md lists what is needed.")
  list(PREPEND CMAKE_PREFIX_PATH ${${name}_ROOT} $ENV{${name}_ROOT})
  if(PKG_CONFIG_FOUND AND arg_LIBRARIES AND NOT ${name}_LIBRARY)
    string(TOLOWER ${name} module)
    pkg_search_module(${name}_PC QUIET ${module} lib${module})
  endif()

  find_path(${name}_INCLUDE_DIR NAMES ${arg_HEADER} HINTS ${${name}_PC_INCLUDE_DIRS} ENV CPATH
            ENV C_INCLUDE_PATH PATH_SUFFIXES ${arg_SUFFIXES})
  foreach(header IN LISTS arg_HEADER)
    if(EXISTS ${${name}_INCLUDE_DIR}/${header})
      set(arg_HEADER ${header})
      break()
    endif()
  endforeach()
  if(NOT ${name}_INCLUDE_DIR)
    message(FATAL_ERROR "${name} was not found: there is no ${arg_HEADER}. ${advice}")
  endif()
  add_library(Found::${name} INTERFACE IMPORTED)
  if(${name}_INCLUDE_DIR STREQUAL "/usr/include"
     AND NOT "/usr/include" IN_LIST CMAKE_C_IMPLICIT_INCLUDE_DIRECTORIES)
    # A compiler with a C library of its own, as conda's is, must see its own headers first.
    target_compile_options(Found::${name} INTERFACE -idirafter/usr/include)
  else()
    target_include_directories(Found::${name} INTERFACE ${${name}_INCLUDE_DIR})
  endif()

  if(arg_LIBRARIES)
    find_library(${name}_LIBRARY NAMES ${arg_LIBRARIES} NAMES_PER_DIR
                 HINTS ${${name}_PC_LIBRARY_DIRS} ENV LIBRARY_PATH)
    if(NOT ${name}_LIBRARY)
      message(FATAL_ERROR "${name} has a header in ${${name}_INCLUDE_DIR}, but its library was not found. ${advice}")
    endif()
    target_link_libraries(Found::${name} INTERFACE ${${name}_LIBRARY})
  endif()

  if(arg_VERSION)
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    rarescan_compiles(recent "#include <${arg_HEADER}>\n_Static_assert(${arg_PROOF}, \"too old\");"
                      "${${name}_INCLUDE_DIR}" Found::${name})
    if(NOT recent)
      message(FATAL_ERROR "rarescan needs ${name} ${arg_VERSION} or later, and the one in ${${name}_INCLUDE_DIR} is older or does not compile. ${advice}")
    endif()
  endif()
endfunction()

# Stops unless `library` was built for the MPI that was found. Open MPI's handles are pointers and
# MPICH's are integers, so a mixed pair links and then aborts at its first call.
function(rarescan_require_same_mpi what library is_open_mpi)
  file(STRINGS ${library} marks REGEX "^(ompi_mpi_comm_(world|null)|libmpi(ch)?[.]so[.][0-9]+)$")
  set(fault "")
  if(marks MATCHES "ompi_" AND NOT is_open_mpi)
    set(fault "Open MPI")
  elseif(is_open_mpi AND NOT marks MATCHES "ompi_")
    set(fault "an MPI other than Open MPI")
  elseif(marks MATCHES "libmpi(ch)?[.]so[.][0-9]+" AND MPI_C_LIBRARIES)
    set(fault ${CMAKE_MATCH_0})
    foreach(mpi IN LISTS MPI_C_LIBRARIES)
      get_filename_component(mpi ${mpi} REALPATH)
      get_filename_component(folder ${mpi} DIRECTORY)
      if(fault AND EXISTS ${folder}/${fault})
        set(fault "")
      endif()
    endforeach()
  endif()
  if(fault)
    message(FATAL_ERROR "${what} and MPI do not match: ${library} was built for ${fault}, but the MPI is that of ${MPI_C_COMPILER}. Install ${what} for this MPI, or choose the other MPI with -DMPI_C_COMPILER=PATH, and configure in an empty folder.")
  endif()
endfunction()
