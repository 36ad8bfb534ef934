# ./run check-kernels: builds build/check-kernels from the GPU's kernels and launch code, and runs it.
# The program needs only a driver, so it can be copied to a node that has a GPU.
set -euo pipefail
root=$PWD
source tools/environment.sh

toolchain=$(place_for .env-cuda)
require_cuda_environment "$toolchain" cpu
activate "$toolchain"
build=$toolchain/spinvel-build/kernels
quietly cmake -S tests/native -B "$build" -GNinja -DCMAKE_BUILD_TYPE=Release -DSPINVEL_WERROR=ON \
    -DHOOMD_DIR="$root/tools/backends" -DWITH_CUDA=ON -DSPINVEL_SIMD=OFF \
    -DCMAKE_DISABLE_FIND_PACKAGE_TBB=ON
quietly cmake --build "$build" --target check-kernels
mkdir -p build && cp "$build/check-kernels" build/
exec build/check-kernels "$@"
