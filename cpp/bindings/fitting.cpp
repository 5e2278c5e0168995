// Options, fits and their summaries.
#include "common.hpp"
#include "phcore/fit.hpp"

namespace phcore::bindings {
namespace {

void bind_ascent(py::module_& module) {
  py::enum_<Method>(module, "Method").value("auto", Method::automatic).value("em", Method::em);
  py::enum_<StopReason>(module, "StopReason")
      .value("converged", StopReason::converged)
      .value("iteration_cap", StopReason::iteration_cap)
      .value("not_finite", StopReason::not_finite);
  py::class_<AscentOptions>(module, "AscentOptions")
      .def(py::init<>())
      .def_readwrite("method", &AscentOptions::method)
      .def_readwrite("max_iter", &AscentOptions::max_iter)
      .def_readwrite("tol", &AscentOptions::tol)
      .def_readwrite("seed", &AscentOptions::seed)
      .def_readwrite("threads", &AscentOptions::threads)
      .def("report_to", [](AscentOptions& options, const py::function& report) {
        // Shared, so that copies made without the GIL leave Python's counts alone.
        options.progress = [held = std::make_shared<py::function>(report)](const Progress& now) {
          with_gil([&] { (*held)(now.evaluations, now.loglik); });
        };
      });
  py::class_<AscentSummary>(module, "AscentSummary")
      .def_readonly("stop_reason", &AscentSummary::stop_reason)
      .def_readonly("trace", &AscentSummary::trace)
      .def_readonly("evaluations", &AscentSummary::evaluations);
}

}  // namespace

void bind_fitting(py::module_& module) {
  bind_ascent(module);
  py::enum_<Family>(module, "Family")
      .value("cf1", Family::cf1)
      .value("general", Family::general)
      .value("coxian", Family::coxian)
      .value("hyper_erlang", Family::hyper_erlang)
      .value("hyperexponential", Family::hyperexponential)
      .value("hypoexponential", Family::hypoexponential)
      .value("erlang", Family::erlang);
  py::class_<FitOptions, AscentOptions>(module, "FitOptions")
      .def(py::init<>())
      .def_readwrite("family", &FitOptions::family)
      .def_readwrite("order", &FitOptions::order)
      .def_readwrite("start", &FitOptions::start)
      .def_readwrite("pattern", &FitOptions::pattern);
  py::class_<Fit>(module, "Fit")
      .def_readonly("model", &Fit::model)
      .def_readonly("loglik", &Fit::loglik)
      .def_readonly("summary", &Fit::summary);
  module.def("fit", releasing(fit));
  module.def("em_step", releasing(em_step));
}

}  // namespace phcore::bindings
