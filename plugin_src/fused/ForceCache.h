// How HOOMD remembers that a force has been computed.
#pragma once

#include <hoomd/ForceCompute.h>

namespace spinvel {

/// A derived class may name protected members, and a pointer to one works on any force.
struct ForceCache : hoomd::ForceCompute {
    /// Whether its forces are those of a step, with or without virials.
    static bool holds(const ForceCompute& force, uint64_t timestep) {
        return !(force.*&ForceCache::peekCompute)(timestep)
               && !(force.*&ForceCache::m_particles_sorted);
    }

    /// What was asked for when it was computed.
    static hoomd::PDataFlags flags(const ForceCompute& force) {
        return force.*&ForceCache::m_computed_flags;
    }

    /// After a sort, HOOMD itself does not note that it has computed a force.
    static void mark_computed(ForceCompute& force, uint64_t timestep, hoomd::PDataFlags asked_for) {
        force.*& ForceCache::m_last_computed = timestep;
        force.*& ForceCache::m_first_compute = false;
        force.*& ForceCache::m_particles_sorted = false;
        force.*& ForceCache::m_computed_flags = asked_for;
    }

    static void forget(ForceCompute& force) { force.*& ForceCache::m_first_compute = true; }
};

} // namespace spinvel
