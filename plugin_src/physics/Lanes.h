// The number type of all physics in this plugin.
//
// Physics is written once, as templates over `Real`. A Real is a double (one GPU thread, or the
// portable CPU path) or a SIMD batch that holds one particle in each lane (cpu/BatchLanes.h).
// `Lanes<Real>` supplies the few operations that the two spell differently.
#pragma once

#include <cmath>
#include <cstdint>

#include <hoomd/HOOMDMath.h>

// Inlining is forced so that no function compiled for one instruction set is left for the linker
// to share with another.
#ifdef __HIPCC__
#define SPINVEL_INLINE __host__ __device__ inline
#else
#define SPINVEL_INLINE inline __attribute__((always_inline))
#endif

namespace spinvel {

using hoomd::Scalar3;
using hoomd::Scalar4;
static_assert(sizeof(hoomd::Scalar) == sizeof(double), "HOOMD must be built in double precision");

/// The four numbers of a Scalar4, for each lane.
template <class Real> struct Record {
    Real x, y, z, w;
};

template <class Real> struct Lanes;

template <> struct Lanes<double> {
    static constexpr unsigned width = 1;

    /// The Real whose lane l holds value(l).
    template <class F> static SPINVEL_INLINE double from(F value) { return value(0u); }

    static SPINVEL_INLINE double load(const double* in) { return *in; }

    static SPINVEL_INLINE void store(double* out, double a) { *out = a; }

    /// One bit for each lane in which a comparison holds.
    static SPINVEL_INLINE unsigned bits(bool mask) { return mask; }

    static SPINVEL_INLINE double sum(double a) { return a; }

    static SPINVEL_INLINE double inverse_sqrt(double a) { return 1.0 / ::sqrt(a); }

    /// 64 bits in each lane.
    using Word = uint64_t;

    template <class F> static SPINVEL_INLINE Word words(F value) { return value(0u); }

    /// The lower 32 bits of a, times b.
    static SPINVEL_INLINE constexpr Word wide_product(Word a, uint32_t b) {
        return Word(uint32_t(a)) * b;
    }

    /// The lower 32 bits, as a number.
    static SPINVEL_INLINE double lower_half(Word a) { return uint32_t(a); }

    /// Copies those of 2 * width indices whose bit is set. It may overwrite all 2 * width of `out`.
    static SPINVEL_INLINE void compress(unsigned* out, const unsigned* in, unsigned chosen) {
        out[0] = in[0];
        out[chosen & 1] = in[1];
    }

    /// How many indices `compress` copies.
    static SPINVEL_INLINE unsigned population(unsigned chosen) { return chosen - (chosen >> 1); }

    /// array[index[l]] in lane l.
    template <class Index>
    static SPINVEL_INLINE Record<double> gather(const Scalar4* array, Index index) {
        const Scalar4 a = array[index[0]];
        return {a.x, a.y, a.z, a.w};
    }

    template <class Index>
    static SPINVEL_INLINE void scatter(Scalar4* array, Index index, const Record<double>& a) {
        array[index[0]] = hoomd::make_scalar4(a.x, a.y, a.z, a.w);
    }

    /// array[index[l]] += weight * a, element by element. Lanes may share an index.
    template <class Index>
    static SPINVEL_INLINE void
    accumulate(Scalar4* array, Index index, const Record<double>& a, const Scalar4& weight) {
        Scalar4& total = array[index[0]];
        total.x += weight.x * a.x;
        total.y += weight.y * a.y;
        total.z += weight.z * a.z;
        total.w += weight.w * a.w;
    }
};

// The double forms of functions that xsimd provides for batches under the same names.
SPINVEL_INLINE double select(bool mask, double a, double b) { return mask ? a : b; }
SPINVEL_INLINE double max(double a, double b) { return a < b ? b : a; }
SPINVEL_INLINE double min(double a, double b) { return b < a ? b : a; }
using std::abs;
using std::floor;
using std::log;
using std::pow;
using std::rint;
using std::sqrt;

template <class Real, class Mask> SPINVEL_INLINE bool all_lanes(const Mask& mask) {
    return Lanes<Real>::bits(mask) == (1u << Lanes<Real>::width) - 1;
}

/// The indices first, first + 1, ...: used like a pointer to indices, but known to be adjacent.
struct Consecutive {
    unsigned first;
    SPINVEL_INLINE unsigned operator[](unsigned lane) const { return first + lane; }
};

/// The particles that a kernel visits: index[0 .. size), or 0 .. size when index is null.
struct Members {
    const unsigned* index;
    unsigned size;
};

} // namespace spinvel
