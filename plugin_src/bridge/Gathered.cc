#include "Gathered.h"

namespace spinvel {

void Gathered::read(hoomd::SystemDefinition& sysdef, const std::vector<Group>& groups) {
    hoomd::ParticleData& data = *sysdef.getParticleData();
    const unsigned n = data.getNGlobal();
    if (n == 0 || data.getMaximumTag() + 1 != n)
        throw std::runtime_error("The particles' tags have gaps. Set the state from a snapshot.");
    m_rows.assign(n, {});
    ++counts.host_passes;
    {
        const ArrayHandle<Scalar4> r(data.getPositions(), host, access_mode::read);
        const ArrayHandle<Scalar4> v(data.getVelocities(), host, access_mode::read);
        const ArrayHandle<Scalar4> q(data.getOrientationArray(), host, access_mode::read);
        const ArrayHandle<unsigned> tag(data.getTags(), host, access_mode::read);
        for (unsigned i = 0; i < data.getN(); ++i) {
            const Vector s = Rotor<double>(as_records(q.data)[i]).spin();
            const double type = hoomd::__scalar_as_int(r.data[i].w);
            m_rows[tag.data[i]] = {
                r.data[i].x, r.data[i].y, s.x, s.y, v.data[i].x, v.data[i].y, v.data[i].w, type, 0};
        }
    }
    for (const Group& group : groups) {
        const GroupAccess access(*group, data, host);
        const ArrayHandle<unsigned> tag(data.getTags(), host, access_mode::read);
        const Members members = access.members();
        for (unsigned k = 0; k < members.size; ++k)
            m_rows[tag.data[members.index ? members.index[k] : k]].moves = 1;
    }
    // The other ranks add zeros.
    across_ranks(sysdef, &m_rows[0].x, size_t(n) * sizeof(Row) / sizeof(double));

    frozen.sites.resize(n), frozen.spins.resize(n), frozen.types.resize(n);
    frozen.moving.clear();
    mass = 0, mass_flow = {0, 0};
    for (unsigned i = 0; i < n; ++i) {
        const Row& row = m_rows[i];
        frozen.sites[i] = {row.x, row.y, row.cosine, row.sine};
        frozen.spins[i] = {row.cosine, row.sine};
        frozen.types[i] = unsigned(row.type);
        if (row.moves != 0) {
            frozen.moving.push_back(i);
            mass += row.mass, mass_flow = mass_flow + row.mass * Vector{row.vx, row.vy};
        }
        if (!std::isfinite(row.x + row.y + row.cosine + row.vx + row.vy + row.mass))
            throw std::runtime_error(
                "Particle " + std::to_string(i)
                + " has a position, velocity or spin that is NaN or infinite.");
    }
    if (frozen.moving.size() < n)
        for (const Row& row : m_rows)
            frozen.setup.pinned.push_back(row.moves == 0);
    frozen.couplings.find(frozen.setup, frozen.sites, frozen.types);
}

void Gathered::write(hoomd::ParticleData& data, const Vector& velocity_shift) const {
    const ArrayHandle<Scalar4> v(data.getVelocities(), host, access_mode::readwrite);
    const ArrayHandle<Scalar4> q(data.getOrientationArray(), host, access_mode::readwrite);
    const ArrayHandle<Scalar4> angmom(data.getAngularMomentumArray(), host, access_mode::readwrite);
    const ArrayHandle<unsigned> tag(data.getTags(), host, access_mode::read);
    for (unsigned i = 0; i < data.getN(); ++i) {
        if (frozen.setup.is_pinned(tag.data[i]))
            continue;
        v.data[i].x += velocity_shift.x, v.data[i].y += velocity_shift.y;
        const Vector s = frozen.spins[tag.data[i]];
        if (const Site& before = frozen.sites[tag.data[i]];
            s.x != before.cosine || s.y != before.sine) {
            const Rotor<double> old(as_records(q.data)[i]), now = old.followed({s, 0});
            as_records(angmom.data)[i]
                = now.angmom(old.angular_momentum(as_records(angmom.data)[i]));
            as_records(q.data)[i] = now.orientation();
        }
    }
}

} // namespace spinvel
