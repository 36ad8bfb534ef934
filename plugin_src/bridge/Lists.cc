#include "Lists.h"

namespace spinvel {

double ListSecrets::build_number(NeighborList& list) {
    static double latest = 0;
    const ArrayHandle<Scalar4> positions(
        list.*&ListSecrets::m_last_pos, host, access_mode::readwrite);
    double& mark = positions.data[0].w;
    if (mark == 0 || list.getN() == 0)
        mark = ++latest;
    return mark;
}

Exclusions ListSecrets::exclusions(NeighborList& list, hoomd::ParticleData& data) {
    // A list leaves this to its next build, which may never come.
    bool& has_new_particles = list.*&ListSecrets::m_n_particles_changed;
    bool& has_new_bonds = list.*&ListSecrets::m_topology_changed;
    if (has_new_particles || has_new_bonds) {
        list.setExclusions(list.getExclusions());
        has_new_particles = has_new_bonds = false;
    }

    Exclusions found;
    const unsigned n_tags = unsigned(data.getRTags().size());
    if (list.getExclusionsSet()) {
        const ArrayHandle<unsigned> count(list.*&ListSecrets::m_n_ex_tag, host, access_mode::read);
        const ArrayHandle<unsigned> all(list.*&ListSecrets::m_ex_list_tag, host, access_mode::read);
        const hoomd::Index2D place = list.*&ListSecrets::m_ex_list_indexer_tag;
        found.first.push_back(0);
        for (unsigned tag = 0; tag < n_tags; ++tag) {
            for (unsigned k = 0; k < count.data[tag]; ++k)
                found.partners.push_back(all.data[place(tag, k)]);
            found.first.push_back(unsigned(found.partners.size()));
        }
    }
    if (list.getFilterBody()) {
        static_assert(Exclusions::no_body == hoomd::NO_BODY);
        const ArrayHandle<unsigned> tag(data.getTags(), host, access_mode::read);
        const ArrayHandle<unsigned> body(data.getBodies(), host, access_mode::read);
        found.body.resize(n_tags, Exclusions::no_body);
        for (unsigned i = 0; i < data.getN(); ++i)
            found.body[tag.data[i]] = body.data[i];
    }
    return found;
}

} // namespace spinvel
