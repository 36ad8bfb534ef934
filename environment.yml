# Everything that building, running, testing and documenting the plugin needs.
name: hoomd_spinvel
channels:
  - conda-forge
  - nodefaults  # or a fresh Miniconda stops to ask for consent to its own channels
dependencies:
  # To run the demo
  - python=3.12
  - hoomd 7.2.* *cpu*
  - cloudpickle
  - freud
  - gsd
  - loky
  - matplotlib-base
  - numpy
  - psutil
  - scipy
  - tqdm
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
  # The demo needs nothing below this line.
  # To sweep, also over nodes
  - mpi4py
  - openmpi
  - signac
  # To convert results, and to read dumps
  - backports.zstd
  - pandas
  - xarray
  # To test and check
  - actionlint
  - clang-format
  - ipykernel
  - jedi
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
