#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/ordering.hpp"
#include "markov/assembly.hpp"
#include "markov/graph.hpp"
#include "markov/steady.hpp"
#include "markov/transient.hpp"

namespace phcore {
namespace {

using namespace detail;
using namespace detail::markov;

/// Implicit steps cost about as much as so many terms of a series over all the phases.
constexpr double kFewTerms = 2e4;
/// A large chain is first given that much of a longer series, as it may settle or be mostly empty.
constexpr double kMostTerms = 1e6;
constexpr Index kLeastSizeToTry = 5000;
constexpr Index kLeastBlockForKronecker = 32;
/// The mass runs through so long a clock as a narrow wave, beside which a sparse step skips all.
constexpr Index kLongClock = 2000;
constexpr Index kMostSizeForWaves = 500'000;

RegenerativeModel without_clocks(const SparseMatrix& Q) {
  if (Q.row_start.empty() || Q.column.size() != Q.values.size() ||
      Q.row_start.back() != Q.values.size() || !std::ranges::is_sorted(Q.row_start)) {
    reject("Q is not a valid compressed-row matrix");
  }
  RegenerativeModel model;
  model.running.resize(Q.size());
  model.moves.reserve(Q.values.size());
  for (Index i = 0; i < Q.size(); ++i) {
    for (Index e = Q.row_start[i]; e < Q.row_start[i + 1]; ++e) {
      model.moves.push_back({i, Q.column[e], Q.values[e]});
    }
  }
  return model;
}

void check(const Readout& readout, Index states, Index times) {
  require_length("column", readout.column.size(), states, "the number of states");
  require_length("weight", readout.weight.size(), states, "the number of states");
  require_finite("weight", readout.weight);
  if (std::ranges::max(readout.column) >= readout.width) {
    reject("column has an entry that is not below the width, ", readout.width);
  }
  if (static_cast<double>(readout.width) * static_cast<double>(times) > 5e8) {
    reject<LimitError>("the result would hold ", times, " rows of ", readout.width,
                       " entries; the limit is 5e8 entries");
  }
}

std::unique_ptr<Stepper> best_stepper(const Expansion& expansion, Values start, Index threads) {
  if (fills_batches(expansion)) return batch_stepper(expansion, start, threads);
  const bool has_blocks = expansion.size() >= kLeastBlockForKronecker * expansion.states();
  const bool has_waves = expansion.size() <= kMostSizeForWaves &&
                         std::ranges::any_of(expansion.model().clocks, [](const PhaseType& clock) {
                           return clock.order() > kLongClock;
                         });
  return (has_blocks && !has_waves ? kronecker_stepper : sparse_stepper)(expansion, start, threads);
}

void sweep(const Question& question, Sweep& result) {
  const Expansion& expansion = question.expansion;
  const double terms = expansion.uniform_rate() * question.times[question.order.back()];
  if (terms > 1e250) {
    reject<LimitError>("the time ", question.times[question.order.back()],
                       " is too long beside a rate of ", expansion.uniform_rate());
  }
  if (terms <= (expansion.size() < kLeastSizeToTry ? kFewTerms : kMostTerms)) {
    const auto stepper = best_stepper(expansion, question.start, question.threads);
    const double budget =
        terms <= kFewTerms ? kInfinity : kFewTerms * static_cast<double>(expansion.size());
    if (sweep_by_series(question, *stepper, budget, result)) return;
  }
  sweep_by_resolvents(question, result);
}

/// Sweeps again, with care, to the times at which a single column is too small for its error.
void mend_small_values(Question question, Sweep& result) {
  double weight = 0;
  if (question.readout.width == 1) {
    for (const double each : question.readout.weight) weight = std::max(weight, std::abs(each));
  }
  const auto drop_sound_times = [&] {
    std::erase_if(question.order, [&](Index k) {
      const double least = 1e-50 * weight * (question.readout.accumulate ? question.times[k] : 1);
      result.doubt[k] *= weight;
      if (result.doubt[k] <= 1e-7 * std::abs(result.values(k, 0)) + least) result.doubt[k] = 0;
      return result.doubt[k] == 0;
    });
  };
  drop_sound_times();
  if (question.order.empty()) return;
  const Index count = question.times.size();
  Sweep better{Matrix(count, 1), Vector(count), Vector(count)};
  question.is_careful = true;
  try {
    sweep(question, better);
  } catch (const LimitError&) {
    return;  // the doubts stand
  }
  for (const Index k : question.order) {
    result.values(k, 0) = better.values(k, 0);
    result.error[k] = better.error[k];
    result.doubt[k] = better.doubt[k];
  }
  drop_sound_times();
}

}  // namespace

Readout Readout::each_state(Index states) {
  Readout result{
      .column = std::vector<Index>(states), .weight = Vector(states, 1), .width = states};
  std::iota(result.column.begin(), result.column.end(), 0);
  return result;
}

MarkovChain::MarkovChain(const SparseMatrix& Q) : MarkovChain(without_clocks(Q)) {}

MarkovChain::MarkovChain(RegenerativeModel model)
    : expansion_(std::make_shared<Expansion>(std::move(model))) {}

Index MarkovChain::size() const { return expansion_->size(); }

Index MarkovChain::state_count() const { return expansion_->states(); }

Vector MarkovChain::start_phases(Values start) const { return expansion_->start_phases(start); }

SparseMatrix MarkovChain::jumps(Jumps which) const { return assemble(*expansion_, which); }

MarkovChain MarkovChain::stopped(Values stops) const {
  require_length("stops", stops.size(), state_count(), "the number of states");
  RegenerativeModel model = expansion_->model();
  std::erase_if(model.moves, [&](const Move& move) { return stops[move.source] != 0; });
  for (Index s = 0; s < stops.size(); ++s) {
    if (stops[s] != 0) model.running[s].clear();
  }
  return MarkovChain(std::move(model));
}

Sweep MarkovChain::transient(Values start, Values times, const Readout& readout,
                             Index threads) const {
  const double total = expansion_->check_start(start);
  require_non_negative("times", times);
  check(readout, state_count(), times.size());
  Sweep result{Matrix(times.size(), readout.width), Vector(times.size()), Vector(times.size())};
  Question question{*expansion_, start, times, {}, readout, false, threads};
  for (const Index k : ascending_order(times)) {
    if (times[k] * expansion_->uniform_rate() > 1e-200) {
      question.order.push_back(k);
      continue;
    }
    const double scale = (readout.accumulate ? times[k] : 1) / total;
    for (Index s = 0; s < start.size(); ++s) {
      result.values(k, readout.column[s]) += scale * readout.weight[s] * start[s];
    }
  }
  if (question.order.empty()) return result;
  sweep(question, result);
  mend_small_values(std::move(question), result);
  return result;
}

Vector MarkovChain::steady_state(Values start) const {
  const Vector phases = limit(*expansion_, start);
  Vector result(state_count());
  for (Index s = 0; s < result.size(); ++s) {
    result[s] = sum(Values(phases).subspan(expansion_->offset(s), expansion_->block_size(s)));
  }
  return result;
}

PhaseType MarkovChain::first_passage(Values start, Values targets) const {
  const MarkovChain chain = stopped(targets);
  const Vector seeds = chain.start_phases(start);
  const std::vector<Index> owner = chain.expansion_->owners();
  for (Index s = 0; s < start.size(); ++s) {
    if (start[s] > 0 && targets[s] != 0) reject("the chain may start in state ", s, ", a target");
  }
  const SparseMatrix all = chain.jumps();
  Nodes phases;
  for (const Nodes& members : components(all, seeds)) {
    if (targets[owner[members[0]]] == 0)
      phases.insert(phases.end(), members.begin(), members.end());
  }
  // Moments and the transform factorize T in the order of its phases.
  Generator T = restricted(all, phases);
  const Nodes order = best_order(T.jumps, flow_order(T.jumps)).order;
  Nodes reordered(order.size());
  Vector alpha(order.size());
  for (Index k = 0; k < order.size(); ++k) alpha[k] = seeds[reordered[k] = phases[order[k]]];
  if (reordered != phases) T = restricted(all, reordered);
  return {std::move(alpha), std::move(T)};
}

}  // namespace phcore
