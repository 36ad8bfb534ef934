# Builds programs of tests/native into $build, in the project's environment.
source tools/environment.sh
build=$CONDA_PREFIX/spinvel-build/native

# build_natively OPTION TARGET...: without the wide loops, which take most of the time to compile.
build_natively() {
    activate "$CONDA_PREFIX"
    quietly cmake -S tests/native -B "$build" -GNinja -DCMAKE_BUILD_TYPE=Release \
        -DSPINVEL_WERROR=ON -DSPINVEL_SIMD=OFF "$1"
    quietly cmake --build "$build" --target "${@:2}"
}
