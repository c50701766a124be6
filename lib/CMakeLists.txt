# Lanes live in arrays and structs, which rules out the sizeless SVE and RVV. The other targets
# that are left out would add build time and no speed.
set(targets "HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_NEON|HWY_EMU128|HWY_SCALAR")
if(hwy_VERSION VERSION_GREATER_EQUAL 1.0.4)
    string(APPEND targets "|HWY_NEON_WITHOUT_AES")
endif()
set(MIMO_SKIPPED_TARGETS "" CACHE STRING "More to leave out, such as HWY_SSE4|HWY_AVX3")
if(MIMO_SKIPPED_TARGETS)
    set(targets "(${targets})&~(${MIMO_SKIPPED_TARGETS})")
endif()

file(GLOB kernel_sources CONFIGURE_DEPENDS
     core/*.cc simd/*.cc lattice/*.cc detect/*.cc fec/*.cc schemes/*.cc precode/*.cc channel/*.cc
     ofdm/*.cc link/*.cc wifi/*.cc)
file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)

add_library(gnuradio-mimo SHARED ${kernel_sources} ${block_sources})
target_include_directories(gnuradio-mimo PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-mimo
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-digital gnuradio::gnuradio-fft
            hwy::hwy Eigen3::Eigen)
target_link_options(gnuradio-mimo PRIVATE LINKER:--no-undefined)
target_compile_definitions(gnuradio-mimo PRIVATE "HWY_DISABLED_TARGETS=(~(${targets}))")
# Without these, complex products, roots and comparisons do not vectorize. NaN keeps its meaning.
target_compile_options(gnuradio-mimo PRIVATE
    -fno-math-errno -fno-trapping-math -fno-semantic-interposition
    $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
# Parsing GNU Radio's headers takes longer than compiling a block, so blocks are built as one.
set_source_files_properties(${block_sources} PROPERTIES UNITY_GROUP blocks)
if(NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(gnuradio-mimo PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endif()

if(SKBUILD)
    install(TARGETS gnuradio-mimo LIBRARY DESTINATION ${MIMO_LIBRARY_DIR})
else()
    set_target_properties(gnuradio-mimo PROPERTIES SOVERSION ${PROJECT_VERSION_MAJOR})
    install(TARGETS gnuradio-mimo EXPORT gnuradio-mimo LIBRARY DESTINATION ${MIMO_LIBRARY_DIR})
    install(EXPORT gnuradio-mimo NAMESPACE gnuradio:: FILE gnuradio-mimoConfig.cmake
            DESTINATION ${MIMO_LIBRARY_DIR}/cmake/gnuradio-mimo)
    install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ TYPE INCLUDE)
endif()
