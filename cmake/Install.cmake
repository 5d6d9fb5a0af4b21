include(GNUInstallDirs)

# On a cluster the libraries come from modules, outside the loader's own folders.
set_target_properties(rarescan rarescan_library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS rarescan rarescan_library)
install(PROGRAMS slurm/rarescan-slurm TYPE BIN)
install(DIRECTORY include/rarescan TYPE INCLUDE)
install(DIRECTORY slurm DESTINATION ${CMAKE_INSTALL_DATADIR}/rarescan
        PATTERN rarescan-slurm EXCLUDE)
install(DIRECTORY configs DESTINATION ${CMAKE_INSTALL_DATADIR}/rarescan OPTIONAL)
install(DIRECTORY docs TYPE DOC)
install(FILES LICENSE README.md TYPE DOC OPTIONAL)
install(FILES cmake/completion.bash RENAME rarescan
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

# Its paths are relative to itself, since `cmake --install --prefix` can move it.
file(RELATIVE_PATH include_from_pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/rarescan.pc.in rarescan.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/rarescan.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

add_custom_command(OUTPUT rarescan.1
                   COMMAND sh ${PROJECT_SOURCE_DIR}/cmake/manual.sh $<TARGET_FILE:rarescan>
                           rarescan.1
                   DEPENDS rarescan cmake/manual.sh
                   VERBATIM)
add_custom_target(manual ALL DEPENDS rarescan.1)
install(FILES ${PROJECT_BINARY_DIR}/rarescan.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
