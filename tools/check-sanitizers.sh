# ./run check-sanitizers: the engine's tests, under the address and undefined-behaviour sanitizers.
# The next ./run puts the ordinary build back.
set -euo pipefail
export SPINVEL_CMAKE_ARGS=-DSPINVEL_SANITIZE=address,undefined
./run true

# Python and HOOMD are not instrumented, so the runtimes must be loaded before them.
export LD_PRELOAD="$CONDA_PREFIX/lib/libasan.so $CONDA_PREFIX/lib/libstdc++.so"
export ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1
exec python -m pytest -q --capture=sys -n auto -m 'not serial and not validate' tests/engine "$@"
