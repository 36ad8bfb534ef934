// Memory that HOOMD holds and, in one process on the CPU, never uses.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include "Access.h"

namespace spinvel {

/// HOOMD keeps a second copy of each array, to sort into on a GPU and to migrate into under MPI.
/// They take about as much as the whole engine. Their pages go back to the system here, which
/// supplies new ones if they are ever touched.
inline void give_back_spare_pages(const hoomd::ParticleData& data) {
    const auto give_back = [](const auto& array) {
        const ArrayHandle spare(array, host, access_mode::overwrite);
        void* first = spare.data;
        size_t bytes = array.getNumElements() * sizeof(*spare.data);
        const size_t page = size_t(sysconf(_SC_PAGESIZE));
        if (std::align(page, page, first, bytes))
            madvise(first, bytes - bytes % page, MADV_DONTNEED);
    };
    const auto give_back_all = [&](const auto&... arrays) { (give_back(arrays), ...); };
    give_back_all(data.getAltPositions(), data.getAltVelocities(), data.getAltAccelerations());
    give_back_all(data.getAltOrientationArray(), data.getAltAngularMomentumArray());
    give_back_all(data.getAltMomentsOfInertiaArray(), data.getAltCharges(), data.getAltDiameters());
    give_back_all(data.getAltImages(), data.getAltBodies(), data.getAltTags());
    give_back_all(data.getAltNetForce(), data.getAltNetTorqueArray(), data.getAltNetVirial());
}

} // namespace spinvel
