// A plant's state as a row of counts, and what failures, tests and repairs do to it.
#pragma once

#include "nets/state_table.hpp"

namespace phcore::detail::nets {

struct Outcome {
  Counts state;
  double chance = 1;
};
using Outcomes = std::vector<Outcome>;

/// Thrown where one event has more outcomes than the plant may have states.
struct TooManyOutcomes : std::exception {};

class PlantRules {
 public:
  /// A stretch of the row.
  struct Cells {
    Index first = 0, size = 0;
    [[nodiscard]] Index total(const Counts& state) const;
  };
  /// The members of a kind by phase or clock; those not yet found down; those that wait.
  struct Places {
    Cells life, repair;
    Index hidden = 0, waiting = 0;
  };

  PlantRules(const PlantModel& plant, const PlantLimits& limits);

  [[nodiscard]] Index width() const { return width_; }
  [[nodiscard]] const Places& places(Index kind) const { return places_[kind]; }
  [[nodiscard]] bool has_forgotten() const { return has_forgotten_; }
  [[nodiscard]] Index up(const Counts& state, Index kind) const;
  /// The mean speed at which the working members of a kind age.
  [[nodiscard]] double speed(const Counts& state, Index kind) const;
  [[nodiscard]] Index test_clock(const Counts& state, Index test) const;

  [[nodiscard]] Outcomes start() const;
  Outcomes fail(Counts state, Index kind, Index cell);
  Outcomes strike(Counts state, const PlantModel::Cause& cause);
  Outcomes test(Counts state, Index test);
  [[nodiscard]] Outcomes finish_repair(Counts state, Index kind, Index cell) const;

 private:
  Cells take(Index size);
  void merge(Outcomes& outcomes) const;
  Outcomes reveal(Counts state, Index test);
  void admit(Outcome outcome, Index kind, Outcomes& result);
  void call_next(Outcome outcome, Index team, Outcomes& result) const;
  [[nodiscard]] Index waiting(const Counts& state, Index line) const;
  [[nodiscard]] bool has_free_crew(const Counts& state, Index team) const;

  const PlantModel& plant_;
  double most_outcomes_;
  Index width_ = 0;
  std::vector<Places> places_;
  /// For each line its kinds, and 1 + the kind of each who waits, or zeros if that is forgotten.
  std::vector<std::vector<Index>> kinds_in_;
  std::vector<Cells> orders_;
  /// For each test, whether its first time is past.
  Cells begun_;
  bool has_forgotten_ = false;
};

}  // namespace phcore::detail::nets
