# ./run test: the suite, and its engine part again on 2 and 4 ranks if HOOMD has MPI.
set -euo pipefail
source tools/mpi.sh
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 OMPI_MCA_mpi_yield_when_idle=1 # tests share the cores

if ! python -c 'import hoomd; raise SystemExit(not hoomd.version.mpi_enabled)'; then
    echo "This HOOMD was built without MPI: the tests on several ranks are skipped."
elif [ $# -eq 0 ]; then
    for ranks in 2 4; do
        # Only rank 0 speaks, but a failure on any rank fails the run.
        mpirun -n "$ranks" bash -c '[ "${OMPI_COMM_WORLD_RANK:-${PMI_RANK:-0}}" = 0 ] || exec >/dev/null
            exec python -m pytest -x --color=no --tb=short -p no:cacheprovider tests/engine'
    done
fi

parallel=$(python -c 'import importlib.util as u; print("-n auto --dist worksteal" * bool(u.find_spec("xdist")))')
exec python -m pytest $parallel "$@"
