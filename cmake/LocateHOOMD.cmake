# Sets SPINVEL_HOOMD_PRESENT and SPINVEL_HOOMD_HINTS, without needing a compiler.

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter)

# Prints the folder of a package. With -I, Python looks past pip's build isolation.
function(spinvel_find_python_package name result)
  set(script "import importlib.util as u; print(u.find_spec('${name}').submodule_search_locations[0])")
  foreach(flag -I -B)
    execute_process(COMMAND "${Python_EXECUTABLE}" ${flag} -c "${script}"
      WORKING_DIRECTORY "${CMAKE_BINARY_DIR}"
      OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    if(folder)
      break()
    endif()
  endforeach()
  set(${result} "${folder}" PARENT_SCOPE)
endfunction()

spinvel_find_python_package(hoomd hoomd_folder)
if(hoomd_folder)
  # The package lies in PREFIX/lib/pythonX.Y/site-packages, or directly in PREFIX.
  get_filename_component(environment "${hoomd_folder}/../../../.." ABSOLUTE)
  set(SPINVEL_HOOMD_HINTS "${environment}" "${hoomd_folder}/.." "${hoomd_folder}")
  list(PREPEND CMAKE_PREFIX_PATH "${environment}")

  # The pybind11 beside HOOMD is the one most likely to have built it.
  spinvel_find_python_package(pybind11 pybind11_folder)
  if(pybind11_folder)
    set(pybind11_ROOT "${pybind11_folder}")
  endif()
endif()

# A HOOMD on PYTHONPATH is hidden by build isolation, but its module usually tells CMake.
find_file(hoomd_config hoomd-config.cmake NO_CACHE NO_DEFAULT_PATH
  PATHS ENV CMAKE_PREFIX_PATH PATH_SUFFIXES lib/cmake/hoomd lib64/cmake/hoomd)

if(hoomd_folder OR hoomd_config OR HOOMD_DIR OR HOOMD_ROOT OR DEFINED ENV{HOOMD_ROOT})
  set(SPINVEL_HOOMD_PRESENT TRUE)
endif()
