version: 2

build:
  os: ubuntu-24.04
  tools:
    python: miniconda-latest

# The reference is made from the docstrings, so it needs HOOMD and the compiled plugin.
conda:
  environment: environment.yml

python:
  install:
    - method: pip
      path: .

sphinx:
  configuration: docs/conf.py
  fail_on_warning: true
