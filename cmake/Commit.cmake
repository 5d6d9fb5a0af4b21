# find_commit(SOURCE RESULT): the commit of a source tree, or "" when it does not say. An archive
# has it in cmake/commit.txt, which `git archive` and the target `package_source` both fill in. Git
# is not asked about an archive, since it would answer for any checkout that the archive lies in.
function(find_commit source result)
  set(commit "")
  set(git git --no-optional-locks -c safe.directory=${source} -C ${source})
  if(EXISTS ${source}/.git)
    execute_process(COMMAND ${git} describe --always --exclude=* --abbrev=40 --dirty=.modified
                    OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  elseif(EXISTS ${source}/cmake/commit.txt)
    file(STRINGS ${source}/cmake/commit.txt commit REGEX "^[0-9a-f]+([.]modified)?$")
  endif()
  set(${result} "${commit}" PARENT_SCOPE)
endfunction()
