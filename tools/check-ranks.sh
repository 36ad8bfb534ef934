# ./run check-ranks [RANKS ...]: runs the fused step under mpirun, against one process. It needs no
# HOOMD with MPI.
set -euo pipefail
source tools/native.sh
source tools/mpi.sh
export OMPI_MCA_mpi_yield_when_idle=1 # the ranks may share cores

build_natively -DWITH_MPI=ON check-ranks

[ $# -gt 0 ] || set -- 2 4
for ranks in "$@"; do
    quietly timeout 600 mpirun -n "$ranks" --bind-to none "$build/check-ranks"
    echo "$ranks ranks: the same as one process"
done
