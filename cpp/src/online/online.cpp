#include "phcore/online.hpp"

#include <algorithm>
#include <bit>
#include <tuple>

#include "kernels/checks.hpp"
#include "online/dependence.hpp"
#include "online/detector.hpp"
#include "online/learner.hpp"
#include "online/onset.hpp"
#include "online/validation.hpp"

namespace phcore {

using namespace detail;

namespace {

// Three binary digits of a count: during the warm-up, the model is renewed four times an octave.
Index leading_digits(Index count) {
  const Index step = std::max<Index>(std::bit_floor(count) / 4, 1);
  return count - count % step;
}

// Those beyond three times as many as chance would give. Each fades over half a warm-up.
double recent_alarms(std::span<const StreamSegment> finished, Index now, double interval) {
  constexpr double kSpan = kWarmUp / 2.0;
  double total = -3 * kSpan / interval;
  for (const StreamSegment& ended : finished.last(std::min<Index>(finished.size(), 16))) {
    total += std::exp(-static_cast<double>(now - ended.noticed) / kSpan);
  }
  return std::max(total, 0.0);
}

}  // namespace

namespace detail {

// A model of the warm-up is a function of the state, and is worked out only on demand.
class Preview {
 public:
  /// What the state has learned, or during the warm-up a fit to the regime's first `count` values.
  const Learning& of(const OnlineState& state, Index count, const Learner& learner) {
    if (!state.learning.tracks.empty()) return state.learning;
    if (const std::tuple key{state.finished.size(), count, state.smallest}; key != key_) {
      learning_ = learner.preview(state, count);
      key_ = key;
    }
    return learning_;
  }

 private:
  Learning learning_;
  std::tuple<Index, Index, double> key_;
};

}  // namespace detail

struct OnlineFit::Parts {
  Detector detector;
  Learner learner;
  Preview model, candidate;

  const Learning& behind_model(const OnlineState& state) {
    const Index count = state.history.count();
    return model.of(state, count < kWarmUp ? leading_digits(count) : count, learner);
  }
};

OnlineFit::OnlineFit(OnlineOptions options, OnlineState state) : state_(std::move(state)) {
  check(options, state_);
  const Detector detector(options);
  parts_ = std::make_unique<Parts>(Parts{detector, Learner(std::move(options))});
}

OnlineFit::OnlineFit(OnlineFit&&) noexcept = default;
OnlineFit& OnlineFit::operator=(OnlineFit&&) noexcept = default;
OnlineFit::~OnlineFit() = default;

Index OnlineFit::start() const { return finished().empty() ? 0 : finished().back().stop; }

Index OnlineFit::count() const { return start() + state_.history.count(); }

void OnlineFit::update(Values values, const OnChange& on_change) {
  require_non_negative("values", values);
  settle(on_change);
  for (const double given : values) {
    const double value = given < kLeastTime ? 0 : std::min(given, kMostTime);
    if (value > 0 && (state_.smallest == 0 || value < state_.smallest)) state_.smallest = value;
    parts_->detector.observe(state_.detection, value, count(), state_.dependence.slowdown);
    state_.history.recent.push_back(value);
    review_slowdown();
    settle(on_change);
    if (count() % 1024 == 0) Watch::poll();
  }
}

// Does the work that the last value made due. Each part changes the state only once it is complete,
// so what an exception leaves undone is still due at the next call.
void OnlineFit::settle(const OnChange& on_change) {
  if (parts_->detector.is_alarmed(state_.detection)) answer_alarm(on_change);
  if (parts_->learner.is_due(state_)) state_.learning = parts_->learner.advance(state_);
  compact(state_.history, parts_->learner.options());
}

// An alarm stands only if the values before its change are no more correlated than it assumed.
void OnlineFit::answer_alarm(const OnChange& on_change) {
  const Detector& detector = parts_->detector;
  const Values recent = state_.history.recent;
  const double slowdown = state_.dependence.slowdown;
  // A fit needs one value that is not yet condensed.
  const Index ranked =
      std::min(detector.values_since_change(state_.detection, slowdown), recent.size() - 1);
  const double interval = parts_->learner.options().false_alarm_interval;
  const double alarms = recent_alarms(finished(), count(), interval);
  Dependence found =
      assess_dependence(state_.dependence, recent.first(recent.size() - ranked), alarms);
  // A change that long ago leaves too few values that are surely older.
  if (ranked > kLookBack / 2) found.slowdown = slowdown;
  if (found.slowdown > slowdown) {
    OnlineState::Detection tempered = state_.detection;
    detector.recount(tempered, found.slowdown);
    if (!detector.is_alarmed(tempered)) {
      state_.detection = std::move(tempered);
      state_.dependence.slowdown = found.slowdown;
      return;
    }
  }
  const bool has_model = state_.smallest > 0;
  if (has_model) begin_regime(ranked);
  // The values since the change were chosen for being unusual, so they are no fair reference.
  state_.detection = {};
  state_.dependence = std::move(found);
  state_.dependence.slowdown = std::max(state_.dependence.slowdown, slowdown / 2);
  if (has_model && on_change) on_change(finished().back());
}

// A slowdown that came from few values, or from another regime, may be more than is needed. A
// change that is not yet noticed looks like correlation, so this never raises it.
void OnlineFit::review_slowdown() {
  double& slowdown = state_.dependence.slowdown;
  const Index count = state_.history.count();
  const bool is_due =
      count >= kWarmUp && (std::has_single_bit(count) || count % (4 * kLookBack) == 0);
  if (slowdown == 1 || !is_due) return;
  const double needed = assess_dependence({}, state_.history.recent, 0).slowdown;
  if (needed == 1 || needed < slowdown / 2) slowdown = needed;
}

void OnlineFit::begin_regime(Index ranked) {
  const History& history = state_.history;
  const Values recent = history.recent;
  const Values older = recent.first(recent.size() - ranked);
  const Values newer = recent.last(ranked - leftovers(older, recent.last(ranked), state_.smallest));
  const Index length = history.count() - newer.size();
  const Learning last = parts_->learner.conclude(state_, length);
  state_.finished.push_back({.start = start(),
                             .stop = start() + length,
                             .noticed = count() - 1,
                             .outliers = last.outliers,
                             .duration = duration(history, length),
                             .model = last.in_use});
  state_.history = {.recent = Vector(newer.begin(), newer.end())};
  state_.learning = {};
}

std::optional<StreamModel> OnlineFit::model() {
  if (state_.smallest == 0) return {};
  return parts_->behind_model(state_).in_use;
}

std::optional<StreamSegment> OnlineFit::current() {
  if (state_.smallest == 0) return {};
  const Learning& known = parts_->behind_model(state_);
  const History& history = state_.history;
  const auto waiting =
      std::ranges::count_if(Values(history.recent).last(history.count() - known.learned),
                            [&](double value) { return value > known.range.ceiling; });
  return StreamSegment{.start = start(),
                       .stop = count(),
                       .outliers = known.outliers + known.strays + static_cast<Index>(waiting),
                       .duration = duration(history, history.count()),
                       .model = known.in_use};
}

std::optional<StreamModel> OnlineFit::candidate() {
  if (state_.smallest == 0) return {};
  return leader(parts_->candidate.of(state_, state_.history.count(), parts_->learner));
}

}  // namespace phcore
