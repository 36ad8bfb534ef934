// The memory behind the arrays of the fused step on a grid.
#pragma once

#include "bridge/Access.h"
#include "gpu/GridArrays.h"

namespace spinvel {

class GridStorage {
  public:
    explicit GridStorage(Device device)
        : m_site(1, device), m_motion(1, device), m_inverse(1, device), m_force(1, device),
          m_tag(1, device) {}

    void make_room(size_t n) {
        reserve(m_site, n), reserve(m_motion, n), reserve(m_inverse, n);
        reserve(m_force, n), reserve(m_tag, n);
    }

    /// Only kernels touch these arrays, so they stay where they are without a handle.
    GridArrays at(access_location::Enum where) const {
        const auto address = [&](const auto& array) {
            return ArrayHandle(array, where, access_mode::readwrite).data;
        };
        return {address(m_site),
                address(m_motion),
                address(m_inverse),
                address(m_force),
                address(m_tag)};
    }

    void clear_forces(access_location::Enum where) const {
        const ArrayHandle<Force> held(m_force, where, access_mode::overwrite);
        m_force.zeroFill();
    }

  private:
    hoomd::GPUArray<Site> m_site;
    hoomd::GPUArray<Motion> m_motion;
    hoomd::GPUArray<Inverses> m_inverse;
    hoomd::GPUArray<Force> m_force;
    hoomd::GPUArray<unsigned> m_tag;
};

} // namespace spinvel
