# ./run check-sanitizers: the fused step's threads under the thread sanitizer, and the engine's tests
# under the address and undefined-behaviour sanitizers. The next ./run puts the ordinary build back.
set -euo pipefail
source tools/environment.sh

# Python is not instrumented, so the threads are checked in a program of their own.
(
    activate "$CONDA_PREFIX"
    build=$CONDA_PREFIX/spinvel-build/threads
    quietly cmake -S tests/native -B "$build" -GNinja -DSPINVEL_SANITIZE=thread
    quietly cmake --build "$build"
    TSAN_OPTIONS="halt_on_error=1 ignore_noninstrumented_modules=1" "$build/check-engine"
)

export SPINVEL_CMAKE_ARGS=-DSPINVEL_SANITIZE=address,undefined
./run true

# Python and HOOMD are not instrumented, so the runtimes must be loaded before them.
export LD_PRELOAD="$CONDA_PREFIX/lib/libasan.so $CONDA_PREFIX/lib/libstdc++.so"
export ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1
exec python -m pytest -q --capture=sys -n auto -m 'not validate' tests/engine "$@"
