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

if(WITH_CUDA OR WITH_HOST_GRID)
  find_package(HOOMD 7.0 REQUIRED)
  add_library(hoomd_headers INTERFACE)
  target_link_libraries(hoomd_headers INTERFACE
    $<COMPILE_ONLY:HOOMD::_hoomd> $<COMPILE_ONLY:pybind11::module>)
  # The linker must drop what those headers bring of Python.
  target_compile_options(hoomd_headers INTERFACE
    "$<$<COMPILE_LANGUAGE:CXX>:-ffunction-sections;-fdata-sections>")
  target_link_options(hoomd_headers INTERFACE LINKER:--gc-sections)
endif()

if(WITH_HOST_GRID)
  # Both are instrumented, but only one gets the sanitizer's library. See Traffic.h.
  set_source_files_properties(bytes.cc races.cc PROPERTIES COMPILE_OPTIONS "-fsanitize=thread;-O1;-g1")
  add_executable(check-bytes bytes.cc Traffic.cc)
  target_link_libraries(check-bytes PRIVATE spinvel_engine hoomd_headers)

  add_executable(check-races races.cc)
  target_link_libraries(check-races PRIVATE spinvel_engine hoomd_headers)
  target_link_options(check-races PRIVATE -fsanitize=thread)
  spinvel_add_loops(check-races "${source}/cpu/Loops.cc" hoomd_headers)
endif()

if(WITH_CUDA)
  add_executable(check-kernels kernels.cc "${source}/gpu/Launch.cu")
  set_target_properties(check-kernels PROPERTIES
    CUDA_RUNTIME_LIBRARY Static SKIP_BUILD_RPATH ON CUDA_ARCHITECTURES OFF)
  # Code for each generation from Volta to Blackwell, so that no driver has to compile anything. It
  # all comes from one pass of the front end, whose output is kept for later cards.
  set(cards sm_70 sm_80 sm_90 sm_100 sm_120 compute_70)
  list(JOIN cards "," cards)
  set_source_files_properties("${source}/gpu/Launch.cu" PROPERTIES COMPILE_OPTIONS
    "--gpu-architecture=compute_70;--gpu-code=${cards};-Wno-deprecated-gpu-targets")
  set_source_files_properties(kernels.cc PROPERTIES COMPILE_OPTIONS -O1) # which compiles sooner
  target_compile_definitions(check-kernels PRIVATE SPINVEL_CUDA)
  target_link_libraries(check-kernels PRIVATE spinvel_engine hoomd_headers)
  target_link_options(check-kernels PRIVATE -static-libstdc++ -static-libgcc)
  spinvel_add_loops(check-kernels "${source}/cpu/Loops.cc" hoomd_headers)
endif()
