# Everything that building, running, testing and documenting the plugin needs.
name: hoomd_spinvel
channels:
  - conda-forge
dependencies:
  # To run
  - python=3.12
  - hoomd=7.2=*cpu*
  - cloudpickle
  - freud
  - gsd
  - matplotlib-base
  - numpy
  - scipy
  - signac
  - tqdm
  # To reweight, and to convert results
  - pandas
  - pymbar-core
  - xarray
  # To spread sweeps over nodes
  - mpi4py
  - openmpi
  # To build. pybind11 must have the ABI of the one that built HOOMD.
  - cereal
  - cmake
  - cxx-compiler
  - eigen
  - ninja
  - pip
  - pybind11=3.0
  - scikit-build-core
  - tbb-devel
  - xsimd>=14
  # To test and check
  - clang-format
  - mypy
  - pytest
  - pytest-xdist
  - ruff
  # To build the manual
  - furo
  - myst-parser
  - sphinx
  # To triangulate quickly. It is not on conda-forge.
  - pip:
      - pythoncdt>=2
