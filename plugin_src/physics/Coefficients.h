// The two ways in which a pair law keeps a row of four coefficients.
//
// `at<Real>(type_pair)` gives the row for each lane, and `per_type` says whether it reads that
// argument, which holds one index for each lane.
#pragma once

#include "simd/Lanes.h"

namespace spinvel {

template <template <class> class Row> struct ForAllTypes {
    static constexpr bool per_type = false;
    Row<double> row;

    template <class Real> SPINVEL_INLINE Row<Real> at(const unsigned*) const {
        const auto& [a, b, c, d] = row;
        return {Real(a), Real(b), Real(c), Real(d)};
    }
};

template <template <class> class Row> struct ByTypes {
    static constexpr bool per_type = true;
    const Row<double>* rows;

    template <class Real> SPINVEL_INLINE Row<Real> at(const unsigned* type_pair) const {
        return gather_rows<Real>(rows, type_pair);
    }
};

/// Whether `ForAllTypes` will do for these rows.
template <class Rows> bool are_all_alike(const Rows& rows) {
    for (const auto& row : rows)
        if (std::memcmp(&row, &rows[0], sizeof(row)) != 0)
            return false;
    return true;
}

} // namespace spinvel
