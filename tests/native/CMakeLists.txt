# Checks that run without Python: under the thread sanitizer, mpirun or an emulator, or on a bare node.
cmake_minimum_required(VERSION 3.24...4.1)
project(spinvel_checks LANGUAGES C CXX)
set(source "${CMAKE_CURRENT_SOURCE_DIR}/../../plugin_src")
add_subdirectory("${source}/engine" engine)

add_executable(check-engine engine.cc)
target_link_libraries(check-engine PRIVATE spinvel_engine)

if(WITH_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(Threads REQUIRED)
  find_package(MPI REQUIRED COMPONENTS CXX)
  add_executable(check-ranks ranks.cc "${source}/mpi/HeldSignals.cc")
  target_link_libraries(check-ranks PRIVATE spinvel_engine MPI::MPI_CXX Threads::Threads)
endif()

if(WITH_CUDA)
  find_package(HOOMD 7.0 REQUIRED)
  add_library(hoomd_headers INTERFACE)
  target_link_libraries(hoomd_headers INTERFACE
    $<COMPILE_ONLY:HOOMD::_hoomd> $<COMPILE_ONLY:pybind11::module>)

  add_executable(check-kernels kernels.cc "${source}/gpu/Launch.cu")
  set_target_properties(check-kernels PROPERTIES CUDA_RUNTIME_LIBRARY Static SKIP_BUILD_RPATH ON)
  target_link_libraries(check-kernels PRIVATE spinvel_engine hoomd_headers)
  target_link_options(check-kernels PRIVATE -static-libstdc++ -static-libgcc)
  spinvel_add_loops(check-kernels "${source}/cpu/Loops.cc" hoomd_headers)
endif()
