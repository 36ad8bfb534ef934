# ./run check-backends: compiles all sources with MPI, with CUDA and with both. Nothing is run.
set -euo pipefail
root=$PWD
source tools/environment.sh

# CUDA 13 does not compile HOOMD's HIP headers, and CUDA 12 needs GCC 14 or older.
toolchain=$(place_for .env-cuda)
mkdir -p "$(dirname "$toolchain")"
{
    cat environment.yml
    printf '  - %s\n' cuda-nvcc=12.9 cuda-cudart-dev=12.9 cuda-profiler-api=12.9 gxx=14
} >"$toolchain.yml"
require_environment "$toolchain" "$toolchain.yml"
activate "$toolchain"
# Without optimization the host code compiles three times as fast. Device code always has it.
export CXXFLAGS="$CXXFLAGS -O0 -U_FORTIFY_SOURCE"

check() {
    local name=$1 build=$toolchain/spinvel-build/$1
    shift
    quietly cmake -S . -B "$build" -GNinja -DHOOMD_DIR="$root/tools/backends" -DSPINVEL_WERROR=ON \
        -DCMAKE_INTERPROCEDURAL_OPTIMIZATION=OFF "$@"
    quietly cmake --build "$build"
    echo "$name: compiled with warnings as errors"
}
check mpi -DWITH_MPI=ON
check cuda -DWITH_CUDA=ON
check mpi-cuda -DWITH_MPI=ON -DWITH_CUDA=ON
