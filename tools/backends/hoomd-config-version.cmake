include("$ENV{CONDA_PREFIX}/lib/cmake/hoomd/hoomd-config-version.cmake")
