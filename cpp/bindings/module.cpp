// The private module phcore._core.
#include "common.hpp"
#include "phcore/simd.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace phcore;
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const InputError& error) {
      py::set_error(py::module_::import("phcore.errors").attr("InputError"), error.what());
    }
  });
  module.def("available_instruction_sets", available_instruction_sets);
  module.def("instruction_set", instruction_set);
  module.def("use_instruction_set", use_instruction_set);
  module.def("usable_cores", usable_cores);

  bindings::bind_distributions(module);
  bindings::bind_data(module);
  bindings::bind_text(module);
  bindings::bind_fitting(module);
  bindings::bind_choice(module);
  bindings::bind_regression(module);
  bindings::bind_approximation(module);
  bindings::bind_pieces(module);
  bindings::bind_srm(module);
  bindings::bind_markov(module);
  bindings::bind_trees(module);
  bindings::bind_nets(module);
  bindings::bind_hidden(module);
  bindings::bind_online(module);
}
