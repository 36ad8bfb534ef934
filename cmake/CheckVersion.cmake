# Refuses a HOOMD that is too old or too new, before its configuration can fail in its own words.

option(SPINVEL_NEWER_HOOMD "Build against a HOOMD that is newer than any that was tested" OFF)

# No HOOMD has this version, so CMake only lists those that it finds, the one it would take first.
set(chosen_by_user "${HOOMD_DIR}")
find_package(HOOMD 9999 QUIET HINTS "${chosen_by_user}" ${SPINVEL_HOOMD_HINTS})
set(HOOMD_DIR "${chosen_by_user}" CACHE PATH "The folder of hoomd-config.cmake" FORCE)
list(POP_FRONT HOOMD_CONSIDERED_VERSIONS version)
list(POP_FRONT HOOMD_CONSIDERED_CONFIGS config)

set(fix "Install one that fits, as with `conda install -c conda-forge hoomd=7.2`")
if(NOT version)
  message(FATAL_ERROR
    "HOOMD is installed, but its hoomd-config.cmake was not found. Add its prefix to "
    "CMAKE_PREFIX_PATH. If it has no such file, it is too old. ${fix}.")
elseif(version VERSION_LESS 7.0)
  message(FATAL_ERROR
    "HOOMD ${version} is too old (${config}): hoomd_spinvel needs 7.0 to 7.2. ${fix}.")
elseif(version VERSION_GREATER_EQUAL 7.3 AND NOT SPINVEL_NEWER_HOOMD)
  message(FATAL_ERROR
    "HOOMD ${version} is too new (${config}): hoomd_spinvel relies on the inner workings of 7.0 "
    "to 7.2. ${fix}. To try this one all the same, give pip the option "
    "`--config-settings=cmake.define.SPINVEL_NEWER_HOOMD=ON`, and then run `spinvel check`.")
endif()
