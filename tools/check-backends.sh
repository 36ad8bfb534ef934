# ./run check-backends: compiles all sources with MPI, with CUDA and with both. Nothing is run.
set -euo pipefail
root=$PWD
source tools/environment.sh

toolchain=$(place_for .env-cuda)
require_cuda_environment "$toolchain" cpu
activate "$toolchain"
# Without optimization the host code compiles three times as fast. Device code always has it.
export CXXFLAGS="$CXXFLAGS -O0 -U_FORTIFY_SOURCE"

# check NAME TARGET OPTION...: the wide loops would take half the time, so one stands for them all.
check() {
    local name=$1 target=$2 build=$toolchain/spinvel-build/$1
    shift 2
    quietly cmake -S . -B "$build" -GNinja -DHOOMD_DIR="$root/tools/backends" -DSPINVEL_WERROR=ON \
        -DCMAKE_INTERPROCEDURAL_OPTIMIZATION=OFF -DSPINVEL_SIMD=OFF "$@"
    quietly cmake --build "$build" --target "$target"
    echo "$name: compiled with warnings as errors"
}
check mpi all -DWITH_MPI=ON
check cuda all -DWITH_CUDA=ON
check mpi-cuda all -DWITH_MPI=ON -DWITH_CUDA=ON
check wide-cuda _spinvel_two_wide -DWITH_CUDA=ON -DSPINVEL_SIMD=ON

# refused MESSAGE NVCC: a GPU build of HOOMD beside that compiler must get an error with the fix.
refused() {
    local build=$toolchain/spinvel-build/refused output
    output=$(cmake --fresh -S . -B "$build" -GNinja -DHOOMD_DIR="$root/tools/backends" \
        -DWITH_CUDA=ON -DCMAKE_CUDA_COMPILER="$2" 2>&1 | tr -s ' \n' ' ') || true
    [[ $output == *"$1"*"conda install"* ]] || { echo "$output" >&2 && return 1; }
    echo "$1: refused with the fix"
}
refused "no nvcc" "$toolchain/missing"
printf '#!/bin/sh\necho "Cuda compilation tools, release 13.0"\n' >"$toolchain/nvcc-13"
chmod +x "$toolchain/nvcc-13"
refused "CUDA 13" "$toolchain/nvcc-13"
