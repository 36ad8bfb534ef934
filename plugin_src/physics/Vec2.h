// Vectors in the plane, and the periodic box they live in.
#pragma once

#include "simd/Lanes.h"

namespace spinvel {

template <class Real> struct Vec2 {
    Real x, y;

    friend SPINVEL_INLINE Vec2 operator+(const Vec2& a, const Vec2& b) {
        return {a.x + b.x, a.y + b.y};
    }
    friend SPINVEL_INLINE Vec2 operator-(const Vec2& a, const Vec2& b) {
        return {a.x - b.x, a.y - b.y};
    }
    friend SPINVEL_INLINE Vec2 operator*(const Real& c, const Vec2& a) {
        return {c * a.x, c * a.y};
    }
    friend SPINVEL_INLINE Real dot(const Vec2& a, const Vec2& b) { return a.x * b.x + a.y * b.y; }
    friend SPINVEL_INLINE Real cross(const Vec2& a, const Vec2& b) { return a.x * b.y - a.y * b.x; }
};

using Vector = Vec2<double>;

template <class Real> SPINVEL_INLINE Vec2<Real> broadcast(const Vector& a) {
    return {Real(a.x), Real(a.y)};
}

/// Sums of vectors take two adjacent slots of a kernel's array of sums.
template <class Real> SPINVEL_INLINE void add_to(Real* sums, const Vec2<Real>& a) {
    sums[0] += a.x;
    sums[1] += a.y;
}

template <class Sums> SPINVEL_INLINE Vector vector_at(const Sums& sums, unsigned slot) {
    return {sums[slot], sums[slot + 1]};
}

/// A periodic box with the edges (Lx, 0) and (shear, Ly).
struct Torus {
    double Lx, Ly, shear;
    double inverse_Lx, inverse_Ly;

    Torus(double width, double height, double xy)
        : Lx(width), Ly(height), shear(Ly * xy), inverse_Lx(1 / Lx), inverse_Ly(1 / Ly) {}

    /// The least distance between opposite sides.
    double width() const { return min(Lx * Ly / std::hypot(Ly, shear), Ly); }

    /// How many of each edge lie between a point and its image in the box, which is centred on the
    /// origin.
    template <class Real> SPINVEL_INLINE Vec2<Real> edges_outside(const Vec2<Real>& r) const {
        return {floor((r.x - shear * inverse_Ly * r.y) * inverse_Lx + 0.5),
                floor(r.y * inverse_Ly + 0.5)};
    }

    /// The vector that is made of so many of each edge.
    template <class Real> SPINVEL_INLINE Vec2<Real> along_edges(const Vec2<Real>& count) const {
        return {count.x * Lx + count.y * shear, count.y * Ly};
    }

    SPINVEL_INLINE Vector wrapped(const Vector& r) const {
        return r - along_edges(edges_outside(r));
    }

    template <class Real> SPINVEL_INLINE Vec2<Real> minimum_image(Vec2<Real> d) const {
        const Real rows = rint(d.y * inverse_Ly);
        d.y -= rows * Ly;
        d.x -= rows * shear;
        d.x -= rint(d.x * inverse_Lx) * Lx;
        return d;
    }
};

} // namespace spinvel
