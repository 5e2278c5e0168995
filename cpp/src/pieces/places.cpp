#include "pieces/places.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "kernels/ordering.hpp"

namespace phcore::detail {
namespace {

constexpr double kLeastDistinct = 5;
// The likelihood jumps at each exact value and is smooth between, so it is best next to one.
constexpr double kIntoGap = 0.01;
// Closer times than this ratio are ties, which no cut-point may part.
constexpr double kApart = 1 + 1e-9;

Vector candidate_times(const Observations& tidy) {
  Vector times = tidy.intervals.lower;
  times.insert(times.end(), tidy.intervals.upper.begin(), tidy.intervals.upper.end());
  const Vector& exact = tidy.exact.times;
  for (Index k = 1; k < exact.size(); ++k) {
    if (exact[k] < exact[k - 1] * kApart) continue;
    const double margin = kIntoGap * (exact[k] - exact[k - 1]);
    times.push_back(exact[k - 1] + margin);
    times.push_back(exact[k] - margin);
  }
  if (!tidy.intervals.lower.empty()) std::ranges::sort(times);
  return times;
}

}  // namespace

Places::Places(Values cuts) : places_(1) {
  for (const double cut : cuts) places_.push_back({.time = cut, .source = size()});
  places_.push_back({.time = kInfinity, .source = size()});
}

// An interval counts at its middle. Its probability is bounded, so a piece needs fewer of them:
// two, or one in discrete time.
Places::Places(const Observations& tidy, bool discrete) : places_(1) {
  WeightedTimes ended = tidy.exact;
  for (Index k = 0; k < tidy.intervals.lower.size(); ++k) {
    ended.times.push_back(std::midpoint(tidy.intervals.lower[k], tidy.intervals.upper[k]));
    ended.weights.push_back(tidy.intervals.weights[k]);
  }
  const double total = sum(ended.weights);
  least_share_ = 1 / std::sqrt(2 * std::max(total, static_cast<double>(ended.times.size())));

  Vector times = candidate_times(tidy);
  times.push_back(kInfinity);
  const std::vector<Index> order = ascending_order(ended.times);
  Place place;
  auto next = order.begin();
  for (const double time : times) {
    if (time <= place.time * (discrete ? 1 : 1 + 1e-12)) continue;
    for (; next != order.end() && ended.times[*next] <= time; ++next) {
      place.share += ended.weights[*next] / total;
      place.distinct += *next < tidy.exact.times.size() ? 1 : kLeastDistinct / (discrete ? 1 : 2);
    }
    place.time = time;
    place.source = size();
    places_.push_back(place);
  }
}

// A phase that empties faster than the piece gathers its least data could serve only a few values.
// At a rate of √m / span, an Erlang time of all m phases has that span as its standard deviation.
void Places::limit_rates(Index order, double last_time) {
  for (Index from = 1, to = 1; from + 1 < size(); ++from) {
    while (to + 1 < size() && !holds_enough(from, to)) ++to;
    const double span = std::min(places_[to].time, last_time) - places_[from].time;
    if (span > 0) places_[from].ceiling = std::sqrt(static_cast<double>(order)) / span;
  }
}

void Places::limit_stiffness(Index order, const Profile& profile, double least) {
  constexpr double kShare = 0.0213;
  for (Place& place : places_) {
    const double span = profile.quantile(profile.share_through(place.time) + kShare) - place.time;
    // Enough to pass all the phases twice within the span.
    const double ample = span > 0 ? 2 * static_cast<double>(order + 1) / span : kInfinity;
    place.ceiling = std::min(place.ceiling, std::max(ample, least));
  }
}

Places Places::thinned(const Choice& around, Index reach) const {
  constexpr double kSteps = 32;
  std::vector<bool> kept(size());
  for (const Index centre : around) {
    for (int step = -32; step <= 32; ++step) {
      const double place = static_cast<double>(centre) + step * static_cast<double>(reach) / kSteps;
      if (place > 0 && place < static_cast<double>(size())) kept[static_cast<Index>(place)] = true;
    }
  }
  // The odd numbers keep round data off the thresholds.
  const double stride = (places_[size() - 2].time - places_[1].time) / 61.37;
  Places result;
  result.least_share_ = least_share_;
  result.places_.push_back(places_[0]);
  for (Index k = 1; k < size(); ++k) {
    const Place& last = result.places_.back();
    if (kept[k] || places_[k].share > last.share + 1 / 161.37 ||
        places_[k].time > last.time + stride) {
      result.places_.push_back(places_[k]);
    }
  }
  return result;
}

Places Places::with_times(double (*change)(double)) const {
  Places result = *this;
  for (Place& place : result.places_) {
    place.time = change(place.time);
    place.ceiling = change(place.ceiling);
  }
  return result;
}

Vector Places::times(const Choice& choice) const {
  Vector result;
  for (const Index place : choice) result.push_back(places_[place].time);
  return result;
}

Choice Places::all() const {
  Choice choice(size() - 2);
  std::iota(choice.begin(), choice.end(), 1);
  return choice;
}

Index Places::find(double Place::* field, double value) const {
  return std::min<Index>(std::ranges::lower_bound(places_, value, {}, field) - places_.begin(),
                         size() - 1);
}

Index Places::nearest(double time) const {
  const Index after = find(&Place::time, time);
  const bool is_before = after > 1 && time - places_[after - 1].time < places_[after].time - time;
  return is_before ? after - 1 : after;
}

bool Places::holds_enough(Index from, Index to) const {
  return places_[to].share - places_[from].share >= least_share_ * (1 - 1e-9) &&
         places_[to].distinct - places_[from].distinct >= kLeastDistinct &&
         places_[to].time > places_[from].time;
}

Index Places::earliest_end(Index from) const {
  const auto found = std::partition_point(places_.begin(), places_.end(), [&](const Place& to) {
    return !holds_enough(from, &to - places_.data());
  });
  return found - places_.begin();
}

Index Places::capacity() const {
  Index count = 0;
  for (Index at = earliest_end(0); at < size() && holds_enough(at, size() - 1); ++count) {
    at = earliest_end(at);
  }
  return count;
}

void Places::spread(Choice& choice) const {
  Choice latest(choice.size());
  Index end = size() - 1;
  for (Index j = choice.size(); j-- > 0;) {
    const auto too_late = std::partition_point(
        places_.begin(), places_.end(),
        [&](const Place& from) { return holds_enough(&from - places_.data(), end); });
    end = latest[j] = too_late - places_.begin() - 1;
  }
  for (Index j = 0; j < choice.size(); ++j) {
    choice[j] = std::min(std::max(choice[j], earliest_end(j > 0 ? choice[j - 1] : 0)), latest[j]);
  }
}

}  // namespace phcore::detail
