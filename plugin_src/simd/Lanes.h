// The number type of all physics in this plugin.
//
// Physics is written once, as templates over `Real`. A Real is a double (one GPU thread, or the
// portable CPU path) or a SIMD batch that holds one particle in each lane (BatchLanes.h).
// `Lanes<Real>` supplies the few operations that the two spell differently.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

// Inlining is forced so that no function compiled for one instruction set is left for the linker
// to share with another.
#if defined(__HIPCC__) || defined(__CUDACC__)
#define SPINVEL_INLINE __host__ __device__ inline
#else
#define SPINVEL_INLINE inline __attribute__((always_inline))
#endif

namespace spinvel {

/// A row is any struct of four numbers that are stored together, or of those numbers for each lane.
template <class Real> constexpr size_t row_alignment = alignof(Real) > 16 ? alignof(Real) : 16;

/// The row whose members have no meaning of their own. They are named as in HOOMD's Scalar4.
template <class Real> struct alignas(row_alignment<Real>) Record {
    Real x, y, z, w;
};

constexpr uint64_t bits_of_one = 0x3ff0000000000000, bits_of_root_half = 0x3fe6a09e667f3bcd;

template <class Real> struct Lanes;

template <> struct Lanes<double> {
    static constexpr unsigned width = 1;

    /// The number in one lane.
    using Scalar = double;

    /// The type for pair terms in mixed precision. One lane gains nothing from float.
    using Single = double;

    /// The Real whose lane l holds value(l).
    template <class F> static SPINVEL_INLINE double from(F value) { return value(0u); }

    static SPINVEL_INLINE double load(const double* in) { return *in; }

    static SPINVEL_INLINE void store(double* out, double a) { *out = a; }

    /// One bit for each lane in which a comparison holds.
    static SPINVEL_INLINE unsigned bits(bool mask) { return mask; }

    static SPINVEL_INLINE double sum(double a) { return a; }

#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__)
    static constexpr bool has_fast_inverse_sqrt = true;
    static SPINVEL_INLINE double inverse_sqrt(double a) { return ::rsqrt(a); }
#else
    static constexpr bool has_fast_inverse_sqrt = false;
    static SPINVEL_INLINE double inverse_sqrt(double a) { return 1.0 / ::sqrt(a); }
#endif

    /// 64 bits in each lane.
    using Word = uint64_t;

    template <class F> static SPINVEL_INLINE Word words(F value) { return value(0u); }

    static SPINVEL_INLINE Word as_word(double a) {
        Word bits;
        memcpy(&bits, &a, sizeof(a));
        return bits;
    }

    /// The lower 32 bits of a, times b.
    static SPINVEL_INLINE constexpr Word wide_product(Word a, uint32_t b) {
        return Word(uint32_t(a)) * b;
    }

    /// The lower 32 bits, as a number.
    static SPINVEL_INLINE double lower_half(Word a) { return uint32_t(a); }

    /// Divides a positive number by the power of two that is nearest, and returns its exponent.
    static SPINVEL_INLINE double take_exponent(double& a) {
        Word bits = as_word(a);
        const Word exponent = (bits + (bits_of_one - bits_of_root_half)) >> 52;
        bits += bits_of_one - (exponent << 52);
        memcpy(&a, &bits, sizeof(a));
        return int(exponent) - 1023;
    }

    /// A number that was gathered from rows of 32-bit integers.
    static SPINVEL_INLINE double integer(double a) { return a; }

    /// The difference of two such numbers, modulo 2^32.
    static SPINVEL_INLINE double integer_difference(double a, double b) {
        return int32_t(uint32_t(int32_t(a)) - uint32_t(int32_t(b)));
    }

    /// Stores a whole number below 2^31 for each lane.
    static SPINVEL_INLINE void store_indices(unsigned* out, double a) { *out = unsigned(a); }

    /// The lanes in which two lists of indices differ.
    static SPINVEL_INLINE bool differ(const unsigned* a, const unsigned* b) { return *a != *b; }

    /// Copies those of 2 * width indices whose bit is set, and returns their number. It may
    /// overwrite all 2 * width of `out`.
    static SPINVEL_INLINE unsigned compress(unsigned* out, const unsigned* in, unsigned chosen) {
        out[0] = in[0];
        out[chosen & 1] = in[1];
        return chosen - (chosen >> 1);
    }

    /// out[m * width + l] = lists[l][first + m], for four values of m.
    static SPINVEL_INLINE void
    interleave(unsigned* out, const unsigned* const* lists, size_t first) {
        for (unsigned m = 0; m < 4; ++m)
            out[m] = lists[0][first + m];
    }

    /// Rounds numbers below 2^51 to integers, and stores those modulo 2^32 in adjacent rows.
    template <class Row>
    static SPINVEL_INLINE void store_integers(Row* rows, const Record<double>& a) {
        const auto wrapped = [](double x) { return int32_t(uint32_t(std::llrint(x))); };
        *rows = {wrapped(a.x), wrapped(a.y), wrapped(a.z), wrapped(a.w)};
    }

    /// array[index[l]] in lane l.
    template <class Row, class Index>
    static SPINVEL_INLINE Record<double> gather(const Row* array, Index index) {
        const auto [x, y, z, w] = array[index[0]];
        return {double(x), double(y), double(z), double(w)};
    }

    template <class Row, class Index>
    static SPINVEL_INLINE void scatter(Row* array, Index index, const Record<double>& a) {
        auto& [x, y, z, w] = array[index[0]];
        x = a.x, y = a.y, z = a.z, w = a.w;
    }

    /// array[index[l]] += sign * a. Lanes may share an index.
    template <int sign, class Row, class Index>
    static SPINVEL_INLINE void accumulate(Row* array, Index index, const Record<double>& a) {
        const Record<double> b = gather(array, index);
        scatter(
            array, index, {b.x + sign * a.x, b.y + sign * a.y, b.z + sign * a.z, b.w + sign * a.w});
    }
};

// The double forms of functions that xsimd provides for batches under the same names.
SPINVEL_INLINE double select(bool mask, double a, double b) { return mask ? a : b; }
SPINVEL_INLINE double max(double a, double b) { return a < b ? b : a; }
SPINVEL_INLINE double min(double a, double b) { return b < a ? b : a; }
using std::abs;
using std::floor;
using std::pow;
using std::rint;
using std::sqrt;

template <class Real>
constexpr bool is_single = sizeof(typename Lanes<Real>::Scalar) == sizeof(float);

template <class Real, class Mask> SPINVEL_INLINE bool all_lanes(const Mask& mask) {
    return Lanes<Real>::bits(mask) == (1u << Lanes<Real>::width) - 1;
}

template <class Real, class Mask> SPINVEL_INLINE Real one_unless(const Mask& mask) {
    return Real(!mask);
}

// The operations of Lanes, for rows whose members have names. GCC leaves a local row on the stack
// if it is const.

template <class Real, template <class> class Row, class T, class Index>
SPINVEL_INLINE Row<Real> gather_rows(const Row<T>* rows, Index index) {
    Record<Real> a = Lanes<Real>::gather(rows, index);
    return {a.x, a.y, a.z, a.w};
}

template <template <class> class Row, class T, class Real, class Index>
SPINVEL_INLINE void scatter_rows(Row<T>* rows, Index index, const Row<Real>& values) {
    const auto& [x, y, z, w] = values;
    Lanes<Real>::scatter(rows, index, {x, y, z, w});
}

template <template <class> class Row, class T, class Real, class Index>
SPINVEL_INLINE void add_to_rows(Row<T>* rows, Index index, const Row<Real>& values) {
    const auto& [x, y, z, w] = values;
    Lanes<Real>::template accumulate<1>(rows, index, {x, y, z, w});
}

template <template <class> class Row, class T, class Real, class Index>
SPINVEL_INLINE void subtract_from_rows(Row<T>* rows, Index index, const Row<Real>& values) {
    const auto& [x, y, z, w] = values;
    Lanes<Real>::template accumulate<-1>(rows, index, {x, y, z, w});
}

/// The indices first, first + 1, ...: used like a pointer to indices, but known to be adjacent.
struct Consecutive {
    size_t first;
    SPINVEL_INLINE size_t operator[](unsigned lane) const { return first + lane; }
};

} // namespace spinvel
