// A fluid in HOOMD's layout, in memory that both the host and a GPU can reach.
#pragma once

#include <numeric>

#include <cuda_runtime.h>

#include "Fluid.h"
#include "kernels/All.h"
#include "simd/Dispatch.h"

namespace spinvel {

inline void check(cudaError_t status) {
    if (status != cudaSuccess)
        throw std::runtime_error(cudaGetErrorString(status));
}

inline bool has_gpu() {
    static const bool found = [] {
        int count = 0;
        return cudaGetDeviceCount(&count) == cudaSuccess && count > 0;
    }();
    return found;
}

template <class T> struct Unified {
    using value_type = T;

    Unified() = default;
    template <class U> Unified(const Unified<U>&) {}

    T* allocate(size_t n) {
        if (!has_gpu())
            return std::allocator<T>().allocate(n);
        void* array = nullptr;
        check(cudaMallocManaged(&array, n * sizeof(T)));
        return static_cast<T*>(array);
    }
    void deallocate(T* array, size_t n) {
        has_gpu() ? void(cudaFree(array)) : std::allocator<T>().deallocate(array, n);
    }

    bool operator==(const Unified&) const { return true; }
    bool operator!=(const Unified&) const { return false; }
};

template <class T> using Array = std::vector<T, Unified<T>>;

struct Arrays {
    unsigned n;
    hoomd::BoxDim box;
    Array<Scalar4> position, velocity, orientation, angmom, force, torque;
    Array<Scalar3> inertia, acceleration;
    Array<int3> image;
    Array<unsigned> tag, body, every_other, count, list;
    Array<size_t> head;
    Array<Site> sites;
    Array<double> virial;
    Array<Ledger> ledger{Ledger{}};
    Array<FieldHistory> history{FieldHistory{}};
    Array<Vector> field{Vector{0.3, -0.2}};

    explicit Arrays(const Fluid& fluid)
        : n(unsigned(fluid.particles.size())), box(fluid.box.Lx, fluid.box.Ly, 0), acceleration(n),
          body(n, UINT32_MAX), count(n), list(SortedPoints::padding), head(n), sites(n),
          virial(6 * size_t(n)) {
        box.setTiltFactors(fluid.box.shear / fluid.box.Ly, 0, 0);
        for (const ParticleState& p : fluid.particles) {
            const Traits traits = p.traits;
            const auto rotor = Rotor<double>(Vector{1, 0}).followed({p.spin, 0});
            const Record<double> a = rotor.angmom(p.L);
            position.push_back({p.r.x, p.r.y, 0, hoomd::__int_as_scalar(int(traits.type))});
            velocity.push_back({p.v.x, p.v.y, 0, traits.mass});
            orientation.push_back({rotor.q.x, 0, 0, rotor.q.y});
            angmom.push_back({a.x, a.y, a.z, a.w});
            force.push_back({p.v.y, p.L, 0, p.v.x}), torque.push_back({0, 0, p.v.x, 0});
            inertia.push_back({0, 0, traits.inertia});
            image.push_back({int(p.tag % 3) - 1, int(p.tag % 2), 0});
            tag.push_back(p.tag);
            if (p.tag % 2 == 0)
                every_other.push_back(p.tag);
        }
        std::iota(virial.begin(), virial.end(), 0.5);
        list_pairs();
    }

    ParticleArrays particles() {
        return {position.data(),
                velocity.data(),
                orientation.data(),
                angmom.data(),
                inertia.data(),
                image.data()};
    }
    NetForces net() { return {force.data(), torque.data()}; }
    PackSites pack() { return {position.data(), orientation.data(), sites.data()}; }
    SumMoments moments() { return {particles(), torus_of(box)}; }
    FinalKick final_kick() {
        return {particles(), net(), acceleration.data(), 0.01, ledger.data()};
    }

    template <bool plain> Advance<plain> advance(const Step& pass) {
        return {particles(), net(), tag.data(), Wrapper(box), pass, ledger.data()};
    }

    template <class Law> SumOwnPairs<Law> pairs(const Law& law, bool with_virial) {
        return {law,
                sites.data(),
                position.data(),
                2,
                {head.data(), count.data(), list.data(), list.size()},
                torus_of(box),
                {force.data(), torque.data(), with_virial ? virial.data() : nullptr, n}};
    }

    /// Makes a full list on the CPU, with a buffer of 0.4.
    void list_pairs() {
        CellGrid grid;
        Team alone;
        grid.sort({reinterpret_cast<Site*>(position.data()), n, 0, false},
                  CellGrid::Domain::of(torus_of(box)),
                  1.4,
                  alone);
        Buffer<unsigned> found;
        list_near(grid.sorted(), n, 1.4, Partners::all(false), head.data(), count.data(), found);
        list.assign(found.begin(), found.end());
    }

    /// The largest difference in anything that a kernel writes.
    double distance_to(const Arrays& other) const {
        double worst = 0;
        const auto compare = [&](auto member) {
            const auto &mine = this->*member, &theirs = other.*member;
            for (size_t k = 0; k < mine.size() * sizeof(mine[0]); k += sizeof(double)) {
                double a, b;
                std::memcpy(&a, reinterpret_cast<const char*>(mine.data()) + k, sizeof(a));
                std::memcpy(&b, reinterpret_cast<const char*>(theirs.data()) + k, sizeof(b));
                keep_worst(worst, (a - b) / (1 + abs(b)));
            }
        };
        using A = Arrays;
        for (auto member :
             {&A::position, &A::velocity, &A::orientation, &A::angmom, &A::force, &A::torque})
            compare(member);
        compare(&A::acceleration), compare(&A::sites), compare(&A::virial), compare(&A::field);
        for (unsigned i = 0; i < n; ++i)
            keep_worst(worst,
                       abs(image[i].x - other.image[i].x) + abs(image[i].y - other.image[i].y));
        keep_worst(worst, (ledger[0].carry.heat - other.ledger[0].carry.heat) / (1 + n));
        keep_worst(worst, (ledger[0].carry.work - other.ledger[0].carry.work) / (1 + n));
        keep_worst(worst, (history[0].work - other.history[0].work) / (1 + n));
        keep_worst(worst, ledger[0].has_fault != other.ledger[0].has_fault);
        return worst;
    }
};

} // namespace spinvel
