#include "online/learner.hpp"

#include <algorithm>
#include <bit>

#include "kernels/checks.hpp"
#include "simd/memory.hpp"

namespace phcore::detail {
namespace {

constexpr Index kLargestBatch = 256;
constexpr Index kMostIterations = 200;
// A search costs thousands of steps. Where regimes keep changing, only long ones repay that.
constexpr Index kSearchedRegimes = 8;
constexpr Index kSearchedLength = 4096;
// This many values above the ceiling may be a new mode rather than outliers.
constexpr Index kMostStrays = 3;
// log 1000: the likelihood ratio at which the candidate replaces the model in use.
constexpr double kSignificant = 6.907755278982137;

Index at_most(Index count, double limit) {
  return static_cast<Index>(std::min(static_cast<double>(count), limit));
}

// The total weight of `count` values in a row.
double weight_of(Index count, double memory) {
  const auto values = static_cast<double>(count);
  return memory == kInfinity ? values : std::expm1(-values / memory) / std::expm1(-1 / memory);
}

void put_in_use(Learning& learning, const StreamModel& model) {
  learning.in_use = model;
  learning.evidence = 0;
}

}  // namespace

const StreamModel& leader(const Learning& learning) {
  return std::ranges::max_element(learning.tracks, {}, &Track::score)->model;
}

Learner::Learner(OnlineOptions options) : options_(std::move(options)) {
  for (const auto& structure : options_.structures) {
    estimators_.emplace_back(structure, estimators_.size());
  }
}

bool Learner::is_due(const OnlineState& state) const {
  const Learning& learning = state.learning;
  const Index count = state.history.count();
  if (learning.tracks.empty()) return count >= kWarmUp && state.smallest > 0;
  const Index batch = std::bit_floor(at_most(learning.learned, options_.memory) / 8);
  return count - learning.learned >= std::clamp<Index>(batch, 1, kLargestBatch);
}

Learning Learner::advance(const OnlineState& state) {
  const Index count = state.history.count();
  Learning next = state.learning;
  const bool is_first = next.tracks.empty();
  if (!is_first) absorb(next, Values(state.history.recent).last(count - next.learned));
  if (is_first || count >= next.next_refit || next.strays >= kMostStrays) {
    const Digest values = digest(state.history, count, state.smallest, options_);
    Learning refitted = fitted(state.learning, values, count, effort(state, count));
    if (!is_first) {
      refitted.in_use = std::move(next.in_use);
      refitted.evidence = next.evidence;
    }
    next = std::move(refitted);
    review(next, values, state.finished);
  }
  if (next.evidence >= kSignificant) put_in_use(next, leader(next));
  return next;
}

// Forecasts are slow to show two things that all of the regime's values show at once: that the
// model in use misses a rare tail, and that an alarm was false, so that the last regime's model,
// which rests on more values, still holds.
void Learner::review(Learning& learning, const Digest& values,
                     const std::vector<StreamSegment>& finished) {
  const FlushSubnormals flush;
  const Terms terms(values.data);
  const auto loglik = [&](const StreamModel& model) {
    return estimators_[model.structure].loglik(model, terms, values.range.unit);
  };
  const StreamModel& candidate = leader(learning);
  const double bar = loglik(candidate) - kSignificant;
  if (!std::isfinite(bar)) return;
  const Index earlier = finished.empty() ? 0 : finished.back().stop - finished.back().start;
  if (at_most(earlier, options_.memory) > learning.learned && loglik(finished.back().model) > bar) {
    put_in_use(learning, finished.back().model);
  } else if (!(loglik(learning.in_use) > bar - free_parameters(candidate))) {
    put_in_use(learning, candidate);
  }
}

// Every model is scored on the batch before it learns from it.
void Learner::absorb(Learning& learning, Values batch) {
  const Digest values = digest(batch, learning.range);
  learning.learned += batch.size();
  learning.strays += values.outliers;
  if (values.outliers == batch.size()) return;

  const FlushSubnormals flush;
  const Terms terms(values.data);
  const double unit = learning.range.unit;
  const double step = weight_of(batch.size() - values.outliers, options_.memory) /
                      weight_of(learning.learned, options_.memory);
  const double fading = std::exp(-static_cast<double>(batch.size()) / options_.memory);
  const double in_use = estimators_[learning.in_use.structure].loglik(learning.in_use, terms, unit);
  const Index challenger = leader(learning).structure;
  for (Index k = 0; k < estimators_.size(); ++k) {
    Track& track = learning.tracks[k];
    const double value = estimators_[k].absorb(track, terms, unit, step);
    track.score = std::isfinite(value) ? fading * track.score + value : kWorstScore;
    if (k != challenger || !std::isfinite(value)) continue;
    const double gain = std::isfinite(in_use) ? value - in_use : kSignificant;
    learning.evidence = std::max(learning.evidence + gain, 0.0);
  }
}

// About one step for twenty values, so that the cost of a value is bounded however short the
// regimes.
Effort Learner::effort(const OnlineState& state, Index count) const {
  const bool is_early = state.finished.size() < kSearchedRegimes;
  const bool searches =
      count >= state.learning.next_search && (is_early || count >= kSearchedLength);
  const Index iterations =
      std::clamp<Index>(at_most(count, options_.memory) / 20, 6, kMostIterations);
  return {iterations, searches, options_.seed + count};
}

Learning Learner::conclude(const OnlineState& state, Index count) const {
  const Digest values = digest(state.history, count, state.smallest, options_);
  return fitted(state.learning, values, count, effort(state, count));
}

Learning Learner::preview(const OnlineState& state, Index count) const {
  const Digest values = digest(state.history, count, state.smallest, options_);
  return fitted({}, values, count, {std::min(count, kMostIterations), false, options_.seed});
}

Learning Learner::fitted(const Learning& earlier, const Digest& values, Index count,
                         Effort effort) const {
  const double memory = options_.memory;
  Learning next{.learned = count,
                .next_refit = count + at_most(count, std::max(2 * memory, 1024.0)),
                .next_search = effort.searches
                                   ? count + at_most(3 * count, std::max(16 * memory, 65536.0))
                                   : earlier.next_search,
                .outliers = values.outliers,
                .range = values.range};
  for (Index k = 0; k < estimators_.size(); ++k) {
    const StreamModel* model = earlier.tracks.empty() ? nullptr : &earlier.tracks[k].model;
    next.tracks.push_back(estimators_[k].refit(values, model, effort));
  }
  next.in_use = leader(next);
  return next;
}

}  // namespace phcore::detail
