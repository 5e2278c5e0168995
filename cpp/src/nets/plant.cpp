// The search through a plant's states.
#include <numeric>

#include "nets/plant_rules.hpp"
#include "phcore/interrupt.hpp"

namespace phcore {
namespace detail::nets {
namespace {

/// So many moves count as one towards the size.
constexpr double kMovesInSize = 20;
/// A wider state counts as several.
constexpr double kUsualWidth = 100;

class PlantSearch {
 public:
  PlantSearch(const PlantModel& plant, const PlantLimits& limits)
      : plant_(plant), limits_(limits), rules_(plant, limits), table_(rules_.width()) {}

  std::optional<PlantGraph> run() {
    for (const auto& [state, chance] : rules_.start()) {
      const Index k = number(state);
      graph_.start.resize(table_.size());
      graph_.start[k] += chance;
    }
    const double width = std::max(static_cast<double>(rules_.width()) / kUsualWidth, 1.0);
    for (source_ = 0; source_ < table_.size(); ++source_) {
      expand();
      const double size = std::max({graph_.size, width * static_cast<double>(table_.size()),
                                    static_cast<double>(graph_.weight.size()) / kMovesInSize});
      if (size > limits_.most_size) return {};
      if (source_ + 1 == table_.size()) graph_.size = size;
      if (source_ % 256 == 0) Watch::poll();
    }
    graph_.start.resize(table_.size());
    graph_.has_met_memory = rules_.has_forgotten();
    return std::move(graph_);
  }

 private:
  void count_down(const Counts& state) {
    inputs_.clear();
    for (Index k = 0; k < plant_.kinds.size(); ++k) {
      inputs_.push_back(static_cast<Count>(plant_.kinds[k].count - rules_.up(state, k)));
    }
  }

  bool stops(const Counts& state) {
    if (plant_.gates.empty()) return false;
    count_down(state);
    for (const auto& [kind, k, inputs] : plant_.gates) {
      Index count = 0;
      for (const Index input : inputs) count += inputs_.at(input);
      const bool holds = kind == TreeModel::Kind::odd
                             ? count % 2 == 1
                             : (count >= k) == (kind == TreeModel::Kind::at_least);
      inputs_.push_back(holds ? 1 : 0);
    }
    return inputs_.back() > 0;
  }

  /// Every other state has its members somewhere.
  Index stopped() { return stopped_ = table_.number(Counts(rules_.width())); }
  Index number(const Counts& state) { return stops(state) ? stopped() : table_.number(state); }

  void add(const Outcomes& outcomes, double weight, Index clock) {
    for (const auto& [state, chance] : outcomes) {
      graph_.add(source_, number(state), weight * chance, clock);
    }
  }

  void add_failure(const Outcomes& outcomes, double weight, Index clock) {
    if (!is_at_depth_ || stops(outcomes[0].state)) {
      add(outcomes, weight, clock);
      return;
    }
    graph_.has_met_depth = true;
    if (limits_.is_gloomy || clock != PlantModel::kNone) {
      graph_.add(source_, limits_.is_gloomy ? stopped() : source_, weight, clock);
    }
  }

  /// end(cell, weight, clock) adds the moves by which a member leaves the stage.
  template <class End>
  void add_stage(const PlantModel::Stage& stage, PlantRules::Cells cells, double speed, End end) {
    for (Index i = 0; i < cells.size; ++i) {
      const Index cell = cells.first + i;
      if (now_[cell] == 0 || speed == 0) continue;
      if (stage.phases) {
        const Generator& T = stage.phases->generator();
        const double pace = speed * now_[cell];
        for (Index e = T.jumps.row_start[i]; e < T.jumps.row_start[i + 1]; ++e) {
          if (T.jumps.values[e] == 0) continue;
          Counts next = now_;
          --next[cell];
          ++next[cells.first + T.jumps.column[e]];
          graph_.add(source_, table_.number(next), pace * T.jumps.values[e], PlantModel::kNone);
        }
        if (T.exits[i] > 0) end(cell, pace * T.exits[i], PlantModel::kNone);
      } else if (stage.clocks > 0) {
        block_ *= stage.clock_size;
        end(cell, 1, stage.first_clock + i);
      }
    }
  }

  void expand() {
    now_.assign(table_[source_].begin(), table_[source_].end());
    count_down(now_);
    graph_.counts.insert(graph_.counts.end(), inputs_.begin(), inputs_.end());
    graph_.counts.push_back(source_ == stopped_ ? 1 : 0);
    if (source_ == stopped_) return;
    is_at_depth_ = std::accumulate(inputs_.begin(), inputs_.end(), Index{0}) >= limits_.depth;
    block_ = 1;
    for (Index k = 0; k < plant_.kinds.size(); ++k) {
      const auto fail = [&](Index cell, double weight, Index clock) {
        add_failure(rules_.fail(now_, k, cell), weight, clock);
      };
      const auto finish = [&](Index cell, double weight, Index clock) {
        add(rules_.finish_repair(now_, k, cell), weight, clock);
      };
      const double speed = rules_.up(now_, k) > 0 ? rules_.speed(now_, k) : 0;
      add_stage(plant_.kinds[k].life, rules_.places(k).life, speed, fail);
      add_stage(plant_.kinds[k].repair, rules_.places(k).repair, 1, finish);
    }
    for (const PlantModel::Cause& cause : plant_.causes) {
      if (std::ranges::any_of(cause.kinds, [&](Index k) { return rules_.up(now_, k) > 0; })) {
        add_failure(rules_.strike(now_, cause), cause.rate, PlantModel::kNone);
      }
    }
    for (Index test = 0; test < plant_.tests.size(); ++test) {
      add(rules_.test(now_, test), 1, rules_.test_clock(now_, test));
    }
    graph_.size += block_;
  }

  const PlantModel& plant_;
  const PlantLimits& limits_;
  PlantRules rules_;
  StateTable table_;
  PlantGraph graph_;
  Index source_ = 0, stopped_ = PlantModel::kNone;
  Counts now_, inputs_;
  bool is_at_depth_ = false;
  double block_ = 1;
};

}  // namespace
}  // namespace detail::nets

std::optional<PlantGraph> plant_graph(const PlantModel& plant, const PlantLimits& limits) {
  try {
    return detail::nets::PlantSearch(plant, limits).run();
  } catch (const detail::nets::TooManyOutcomes&) {
    return {};
  }
}

}  // namespace phcore
