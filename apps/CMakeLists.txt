install(DIRECTORY gr_mimo DESTINATION ${MIMO_PACKAGES_DIR} FILES_MATCHING PATTERN "*.py"
        PATTERN __pycache__ EXCLUDE)

# pip writes its own launcher.
if(NOT SKBUILD)
    cmake_path(ABSOLUTE_PATH MIMO_PACKAGES_DIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE packages)
    file(RELATIVE_PATH packages_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${packages})
    configure_file(launcher.in gr_mimo @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr_mimo TYPE BIN)
    if(EXISTS ${CMAKE_INSTALL_PREFIX}/pyvenv.cfg)
        configure_file(companion.in gnuradio-companion @ONLY)
        install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-companion TYPE BIN)
    endif()
endif()
