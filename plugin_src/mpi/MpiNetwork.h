// The engine's messages and sums, over MPI. It knows nothing of HOOMD.
#pragma once

#include <algorithm>
#include <functional>
#include <thread>
#include <utility>
#include <vector>

#include <mpi.h>

#include "engine/Network.h"

namespace spinvel {

/// It leaves no request open between two steps, so it can share a communicator with other code.
class MpiNetwork : public Network {
  public:
    /// `rank_of` returns the rank that owns the next domain in a direction.
    MpiNetwork(MPI_Comm communicator, std::function<int(Direction)> rank_of)
        : m_communicator(communicator), m_rank_of(rank_of) {}

    void sum(double* values, size_t n) override {
        MPI_Allreduce(MPI_IN_PLACE, values, int(n), MPI_DOUBLE, MPI_SUM, m_communicator);
    }

    void start_sum(double* values, size_t n) override {
        m_thread = std::this_thread::get_id();
        m_totals = values;
        m_terms.assign(values, values + n);
        for (unsigned flag = 0; flag < n_flags; ++flag)
            m_terms.push_back(m_own_flags >> flag & 1);
        m_own_flags = 0;
        MPI_Iallreduce(MPI_IN_PLACE,
                       m_terms.data(),
                       int(m_terms.size()),
                       MPI_DOUBLE,
                       MPI_SUM,
                       m_communicator,
                       &m_sum);
    }

    void finish_sum() override {
        MPI_Wait(&m_sum, MPI_STATUS_IGNORE);
        const size_t n = m_terms.size() - n_flags;
        std::copy_n(m_terms.begin(), n, m_totals);
        for (unsigned flag = 0; flag < n_flags; ++flag)
            m_common_flags |= unsigned(m_terms[n + flag] > 0) << flag;
    }

    void start_sending(Direction to, const void* data, size_t bytes) override {
        MPI_Request& request = m_messages.emplace_back();
        MPI_Isend(data, int(bytes), MPI_BYTE, m_rank_of(to), tag(to), m_communicator, &request);
    }

    void start_receiving(Direction from, void* data, size_t bytes) override {
        MPI_Request& request = m_messages.emplace_back();
        const int source = m_rank_of(from);
        MPI_Irecv(data, int(bytes), MPI_BYTE, source, tag_from(from), m_communicator, &request);
    }

    void finish_messages() override {
        MPI_Waitall(int(m_messages.size()), m_messages.data(), MPI_STATUSES_IGNORE);
        m_messages.clear();
    }

    size_t incoming_bytes(Direction from) override {
        MPI_Status status;
        int bytes = 0;
        MPI_Probe(m_rank_of(from), tag_from(from), m_communicator, &status);
        MPI_Get_count(&status, MPI_BYTE, &bytes);
        return size_t(bytes);
    }

    /// Most libraries move data only while they are called, and only one thread may call them.
    void make_progress() override {
        if (std::this_thread::get_id() != m_thread)
            return;
        int is_done = 0;
        MPI_Test(&m_sum, &is_done, MPI_STATUS_IGNORE);
        if (is_done) // or that call has moved the messages too
            MPI_Testall(int(m_messages.size()), m_messages.data(), &is_done, MPI_STATUSES_IGNORE);
    }

    void raise_flags(unsigned flags) override { m_own_flags |= flags; }

    unsigned take_flags() override { return std::exchange(m_common_flags, 0); }

  private:
    /// Two ranks may be neighbours in several directions, so each has a tag. HOOMD's are all small.
    static int tag(Direction to) { return 7000 + 3 * to[1] + to[0]; }
    static int tag_from(Direction from) { return tag({-from[0], -from[1]}); }

    MPI_Comm m_communicator;
    std::function<int(Direction)> m_rank_of;
    std::vector<MPI_Request> m_messages;

    std::thread::id m_thread; ///< that has started the sum
    MPI_Request m_sum = MPI_REQUEST_NULL;
    std::vector<double> m_terms;
    double* m_totals = nullptr;
    unsigned m_own_flags = 0, m_common_flags = 0;
};

} // namespace spinvel
