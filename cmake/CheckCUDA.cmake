# HOOMD's configuration enables CUDA if HOOMD was built with it, and fails obscurely if nvcc is
# missing. CMake calls this file's check as that configuration turns the switch on.

function(spinvel_check_cuda variable access value)
  if(NOT access STREQUAL "MODIFIED_ACCESS" OR NOT value OR NOT HOOMD_GPU_PLATFORM STREQUAL "CUDA")
    return()
  endif()
  string(CONCAT fix
    "Install CUDA 12.9 and GCC 14, as with `conda install -c conda-forge cuda-version=12.9 "
    "cuda-nvcc cuda-cudart-dev cuda-profiler-api cuda-nvrtc-dev libcufft-dev libcusolver-dev "
    "libcusparse-dev gxx=14`, and activate the environment again. Without a GPU, install "
    "\"hoomd=*=*cpu*\" instead.")

  set(nvcc "${CMAKE_CUDA_COMPILER}")
  if(NOT nvcc)
    string(REGEX MATCH "^[^ ]+" nvcc "$ENV{CUDACXX}")
  endif()
  if(NOT nvcc)
    find_program(on_path nvcc PATHS ENV CUDA_PATH PATH_SUFFIXES bin NO_CACHE)
    set(nvcc "${on_path}")
  endif()
  execute_process(COMMAND "${nvcc}" --version OUTPUT_VARIABLE banner ERROR_QUIET)
  if(NOT banner MATCHES "release ([0-9]+)")
    message(FATAL_ERROR "This HOOMD was built for GPUs, and there is no nvcc. ${fix}")
  elseif(CMAKE_MATCH_1 GREATER 12 AND HOOMD_VERSION VERSION_LESS 7.3)
    message(FATAL_ERROR
      "${nvcc} is from CUDA ${CMAKE_MATCH_1}, which cannot compile HOOMD's headers. ${fix}")
  endif()
endfunction()

variable_watch(ENABLE_HIP spinvel_check_cuda)
