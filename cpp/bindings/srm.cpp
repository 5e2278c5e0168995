// Fits of fault data.
#include "phcore/srm.hpp"

#include "common.hpp"

namespace phcore::bindings {

void bind_srm(py::module_& module) {
  py::class_<FaultFitOptions, FitOptions>(module, "FaultFitOptions")
      .def(py::init<>())
      .def_readwrite("omega", &FaultFitOptions::omega)
      .def_readwrite("fix_omega", &FaultFitOptions::fix_omega);
  py::class_<FaultFit, Fit>(module, "FaultFit").def_readonly("omega", &FaultFit::omega);
  module.def("fit_faults", releasing(fit_faults));
  module.def("fault_loglik", releasing(fault_loglik));
}

}  // namespace phcore::bindings
