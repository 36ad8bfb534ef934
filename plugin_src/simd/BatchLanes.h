// Lanes for xsimd's batches of doubles or floats. Lanes.h says what each operation does.
#pragma once

#include <utility>

#include "Rows.h"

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

template <class T, class Arch> struct Lanes<xsimd::batch<T, Arch>> {
    using Real = xsimd::batch<T, Arch>;
    using Scalar = T;
    static constexpr unsigned width = Real::size;
    static constexpr unsigned bytes = width * sizeof(T);

    /// Sixteen rows cost more to transpose than two times eight.
    using Single
        = xsimd::batch<float, std::conditional_t<bytes == 64, xsimd::fma3<xsimd::avx2>, Arch>>;

    template <class F> static SPINVEL_INLINE Real from(F value) {
        return from<Real>(value, std::make_integer_sequence<unsigned, width>());
    }

    static SPINVEL_INLINE Real load(const T* in) { return Real::load_unaligned(in); }

    static SPINVEL_INLINE void store(T* out, const Real& a) { a.store_unaligned(out); }

    static SPINVEL_INLINE unsigned bits(const typename Real::batch_bool_type& mask) {
        return unsigned(mask.mask());
    }

    static SPINVEL_INLINE double sum(const Real& a) { return xsimd::reduce_add(a); }

    static constexpr bool has_fast_inverse_sqrt = bytes == 64;

    static SPINVEL_INLINE Real inverse_sqrt(const Real& a) {
        if constexpr (has_fast_inverse_sqrt) {
            // AVX-512 estimates 14 bits. The series of (1 - e)^(-1/2) to e^3 brings all 53.
            const Real y = xsimd::rsqrt(a);
            const Real e = xsimd::fnma(a * y, y, Real(1.0));
            return y + y * e * (0.5 + e * (0.375 + e * 0.3125));
        } else {
            return 1.0 / xsimd::sqrt(a);
        }
    }

    using Word = xsimd::batch<uint64_t, Arch>;

    template <class F> static SPINVEL_INLINE Word words(F value) {
        return from<Word>(value, std::make_integer_sequence<unsigned, width>());
    }

    static SPINVEL_INLINE Word as_word(const Real& a) { return xsimd::bitwise_cast<uint64_t>(a); }

    // xsimd has no product of 32 by 32 bits into 64.
    static SPINVEL_INLINE Word wide_product(const Word& a, uint32_t b) {
#ifdef __aarch64__
        return vmull_n_u32(vmovn_u64(a), b);
#else
        if constexpr (width == 2)
            return _mm_mul_epu32(a, Word(b));
        else if constexpr (width == 4)
            return _mm256_mul_epu32(a, Word(b));
        else
            return _mm512_mul_epu32(a, Word(b));
#endif
    }

    /// The bits become the last of the mantissa of 2^52.
    static SPINVEL_INLINE Real lower_half(const Word& a) {
        return (xsimd::bitwise_cast<double>(a & Word(0xffffffff)) | Real(0x1p52)) - 0x1p52;
    }

    static SPINVEL_INLINE Real take_exponent(Real& a) {
        const Word bits = as_word(a);
        const Word exponent = (bits + Word(bits_of_one - bits_of_root_half)) >> 52;
        a = xsimd::bitwise_cast<double>(bits + Word(bits_of_one) - (exponent << 52));
        return (xsimd::bitwise_cast<double>(exponent) | Real(0x1p52)) - (0x1p52 + 1023);
    }

    // Floats that are gathered from integers hold the integers' bits.
    static SPINVEL_INLINE Real integer(const Real& a) {
        return xsimd::to_float(xsimd::bitwise_cast<int32_t>(a));
    }

    static SPINVEL_INLINE Real integer_difference(const Real& a, const Real& b) {
        return xsimd::to_float(xsimd::bitwise_cast<int32_t>(a) - xsimd::bitwise_cast<int32_t>(b));
    }

    static SPINVEL_INLINE void store_indices(unsigned* out, const Real& a) {
        typedef T Numbers __attribute__((vector_size(bytes)));
        typedef int Indices __attribute__((vector_size(width * sizeof(int))));
        const Indices whole = __builtin_convertvector(Numbers(a.data), Indices);
        __builtin_memcpy(out, &whole, sizeof(whole));
    }

    static SPINVEL_INLINE auto differ(const unsigned* a, const unsigned* b) {
        const auto lanes_of = [](const unsigned* indices) {
            int32_t copy[width];
            __builtin_memcpy(copy, indices, sizeof(copy));
            return from([&](unsigned l) { return copy[l]; });
        };
        return lanes_of(a) != lanes_of(b);
    }

    static SPINVEL_INLINE unsigned compress(unsigned* out, const unsigned* in, unsigned chosen) {
        using Indices = xsimd::batch<uint32_t, Arch>;
        if constexpr (width == 2) {
            const unsigned n = Lanes<double>::compress(out, in, chosen & 3);
            return n + Lanes<double>::compress(out + n, in + 2, chosen >> 2);
        } else {
            const Indices all = Indices::load_unaligned(in);
            if constexpr (width == 4)
                swizzle(all, Indices::load_unaligned(set_bits.of[chosen])).store_unaligned(out);
            else
                xsimd::compress(all, Indices::batch_bool_type::from_mask(chosen))
                    .store_unaligned(out);
            return unsigned(__builtin_popcount(chosen));
        }
    }

    static SPINVEL_INLINE void
    interleave(unsigned* out, const unsigned* const* lists, size_t first) {
        if constexpr (width == 2) {
            for (unsigned k = 0; k < 8; ++k)
                out[k] = lists[k % 2][first + k / 2];
        } else {
            using Floats = xsimd::make_sized_batch_t<float, width>; // to move bits with
            const auto [a, b, c, d] = Rows<Floats>::load(
                [&](unsigned l) { return reinterpret_cast<const float*>(lists[l] + first); });
            for (const Floats& slot : {a, b, c, d})
                xsimd::bitwise_cast<uint32_t>(slot).store_unaligned(
                    std::exchange(out, out + width));
        }
    }

    /// Adding 1.5 * 2^52 leaves the integer in the last bits of the mantissa.
    template <class Row>
    static SPINVEL_INLINE void store_integers(Row* rows, const Record<Real>& a) {
        const auto both = [](const Real& lower, const Real& upper) {
            const Word low = xsimd::bitwise_cast<uint64_t>(lower + 0x1.8p52);
            const Word high = xsimd::bitwise_cast<uint64_t>(upper + 0x1.8p52);
            return xsimd::bitwise_cast<double>((low & Word(0xffffffff)) | high << 32);
        };
        const Real zero(0.0);
        Rows<Real>::each({both(a.x, a.y), both(a.z, a.w), zero, zero}, [&](unsigned l, auto row) {
            __builtin_memcpy(rows + l, &row, sizeof(*rows));
        });
    }

    template <class Row, class Index>
    static SPINVEL_INLINE Record<Real> gather(const Row* array, Index index) {
        if constexpr (sizeof(Row) == 4 * sizeof(T)) {
            return Rows<Real>::load(
                [&](unsigned l) { return reinterpret_cast<const T*>(array + index[l]); });
        } else if constexpr (sizeof(T) == sizeof(double) && width > 2) {
            using Floats = Lanes<xsimd::make_sized_batch_t<float, width>>;
            const auto [x, y, z, w] = Floats::gather(array, index);
            return {Rows<Real>::widened(x),
                    Rows<Real>::widened(y),
                    Rows<Real>::widened(z),
                    Rows<Real>::widened(w)};
        } else {
            typedef std::conditional_t<sizeof(T) == sizeof(float), double, float> Stored;
            typedef Stored StoredRow __attribute__((vector_size(sizeof(Row))));
            typedef T ConvertedRow __attribute__((vector_size(4 * sizeof(T))));
            ConvertedRow rows[width];
#pragma GCC unroll 8
            for (unsigned l = 0; l < width; ++l) {
                StoredRow row;
                __builtin_memcpy(&row, array + index[l], sizeof(row));
                rows[l] = __builtin_convertvector(row, ConvertedRow);
            }
            return gather(rows, Consecutive{0});
        }
    }

    template <class Row, class Index>
    static SPINVEL_INLINE void scatter(Row* array, Index index, const Record<Real>& a) {
        Rows<Real>::each(a, [&](unsigned l, const auto& row) {
            row.store_unaligned(reinterpret_cast<T*>(array + index[l]));
        });
    }

    template <int sign, class Row, class Index>
    static SPINVEL_INLINE void accumulate(Row* array, Index index, const Record<Real>& a) {
        T* totals[width]; // found first, since each store might change the indices
        for (unsigned l = 0; l < width; ++l)
            totals[l] = reinterpret_cast<T*>(array + index[l]);
        Rows<Real>::each(a, [&](unsigned l, const auto& row) {
            T* const total = totals[l];
            const auto before = Rows<Real>::Row::load_unaligned(total);
            (sign > 0 ? before + row : before - row).store_unaligned(total);
        });
    }

  private:
    template <class Batch, class F, unsigned... lane>
    static SPINVEL_INLINE Batch from(F value, std::integer_sequence<unsigned, lane...>) {
        return Batch(typename Batch::value_type(value(lane))...);
    }
};

} // namespace spinvel
