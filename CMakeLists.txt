cmake_minimum_required(VERSION 3.24...4.1)
project(hoomd_spinvel LANGUAGES NONE)

option(SPINVEL_WERROR "Treat compiler warnings as errors" OFF)
set(SPINVEL_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(cmake/LocateHOOMD.cmake)
if(NOT SPINVEL_HOOMD_PRESENT)
  message(STATUS "HOOMD-blue is not installed: installing the analysis and the theory alone.")
  return()
endif()

# From here on, whatever fails stops the installation.
enable_language(C CXX)
include(cmake/CheckVersion.cmake)
include(cmake/CheckCUDA.cmake)
find_package(HOOMD REQUIRED HINTS ${SPINVEL_HOOMD_HINTS})
include(cmake/CheckHOOMD.cmake)
add_subdirectory(plugin_src)
