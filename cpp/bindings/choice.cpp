// The default fit, and the bounds that data set.
#include "phcore/choice.hpp"

#include "common.hpp"
#include "phcore/bounds.hpp"
#include "phcore/turnbull.hpp"

namespace phcore::bindings {

void bind_choice(py::module_& module) {
  py::enum_<LawKind>(module, "LawKind")
      .value("weibull", LawKind::weibull)
      .value("log_normal", LawKind::log_normal)
      .value("gamma", LawKind::gamma);
  py::class_<Law>(module, "Law")
      .def_readonly("kind", &Law::kind)
      .def_readonly("scale", &Law::scale)
      .def_readonly("spread", &Law::spread);
  py::class_<LawFit>(module, "LawFit")
      .def_readonly("law", &LawFit::law)
      .def_readonly("loglik", &LawFit::loglik);
  py::class_<Part>(module, "Part")
      .def(py::init([](double weight, LawKind kind, double scale, double spread, Index phases) {
        return Part{weight, {kind, scale, spread}, phases};
      }))
      .def_readonly("weight", &Part::weight)
      .def_readonly("law", &Part::law)
      .def_readonly("phases", &Part::phases);
  py::class_<Ties>(module, "Ties")
      .def_readonly("step", &Ties::step)
      .def_readonly("irregular", &Ties::irregular);
  py::class_<ChosenFit, Fit>(module, "ChosenFit")
      .def_readonly("parts", &ChosenFit::parts)
      .def_readonly("df", &ChosenFit::df)
      .def_readonly("ties", &ChosenFit::ties)
      .def_readonly("rivals", &ChosenFit::rivals)
      .def_readonly("compared_loglik", &ChosenFit::compared_loglik)
      .def_readonly("lacks_phases", &ChosenFit::lacks_phases);
  module.def("choose", releasing(choose));
  module.def("refit", releasing(refit));
  module.def("least_order", releasing(least_order));

  py::class_<Band>(module, "Band")
      .def_readonly("middle", &Band::middle)
      .def_readonly("low", &Band::low)
      .def_readonly("high", &Band::high);
  py::class_<LifeBounds>(module, "LifeBounds")
      .def(py::init(
          [](const Observations& data) { return released([&] { return LifeBounds(data); }); }))
      .def("survival", releasing(&LifeBounds::survival))
      .def("quantile", releasing(&LifeBounds::quantile))
      .def_property_readonly("first_end", &LifeBounds::first_end)
      .def_property_readonly("last_end", &LifeBounds::last_end);
  module.def("turnbull_masses", releasing(turnbull_masses));
}

}  // namespace phcore::bindings
