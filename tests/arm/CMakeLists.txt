# The kernels and the driver for AArch64, for scripts/arm. lib/CMakeLists.txt gives the sources,
# flags and SIMD targets. Headers are the host's; libraries are those that scripts/setup unpacks.
cmake_minimum_required(VERSION 3.22)
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)
project(gr-mimo-arm VERSION 0 LANGUAGES CXX)

set(CMAKE_BUILD_TYPE Release)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(MIMO_LIBRARY_DIR lib)
include(GNUInstallDirs)
add_compile_options(-Wall -Wextra -Werror)

set(libraries ${ARM_ROOT}/usr/lib/aarch64-linux-gnu)
add_link_options(LINKER:-rpath-link,${libraries}:${ARM_ROOT}/lib/aarch64-linux-gnu)
foreach(target gnuradio::gnuradio-runtime gnuradio::gnuradio-digital gnuradio::gnuradio-fft
               hwy::hwy fmt::fmt)
    string(REGEX REPLACE ".*::" "" name ${target})
    file(GLOB files ${libraries}/lib${name}.so.*)
    list(GET files 0 file)
    add_library(${target} SHARED IMPORTED)
    set_target_properties(${target} PROPERTIES IMPORTED_LOCATION ${file})
endforeach()
target_link_libraries(gnuradio::gnuradio-runtime INTERFACE fmt::fmt)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

cmake_path(SET PROJECT_SOURCE_DIR NORMALIZE ${CMAKE_CURRENT_SOURCE_DIR}/../..)
add_subdirectory(${PROJECT_SOURCE_DIR}/lib lib)
get_target_property(sources gnuradio-mimo SOURCES)
list(FILTER sources EXCLUDE REGEX "/lib/blocks/[^/]*$")
set_target_properties(gnuradio-mimo PROPERTIES SOURCES "${sources}")

add_executable(driver driver.cc)
target_link_libraries(driver gnuradio-mimo gnuradio::gnuradio-fft)
