# Presents the packaged HOOMD, which has neither MPI nor CUDA, as one that has them, with the
# definitions that such a build exports. What is built this way compiles and links, but cannot run.
include("$ENV{CONDA_PREFIX}/lib/cmake/hoomd/hoomd-config.cmake")

if(WITH_MPI)
  set(ENABLE_MPI ON)
  find_package(MPI REQUIRED COMPONENTS C)
  target_compile_definitions(HOOMD::_hoomd INTERFACE ENABLE_MPI OMPI_SKIP_MPICXX)
  target_include_directories(HOOMD::_hoomd INTERFACE ${MPI_C_INCLUDE_DIRS})
endif()

if(WITH_CUDA)
  set(ENABLE_HIP ON)
  set(HOOMD_DEVICE_LANGUAGE CUDA)
  set(CMAKE_CUDA_ARCHITECTURES 80)
  enable_language(CUDA)
  # The package has none of the .cuh headers that its MPCD part would then include.
  get_target_property(definitions HOOMD::_hoomd INTERFACE_COMPILE_DEFINITIONS)
  list(REMOVE_ITEM definitions BUILD_MPCD)
  set_target_properties(HOOMD::_hoomd PROPERTIES INTERFACE_COMPILE_DEFINITIONS "${definitions}")
  set(extern "${HOOMD_INSTALL_PREFIX}/${PYTHON_SITE_INSTALL_DIR}/include/hoomd/extern")
  target_compile_definitions(HOOMD::_hoomd INTERFACE ENABLE_HIP __HIP_PLATFORM_NVCC__ CUDA_ARCH=80)
  target_include_directories(HOOMD::_hoomd INTERFACE
    "${extern}/HIP/include" ${CMAKE_CUDA_TOOLKIT_INCLUDE_DIRECTORIES})
endif()
