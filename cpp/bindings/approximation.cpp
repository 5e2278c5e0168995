// Densities, and the models nearest to them.
#include "common.hpp"
#include "phcore/approximate.hpp"

namespace phcore::bindings {
namespace {

// The function must outlive the result, which is called without the GIL.
std::function<Vector(Values)> calling(py::handle function) {
  if (function.is_none()) return {};
  return [function](Values x) {
    return with_gil([&] { return function(Vector(x.begin(), x.end())).cast<Vector>(); });
  };
}

}  // namespace

void bind_approximation(py::module_& module) {
  py::class_<Density>(module, "Density")
      .def(py::init([](py::handle pdf, py::handle cdf) {
             Density density;
             density.pdf = calling(pdf);
             density.cdf = calling(cdf);
             return density;
           }),
           py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def_readwrite("low", &Density::low)
      .def_readwrite("high", &Density::high)
      .def_readwrite("landmarks", &Density::landmarks);
  py::enum_<Distance>(module, "Distance").value("kl", Distance::kl).value("l1", Distance::l1);
  py::class_<ApproximationOptions, FitOptions>(module, "ApproximationOptions")
      .def(py::init<>())
      .def_readwrite("distance", &ApproximationOptions::distance)
      .def_readwrite("grid", &ApproximationOptions::grid);
  py::class_<Approximation, Fit>(module, "Approximation")
      .def_readonly("nodes", &Approximation::nodes)
      .def_readonly("kl", &Approximation::kl)
      .def_readonly("l1", &Approximation::l1)
      .def_readonly("has_mean", &Approximation::has_mean)
      .def_readonly("has_variance", &Approximation::has_variance);
  using Call = Approximation (*)(const Density&, const ApproximationOptions&);
  module.def("approximate", releasing(static_cast<Call>(approximate)));
  module.def("typical_time", releasing(typical_time));
}

}  // namespace phcore::bindings
