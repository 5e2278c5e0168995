// Fault trees.
#include "common.hpp"
#include "phcore/fault_tree.hpp"

namespace phcore::bindings {
namespace {

using GateRow = std::tuple<TreeModel::Kind, Index, std::vector<Index>>;

TreeModel tree_model(Index events, const std::vector<GateRow>& gates, std::vector<Index> certain,
                     std::vector<Index> impossible) {
  TreeModel model{events, {}, std::move(certain), std::move(impossible)};
  for (const auto& [kind, k, inputs] : gates) model.gates.push_back({kind, k, inputs});
  return model;
}

template <class Entry>
py::array_t<Entry> copied(const std::vector<Entry>& values) {
  return py::array_t<Entry>(static_cast<py::ssize_t>(values.size()), values.data());
}

}  // namespace

void bind_trees(py::module_& module) {
  py::enum_<TreeModel::Kind>(module, "GateKind")
      .value("at_least", TreeModel::Kind::at_least)
      .value("fewer_than", TreeModel::Kind::fewer_than)
      .value("odd", TreeModel::Kind::odd);
  py::class_<TreeModel>(module, "TreeModel").def(py::init(&tree_model));
  py::class_<Sensitivity>(module, "Sensitivity")
      .def_readonly("top", &Sensitivity::top)
      .def_readonly("with_event", &Sensitivity::with)
      .def_readonly("without_event", &Sensitivity::without)
      .def_readonly("birnbaum", &Sensitivity::birnbaum)
      .def_readonly("doubtful", &Sensitivity::doubtful);
  py::class_<CutSets>(module, "CutSets")
      .def_property_readonly("start", [](const CutSets& sets) { return copied(sets.start); })
      .def_property_readonly("events", [](const CutSets& sets) { return copied(sets.events); })
      .def_readonly("count", &CutSets::count);
  py::class_<FaultTree>(module, "FaultTree")
      .def(py::init(
          [](const TreeModel& model) { return released([&] { return FaultTree(model); }); }))
      .def("size", &FaultTree::size)
      .def("probability", releasing(&FaultTree::probability))
      .def("sensitivity", releasing(&FaultTree::sensitivity))
      .def("cut_sets", releasing(&FaultTree::cut_sets))
      .def("likeliest_cut_sets", releasing(&FaultTree::likeliest_cut_sets));
  py::class_<FailureStages>(module, "FailureStages")
      .def_property_readonly("source", [](const FailureStages& s) { return copied(s.source); })
      .def_property_readonly("event", [](const FailureStages& s) { return copied(s.event); })
      .def_property_readonly("target", [](const FailureStages& s) { return copied(s.target); })
      .def_readonly("count", &FailureStages::count)
      .def_readonly("failed", &FailureStages::failed);
  module.def("failure_stages", releasing(&failure_stages));
}

}  // namespace phcore::bindings
