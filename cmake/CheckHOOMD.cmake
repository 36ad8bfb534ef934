# Refuses a HOOMD that the plugin would compile against and then fail with.

if(NOT BUILD_MD)
  message(FATAL_ERROR "hoomd_spinvel needs hoomd.md. Build HOOMD with -DBUILD_MD=on.")
endif()
if(NOT HOOMD_LONGREAL_SIZE EQUAL 64)
  message(FATAL_ERROR "hoomd_spinvel needs double precision. Build HOOMD with -DHOOMD_LONGREAL_SIZE=64.")
endif()

# Two pybind11 modules see each other's classes only if their internals have the same version.
get_target_property(library HOOMD::_hoomd LOCATION)
file(STRINGS "${library}" theirs REGEX "__pybind11_internals_v[0-9]+" LIMIT_COUNT 1)
file(STRINGS "${pybind11_INCLUDE_DIR}/pybind11/detail/internals.h" ours
  REGEX "define PYBIND11_INTERNALS_VERSION [0-9]+")
string(REGEX MATCH "internals_v([0-9]+)" theirs "${theirs}")
set(abi "${CMAKE_MATCH_1}")
if(abi AND ours AND NOT ours MATCHES "VERSION ${abi}(;|$)")
  message(FATAL_ERROR
    "HOOMD was built with another pybind11 (internals version ${abi}) than pybind11 "
    "${pybind11_VERSION} in ${pybind11_INCLUDE_DIR}. Install the pybind11 that built HOOMD: "
    "for conda-forge's HOOMD 7.2, that is pybind11 3.0.")
endif()
