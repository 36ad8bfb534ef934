# The compiled baselines. They are built for the machine at hand, to be as fast as they can be.
cmake_minimum_required(VERSION 3.24...4.1)
project(spinvel_baselines LANGUAGES C CXX)

include(../../cmake/LocateHOOMD.cmake)
find_package(HOOMD 7.0 REQUIRED HINTS ${SPINVEL_HOOMD_HINTS})

hoomd_add_module(_baselines module.cc)
target_link_libraries(_baselines PRIVATE HOOMD::_md)
target_compile_options(_baselines PRIVATE -march=native -fno-math-errno -Wall -Wextra -Werror)
