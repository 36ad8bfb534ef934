// HOOMD's sum of all forces, for whoever reads it between two fused steps.
#pragma once

#include <hoomd/md/IntegratorTwoStep.h>

#include "bridge/Access.h"

namespace spinvel {

/// Does what the integrator's `computeNetForce` does in one process without constraints, but for
/// the virials, on which that spends most of its time.
inline void
sum_net_forces(hoomd::md::IntegratorTwoStep& integrator, hoomd::ParticleData& data, uint64_t step) {
    const auto& forces = integrator.getForces();
    if (forces.empty())
        return integrator.computeNetForce(step);

    for (const auto& force : forces)
        force->compute(step);
    const auto add = [&](const hoomd::GPUArray<Scalar4>& net,
                         const hoomd::GPUArray<Scalar4>& part,
                         bool is_first) {
        const ArrayHandle<Scalar4> sum(net, host, access_mode::readwrite);
        const ArrayHandle<Scalar4> more(part, host, access_mode::read);
        const auto plus = [](const Scalar4& a, const Scalar4& b) {
            return Scalar4{a.x + b.x, a.y + b.y, a.z + b.z, a.w + b.w};
        };
        if (is_first)
            std::copy_n(more.data, data.getN(), sum.data);
        else
            std::transform(more.data, more.data + data.getN(), sum.data, sum.data, plus);
    };
    double external_energy = 0;
    for (size_t k = 0; k < forces.size(); ++k) {
        add(data.getNetForce(), forces[k]->getForceArray(), k == 0);
        add(data.getNetTorqueArray(), forces[k]->getTorqueArray(), k == 0);
        external_energy += forces[k]->getExternalEnergy();
    }
    data.setExternalEnergy(external_energy);
}

} // namespace spinvel
