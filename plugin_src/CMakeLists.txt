add_library(spinvel_settings INTERFACE)
target_include_directories(spinvel_settings INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(spinvel_settings INTERFACE HOOMD::_md pybind11::module)
set(warnings -Wall -Wextra -Wshadow $<$<BOOL:${SPINVEL_WERROR}>:-Werror>)
target_compile_options(spinvel_settings INTERFACE
  "$<$<COMPILE_LANGUAGE:CXX>:${warnings};-fno-math-errno>"
  "$<$<COMPILE_LANGUAGE:CUDA>:--expt-relaxed-constexpr>"
  "$<$<AND:$<COMPILE_LANGUAGE:CUDA>,$<BOOL:${SPINVEL_WERROR}>>:--Werror=all-warnings>")
if(SPINVEL_SANITIZE)
  set(sanitize -fsanitize=${SPINVEL_SANITIZE} -fno-sanitize-recover=all)
  target_compile_options(spinvel_settings INTERFACE ${sanitize} -O1 -g1)
  target_link_options(spinvel_settings INTERFACE ${sanitize})
endif()

hoomd_add_module(_spinvel module.cc Cell2D.cc CellGrid.cc Diagnosis.cc cpu/Dispatch.cc)
target_link_libraries(_spinvel PRIVATE spinvel_settings)

# The CPU loops, once for each instruction set. cpu/Dispatch.cc chooses among them at run time.
function(spinvel_add_loops isa lanes)
  add_library(loops_${isa} OBJECT cpu/Loops.cc)
  set_target_properties(loops_${isa} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_compile_definitions(loops_${isa} PRIVATE SPINVEL_ISA=${isa} SPINVEL_LANES=${lanes})
  target_compile_options(loops_${isa} PRIVATE ${ARGN})
  target_link_libraries(loops_${isa} PRIVATE spinvel_settings $<TARGET_NAME_IF_EXISTS:xsimd>)
  target_link_libraries(_spinvel PRIVATE loops_${isa})
endfunction()

spinvel_add_loops(portable 1)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  find_package(xsimd CONFIG)
  if(NOT xsimd_FOUND OR xsimd_VERSION VERSION_LESS 14)
    message(FATAL_ERROR
      "hoomd_spinvel needs the header-only library xsimd, version 14 or newer. Install it with "
      "`conda install -c conda-forge xsimd`, or add its prefix to CMAKE_PREFIX_PATH.")
  endif()
  target_compile_definitions(spinvel_settings INTERFACE SPINVEL_X86)
  spinvel_add_loops(avx2 4 -mavx2 -mfma)
  spinvel_add_loops(avx512 8 -mavx2 -mfma -mavx512f -mavx512cd -mavx512dq -mavx512vl)
endif()

if(ENABLE_HIP)
  target_sources(_spinvel PRIVATE gpu/Launch.cu)
  set_source_files_properties(gpu/Launch.cu PROPERTIES LANGUAGE ${HOOMD_DEVICE_LANGUAGE})
endif()

# HOOMD's libraries are found beside the package, or where they were at build time.
if(APPLE)
  set(origin @loader_path)
else()
  set(origin $ORIGIN)
endif()
set_target_properties(_spinvel PROPERTIES
  INSTALL_RPATH "${origin}/../hoomd;${origin}/../hoomd/md" INSTALL_RPATH_USE_LINK_PATH ON)

# What _extension.py compares with the HOOMD that it finds at import.
set(build_info "${CMAKE_CURRENT_BINARY_DIR}/_built_against.py")
file(GENERATE OUTPUT "${build_info}" CONTENT
"VERSION = '${HOOMD_VERSION}'
PRECISION = (${HOOMD_LONGREAL_SIZE}, ${HOOMD_SHORTREAL_SIZE})
MPI = bool($<BOOL:${ENABLE_MPI}>)
GPU = bool($<BOOL:${ENABLE_HIP}>)
")
install(TARGETS _spinvel LIBRARY DESTINATION hoomd_spinvel)
install(FILES "${build_info}" DESTINATION hoomd_spinvel)
