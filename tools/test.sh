# ./run test: the suite, and its engine part again on several ranks if HOOMD has MPI.
set -euo pipefail
source tools/mpi.sh
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 OMPI_MCA_mpi_yield_when_idle=1 # tests share the cores
unset PYTHONDONTWRITEBYTECODE # or each process that a test starts compiles the package anew

# on_ranks RANKS TESTS...: only rank 0 speaks, but a failure on any rank fails the run.
on_ranks() {
    mpirun -n "$1" bash -c '[ "${OMPI_COMM_WORLD_RANK:-${PMI_RANK:-0}}" = 0 ] || exec >/dev/null
        exec python -m pytest -x --color=no --tb=short -p no:cacheprovider "$@"' pytest "${@:2}"
}

if [ $# -eq 0 ] && python -c 'import hoomd; raise SystemExit(not hoomd.version.mpi_enabled)'; then
    on_ranks 2 tests/engine
    on_ranks 4 tests/engine
    # The boxes of the other tests are too small for three domains in a row.
    on_ranks 3 tests/engine/test_{fused_ranks,random_scripts}.py
    on_ranks 9 tests/engine/test_{fused_ranks,random_scripts}.py
fi

parallel=$(python -c 'import importlib.util as u; print("-n auto --dist worksteal" if u.find_spec("xdist") else "")')
exec python -m pytest $parallel "$@"
