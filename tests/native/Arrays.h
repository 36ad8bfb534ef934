// A fluid in HOOMD's layout, in memory that both the host and a GPU can reach.
#pragma once

#include <numeric>

#include "Fluid.h"
#include "Memory.h"
#include "kernels/All.h"
#include "simd/Dispatch.h"

namespace spinvel {

struct Arrays {
    static constexpr double buffer = 0.3; ///< of the list

    unsigned n;
    hoomd::BoxDim box;
    Array<Scalar4> position, velocity, orientation, angmom, force, torque;
    Array<Scalar3> inertia, acceleration;
    Array<int3> image;
    Array<unsigned> tag, body, every_other, count, list;
    Array<size_t> head;
    Array<Site> sites;
    Array<double> virial;
    Array<MethodState> method_state{MethodState{}};
    Array<FieldHistory> history{FieldHistory{}};
    Array<Vector> field{Vector{0.3, -0.2}}, fields;
    Array<Wall> walls{Wall{{0, 1}, {0.6, 0.8}, 0}, Wall{{0.5, 0}, {0, 0}, -1.2}};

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
            fields.push_back(p.v);
            if (p.tag % 2 == 0)
                every_other.push_back(p.tag);
        }
        std::iota(virial.begin(), virial.end(), 0.5);
        list_pairs();
    }

    Members members(bool everyone) const {
        return everyone ? Members{nullptr, n} : Members{every_other.data(), (n + 1) / 2};
    }

    /// Of the particles and their forces.
    void reverse() {
        const auto reverse_all = [](auto&... all) { (std::reverse(all.begin(), all.end()), ...); };
        reverse_all(position, velocity, orientation, angmom, inertia, image, tag, force, torque);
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
    FinalKick final_kick(double time = 0.005) {
        return {particles(), net(), acceleration.data(), time, method_state.data()};
    }

    LocalFieldLaw local_field() const { return {fields.data()}; }
    AnchoringLaw anchoring() const { return {walls.data(), 2, 0.7, 1.0, {0.8, 0.6}, false}; }

    template <class Law> ApplySiteLaw<Law> site_law(const Law& law) {
        return {law,
                position.data(),
                orientation.data(),
                tag.data(),
                torus_of(box),
                force.data(),
                torque.data()};
    }

    template <bool plain> Advance<plain> advance(const Step& pass) {
        return {particles(), net(), tag.data(), Wrapper(box), pass, method_state.data()};
    }

    template <class Law> SumOwnPairs<Law> pairs(const Law& law, bool with_virial) {
        return {{law,
                 sites.data(),
                 position.data(),
                 2,
                 {head.data(), count.data(), list.data(), list.size()},
                 torus_of(box)},
                {force.data(), torque.data(), with_virial ? virial.data() : nullptr, n}};
    }

    /// Makes a full list on the CPU.
    void list_pairs() {
        CellGrid grid;
        Team alone;
        grid.sort({reinterpret_cast<Site*>(position.data()), n, 0, false},
                  CellGrid::Domain::of(torus_of(box)),
                  1 + buffer,
                  alone);
        Buffer<unsigned> found;
        list_near(
            grid.sorted(), n, 1 + buffer, Partners::all(false), head.data(), count.data(), found);
        list.assign(found.begin(), found.end());
    }

    /// The largest difference in the particles' state.
    double distance_to_state(const Arrays& other) const {
        using A = Arrays;
        double worst = distance_in(other, &A::position, &A::velocity, &A::orientation, &A::angmom);
        for (unsigned i = 0; i < n; ++i)
            keep_worst(worst,
                       abs(image[i].x - other.image[i].x) + abs(image[i].y - other.image[i].y));
        return worst;
    }

    /// The same, in anything that a kernel of HOOMD's loop writes.
    double distance_to(const Arrays& other) const {
        using A = Arrays;
        double worst = distance_to_state(other);
        keep_worst(worst, distance_in(other, &A::force, &A::torque, &A::acceleration));
        keep_worst(worst, distance_in(other, &A::sites, &A::virial, &A::field));
        keep_worst(worst,
                   (method_state[0].carry.heat - other.method_state[0].carry.heat) / (1 + n));
        keep_worst(worst,
                   (method_state[0].carry.work - other.method_state[0].carry.work) / (1 + n));
        keep_worst(worst, (history[0].work - other.history[0].work) / (1 + n));
        keep_worst(worst, method_state[0].has_fault != other.method_state[0].has_fault);
        return worst;
    }

  private:
    /// The members are arrays that hold nothing but doubles.
    template <class... Member> double distance_in(const Arrays& other, Member... member) const {
        double worst = 0;
        const auto compare = [&](const auto& mine, const auto& theirs) {
            for (size_t k = 0; k < mine.size() * sizeof(mine[0]); k += sizeof(double)) {
                double a, b;
                std::memcpy(&a, reinterpret_cast<const char*>(mine.data()) + k, sizeof(a));
                std::memcpy(&b, reinterpret_cast<const char*>(theirs.data()) + k, sizeof(b));
                keep_worst(worst, (a - b) / (1 + abs(b)));
            }
        };
        (compare(this->*member, other.*member), ...);
        return worst;
    }
};

} // namespace spinvel
