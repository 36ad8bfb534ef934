# ./run lint
set -euo pipefail
ruff check .
ruff format --check .
mypy
find plugin_src benchmarks tests/native -name '*.h' -o -name '*.cc' -o -name '*.cu' -o -name '*.cuh' |
    xargs clang-format --dry-run --Werror
