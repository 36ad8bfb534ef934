# ./run check-ranks [RANKS ...]: runs the fused step under mpirun, against one process. It needs no
# HOOMD with MPI.
set -euo pipefail
source tools/environment.sh
source tools/mpi.sh
export OMPI_MCA_mpi_yield_when_idle=1 # the ranks may share cores

activate "$CONDA_PREFIX"
build=$CONDA_PREFIX/spinvel-build/ranks
# The wide loops take most of the time to compile, and know nothing of ranks.
quietly cmake -S tests/native -B "$build" -GNinja -DCMAKE_BUILD_TYPE=Release -DSPINVEL_WERROR=ON \
    -DWITH_MPI=ON -DSPINVEL_SIMD=OFF
quietly cmake --build "$build" --target check-ranks

[ $# -gt 0 ] || set -- 2 4
for ranks in "$@"; do
    quietly timeout 600 mpirun -n "$ranks" --bind-to none "$build/check-ranks"
    echo "$ranks ranks: the same as one process"
done
