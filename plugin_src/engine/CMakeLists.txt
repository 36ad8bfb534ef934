# The engine, which needs no HOOMD, and the settings that all of the plugin shares.

add_library(spinvel_settings INTERFACE)
target_include_directories(spinvel_settings INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}/..")
target_compile_features(spinvel_settings INTERFACE cxx_std_17)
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

option(SPINVEL_SIMD "Compile loops for each instruction set, beside the portable ones" ON)
if(SPINVEL_SIMD AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|aarch64|arm64")
  find_package(xsimd CONFIG GLOBAL)
  string(REGEX MATCH "x86_64|AMD64" is_x86 "${CMAKE_SYSTEM_PROCESSOR}")
  if(xsimd_FOUND AND xsimd_VERSION VERSION_GREATER_EQUAL 14)
    set(family $<IF:$<BOOL:${is_x86}>,X86,ARM>)
    target_compile_definitions(spinvel_settings INTERFACE SPINVEL_${family})
    set_property(GLOBAL PROPERTY spinvel_batches two_wide)
    if(is_x86)
      set_property(GLOBAL APPEND PROPERTY spinvel_batches avx2 avx512)
    endif()
  else()
    set(level WARNING) # Arm still has the portable loops
    if(is_x86)
      set(level FATAL_ERROR)
    endif()
    message(${level}
      "hoomd_spinvel needs the header-only library xsimd, version 14 or newer, for its fast loops. "
      "Install it with `conda install -c conda-forge xsimd`, or add its prefix to CMAKE_PREFIX_PATH.")
  endif()
endif()

# The loops take most of the build's time. The demo runs where it was built, so it needs one set.
set(SPINVEL_ONLY_ISA "" CACHE STRING "Compile only the loops for two_wide, avx2 or avx512")

# Compiles a file of loops into a target, once for each instruction set. The remaining arguments
# are the libraries that it needs. simd/Dispatch.cc chooses among the loops at run time.
function(spinvel_add_loops target source)
  set(portable 1)
  set(two_wide 2)
  set(avx2 4 -mavx2 -mfma)
  set(avx512 8 -mavx2 -mfma -mavx512f -mavx512cd -mavx512dq -mavx512vl)
  get_property(batches GLOBAL PROPERTY spinvel_batches)
  set(isas portable ${batches})
  if(SPINVEL_ONLY_ISA)
    set(isas ${SPINVEL_ONLY_ISA})
  endif()
  foreach(isa ${isas})
    set(loops ${target}_${isa})
    set(flags ${${isa}})
    list(POP_FRONT flags lanes)
    add_library(${loops} OBJECT ${source})
    set_target_properties(${loops} PROPERTIES
      POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
    target_compile_definitions(${loops} PRIVATE SPINVEL_ISA=${isa} SPINVEL_LANES=${lanes})
    target_compile_options(${loops} PRIVATE ${flags})
    target_link_libraries(${loops} PRIVATE spinvel_settings $<TARGET_NAME_IF_EXISTS:xsimd> ${ARGN})
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${loops}>)
  endforeach()
endfunction()

add_library(spinvel_engine STATIC
  BestBuffer.cc Build.cc CellGrid.cc Couplings.cc Engine.cc Forces.cc Halo.cc Moves.cc PairList.cc
  Split.cc Team.cc ../simd/Dispatch.cc)
set_target_properties(spinvel_engine PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(spinvel_engine PUBLIC spinvel_settings)
if(SPINVEL_ONLY_ISA)
  target_compile_definitions(spinvel_engine PUBLIC SPINVEL_ONLY_ISA=${SPINVEL_ONLY_ISA})
endif()
spinvel_add_loops(spinvel_engine Loops.cc)

find_package(TBB 2021 CONFIG QUIET COMPONENTS tbb GLOBAL)
if(TBB_FOUND)
  target_compile_definitions(spinvel_engine PRIVATE SPINVEL_TBB)
  target_link_libraries(spinvel_engine PRIVATE TBB::tbb)
  # The sanitizer sees only the half of oneTBB that is in its headers. See Team.h.
  if(SPINVEL_SANITIZE MATCHES thread)
    set_source_files_properties(Team.cc PROPERTIES COMPILE_OPTIONS -fno-sanitize=thread)
  endif()
else()
  message(STATUS "oneTBB was not found: sv.Integrator will have one thread.")
endif()
