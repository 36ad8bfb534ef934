# The hooks use the linters of the project's own environment, so they agree with CI.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy, clang-format and actionlint
        entry: ./run lint
        language: system
        pass_filenames: false
