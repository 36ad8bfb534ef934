// The ids by which the engine knows a rank's particles.
#pragma once

#include <algorithm>

#include "Access.h"

namespace spinvel {

/// An id outlasts a sort of the particles. In one process it is the tag. On several ranks, ids
/// count a rank's own particles, so that no array of ours grows with the whole system.
class Roster {
  public:
    explicit Roster(const Definition& sysdef)
        : m_data(*sysdef->getParticleData()), m_is_split(sysdef->isDomainDecomposed()) {}

    /// Gives out new ids, unless this rank has the same particles as before. Returns whether it
    /// did.
    bool update() {
        if (!m_is_split || has_same_particles())
            return false;
        const ArrayHandle<unsigned> tag(m_data.getTags(), host, access_mode::read);
        m_tags.assign(tag.data, tag.data + m_data.getN());
        return true;
    }

    /// All ids are below it.
    unsigned size() const {
        return unsigned(m_is_split ? m_tags.size() : m_data.getRTags().size());
    }

    unsigned tag_of(unsigned id) const { return m_is_split ? m_tags[id] : id; }

    /// In the present order of HOOMD's arrays.
    std::vector<unsigned> ids() const {
        if (!m_is_split) {
            const ArrayHandle<unsigned> tag(m_data.getTags(), host, access_mode::read);
            return {tag.data, tag.data + m_data.getN()};
        }
        const ArrayHandle<unsigned> index_of(m_data.getRTags(), host, access_mode::read);
        std::vector<unsigned> found(m_tags.size());
        for (unsigned id = 0; id < m_tags.size(); ++id)
            found[index_of.data[m_tags[id]]] = id;
        return found;
    }

  private:
    bool has_same_particles() const {
        const size_t n = m_data.getN(), n_tags = m_data.getRTags().size();
        const ArrayHandle<unsigned> index_of(m_data.getRTags(), host, access_mode::read);
        const auto is_here = [&](unsigned tag) { return tag < n_tags && index_of.data[tag] < n; };
        return m_tags.size() == n && std::all_of(m_tags.begin(), m_tags.end(), is_here);
    }

    hoomd::ParticleData& m_data;
    bool m_is_split;
    std::vector<unsigned> m_tags; ///< by id
};

} // namespace spinvel
