# ./run lint
set -euo pipefail
ruff check .
ruff format --check .
mypy
actionlint .github/workflows/ci.yml
find plugin_src benchmarks tests/native -name '*.h' -o -name '*.cc' -o -name '*.cu' -o -name '*.cuh' |
    xargs clang-format --dry-run --Werror
