// Hidden Markov chains and Markovian arrival processes.
#include "phcore/hidden.hpp"

#include "common.hpp"

namespace phcore::bindings {
namespace {

using hidden::Mark;
using hidden::Model;
using hidden::Source;
using hidden::Structure;

// python/phcore/hidden/sequences.py describes the same bytes.
static_assert(sizeof(Mark) == 24 && offsetof(Mark, opens) == 1 && offsetof(Mark, time) == 8);

/// `read(begin, end)` returns the bytes of those marks. `refuse(position)` raises the error for an
/// impossible one.
struct Reader {
  Index size;
  py::function read, refuse;

  template <class Action>
  auto run(Action action) const {
    const Source source{size, [this](Index begin, Index end) {
                          return with_gil([&] {
                            const py::array_t<std::uint8_t, py::array::c_style> bytes =
                                read(begin, end);
                            const auto* first = reinterpret_cast<const Mark*>(bytes.data());
                            const auto count = static_cast<Index>(bytes.nbytes()) / sizeof(Mark);
                            return std::vector<Mark>(first, first + count);
                          });
                        }};
    try {
      return released([&] { return action(source); });
    } catch (const hidden::Impossible& impossible) {
      refuse(impossible.position);
      throw;
    }
  }
};

template <class Result>
auto reading(Result (*function)(const Model&, const Source&)) {
  return [function](const Model& model, const Reader& reader) {
    return reader.run([&](const Source& source) { return function(model, source); });
  };
}

}  // namespace

void bind_hidden(py::module_& module) {
  using hidden::Algorithm;
  using hidden::Family;
  py::enum_<Family>(module, "HiddenFamily")
      .value("categorical", Family::categorical)
      .value("erlang", Family::erlang)
      .value("improving", Family::improving)
      .value("discrete_map", Family::discrete_map)
      .value("map", Family::map)
      .value("mmpp", Family::mmpp)
      .value("erlang_map", Family::erlang_map);
  py::enum_<Algorithm>(module, "HiddenAlgorithm")
      .value("forward_backward", Algorithm::forward_backward)
      .value("recursive_smoothing", Algorithm::recursive_smoothing)
      .value("filter", Algorithm::filter);
  py::class_<Structure>(module, "HiddenStructure")
      .def(py::init<Family, Index, Index, std::vector<Index>>())
      .def_readonly("family", &Structure::family)
      .def_readonly("order", &Structure::order)
      .def_readonly("symbols", &Structure::symbols)
      .def_readonly("shapes", &Structure::shapes);
  py::class_<Reader>(module, "HiddenReader").def(py::init<Index, py::function, py::function>());
  py::class_<Model>(module, "HiddenModel")
      .def(py::init<Structure, Vector>())
      .def_readonly("structure", &Model::structure)
      .def_readonly("theta", &Model::theta)
      .def("loglik", reading(hidden::loglik))
      .def("filter", reading(hidden::filter))
      .def("last_state", reading(hidden::last_state))
      .def("smooth", reading(hidden::smooth))
      .def("decode", reading(hidden::decode))
      .def("sample", releasing(hidden::sample))
      .def("count_probabilities", releasing(hidden::count_probabilities));
  py::class_<hidden::FitOptions, AscentOptions>(module, "HiddenFitOptions")
      .def(py::init<>())
      .def_readwrite("structure", &hidden::FitOptions::structure)
      .def_readwrite("start", &hidden::FitOptions::start)
      .def_readwrite("algorithm", &hidden::FitOptions::algorithm)
      .def_readwrite("search_size", &hidden::FitOptions::search_size)
      .def_readwrite("weight", &hidden::FitOptions::weight)
      .def_readwrite("constant", &hidden::FitOptions::constant);
  py::class_<hidden::Fit>(module, "HiddenFit")
      .def_readonly("model", &hidden::Fit::model)
      .def_readonly("counts", &hidden::Fit::counts)
      .def_readonly("loglik", &hidden::Fit::loglik)
      .def_readonly("summary", &hidden::Fit::summary);
  module.def("fit_hidden", [](const Reader& reader, const hidden::FitOptions& options) {
    return reader.run([&](const Source& source) { return hidden::fit(source, options); });
  });
}

}  // namespace phcore::bindings
