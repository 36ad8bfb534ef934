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

Exclusions ListSecrets::exclusions(NeighborList& list, const Roster& roster) {
    // A list leaves this to its next build, which may never come.
    bool& has_new_particles = list.*&ListSecrets::m_n_particles_changed;
    bool& has_new_bonds = list.*&ListSecrets::m_topology_changed;
    if (has_new_particles || has_new_bonds) {
        list.setExclusions(list.getExclusions());
        has_new_particles = has_new_bonds = false;
    }

    Exclusions found;
    if (list.getExclusionsSet()) {
        const ArrayHandle<unsigned> count(list.*&ListSecrets::m_n_ex_tag, host, access_mode::read);
        const ArrayHandle<unsigned> all(list.*&ListSecrets::m_ex_list_tag, host, access_mode::read);
        const hoomd::Index2D place = list.*&ListSecrets::m_ex_list_indexer_tag;
        found.first.push_back(0);
        for (unsigned id = 0; id < roster.size(); ++id) {
            const unsigned tag = roster.tag_of(id);
            for (unsigned k = 0; k < count.data[tag]; ++k)
                found.partners.push_back(all.data[place(tag, k)]);
            found.first.push_back(unsigned(found.partners.size()));
        }
    }
    found.by_body = list.getFilterBody();
    return found;
}

} // namespace spinvel
