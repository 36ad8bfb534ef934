// Counts all that a process asks of MPI, whether HOOMD or the plugin asks. It is loaded before the
// library, and uses its profiling interface.

#include <ctime>

#include <malloc.h>
#include <mpi.h>

namespace {

struct Readings {
    double messages, bytes, blocking_reductions, other_reductions;
    double cpu_seconds; ///< outside MPI
    double heap_bytes;
};

Readings counted{};
double seconds_in_mpi = 0;

double cpu_seconds() {
    timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return double(now.tv_sec) + 1e-9 * double(now.tv_nsec);
}

/// A rank spins while it waits, which is no work.
template <class F, class... Arguments> int timed(F call, Arguments... arguments) {
    const double start = cpu_seconds();
    const int status = call(arguments...);
    seconds_in_mpi += cpu_seconds() - start;
    return status;
}

} // namespace

extern "C" {

void read_meter(Readings* out) {
    const struct mallinfo2 heap = mallinfo2();
    *out = counted;
    out->cpu_seconds = cpu_seconds() - seconds_in_mpi;
    out->heap_bytes = double(heap.uordblks + heap.hblkhd);
}

int MPI_Isend(
    const void* data, int n, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request* out) {
    int size = 0;
    PMPI_Type_size(type, &size);
    ++counted.messages;
    counted.bytes += double(n) * size;
    return timed(PMPI_Isend, data, n, type, to, tag, comm, out);
}

int MPI_Allreduce(const void* in, void* out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
    ++counted.blocking_reductions;
    return timed(PMPI_Allreduce, in, out, n, type, op, comm);
}

int MPI_Iallreduce(const void* in,
                   void* out,
                   int n,
                   MPI_Datatype type,
                   MPI_Op op,
                   MPI_Comm comm,
                   MPI_Request* request) {
    ++counted.other_reductions;
    return timed(PMPI_Iallreduce, in, out, n, type, op, comm, request);
}

int MPI_Wait(MPI_Request* request, MPI_Status* status) { return timed(PMPI_Wait, request, status); }

int MPI_Waitall(int n, MPI_Request* requests, MPI_Status* statuses) {
    return timed(PMPI_Waitall, n, requests, statuses);
}

int MPI_Probe(int from, int tag, MPI_Comm comm, MPI_Status* status) {
    return timed(PMPI_Probe, from, tag, comm, status);
}

int MPI_Test(MPI_Request* request, int* is_done, MPI_Status* status) {
    return timed(PMPI_Test, request, is_done, status);
}

int MPI_Testall(int n, MPI_Request* requests, int* is_done, MPI_Status* statuses) {
    return timed(PMPI_Testall, n, requests, is_done, statuses);
}
}
