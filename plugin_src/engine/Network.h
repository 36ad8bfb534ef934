// What the engine asks of the ranks that share a box. mpi/MpiNetwork.h provides it.
#pragma once

#include <array>
#include <cstddef>

namespace spinvel {

/// From a domain to one of the eight around it: -1, 0 or 1 along each edge of the box.
using Direction = std::array<int, 2>;

/// The engine calls it from the thread that calls the engine, except for `make_progress`. Memory
/// that is handed to a `start_` function must be left alone until the matching `finish_`.
class Network {
  public:
    virtual ~Network() = default;

    /// Replaces numbers by their totals over all ranks, and waits for them.
    virtual void sum(double* values, size_t n) = 0;

    /// The same without waiting, for one sum at a time.
    virtual void start_sum(double* values, size_t n) = 0;
    virtual void finish_sum() = 0;

    virtual void start_sending(Direction to, const void* data, size_t bytes) = 0;
    virtual void start_receiving(Direction from, void* data, size_t bytes) = 0;
    virtual void finish_messages() = 0;

    /// Waits for the next message from a neighbour, and returns its size.
    virtual size_t incoming_bytes(Direction from) = 0;

    /// Lets whatever has been started go on. Any thread may call it.
    virtual void make_progress() = 0;

    /// Beside its numbers, a sum that is not waited for carries so many bits for the engine's
    /// owner.
    static constexpr unsigned n_flags = 3;

    /// Sets bits for the next such sum.
    virtual void raise_flags(unsigned flags) = 0;

    /// Returns the bits that any rank has set in the sums since the last call.
    virtual unsigned take_flags() = 0;
};

} // namespace spinvel
