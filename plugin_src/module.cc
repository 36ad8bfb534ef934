#include "Anneal.h"
#include "Cell2D.h"
#include "FieldForces.h"
#include "SetMomentum.h"
#include "SpinExchange.h"
#include "SpinTable.h"
#include "SpinThermodynamics.h"
#include "SpinVelocityLangevin.h"
#include "gpu/HostGrid.h"

#ifdef ENABLE_MPI
#include "SplitCell2D.h"
#endif
#ifdef ENABLE_HIP
#include "gpu/DeviceGrid.h"
#endif

namespace spinvel {

template <class Runner> void export_operations(py::module& m, const std::string& suffix) {
    export_SpinVelocity<Runner>(m, suffix);
    export_SpinVelocityLangevin<Runner>(m, suffix);
    export_SpinExchange<Runner>(m, suffix);
    export_SpinTable<Runner>(m, suffix);
    export_FieldForces<Runner>(m, suffix);
    export_SpinThermodynamics<Runner>(m, suffix);
    export_Anneal<Runner>(m, suffix);
    export_SetMomentum<Runner>(m, suffix);
}

PYBIND11_MODULE(_spinvel, m) {
    export_Coupling(m);
    export_Cell2D(m);
#ifdef ENABLE_MPI
    export_SplitCell2D(m);
#endif
    export_operations<HostRunner>(m, "");
    export_operations<GridRunner<HostGrid>>(m, "HostGrid");
#ifdef ENABLE_HIP
    export_operations<GridRunner<DeviceGrid>>(m, "GPU");
#endif

    m.def("available_isas", &available_isas);
    m.def("select_isa", &select_isa);
    m.def("selected_isa", [] { return available_isas()[size_t(selected_isa())]; });
    m.def("reduction_count", [] { return reduction_count; });
}

} // namespace spinvel
