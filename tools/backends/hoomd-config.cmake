# Presents the packaged HOOMD, which has neither MPI nor CUDA, as one that has them. Its own
# configuration runs, with those switches turned on. A plugin that is built this way compiles and
# links, but cannot be imported.
set(packaged "$ENV{CONDA_PREFIX}/lib/cmake/hoomd")
file(READ "${packaged}/hoomd-config.cmake" configuration)
string(REPLACE "\${CMAKE_CURRENT_LIST_DIR}" "${packaged}" configuration "${configuration}")

function(switch name value)
  if(NOT configuration MATCHES "set\\(${name} [^)]*\\)")
    message(FATAL_ERROR "HOOMD's configuration no longer sets ${name}.")
  endif()
  string(REPLACE "${CMAKE_MATCH_0}" "set(${name} ${value})" configuration "${configuration}")
  set(configuration "${configuration}" PARENT_SCOPE)
endfunction()

if(WITH_MPI)
  switch(ENABLE_MPI ON)
endif()
if(WITH_CUDA)
  switch(ENABLE_HIP ON)
  switch(CMAKE_CUDA_ARCHITECTURES 80)
endif()
file(WRITE "${CMAKE_BINARY_DIR}/switched-hoomd-config.cmake" "${configuration}")
include("${CMAKE_BINARY_DIR}/switched-hoomd-config.cmake")

# What the targets of such a build export.
if(WITH_MPI)
  target_compile_definitions(HOOMD::_hoomd INTERFACE ENABLE_MPI OMPI_SKIP_MPICXX)
  target_link_libraries(HOOMD::_hoomd INTERFACE MPI::MPI_CXX cereal::cereal)
endif()
if(WITH_CUDA)
  # The package has none of the .cuh headers that its MPCD part would then include.
  get_target_property(definitions HOOMD::_hoomd INTERFACE_COMPILE_DEFINITIONS)
  list(REMOVE_ITEM definitions BUILD_MPCD)
  set_target_properties(HOOMD::_hoomd PROPERTIES INTERFACE_COMPILE_DEFINITIONS "${definitions}")
  target_compile_definitions(HOOMD::_hoomd INTERFACE ENABLE_HIP CUDA_ARCH=80 CUSOLVER_AVAILABLE)
  target_link_libraries(HOOMD::_hoomd INTERFACE hip::host CUDA::cudart CUDA::cufft)
  target_link_libraries(HOOMD::_md INTERFACE CUDA::cusolver CUDA::cusparse)
endif()
