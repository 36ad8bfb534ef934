#include <hoomd/System.h>

#include "fused/GridStepper.h"
#include "fused/Integrator.h"
#include "operations/Anneal.h"
#include "operations/Barostat.h"
#include "operations/Cell2D.h"
#include "operations/ExternalField.h"
#include "operations/MeanField.h"
#include "operations/SetMomentum.h"
#include "operations/SiteForce.h"
#include "operations/SpinExchange.h"
#include "operations/SpinMove.h"
#include "operations/SpinTable.h"
#include "operations/SpinThermodynamics.h"
#include "operations/SpinVelocityBrownian.h"

#ifdef ENABLE_MPI
#include "operations/SplitCell2D.h"
#endif
#ifdef ENABLE_HIP
#include "gpu/DeviceGrid.h"
#endif
#ifdef SPINVEL_HOST_GRID
#include "gpu/HostGrid.h"
#include "operations/HostGridList.h"
#endif

namespace spinvel {

template <class Runner> void export_operations(py::module& m, const std::string& suffix) {
    m.def(("StateWatch" + suffix).c_str(),
          [](Definition sysdef, std::shared_ptr<hoomd::System> system) {
              return StateWatch::enroll(std::make_shared<StateWatchOn<Runner>>(sysdef, system));
          });
    export_SpinVelocity<Runner>(m, suffix);
    export_SpinVelocityLangevin<Runner>(m, suffix);
    export_SpinVelocityBrownian<Runner>(m, suffix);
    export_SpinExchange<Runner>(m, suffix);
    export_SpinTable<Runner>(m, suffix);
    export_ExternalField<Runner>(m, suffix);
    export_MeanField<Runner>(m, suffix);
    export_SiteForces<Runner>(m, suffix);
    export_SpinThermodynamics<Runner>(m, suffix);
    export_Anneal<Runner>(m, suffix);
    export_SetMomentum<Runner>(m, suffix);
    export_Barostat<Runner>(m, suffix);
}

template <class Runner> void export_for_grid(py::module& m, const std::string& suffix) {
    export_operations<Runner>(m, suffix);
    m.def(("Integrator" + suffix).c_str(), [](Definition sysdef, double dt) {
        auto stepper = std::make_unique<GridStepper<Runner>>(sysdef->getParticleData());
        return std::make_shared<Integrator>(sysdef, dt, std::move(stepper));
    });
}

PYBIND11_MODULE(_spinvel, m) {
#ifdef SPINVEL_ONLY_ISA
    if (size_t(Isa::SPINVEL_ONLY_ISA) >= available_isas().size())
        throw py::import_error("The demo compiled hoomd_spinvel for another processor. Compile it "
                               "for all of them with `./run spinvel check`.");
#endif
    py::class_<StateWatch, std::shared_ptr<StateWatch>>(m, "Watch");
    export_SpinMethod(m);
    export_SpinForce(m);
    export_Integrator(m);
    export_SpinMoves(m);
    export_Cell2D(m);
#ifdef ENABLE_MPI
    export_SplitCell2D(m);
#endif
    export_operations<HostRunner>(m, "");
#ifdef SPINVEL_HOST_GRID
    export_for_grid<GridRunner<HostGrid>>(m, "HostGrid");
    export_HostGridList(m);
#endif
#ifdef ENABLE_HIP
    export_for_grid<GridRunner<DeviceGrid>>(m, "GPU");
#endif

    m.def("available_isas", &available_isas);
    m.def("select_isa", &select_isa);
    m.def("selected_isa", [] { return available_isas()[size_t(selected_isa())]; });
    m.def("counts", [] {
        using namespace py::literals;
        return py::dict("reductions"_a = counts.reductions,
                        "launches"_a = counts.launches,
                        "waits"_a = counts.waits,
                        "sums"_a = counts.sums,
                        "host_passes"_a = counts.host_passes);
    });
}

} // namespace spinvel
