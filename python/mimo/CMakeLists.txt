set(package_dir ${MIMO_PACKAGES_DIR}/gnuradio/mimo)

file(GLOB sources CONFIGURE_DEPENDS bindings/*.cc)
Python_add_library(_native MODULE WITH_SOABI ${sources})
target_include_directories(_native SYSTEM PRIVATE ${PYBIND11_INCLUDE_DIR})
target_link_libraries(_native PRIVATE gnuradio-mimo)
target_compile_definitions(_native PRIVATE MIMO_VERSION="${PROJECT_VERSION}")
# Nothing here runs per sample, and this builds in half the time.
target_compile_options(_native PRIVATE -O1)
if(NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(_native PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 4)
endif()

# A relative path finds this installation's library, with no ldconfig and no stale copy.
cmake_path(ABSOLUTE_PATH package_dir BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} NORMALIZE OUTPUT_VARIABLE from)
cmake_path(ABSOLUTE_PATH MIMO_LIBRARY_DIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} NORMALIZE OUTPUT_VARIABLE to)
file(RELATIVE_PATH library_path ${from} ${to})
set_target_properties(_native PROPERTIES
    CXX_VISIBILITY_PRESET hidden INSTALL_RPATH "$ORIGIN/${library_path}")

install(TARGETS _native LIBRARY DESTINATION ${package_dir})
install(DIRECTORY ./ DESTINATION ${package_dir} FILES_MATCHING REGEX "\\.(py|pyi|typed)$"
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
