// Markov chains and expanded regenerative models.
#include "phcore/markov.hpp"

#include "common.hpp"
#include "phcore/delays.hpp"

namespace phcore::bindings {
namespace {

using Integers = py::array_t<Index, py::array::c_style | py::array::forcecast>;

/// The moves come as columns, with −1 for no clock; a state runs the clocks that fire in it.
/// `interrupted` has a row for each move, of the clocks that it starts anew.
MarkovChain expand(Index states, std::vector<PhaseType> clocks, std::vector<bool> keeps_age,
                   const Integers& sources, const Integers& targets, Values weights,
                   const Integers& fired, const std::optional<SparseMatrix>& interrupted) {
  RegenerativeModel model{std::move(clocks), std::move(keeps_age)};
  model.running.resize(states);
  model.moves.reserve(weights.size());
  for (const Integers* column : {&sources, &targets, &fired}) {
    if (static_cast<Index>(column->size()) != weights.size()) {
      throw InputError("the columns of the moves differ in length");
    }
  }
  for (Index k = 0; k < weights.size(); ++k) {
    const Index clock = fired.data()[k];
    model.moves.push_back({sources.data()[k], targets.data()[k], weights[k], clock});
    if (interrupted && interrupted->row_start.at(k + 1) > interrupted->row_start[k]) {
      const Index* columns = interrupted->column.data();
      model.moves.back().restarts = model.restarted.size();
      model.restarted.emplace_back(columns + interrupted->row_start[k],
                                   columns + interrupted->row_start[k + 1]);
    }
    if (clock == RegenerativeModel::kNoClock) continue;
    std::vector<Index>& running = model.running.at(sources.data()[k]);
    const auto place = std::ranges::lower_bound(running, clock);
    if (place == running.end() || *place != clock) running.insert(place, clock);
  }
  return MarkovChain(std::move(model));
}

py::tuple transient(const MarkovChain& chain, Values start, Values times, const Integers& column,
                    Vector weight, Index width, bool accumulate, Index threads) {
  const Readout readout{
      {column.data(), column.data() + column.size()}, std::move(weight), width, accumulate};
  Sweep sweep = released([&] { return chain.transient(start, times, readout, threads); });
  return py::make_tuple(std::move(sweep.values), std::move(sweep.error), std::move(sweep.doubt));
}

py::tuple follow(const DelayedChain& chain, Values instants, const Integers& entries, Values masses,
                 Values times, double tolerance, double floor, bool is_careful, double most_work) {
  std::vector<Arrival> arrivals;
  arrivals.reserve(masses.size());
  for (Index k = 0; k < masses.size(); ++k) {
    arrivals.push_back({instants[k], entries.at(k), masses[k]});
  }
  Course course = released([&] {
    return follow_delays(chain, arrivals, times, {tolerance, floor, is_careful, most_work});
  });
  return py::make_tuple(std::move(course.values), std::move(course.integrals),
                        std::move(course.errors), course.reached, course.work);
}

}  // namespace

void bind_markov(py::module_& module) {
  py::enum_<Jumps>(module, "Jumps")
      .value("all", Jumps::all)
      .value("firings", Jumps::firings)
      .value("others", Jumps::others);
  py::class_<MarkovChain>(module, "MarkovChain")
      .def(py::init(&expand))
      .def("start_phases", &MarkovChain::start_phases)
      .def("stopped", &MarkovChain::stopped)
      .def("jumps", releasing(&MarkovChain::jumps))
      .def("transient", transient)
      .def("steady_state", releasing(&MarkovChain::steady_state))
      .def("first_passage", releasing(&MarkovChain::first_passage));
  py::class_<DelayedChain>(module, "DelayedChain")
      .def(py::init<Vector, std::vector<Index>, SparseMatrix, SparseMatrix, SparseMatrix,
                    SparseMatrix, SparseMatrix, SparseMatrix, std::vector<Index>,
                    std::vector<Index>, Index>())
      .def("follow", follow);
}

}  // namespace phcore::bindings
