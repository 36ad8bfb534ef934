// The operations that work on a gathered copy of the system: the Monte Carlo moves of the spins,
// and the response to a twist. They run on the host, whatever the device.
#pragma once

#include "bridge/Access.h"

namespace spinvel {

void export_SpinMoves(py::module& m);

} // namespace spinvel
