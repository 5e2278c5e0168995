// Regression and clocks.
#include "phcore/regression.hpp"

#include "common.hpp"

namespace phcore::bindings {

void bind_regression(py::module_& module) {
  py::enum_<ClockKind>(module, "ClockKind")
      .value("none", ClockKind::none)
      .value("weibull", ClockKind::weibull)
      .value("pareto", ClockKind::pareto)
      .value("log_normal", ClockKind::log_normal)
      .value("log_logistic", ClockKind::log_logistic)
      .value("gompertz", ClockKind::gompertz);
  py::class_<Clock>(module, "Clock")
      .def_readwrite("kind", &Clock::kind)
      .def_readwrite("shape", &Clock::shape)
      .def_readwrite("scale", &Clock::scale);
  py::class_<Cases>(module, "Cases").def(py::init<Vector, Vector, Vector, Vector, Matrix>());
  py::class_<RegressionOptions, FitOptions>(module, "RegressionOptions")
      .def(py::init<>())
      .def_readonly("clock", &RegressionOptions::clock)
      .def_readwrite("coefficients", &RegressionOptions::coefficients)
      .def_readwrite("with_uncertainty", &RegressionOptions::with_uncertainty);
  py::class_<Uncertainty>(module, "Uncertainty")
      .def_readonly("coefficients", &Uncertainty::coefficients)
      .def_readonly("covariance", &Uncertainty::covariance)
      .def_readonly("log_times", &Uncertainty::log_times)
      .def_readonly("levels", &Uncertainty::levels)
      .def_readonly("level_errors", &Uncertainty::level_errors)
      .def_readonly("level_slopes", &Uncertainty::level_slopes);
  py::class_<Regression, ChosenFit>(module, "Regression")
      .def_readonly("clock", &Regression::clock)
      .def_readonly("coefficients", &Regression::coefficients)
      .def_readonly("centre", &Regression::centre)
      .def_readonly("uncertainties", &Regression::uncertainties);
  module.def("regress", releasing(regress));
  module.def("fit_on_clock", releasing(fit_on_clock));
  module.def("choose_regression", releasing(choose_regression));
  module.def("with_ties_read", releasing(with_ties_read));
  module.def("loglik_of_laws", releasing(loglik_of_laws));
}

}  // namespace phcore::bindings
