// Turns rows of four numbers in memory into four batches with a row in each lane, and back.
//
// `Rows<Batch>::load(at)` reads the row at the address at(l) into lane l. `each(record, visit)`
// calls visit(l, row) with each lane's four numbers in a `Row`, which has load, store, + and -.
#pragma once

#include <xsimd/xsimd.hpp>

#include "Lanes.h"

namespace spinvel {

/// A row of doubles in two 128-bit registers.
template <class Half> struct Halves {
    Half xy, zw;

    static SPINVEL_INLINE Halves load_unaligned(const double* in) {
        return {Half::load_unaligned(in), Half::load_unaligned(in + 2)};
    }
    SPINVEL_INLINE void store_unaligned(double* out) const {
        xy.store_unaligned(out), zw.store_unaligned(out + 2);
    }
    SPINVEL_INLINE Halves operator+(const Halves& b) const { return {xy + b.xy, zw + b.zw}; }
    SPINVEL_INLINE Halves operator-(const Halves& b) const { return {xy - b.xy, zw - b.zw}; }
};

template <class Batch, class T = typename Batch::value_type, size_t width = Batch::size>
struct Rows;

/// SSE2 and NEON.
template <class Batch> struct Rows<Batch, double, 2> {
    using Row = Halves<Batch>;

    template <class At> static SPINVEL_INLINE Record<Batch> load(At at) {
        const Row a = Row::load_unaligned(at(0)), b = Row::load_unaligned(at(1));
        return {zip_lo(a.xy, b.xy), zip_hi(a.xy, b.xy), zip_lo(a.zw, b.zw), zip_hi(a.zw, b.zw)};
    }

    template <class F> static SPINVEL_INLINE void each(const Record<Batch>& a, F visit) {
        visit(0, Row{zip_lo(a.x, a.y), zip_lo(a.z, a.w)});
        visit(1, Row{zip_hi(a.x, a.y), zip_hi(a.z, a.w)});
    }
};

/// SSE2 and NEON.
template <class Batch> struct Rows<Batch, float, 4> {
    using Row = Batch;

    template <class At> static SPINVEL_INLINE Record<Batch> load(At at) {
        const auto row = [&](unsigned l) { return Row::load_unaligned(at(l)); };
        return transposed({row(0), row(1), row(2), row(3)});
    }

    template <class F> static SPINVEL_INLINE void each(const Record<Batch>& a, F visit) {
        const Record<Batch> rows = transposed(a);
        visit(0, rows.x), visit(1, rows.y), visit(2, rows.z), visit(3, rows.w);
    }

  private:
    static SPINVEL_INLINE Record<Batch> transposed(const Record<Batch>& m) {
        const Batch a = zip_lo(m.x, m.z), b = zip_hi(m.x, m.z);
        const Batch c = zip_lo(m.y, m.w), d = zip_hi(m.y, m.w);
        return {zip_lo(a, c), zip_hi(a, c), zip_lo(b, d), zip_hi(b, d)};
    }
};

// xsimd has no operations between batches of different widths, so the rest uses intrinsics.
#ifdef __AVX2__
template <class Batch> struct Rows<Batch, double, 4> {
    /// Moving half rows spares the shuffles that cross the register.
    using Row = Halves<xsimd::batch<double, xsimd::sse2>>;

    static SPINVEL_INLINE Batch widened(__m128 a) { return _mm256_cvtps_pd(a); }

    template <class At> static SPINVEL_INLINE Record<Batch> load(At at) {
        const auto halves = [&](unsigned l, unsigned column) {
            return _mm256_loadu2_m128d(at(l + 2) + column, at(l) + column);
        };
        const __m256d a = halves(0, 0), b = halves(1, 0), c = halves(0, 2), d = halves(1, 2);
        return {_mm256_unpacklo_pd(a, b),
                _mm256_unpackhi_pd(a, b),
                _mm256_unpacklo_pd(c, d),
                _mm256_unpackhi_pd(c, d)};
    }

    template <class F> static SPINVEL_INLINE void each(const Record<Batch>& a, F visit) {
        const auto visit_both = [&](unsigned l, __m256d xy, __m256d zw) {
            visit(l, Row{_mm256_castpd256_pd128(xy), _mm256_castpd256_pd128(zw)});
            visit(l + 2, Row{_mm256_extractf128_pd(xy, 1), _mm256_extractf128_pd(zw, 1)});
        };
        visit_both(0, _mm256_unpacklo_pd(a.x, a.y), _mm256_unpacklo_pd(a.z, a.w));
        visit_both(1, _mm256_unpackhi_pd(a.x, a.y), _mm256_unpackhi_pd(a.z, a.w));
    }
};

template <class Batch> struct Rows<Batch, float, 8> {
    using Row = xsimd::batch<float, xsimd::sse2>;

    template <class At> static SPINVEL_INLINE Record<Batch> load(At at) {
        const auto rows = [&](unsigned l) { return _mm256_loadu2_m128(at(l + 4), at(l)); };
        return transposed({rows(0), rows(1), rows(2), rows(3)});
    }

    template <class F> static SPINVEL_INLINE void each(const Record<Batch>& a, F visit) {
        const Record<Batch> rows = transposed(a);
        const auto visit_both = [&](unsigned l, const Batch& both) {
            visit(l, Row(_mm256_castps256_ps128(both)));
            visit(l + 4, Row(_mm256_extractf128_ps(both, 1)));
        };
        visit_both(0, rows.x), visit_both(1, rows.y), visit_both(2, rows.z), visit_both(3, rows.w);
    }

  private:
    static SPINVEL_INLINE Record<Batch> transposed(const Record<Batch>& m) {
        const __m256 a = _mm256_unpacklo_ps(m.x, m.y), b = _mm256_unpackhi_ps(m.x, m.y);
        const __m256 c = _mm256_unpacklo_ps(m.z, m.w), d = _mm256_unpackhi_ps(m.z, m.w);
        return {_mm256_shuffle_ps(a, c, 0x44),
                _mm256_shuffle_ps(a, c, 0xee),
                _mm256_shuffle_ps(b, d, 0x44),
                _mm256_shuffle_ps(b, d, 0xee)};
    }
};
#endif

#ifdef __AVX512F__
/// Of two batches, in each block of 2 * span lanes: the lower (or upper) half of each.
template <unsigned span, unsigned upper> struct Interleave {
    static constexpr uint64_t get(size_t lane, size_t size) {
        return (lane & ~size_t(span)) + upper * span + (lane & span ? size : 0);
    }

    template <class Batch> static SPINVEL_INLINE Batch of(const Batch& a, const Batch& b) {
        using Index = xsimd::as_unsigned_integer_t<typename Batch::value_type>;
        return xsimd::shuffle(
            a, b, xsimd::make_batch_constant<Index, Interleave, typename Batch::arch_type>());
    }
};

/// Transposes each block of four by four doubles.
template <class Batch> SPINVEL_INLINE Record<Batch> transposed(const Record<Batch>& m) {
    const Batch a = Interleave<1, 0>::of(m.x, m.y), b = Interleave<1, 1>::of(m.x, m.y);
    const Batch c = Interleave<1, 0>::of(m.z, m.w), d = Interleave<1, 1>::of(m.z, m.w);
    return {Interleave<2, 0>::of(a, c),
            Interleave<2, 0>::of(b, d),
            Interleave<2, 1>::of(a, c),
            Interleave<2, 1>::of(b, d)};
}

template <class Batch> struct Rows<Batch, double, 8> {
    using Row = xsimd::batch<double, xsimd::fma3<xsimd::avx2>>;

    static SPINVEL_INLINE Batch widened(__m256 a) { return _mm512_cvtps_pd(a); }

    template <class At> static SPINVEL_INLINE Record<Batch> load(At at) {
        const auto rows = [&](unsigned l) {
            const __m512d lower = _mm512_castpd256_pd512(Row::load_unaligned(at(l)));
            return _mm512_insertf64x4(lower, Row::load_unaligned(at(l + 4)), 1);
        };
        return transposed<Batch>({rows(0), rows(1), rows(2), rows(3)});
    }

    template <class F> static SPINVEL_INLINE void each(const Record<Batch>& a, F visit) {
        const Record<Batch> rows = transposed(a);
        const auto visit_both = [&](unsigned l, const Batch& both) {
            visit(l, Row(_mm512_castpd512_pd256(both)));
            visit(l + 4, Row(_mm512_extractf64x4_pd(both, 1)));
        };
        visit_both(0, rows.x), visit_both(1, rows.y), visit_both(2, rows.z), visit_both(3, rows.w);
    }
};
#endif

} // namespace spinvel
