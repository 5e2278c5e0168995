// The states of a stochastic Petri net, and of a plant of components, with the moves among them.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "phcore/fault_tree.hpp"
#include "phcore/phase_type.hpp"

namespace phcore {

using Count = std::uint32_t;

struct StateGraph {
  static constexpr Count kNone = static_cast<Count>(-1);

  /// A row of counts for each state, and its probability at the start.
  std::vector<Count> counts;
  Vector start;
  /// The moves, by source. A weight is a rate, or the probability of that target of a firing.
  std::vector<Count> source, target, label;
  Vector weight;

  void add(Index from, Index to, double size, Index what) {
    source.push_back(static_cast<Count>(from));
    target.push_back(static_cast<Count>(to));
    label.push_back(static_cast<Count>(what));
    weight.push_back(size);
  }
};

struct NetModel {
  enum class Kind : std::uint8_t { exponential, general, immediate };
  /// Places, each with a number of tokens.
  using Arcs = std::vector<std::pair<Index, Count>>;
  /// Gives its value in a marking, and the places that it has looked at. It is not asked again
  /// about a marking that agrees in all of those.
  using Function = std::function<std::pair<double, std::vector<Index>>(std::vector<Count>)>;

  struct Transition {
    std::string name;
    Kind kind = Kind::exponential;
    Arcs inputs, outputs, inhibitors;
    /// The rate or the weight, unless `function` gives it. Zero disables the transition.
    double value = 1;
    Function function, guard;
    /// Among immediate transitions, the highest goes first.
    std::int64_t priority = 0;
  };

  std::vector<std::string> places;
  std::vector<Count> initial;
  std::vector<Transition> transitions;
};

/// The markings in which time passes. A move's label is its timed transition.
struct NetGraph : StateGraph {
  /// With immediate transitions, a row for each move and a column for each transition: how often an
  /// immediate one fires in the mean, and the general ones that are disabled only on the way.
  SparseMatrix passed, interrupted;
};

/// Throws InputError for an unbounded net or a loop of immediate transitions, and LimitError beyond
/// `most_markings`, which counts those in which no time passes too.
NetGraph reachability_graph(const NetModel& net, Index most_markings);

struct PlantModel {
  static constexpr Index kNone = static_cast<Index>(-1);

  /// A life or a repair. With `phases`, the members in each phase are counted. Otherwise each
  /// member takes one of `clocks` clocks, and with neither the stage never ends.
  struct Stage {
    std::optional<PhaseType> phases;
    Index first_clock = 0, clocks = 0;
    /// What one of its clocks multiplies the size of a state by.
    double clock_size = 1;
  };
  /// Components that are not told apart.
  struct Kind {
    Index count = 1;
    Stage life, repair;
    bool is_renewed_at_once = false;
    /// Where it waits for a crew, the test that finds its failures, and its pool of spares.
    Index line = kNone, test = kNone, pool = kNone;
    /// Of a spare, the speed at which it ages while it is not needed. Earlier ones are used first.
    std::optional<double> dormancy;
    double down_at_start = 0;
  };
  /// The clock until its first time, and that from each to the next.
  struct Test {
    Index first_clock = 0, clock = 0;
  };
  struct Cause {
    std::vector<Index> kinds;
    double rate = 0;
  };

  std::vector<Kind> kinds;
  /// The team of each line, in the order of priority; and the crews of each team.
  std::vector<Index> teams, crews;
  std::vector<Test> tests;
  std::vector<Cause> causes;
  /// If there are any, the plant stops once the last holds. An input that is a kind counts once
  /// for each member that is down.
  std::vector<TreeModel::Gate> gates;
};

struct PlantLimits {
  /// With so many components down, a further failure is left out, or with `is_gloomy` stops the
  /// plant.
  Index depth = PlantModel::kNone;
  bool is_gloomy = false;
  /// A longer line forgets who came first, and is served at random.
  Index memory = PlantModel::kNone;
  double most_size = 1e6;
};

/// The counts are the members of each kind that are down, and then 1 where the plant has stopped.
/// A move's label is its clock, or kNone.
struct PlantGraph : StateGraph {
  double size = 0;
  bool has_met_depth = false, has_met_memory = false;
};

/// Nothing beyond `most_size`.
std::optional<PlantGraph> plant_graph(const PlantModel& plant, const PlantLimits& limits);

}  // namespace phcore
