#include "phcore/online.hpp"

#include <algorithm>
#include <bit>
#include <tuple>

#include "kernels/checks.hpp"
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

}  // namespace

struct OnlineFit::Parts {
  Detector detector;
  Learner learner;
  /// The model of the warm-up is a function of the state, and is worked out only on demand.
  Learning preview;
  std::tuple<Index, Index, double> preview_of;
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
    parts_->detector.observe(state_.detection, value, count());
    state_.history.recent.push_back(value);
    settle(on_change);
    if (count() % 1024 == 0) Watch::poll();
  }
}

// Does the work that the last value made due. Each part changes the state only once it is complete,
// so what an exception leaves undone is still due at the next call.
void OnlineFit::settle(const OnChange& on_change) {
  if (parts_->detector.is_alarmed(state_.detection)) {
    const bool has_model = state_.smallest > 0;
    if (has_model) begin_regime();
    // The values since the change were chosen for being unusual, so they are no fair reference.
    state_.detection = {};
    if (has_model && on_change) on_change(finished().back());
  }
  if (parts_->learner.is_due(state_)) state_.learning = parts_->learner.advance(state_);
  compact(state_.history, parts_->learner.options());
}

void OnlineFit::begin_regime() {
  const History& history = state_.history;
  const Values recent = history.recent;
  // A fit needs one value that is not yet condensed.
  const Index ranked_new = std::min(parts_->detector.values_since_change(state_.detection), recent.size() - 1);
  Values newer = recent.last(ranked_new);
  newer = newer.subspan(leftovers(recent.first(recent.size() - ranked_new), newer, state_.smallest));
  const Index length = history.count() - newer.size();
  const Learning last = parts_->learner.refit(state_, length);
  state_.finished.push_back({.start = start(),
                             .stop = start() + length,
                             .noticed = count() - 1,
                             .outliers = last.outliers,
                             .duration = duration(history, length),
                             .model = last.in_use});
  state_.history = {.recent = Vector(newer.begin(), newer.end())};
  state_.learning = {};
}

const Learning& OnlineFit::learning() {
  if (!state_.learning.tracks.empty()) return state_.learning;
  const History& history = state_.history;
  const Index length =
      history.count() < kWarmUp ? leading_digits(history.count()) : history.count();
  if (const std::tuple key{start(), length, state_.smallest}; key != parts_->preview_of) {
    parts_->preview = parts_->learner.preview(state_, length);
    parts_->preview_of = key;
  }
  return parts_->preview;
}

std::optional<Segment> OnlineFit::current() {
  if (state_.smallest == 0) return {};
  const Learning& known = learning();
  const History& history = state_.history;
  const auto waiting =
      std::ranges::count_if(Values(history.recent).last(history.count() - known.learned),
                            [&](double value) { return value > known.range.ceiling; });
  return Segment{.start = start(),
                 .stop = count(),
                 .outliers = known.outliers + known.strays + static_cast<Index>(waiting),
                 .duration = duration(history, history.count()),
                 .model = known.in_use};
}

std::optional<StreamModel> OnlineFit::candidate() {
  if (state_.smallest == 0) return {};
  return leader(learning());
}

}  // namespace phcore
