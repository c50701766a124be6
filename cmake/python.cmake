# Finds Python and pybind11, and stops unless they can share types with GNU Radio's bindings.
# GNU Radio's package has set PYTHON_EXECUTABLE to the Python that it was built for.

# pip's isolated build hides the system's packages through the environment, which -E ignores.
foreach(flags "-E" "")
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} ${flags} -c
                "from gnuradio.gr import gr_python; print(gr_python.__file__)"
        OUTPUT_VARIABLE gr_bindings OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_VARIABLE import_error)
    if(gr_bindings)
        break()
    endif()
endforeach()
if(NOT gr_bindings)
    message(FATAL_ERROR "GNU Radio was built for ${PYTHON_EXECUTABLE}, which cannot import it:\n"
                        "${import_error}")
endif()

if(NOT Python_EXECUTABLE)
    set(Python_EXECUTABLE ${PYTHON_EXECUTABLE})
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
if(gr_bindings MATCHES "\\.(cpython-[^.]+)\\.so$" AND NOT CMAKE_MATCH_1 STREQUAL Python_SOABI)
    message(FATAL_ERROR
        "${Python_EXECUTABLE} is ${Python_SOABI}, but GNU Radio was built for ${CMAKE_MATCH_1}.\n"
        "Use GNU Radio's Python, for instance through a virtual environment:\n"
        "  ${PYTHON_EXECUTABLE} -m venv --system-site-packages .venv")
endif()

# Only the headers: pybind11's own package would search for Python a second time.
find_path(PYBIND11_INCLUDE_DIR pybind11/pybind11.h REQUIRED)

set(probe ${CMAKE_BINARY_DIR}/abi_probe)
file(WRITE ${probe}.cc "#include <pybind11/pybind11.h>\nconst char* tag = PYBIND11_INTERNALS_ID;\n")
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
try_compile(probe_compiles ${probe} ${probe}.cc
    CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${PYBIND11_INCLUDE_DIR};${Python_INCLUDE_DIRS}"
    COPY_FILE ${probe}.a OUTPUT_VARIABLE probe_output)
unset(CMAKE_TRY_COMPILE_TARGET_TYPE)
if(NOT probe_compiles)
    message(FATAL_ERROR "pybind11 in ${PYBIND11_INCLUDE_DIR} does not compile:\n${probe_output}")
endif()

function(read_abi_tag binary result)
    file(STRINGS ${binary} lines REGEX "__pybind11_internals_v" LIMIT_COUNT 1)
    string(REGEX MATCH "__pybind11_internals_v[A-Za-z0-9_]+" tag "${lines}")
    set(${result} ${tag} PARENT_SCOPE)
endfunction()
read_abi_tag(${probe}.a our_tag)
read_abi_tag(${gr_bindings} gr_tag)
if(NOT our_tag STREQUAL gr_tag)
    message(FATAL_ERROR
        "This compiler or pybind11 does not match GNU Radio's, so the module would not import.\n"
        "  GNU Radio: ${gr_tag}\n"
        "  here:      ${our_tag}\n"
        "  from ${CMAKE_CXX_COMPILER} and ${PYBIND11_INCLUDE_DIR}\n"
        "Use the pair that built GNU Radio; on Debian, the packages g++ and pybind11-dev. "
        "Name them in a new build folder with -DCMAKE_CXX_COMPILER and -DPYBIND11_INCLUDE_DIR.")
endif()
