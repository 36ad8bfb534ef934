# Everything that building, running, testing and documenting the plugin needs.
name: hoomd_spinvel
channels:
  - conda-forge
  - nodefaults  # or a fresh Miniconda stops to ask for consent to its own channels
dependencies:
  # To run
  - python=3.12
  - hoomd 7.2.* *cpu*
  - backports.zstd
  - cloudpickle
  - freud
  - gsd
  - loky
  - matplotlib-base
  - numpy
  - psutil
  - scipy
  - signac
  - tqdm
  # To convert results
  - pandas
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
  - actionlint
  - clang-format
  - ipykernel
  - mypy
  - nbclient
  - pymbar-core
  - pytest
  - pytest-xdist
  - ruff
  # To build the manual
  - furo
  - latex2mathml
  - myst-parser
  - sphinx
  # To drive a browser, to triangulate quickly, and to compare tracks. These are taken from PyPI.
  - pip:
      - playwright
      - pythoncdt>=2
      - trackpy
