#include "Transfer.h"

#include "kernels/Advance.h"

namespace spinvel {

static constexpr auto host = access_location::host;

void load(Engine& engine, const Setup& setup, hoomd::ParticleData& data) {
    const unsigned n_tags = data.getMaximumTag() + 1;
    const ParticleAccess particles(data, host, access_mode::read);
    const ArrayHandle<unsigned> tag(data.getTags(), host, access_mode::read);
    const ParticleArrays arrays = particles.arrays();
    engine.load(setup, data.getN(), n_tags, [&](unsigned i, Traits& traits) {
        const Loaded<double> state(arrays, Consecutive{i});
        const Particle<double, Rotor>& p = state.particle;
        traits = {p.mass, p.inertia, unsigned(hoomd::__scalar_as_int(state.position.w))};
        return Passenger{p.r, p.v, {p.orientation.spin(), 0}, p.L, tag.data[i]};
    });
}

void unload(Engine& engine, hoomd::ParticleData& data) {
    const ParticleAccess particles(data, host, access_mode::readwrite);
    const ArrayHandle<unsigned> index_of(data.getRTags(), host, access_mode::read);
    const ParticleArrays arrays = particles.arrays();
    const Torus box = torus_of(data.getGlobalBox());
    const Wrapper wrap(data.getGlobalBox());
    const auto expect = [&](unsigned tag) {
        const unsigned i = index_of.data[tag];
        for (const Scalar4* array :
             {arrays.position, arrays.velocity, arrays.orientation, arrays.angmom})
            __builtin_prefetch(array + i, 1);
        __builtin_prefetch(arrays.image + i, 1);
    };
    const auto put = [&](const Passenger& moved, const Engine::Crossings& crossings) {
        const Consecutive index{index_of.data[moved.tag]};
        Loaded<double> state(arrays, index);
        Particle<double, Rotor>& p = state.particle;
        const double up = std::floor(moved.r.y * box.inverse_Ly + 0.5);
        const double across = std::floor((moved.r.x - wrap.xy * moved.r.y) * box.inverse_Lx + 0.5);
        p.r = moved.r - Vector{across * box.Lx + up * box.shear, up * box.Ly};
        p.v = moved.v;
        p.orientation = p.orientation.followed(moved.orientation);
        p.L = moved.L;
        state.store_momenta(arrays, index);
        state.store_coordinates(arrays, index);
        arrays.image[index.first].x += crossings[0] + int(across);
        arrays.image[index.first].y += crossings[1] + int(up);
        wrap(arrays, index, p.r);
    };
    engine.unload(put, expect);
}

} // namespace spinvel
