// HOOMD's sum of all forces, for whoever reads it between two fused steps.
#pragma once

#include <hoomd/md/IntegratorTwoStep.h>

#include "bridge/StateWatch.h"

namespace spinvel {

inline void sum_net_virials(const Forces& forces, hoomd::ParticleData& data) {
    const ArrayHandle<double> sum(data.getNetVirial(), host, access_mode::overwrite);
    for (unsigned component = 0; component < 6; ++component) {
        double* const row = sum.data + component * data.getNetVirial().getPitch();
        std::fill_n(row, data.getN(), 0.0);
        double external = 0;
        for (const auto& force : forces) {
            const ArrayHandle<double> more(force->getVirialArray(), host, access_mode::read);
            const double* const part = more.data + component * force->getVirialArray().getPitch();
            std::transform(part, part + data.getN(), row, row, std::plus());
            external += force->getExternalVirial(component);
        }
        data.setExternalVirial(component, external);
    }
}

/// Does what the integrator's `computeNetForce` does without constraints. But it needs no other
/// rank, and can leave out the virials, on which that spends most of its time.
inline void sum_net_forces(hoomd::md::IntegratorTwoStep& integrator,
                           hoomd::ParticleData& data,
                           uint64_t step,
                           bool with_virials) {
    const Forces& forces = integrator.getForces();
    if (forces.empty())
        return integrator.computeNetForce(step);

    for (const auto& force : forces)
        force->compute(step);
    if (with_virials)
        sum_net_virials(forces, data);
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
