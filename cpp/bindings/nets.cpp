// The states of Petri nets and of plants.
#include "phcore/nets.hpp"

#include <pybind11/functional.h>

#include "common.hpp"

namespace phcore::bindings {
namespace {

/// As signed numbers, so that kNone is −1.
auto counts_of(std::vector<Count> StateGraph::* member) {
  return [member](const StateGraph& graph) {
    const std::vector<Count>& counts = graph.*member;
    return py::array_t<Count>(static_cast<py::ssize_t>(counts.size()), counts.data())
        .attr("view")("int32");
  };
}

void bind_net(py::module_& module) {
  py::enum_<NetModel::Kind>(module, "TransitionKind")
      .value("exponential", NetModel::Kind::exponential)
      .value("general", NetModel::Kind::general)
      .value("immediate", NetModel::Kind::immediate);
  py::class_<NetModel::Transition>(module, "NetTransition")
      .def(py::init<std::string, NetModel::Kind, NetModel::Arcs, NetModel::Arcs, NetModel::Arcs,
                    double, NetModel::Function, NetModel::Function, std::int64_t>());
  py::class_<NetGraph, StateGraph>(module, "NetGraph")
      .def_readonly("passed", &NetGraph::passed)
      .def_readonly("interrupted", &NetGraph::interrupted);
  module.def("reachability_graph", [](std::vector<std::string> places, std::vector<Count> initial,
                                      std::vector<NetModel::Transition> transitions, Index most) {
    const NetModel net{std::move(places), std::move(initial), std::move(transitions)};
    return released([&] { return reachability_graph(net, most); });
  });
}

void bind_plant(py::module_& module) {
  using Stage = PlantModel::Stage;
  using Numbers = std::vector<Index>;
  py::class_<Stage>(module, "PlantStage")
      .def(py::init<std::optional<PhaseType>, Index, Index, double>());
  py::class_<PlantModel::Kind>(module, "PlantKind")
      .def(py::init<Index, Stage, Stage, bool, Index, Index, Index, std::optional<double>,
                    double>());
  py::class_<PlantModel>(module, "PlantModel")
      .def(py::init([](std::vector<PlantModel::Kind> kinds, Numbers teams, Numbers crews,
                       const std::vector<std::pair<Index, Index>>& tests,
                       const std::vector<std::pair<Numbers, double>>& causes,
                       const std::vector<std::tuple<TreeModel::Kind, Index, Numbers>>& gates) {
        PlantModel plant{std::move(kinds), std::move(teams), std::move(crews)};
        for (const auto& [first, clock] : tests) plant.tests.push_back({first, clock});
        for (const auto& [struck, rate] : causes) plant.causes.push_back({struck, rate});
        for (const auto& [kind, k, inputs] : gates) plant.gates.push_back({kind, k, inputs});
        return plant;
      }))
      .def_readonly_static("none", &PlantModel::kNone)
      .def("graph", [](const PlantModel& plant, Index depth, bool is_gloomy, Index memory,
                       double most_size) {
        return released([&] { return plant_graph(plant, {depth, is_gloomy, memory, most_size}); });
      });
  py::class_<PlantGraph, StateGraph>(module, "PlantGraph")
      .def_readonly("size", &PlantGraph::size)
      .def_readonly("has_met_depth", &PlantGraph::has_met_depth)
      .def_readonly("has_met_memory", &PlantGraph::has_met_memory);
}

}  // namespace

void bind_nets(py::module_& module) {
  py::class_<StateGraph>(module, "StateGraph")
      .def_property_readonly("counts", counts_of(&StateGraph::counts))
      .def_property_readonly("source", counts_of(&StateGraph::source))
      .def_property_readonly("target", counts_of(&StateGraph::target))
      .def_property_readonly("label", counts_of(&StateGraph::label))
      .def_readonly("start", &StateGraph::start)
      .def_readonly("weight", &StateGraph::weight);
  bind_net(module);
  bind_plant(module);
}

}  // namespace phcore::bindings
