// Generators, their exponentials, and the phase-type distribution.
#include "common.hpp"
#include "phcore/canonical.hpp"
#include "phcore/linalg.hpp"
#include "phcore/lookup.hpp"
#include "phcore/phase_type.hpp"

namespace phcore::bindings {

void bind_distributions(py::module_& module) {
  py::class_<Generator>(module, "Generator")
      .def(py::init<const SparseMatrix&>())
      .def(py::init<const Matrix&>())
      .def_static("from_parts", Generator::from_parts)
      .def_static("bidiagonal", Generator::bidiagonal)
      .def_readonly("jumps", &Generator::jumps)
      .def_readonly("exits", &Generator::exits)
      .def_readonly("rates", &Generator::rates)
      .def("is_bidiagonal", &Generator::is_bidiagonal)
      .def("dense", &Generator::dense);
  module.def("expm_action", releasing(expm_action));
  module.def("convolution_integral", releasing(convolution_integral));

  py::enum_<Function>(module, "Function")
      .value("pdf", Function::pdf)
      .value("cdf", Function::cdf)
      .value("sf", Function::sf)
      .value("log_pdf", Function::log_pdf)
      .value("log_cdf", Function::log_cdf)
      .value("log_sf", Function::log_sf)
      .value("hazard", Function::hazard);
  py::enum_<Tail>(module, "Tail").value("lower", Tail::lower).value("upper", Tail::upper);

  bind_model<PhaseType>(module, "PhaseType")
      .def(py::init<Vector, Generator>())
      .def_static("cf1", PhaseType::cf1)
      .def_property_readonly("generator", &PhaseType::generator)
      .def("standard_deviation", releasing(&PhaseType::standard_deviation));
  // These keep the GIL, which guards the tables; a call is short.
  py::class_<Lookup>(module, "Lookup")
      .def(py::init<PhaseType>())
      .def("evaluate", &Lookup::evaluate)
      .def("quantile", &Lookup::quantile)
      .def("draw", &Lookup::draw);
  module.def("canonical_form_1", releasing(canonical_form_1));
  module.def("canonical_form_3", releasing(canonical_form_3));
}

}  // namespace phcore::bindings
