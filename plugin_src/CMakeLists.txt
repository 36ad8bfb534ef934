add_subdirectory(engine)

hoomd_add_module(_spinvel
  bridge/Diagnosis.cc bridge/Domains.cc bridge/Gathered.cc bridge/Lists.cc bridge/Schedule.cc
  bridge/StateWatch.cc bridge/Stiffness.cc mpi/HeldSignals.cc
  operations/Cell2D.cc operations/SpinMove.cc
  fused/FusedRun.cc fused/HostStepper.cc fused/Integrator.cc fused/Migration.cc fused/Plan.cc
  fused/Readout.cc fused/Restarts.cc fused/StockForces.cc python/module.cc)
# Most of a file's compile time goes to HOOMD's headers, so the files are compiled as one. They gain
# nothing from -O3, since a step spends its time in the loops, which are compiled apart.
set_target_properties(_spinvel PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(NOT SPINVEL_SANITIZE)
  target_compile_options(_spinvel PRIVATE $<$<AND:$<COMPILE_LANGUAGE:CXX>,$<CONFIG:Release>>:-O2>)
endif()
find_package(Threads REQUIRED)
target_link_libraries(_spinvel PRIVATE spinvel_engine HOOMD::_md Threads::Threads)
spinvel_add_loops(_spinvel cpu/Loops.cc HOOMD::_md pybind11::module)

option(SPINVEL_HOST_GRID "Also compile the GPU's classes for the host, which only tests use" OFF)
if(SPINVEL_HOST_GRID)
  target_compile_definitions(_spinvel PRIVATE SPINVEL_HOST_GRID)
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

# What _hoomd/extension.py compares with the HOOMD that it finds at import.
set(build_info "${CMAKE_CURRENT_BINARY_DIR}/_built_against.py")
file(GENERATE OUTPUT "${build_info}" CONTENT
"VERSION = '${HOOMD_VERSION}'
PRECISION = (${HOOMD_LONGREAL_SIZE}, ${HOOMD_SHORTREAL_SIZE})
MPI = bool($<BOOL:${ENABLE_MPI}>)
GPU = bool($<BOOL:${ENABLE_HIP}>)
")
install(TARGETS _spinvel LIBRARY DESTINATION hoomd_spinvel)
install(FILES "${build_info}" DESTINATION hoomd_spinvel)
