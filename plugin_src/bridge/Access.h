// Scoped access to HOOMD's arrays, wherever a runner needs them.
#pragma once

#include <hoomd/ParticleGroup.h>
#include <hoomd/SystemDefinition.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "Ranks.h"
#include "kernels/Measure.h"

namespace spinvel {

namespace py = pybind11;
using hoomd::access_location;
using hoomd::access_mode;
using hoomd::ArrayHandle;
constexpr auto host = access_location::host;
using Definition = std::shared_ptr<hoomd::SystemDefinition>;
using Group = std::shared_ptr<hoomd::ParticleGroup>;
using Components = std::pair<double, double>; ///< a Vector, as a Python tuple

inline Components to_components(const Vector& a) { return {a.x, a.y}; }
inline Vector to_vector(const Components& a) { return {a.first, a.second}; }

class ParticleAccess {
  public:
    ParticleAccess(hoomd::ParticleData& data, access_location::Enum where, access_mode::Enum mode)
        : m_position(data.getPositions(), where, mode),
          m_velocity(data.getVelocities(), where, mode),
          m_orientation(data.getOrientationArray(), where, mode),
          m_angmom(data.getAngularMomentumArray(), where, mode),
          m_inertia(data.getMomentsOfInertiaArray(), where, access_mode::read),
          m_image(data.getImages(), where, mode) {}

    ParticleArrays arrays() const {
        return {m_position.data,
                m_velocity.data,
                m_orientation.data,
                m_angmom.data,
                m_inertia.data,
                m_image.data};
    }

  private:
    ArrayHandle<Scalar4> m_position, m_velocity, m_orientation, m_angmom;
    ArrayHandle<Scalar3> m_inertia;
    ArrayHandle<int3> m_image;
};

class NetForceAccess {
  public:
    NetForceAccess(hoomd::ParticleData& data, access_location::Enum where)
        : m_force(data.getNetForce(), where, access_mode::read),
          m_torque(data.getNetTorqueArray(), where, access_mode::read) {}

    NetForces arrays() const { return {m_force.data, m_torque.data}; }

  private:
    ArrayHandle<Scalar4> m_force, m_torque;
};

/// A group may rebuild itself here, which reads particle arrays: take this access first.
class GroupAccess {
  public:
    GroupAccess(hoomd::ParticleGroup& group, hoomd::ParticleData& data, access_location::Enum where)
        : m_size(group.getNumMembers()), m_everyone(m_size == data.getN()),
          m_index(group.getIndexArray(), where, access_mode::read) {}

    Members members() const { return {m_everyone ? nullptr : m_index.data, m_size}; }

  private:
    unsigned m_size;
    bool m_everyone;
    ArrayHandle<unsigned> m_index;
};

inline Members local_particles(const hoomd::ParticleData& data) { return {nullptr, data.getN()}; }

/// HOOMD's arrays of Scalar4, for the code that does not know HOOMD.
inline Record<double>* as_records(Scalar4* array) {
    return reinterpret_cast<Record<double>*>(array);
}

inline void require_two_dimensions(const hoomd::SystemDefinition& sysdef) {
    if (sysdef.getNDimensions() != 2)
        throw std::invalid_argument(
            "hoomd_spinvel is two-dimensional, but the box is 3D. Give it Lz = 0, as in "
            "snapshot.configuration.box = [Lx, Ly, 0, xy, 0, 0].");
}

} // namespace spinvel
