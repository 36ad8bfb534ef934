// The order in which sums over particles are taken.
#pragma once

#include <optional>

#include "Access.h"

namespace spinvel {

/// In one process on the CPU, it is that of the tags. So no bit of a sum depends on how HOOMD has
/// sorted the particles. A group may rebuild itself here, which reads particle arrays: make this
/// first.
template <class Runner> class OrderOfSums {
  public:
    /// The group may be null, for everyone.
    OrderOfSums(hoomd::SystemDefinition& sysdef, hoomd::ParticleGroup* group) {
        hoomd::ParticleData& data = *sysdef.getParticleData();
        m_members = local_particles(data);
        if (group)
            m_members = m_group.emplace(*group, data, Runner::location).members();
        if (!Runner::on_grid && !sysdef.isDomainDecomposed())
            sort_by_tag(data);
    }

    Members members() const { return m_members; }

  private:
    void sort_by_tag(hoomd::ParticleData& data) {
        const unsigned n_tags = unsigned(data.getRTags().size());
        const unsigned* const index_of
            = m_index_of.emplace(data.getRTags(), host, access_mode::read).data;
        if (m_members.size == n_tags) {
            m_members.index = index_of;
            return;
        }
        std::vector<bool> is_member(data.getN());
        for (unsigned k = 0; k < m_members.size; ++k)
            is_member[m_members.index ? m_members.index[k] : k] = true;
        std::copy_if(index_of, index_of + n_tags, std::back_inserter(m_indices), [&](unsigned i) {
            return i != hoomd::NOT_LOCAL && is_member[i];
        });
        m_members.index = m_indices.data();
    }

    Members m_members;
    std::optional<GroupAccess> m_group;
    std::optional<ArrayHandle<unsigned>> m_index_of;
    std::vector<unsigned> m_indices;
};

} // namespace spinvel
