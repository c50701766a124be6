cmake_minimum_required(VERSION 3.22)
project(gr-mimo VERSION 0.1.0 LANGUAGES C CXX)

option(MIMO_WERROR "Treat compiler warnings as errors" OFF)
option(MIMO_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_INSTALL_MESSAGE LAZY)

# Or GNU Radio's package would ask for Boost.Test.
set(ENABLE_TESTING OFF CACHE BOOL "")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks digital fft filter analog)
find_package(hwy 1.0 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
include(GNUInstallDirs)
include(cmake/python.cmake)

if(SKBUILD)
    set(MIMO_PACKAGES_DIR .)
    set(MIMO_LIBRARY_DIR gnuradio/mimo)
    set(MIMO_BLOCKS_DIR ${SKBUILD_DATA_DIR}/share/gnuradio/grc/blocks)
else()
    set(MIMO_PACKAGES_DIR ${GR_PYTHON_DIR})
    set(MIMO_LIBRARY_DIR ${CMAKE_INSTALL_LIBDIR})
    set(MIMO_BLOCKS_DIR share/gnuradio/grc/blocks)
endif()

add_compile_options(-Wall -Wextra $<$<BOOL:${MIMO_WERROR}>:-Werror>)
if(MIMO_SANITIZE)
    add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize=vptr
                        -fno-sanitize-recover=all)
    add_link_options(-fsanitize=address,undefined)
endif()

add_subdirectory(lib)
add_subdirectory(python/mimo)
add_subdirectory(apps)
add_subdirectory(grc)
