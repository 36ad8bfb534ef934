// Lanes for xsimd's batches of four or eight doubles.
#pragma once

#include <utility>

#include <xsimd/xsimd.hpp>

#include "physics/Lanes.h"

namespace spinvel {

/// The positions of the set bits of every byte: AVX2 has no instruction to compress.
struct SetBits {
    uint32_t of[256][8] = {};

    constexpr SetBits() {
        for (unsigned byte = 0; byte < 256; ++byte)
            for (unsigned bit = 0, n = 0; bit < 8; ++bit)
                if (byte >> bit & 1)
                    of[byte][n++] = bit;
    }
};
inline constexpr SetBits set_bits;

template <class Arch> struct Lanes<xsimd::batch<double, Arch>> {
    using Real = xsimd::batch<double, Arch>;
    static constexpr unsigned width = Real::size;
    static_assert(width == 4 || width == 8);

    template <class F> static SPINVEL_INLINE Real from(F value) {
        return from<Real>(value, std::make_integer_sequence<unsigned, width>());
    }

    static SPINVEL_INLINE Real load(const double* in) { return Real::load_unaligned(in); }

    static SPINVEL_INLINE void store(double* out, const Real& a) { a.store_unaligned(out); }

    static SPINVEL_INLINE unsigned bits(const typename Real::batch_bool_type& mask) {
        return unsigned(mask.mask());
    }

    static SPINVEL_INLINE double sum(const Real& a) { return xsimd::reduce_add(a); }

    static SPINVEL_INLINE Real inverse_sqrt(const Real& a) {
        if constexpr (width == 4) {
            return 1.0 / xsimd::sqrt(a);
        } else {
            // AVX-512 estimates 14 bits. The series of (1 - e)^(-1/2) to e^3 brings all 53.
            const Real y = xsimd::rsqrt(a);
            const Real e = xsimd::fnma(a * y, y, Real(1.0));
            return y + y * e * (0.5 + e * (0.375 + e * 0.3125));
        }
    }

    using Word = xsimd::batch<uint64_t, Arch>;

    template <class F> static SPINVEL_INLINE Word words(F value) {
        return from<Word>(value, std::make_integer_sequence<unsigned, width>());
    }

    // xsimd has no product of 32 by 32 bits into 64.
    static SPINVEL_INLINE Word wide_product(const Word& a, uint32_t b) {
        if constexpr (width == 4)
            return _mm256_mul_epu32(a, Word(b));
        else
            return _mm512_mul_epu32(a, Word(b));
    }

    /// The bits become the last of the mantissa of 2^52.
    static SPINVEL_INLINE Real lower_half(const Word& a) {
        return (xsimd::bitwise_cast<double>(a & Word(0xffffffff)) | Real(0x1p52)) - 0x1p52;
    }

    static SPINVEL_INLINE void compress(unsigned* out, const unsigned* in, unsigned chosen) {
        using Indices = xsimd::batch<uint32_t, Arch>;
        const Indices all = Indices::load_unaligned(in);
        if constexpr (width == 4)
            xsimd::swizzle(all, Indices::load_unaligned(set_bits.of[chosen])).store_unaligned(out);
        else
            xsimd::compress(all, Indices::batch_bool_type::from_mask(chosen)).store_unaligned(out);
    }

    static SPINVEL_INLINE unsigned population(unsigned chosen) {
        return unsigned(__builtin_popcount(chosen));
    }

    template <class Index>
    static SPINVEL_INLINE Record<Real> gather(const Scalar4* array, Index index) {
        const auto row = [&](unsigned k) {
            if constexpr (width == 4)
                return load(&array[index[k]].x);
            else
                return join(Quad::load_unaligned(&array[index[k]].x),
                            Quad::load_unaligned(&array[index[k + 4]].x));
        };
        return transposed({row(0), row(1), row(2), row(3)});
    }

    template <class Index>
    static SPINVEL_INLINE void scatter(Scalar4* array, Index index, const Record<Real>& a) {
        for_each_lane(a, [&](unsigned lane, const Quad& record) {
            record.store_unaligned(&array[index[lane]].x);
        });
    }

    template <class Index>
    static SPINVEL_INLINE void
    accumulate(Scalar4* array, Index index, const Record<Real>& a, const Scalar4& weight) {
        const Quad factor = Quad::load_unaligned(&weight.x);
        for_each_lane(a, [&](unsigned lane, const Quad& record) {
            double* total = &array[index[lane]].x;
            xsimd::fma(factor, record, Quad::load_unaligned(total)).store_unaligned(total);
        });
    }

  private:
    /// One Scalar4 in a register.
    using Quad = xsimd::batch<double, xsimd::fma3<xsimd::avx2>>;

    template <class Batch, class F, unsigned... lane>
    static SPINVEL_INLINE Batch from(F value, std::integer_sequence<unsigned, lane...>) {
        return Batch(typename Batch::value_type(value(lane))...);
    }

    /// Of two batches, in each block of 2 * span lanes: the lower (or upper) half of each.
    template <unsigned span, unsigned upper> struct Interleave {
        static constexpr uint64_t get(size_t lane, size_t size) {
            return (lane & ~size_t(span)) + upper * span + (lane & span ? size : 0);
        }
    };

    template <unsigned span, unsigned upper>
    static SPINVEL_INLINE Real interleave(const Real& a, const Real& b) {
        return xsimd::shuffle(
            a, b, xsimd::make_batch_constant<uint64_t, Interleave<span, upper>, Arch>());
    }

    /// Transposes each block of four by four lanes.
    static SPINVEL_INLINE Record<Real> transposed(const Record<Real>& m) {
        const Real a = interleave<1, 0>(m.x, m.y), b = interleave<1, 1>(m.x, m.y);
        const Real c = interleave<1, 0>(m.z, m.w), d = interleave<1, 1>(m.z, m.w);
        return {interleave<2, 0>(a, c),
                interleave<2, 0>(b, d),
                interleave<2, 1>(a, c),
                interleave<2, 1>(b, d)};
    }

    template <class F> static SPINVEL_INLINE void for_each_lane(const Record<Real>& a, F visit) {
        const Record<Real> rows = transposed(a);
        const auto visit_row = [&](unsigned k, const Real& row) {
            if constexpr (width == 4) {
                visit(k, row);
            } else {
                visit(k, half<0>(row));
                visit(k + 4, half<1>(row));
            }
        };
        visit_row(0, rows.x);
        visit_row(1, rows.y);
        visit_row(2, rows.z);
        visit_row(3, rows.w);
    }

    // xsimd has no operations between batches of different widths.
    static SPINVEL_INLINE Real join(const Quad& lower, const Quad& upper) {
        return _mm512_insertf64x4(_mm512_castpd256_pd512(lower), upper, 1);
    }

    template <int which> static SPINVEL_INLINE Quad half(const Real& a) {
        return which ? _mm512_extractf64x4_pd(a, 1) : _mm512_castpd512_pd256(a);
    }
};

} // namespace spinvel
