# Build with: rattler-build build --recipe conda/recipe.yaml
package:
  name: hoomd_spinvel
  version: 1.2.0

source:
  path: ..

build:
  script: python -m pip install --no-deps --no-build-isolation .
  dynamic_linking:
    # HOOMD keeps its libraries in site-packages, and loads them before this plugin.
    missing_dso_allowlist: ["**/_hoomd*.so", "**/_md*.so"]

requirements:
  build:
    - cmake
    - ${{ compiler('cxx') }}
    - ninja
  host:
    - python 3.12.*
    - hoomd 7.2.* *cpu*
    - cereal
    - eigen
    - pip
    - pybind11 3.0.*
    - scikit-build-core
    - tbb-devel
    - xsimd >=14
  run:
    - python
    - hoomd 7.2.* *cpu*
    - cloudpickle
    - freud >=3.3
    - gsd >=4
    - loky >=3.4
    - matplotlib-base >=3.8
    - numpy >=2
    - psutil
    - scipy >=1.15
    - signac >=2
    - tqdm

tests:
  - script:
      - spinvel anneal --N 128 --K 0.1 --quiet --out flock | grep polar
      - spinvel analyze flock/trajectory.gsd --out report

about:
  summary: HOOMD-blue plugin for 2D particles whose XY spin is coupled to their velocity
  license: BSD-3-Clause
  license_file: LICENSE
