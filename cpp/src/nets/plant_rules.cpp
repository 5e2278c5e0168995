#include "nets/plant_rules.hpp"

#include <numeric>
#include <utility>

#include "phcore/interrupt.hpp"

namespace phcore::detail::nets {
namespace {

using Stage = PlantModel::Stage;
constexpr Index kNothing = PlantModel::kNone;

Index cell_count(const Stage& stage) {
  return stage.phases ? stage.phases->order() : std::max<Index>(stage.clocks, 1);
}

/// One more member begins a stage: in any of its first phases, or on the first free clock.
void enter(Outcome outcome, const Stage& stage, PlantRules::Cells cells, Outcomes& result) {
  if (!stage.phases || cells.size == 1) {
    Index cell = cells.first;
    while (cell + 1 < cells.first + cells.size && outcome.state[cell] > 0) ++cell;
    ++outcome.state[cell];
    result.push_back(std::move(outcome));
    return;
  }
  for (Index i = 0; i < cells.size; ++i) {
    const double chance = outcome.chance * stage.phases->alpha()[i];
    if (chance == 0) continue;
    result.push_back({outcome.state, chance});
    ++result.back().state[cells.first + i];
  }
}

}  // namespace

Index PlantRules::Cells::total(const Counts& state) const {
  return std::accumulate(state.data() + first, state.data() + first + size, Index{0});
}

PlantRules::PlantRules(const PlantModel& plant, const PlantLimits& limits)
    : plant_(plant), most_outcomes_(limits.most_size), kinds_in_(plant.teams.size()) {
  for (const PlantModel::Kind& kind : plant.kinds) {
    if (kind.line != kNothing) kinds_in_.at(kind.line).push_back(places_.size());
    places_.push_back(
        {take(cell_count(kind.life)), take(cell_count(kind.repair)), take(1).first, take(1).first});
  }
  for (const std::vector<Index>& kinds : kinds_in_) {
    Index members = 0;
    for (const Index k : kinds) members += plant.kinds[k].count;
    orders_.push_back(take(kinds.size() > 1 ? std::min(members, limits.memory) : 0));
  }
  begun_ = take(plant.tests.size());
}

PlantRules::Cells PlantRules::take(Index size) {
  return {std::exchange(width_, width_ + size), size};
}

Index PlantRules::up(const Counts& state, Index kind) const {
  return places_[kind].life.total(state);
}

double PlantRules::speed(const Counts& state, Index kind) const {
  const PlantModel::Kind& spare = plant_.kinds[kind];
  if (!spare.dormancy) return 1;
  double needed = 0;
  for (Index k = 0; k < plant_.kinds.size(); ++k) {
    const PlantModel::Kind& other = plant_.kinds[k];
    if (other.pool != spare.pool) continue;
    if (!other.dormancy) needed += static_cast<double>(other.count);
    if (!other.dormancy || k < kind) needed -= static_cast<double>(up(state, k));
  }
  const double active = std::clamp(needed / static_cast<double>(up(state, kind)), 0.0, 1.0);
  return active + (1 - active) * *spare.dormancy;
}

Index PlantRules::test_clock(const Counts& state, Index test) const {
  return state[begun_.first + test] > 0 ? plant_.tests[test].clock : plant_.tests[test].first_clock;
}

Index PlantRules::waiting(const Counts& state, Index line) const {
  Index count = 0;
  for (const Index k : kinds_in_[line]) count += state[places_[k].waiting];
  return count;
}

bool PlantRules::has_free_crew(const Counts& state, Index team) const {
  Index busy = 0;
  for (Index k = 0; k < places_.size(); ++k) {
    const Index line = plant_.kinds[k].line;
    if (line != kNothing && plant_.teams[line] == team) busy += places_[k].repair.total(state);
  }
  return busy < plant_.crews.at(team);
}

void PlantRules::merge(Outcomes& outcomes) const {
  if (outcomes.size() < 2) return;
  StateTable seen(width_);
  Outcomes merged;
  for (Outcome& outcome : outcomes) {
    const Index k = seen.number(outcome.state);
    if (k == merged.size()) merged.push_back({std::move(outcome.state), 0});
    merged[k].chance += outcome.chance;
  }
  outcomes = std::move(merged);
  // The next member may multiply them by about the width.
  if (static_cast<double>(outcomes.size() * width_) > 8 * most_outcomes_) throw TooManyOutcomes();
  Watch::poll();
}

Outcomes PlantRules::start() const {
  Outcomes outcomes{{Counts(width_), 1}};
  for (Index k = 0; k < places_.size(); ++k) {
    const PlantModel::Kind& kind = plant_.kinds[k];
    for (Index member = 0; member < kind.count; ++member) {
      for (const auto& [state, chance] : std::exchange(outcomes, {})) {
        if (kind.down_at_start < 1) {
          enter({state, chance * (1 - kind.down_at_start)}, kind.life, places_[k].life, outcomes);
        }
        if (kind.down_at_start > 0) {
          enter({state, chance * kind.down_at_start}, kind.repair, places_[k].repair, outcomes);
        }
      }
      merge(outcomes);
    }
  }
  return outcomes;
}

Outcomes PlantRules::fail(Counts state, Index kind, Index cell) {
  --state[cell];
  Outcomes result;
  if (plant_.kinds[kind].test == kNothing) {
    admit({std::move(state), 1}, kind, result);
  } else {
    ++state[places_[kind].hidden];
    result.push_back({std::move(state), 1});
  }
  return result;
}

Outcomes PlantRules::strike(Counts state, const PlantModel::Cause& cause) {
  for (const Index k : cause.kinds) {
    const Places& at = places_.at(k);
    state[at.hidden] += static_cast<Count>(up(state, k));
    std::fill_n(&state[at.life.first], at.life.size, 0);
  }
  return reveal(std::move(state), kNothing);
}

Outcomes PlantRules::test(Counts state, Index test) {
  if (plant_.tests[test].first_clock != plant_.tests[test].clock) state[begun_.first + test] = 1;
  return reveal(std::move(state), test);
}

/// The hidden failures that `test` finds are admitted by priority, and else in a random order.
Outcomes PlantRules::reveal(Counts state, Index test) {
  std::vector<Index> found;
  for (Index k = 0; k < places_.size(); ++k) {
    if (plant_.kinds[k].test == test && state[places_[k].hidden] > 0) found.push_back(k);
  }
  std::ranges::stable_sort(found, {}, [&](Index k) { return plant_.kinds[k].line; });
  Outcomes outcomes{{std::move(state), 1}};
  for (Index first = 0, end = 0; first < found.size(); first = end) {
    const Index line = plant_.kinds[found[first]].line;
    Index left = 0;
    do {
      left += outcomes[0].state[places_[found[end++]].hidden];
    } while (end < found.size() && line != kNothing && plant_.kinds[found[end]].line == line);
    for (; left > 0; --left) {
      for (const Outcome& before : std::exchange(outcomes, {})) {
        for (const Index k : std::span(found).subspan(first, end - first)) {
          if (before.state[places_[k].hidden] == 0) continue;
          Outcome next = before;
          next.chance *= next.state[places_[k].hidden]-- / static_cast<double>(left);
          admit(std::move(next), k, outcomes);
        }
      }
      merge(outcomes);
    }
  }
  return outcomes;
}

void PlantRules::admit(Outcome outcome, Index kind, Outcomes& result) {
  const PlantModel::Kind& own = plant_.kinds[kind];
  Counts& state = outcome.state;
  if (own.is_renewed_at_once) {
    enter(std::move(outcome), own.life, places_[kind].life, result);
  } else if (own.line == kNothing || has_free_crew(state, plant_.teams[own.line])) {
    enter(std::move(outcome), own.repair, places_[kind].repair, result);
  } else {
    const auto [first, size] = orders_[own.line];
    const Index ahead = waiting(state, own.line);
    if (ahead < size && (ahead == 0 || state[first] > 0)) {
      state[first + ahead] = static_cast<Count>(kind + 1);
    } else if (size > 0) {
      std::fill_n(&state[first], size, 0);
      has_forgotten_ = true;
    }
    ++state[places_[kind].waiting];
    result.push_back(std::move(outcome));
  }
}

Outcomes PlantRules::finish_repair(Counts state, Index kind, Index cell) const {
  const PlantModel::Kind& own = plant_.kinds[kind];
  --state[cell];
  Outcomes renewed, result;
  enter({std::move(state), 1}, own.life, places_[kind].life, renewed);
  if (own.line == kNothing) return renewed;
  for (Outcome& outcome : renewed) call_next(std::move(outcome), plant_.teams[own.line], result);
  return result;
}

void PlantRules::call_next(Outcome outcome, Index team, Outcomes& result) const {
  for (Index line = 0; line < orders_.size(); ++line) {
    const Index count = plant_.teams[line] == team ? waiting(outcome.state, line) : 0;
    if (count == 0) continue;
    const auto [first, size] = orders_[line];
    const Index head = size > 0 ? outcome.state[first] : 0;
    for (const Index k : kinds_in_[line]) {
      const Count members = outcome.state[places_[k].waiting];
      if (members == 0 || (head > 0 && head != k + 1)) continue;
      Outcome next = outcome;
      --next.state[places_[k].waiting];
      Count* order = next.state.data() + first;
      if (head > 0) {
        *std::shift_left(order, order + size, 1) = 0;
      } else {
        next.chance *= members / static_cast<double>(count);
      }
      if (size > 0 && count == 2) {  // the order of one is known again
        const auto waits = [&](Index other) { return next.state[places_[other].waiting] > 0; };
        *order = static_cast<Count>(*std::ranges::find_if(kinds_in_[line], waits) + 1);
      }
      enter(std::move(next), plant_.kinds[k].repair, places_[k].repair, result);
    }
    return;
  }
  result.push_back(std::move(outcome));
}

}  // namespace phcore::detail::nets
