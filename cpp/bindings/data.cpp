// Observations, and what a given model says of them.
#include "common.hpp"
#include "phcore/expectations.hpp"

namespace phcore::bindings {

void bind_data(py::module_& module) {
  py::class_<WeightedTimes>(module, "WeightedTimes")
      .def_readwrite("times", &WeightedTimes::times)
      .def_readwrite("weights", &WeightedTimes::weights);
  py::class_<WeightedIntervals>(module, "WeightedIntervals")
      .def_readwrite("lower", &WeightedIntervals::lower)
      .def_readwrite("upper", &WeightedIntervals::upper)
      .def_readwrite("weights", &WeightedIntervals::weights);
  py::class_<Observations>(module, "Observations")
      .def(py::init<>())
      .def_static("grouped", Observations::grouped)
      .def_readonly("exact", &Observations::exact)
      .def_readonly("censored", &Observations::censored)
      .def_readonly("intervals", &Observations::intervals)
      .def_readonly("entries", &Observations::entries)
      .def_readonly("window", &Observations::window)
      .def_readwrite("constant", &Observations::constant)
      .def_readwrite("zero_below", &Observations::zero_below)
      .def("total_weight", &Observations::total_weight)
      .def("tidy", releasing(&Observations::tidy));
  module.def("condense",
             [](const Observations& data, Index per_octave, Index nodes, double anchor) {
               return released([&] { return condense(data, {per_octave, nodes, anchor}); });
             });
  module.def("loglik", releasing(loglik));

  py::class_<Expectations>(module, "Expectations")
      .def_readonly("loglik", &Expectations::loglik)
      .def_readonly("starts", &Expectations::starts)
      .def_readonly("exits", &Expectations::exits)
      .def_readonly("sojourn", &Expectations::sojourn)
      .def_readonly("jumps", &Expectations::jumps);
  module.def("expectations", releasing(expectations));
  module.def("grouped_expectations_reference", releasing(grouped_expectations_reference));
}

}  // namespace phcore::bindings
