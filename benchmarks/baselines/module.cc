#include <pybind11/stl.h>

#include "GenericExchange.h"
#include "RungeKutta.h"

PYBIND11_MODULE(_baselines, m) {
    hoomd::md::detail::export_AnisoPotentialPair<GenericExchange>(m, "GenericExchange");
    pybind11::class_<RungeKutta>(m, "RungeKutta")
        .def(pybind11::init<RungeKutta::State, double, double, double>())
        .def("run", &RungeKutta::run)
        .def("energy_per_particle", &RungeKutta::energy_per_particle);
}
