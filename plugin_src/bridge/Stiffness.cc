#include "Stiffness.h"

#include <algorithm>

namespace spinvel {

namespace {

/// The curvature of an energy along the displacements of one coordinate of all particles.
struct Curvature {
    double mass, moved, moved_squared, pushed, work;

    void add(double its_mass, double displacement, double change_of_force) {
        mass += its_mass;
        moved += its_mass * displacement;
        moved_squared += its_mass * displacement * displacement;
        pushed += change_of_force;
        work += change_of_force * displacement;
    }

    // Both leave out the common motion, such as the drift of a flock.
    double restoring() const { return pushed * moved / mass - work; }
    double spread() const { return moved_squared - moved * moved / mass; }
};

/// Displacements below 1e-7 are those of a frozen state, and may be round-off.
double squared_frequency(double restoring, double spread, double mass) {
    return spread > 1e-14 * mass ? restoring / spread : 0;
}

} // namespace

std::vector<StiffnessProbe::Row> StiffnessProbe::read(hoomd::ParticleData& data,
                                                      hoomd::ParticleGroup& group) {
    constexpr unsigned enough = 4096; // for a mean, so that a large system pays nothing
    const GroupAccess access(group, data, host);
    const ParticleAccess particles(data, host, access_mode::read);
    const NetForceAccess net(data, host);
    const ArrayHandle<unsigned> tag(data.getTags(), host, access_mode::read);
    const Members members = access.members();
    const unsigned one_in = 1 + group.getNumMembersGlobal() / enough;

    std::vector<Row> rows;
    for (unsigned k = 0; k < members.size; ++k) {
        const Consecutive i{members.index ? members.index[k] : k};
        const unsigned own = tag.data[i.first], scrambled = own * 0x9e3779b9 >> 8;
        if (scrambled % one_in == 0)
            rows.push_back(
                {own, Loaded<double>(particles.arrays(), i).particle, net.arrays().on<double>(i)});
    }
    std::sort(rows.begin(), rows.end(), [](const Row& a, const Row& b) { return a.tag < b.tag; });
    return rows;
}

void StiffnessProbe::note(hoomd::SystemDefinition& sysdef, hoomd::ParticleGroup& group) {
    m_noted = read(*sysdef.getParticleData(), group);
}

Stiffness StiffnessProbe::measure(hoomd::SystemDefinition& sysdef, hoomd::ParticleGroup& group) {
    hoomd::ParticleData& data = *sysdef.getParticleData();
    const Torus box = torus_of(data.getGlobalBox());
    const std::vector<Row> noted = std::exchange(m_noted, {});
    struct Sums {
        Curvature x, y, angle;
        double count, inverse_inertia, inverse_mass_and_inertia;
    } sums{};

    auto before = noted.begin();
    for (const auto& [tag, p, push] : read(data, group)) {
        sums.count += 1;
        sums.inverse_inertia += p.inverse_inertia;
        sums.inverse_mass_and_inertia += p.inverse_mass * p.inverse_inertia;
        while (before != noted.end() && before->tag < tag)
            ++before;
        if (before == noted.end() || before->tag != tag) // it has come from another rank
            continue;
        const Vector moved = box.minimum_image(p.r - before->particle.r);
        const Vector s = p.orientation.spin(), old_s = before->particle.orientation.spin();
        const double turned = std::atan2(cross(old_s, s), dot(old_s, s));
        sums.x.add(p.mass, moved.x, push.force.x - before->push.force.x);
        sums.y.add(p.mass, moved.y, push.force.y - before->push.force.y);
        sums.angle.add(p.inertia, turned, push.torque - before->push.torque);
    }

    using Numbers = std::array<double, sizeof(Sums) / sizeof(double)>;
    const auto [x, y, angle, count, inverse_inertia, inverse_mass_and_inertia]
        = __builtin_bit_cast(Sums, across_ranks(sysdef, __builtin_bit_cast(Numbers, sums)));
    return {squared_frequency(x.restoring() + y.restoring(), x.spread() + y.spread(), x.mass),
            squared_frequency(angle.restoring(), angle.spread(), angle.mass),
            inverse_inertia / max(count, 1.0),
            inverse_mass_and_inertia / max(count, 1.0)};
}

} // namespace spinvel
