#include "online/detector.hpp"

#include <algorithm>
#include <array>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "kernels/random.hpp"

namespace phcore::detail {
namespace {

constexpr double kLeastReference = 256;
constexpr double kMostReference = 4096;
// In nats, over the stream's memory. A step must give about 30 in that time to be noticed before
// the reference absorbs it, so few steps are lost to this.
constexpr double kFading = 10;

using Ratios = std::array<double, Detector::kAlternatives>;

// The number of leading entries for which `holds` is true. Ranks are random, so this search does
// not branch on them.
template <class Test>
Index count_leading(Values sorted, Test holds) {
  if (sorted.empty()) return 0;
  Index first = 0;
  for (Index length = sorted.size(); length > 1; length -= length / 2) {
    first += holds(sorted[first + length / 2 - 1]) * (length / 2);
  }
  return first + holds(sorted[first]);
}

// The densities u^(a − 1) (1 − u)^(b − 1), as steps that narrow towards both ends. With a = 1 the
// hazard is multiplied by b; a and b both below 1 are a wider spread, and both above a narrower.
class Alternatives {
 public:
  Alternatives() {
    for (Index cell = 1; cell < kCells; ++cell) {
      const double logit = kLogitStep * (static_cast<double>(cell) - kCells / 2.0);
      edges_[cell] = 1 / (1 + std::exp(-logit));
    }
    edges_[kCells] = 1;
    Index k = 0;
    for (const double a : kPowers) {
      for (const double b : kPowers) {
        if (a != 1 || b != 1) tabulate(k++, a, b);
      }
    }
  }

  void raise(double power) {
    for (Ratios& ratios : density_) {
      for (double& ratio : ratios) ratio = std::pow(ratio, power);
    }
  }

  /// Multiplies each entry by its density's mean over the part of (0, 1) that a rank among `others`
  /// values stands for.
  void weigh(double rank, Index others, double* entries) const {
    const auto places = static_cast<double>(others + 1);
    const double low = rank / places;
    const double high = (rank + 1) / places;
    Index cell = count_leading(edges_, [low](double edge) { return edge <= low; }) - 1;
    const double* ratios = density_[cell].data();
    Ratios mean;
    if (high > edges_[cell + 1]) {
      const double first = places * (edges_[cell + 1] - low);
      for (Index k = 0; k < mean.size(); ++k) mean[k] = first * ratios[k];
      while (edges_[++cell] < high) {
        const double share = places * (std::min(high, edges_[cell + 1]) - edges_[cell]);
        for (Index k = 0; k < mean.size(); ++k) mean[k] += share * density_[cell][k];
      }
      ratios = mean.data();
    }
    for (Index k = 0; k < mean.size(); ++k) entries[k] *= ratios[k];
  }

 private:
  static constexpr Index kCells = 48;
  static constexpr double kLogitStep = 0.35;
  static constexpr std::array kPowers{0.25, 0.5, 0.72, 0.87, 1.0, 1.15, 1.4, 2.0, 4.0};
  static_assert(kPowers.size() * kPowers.size() == Detector::kAlternatives + 1);

  void tabulate(Index k, double a, double b) {
    double mass = 0;
    for (Index cell = 0; cell < kCells; ++cell) {
      const double u = (edges_[cell] + edges_[cell + 1]) / 2;
      density_[cell][k] = std::pow(u, a - 1) * std::pow(1 - u, b - 1);
      mass += density_[cell][k] * (edges_[cell + 1] - edges_[cell]);
    }
    for (Ratios& ratios : density_) ratios[k] /= mass;
  }

  std::array<double, kCells + 1> edges_{};
  std::array<Ratios, kCells> density_{};
};

// Each density to the power 1 / slowdown. A slowdown lasts long, so the last table is kept.
const Alternatives& alternatives(double slowdown) {
  static const Alternatives plain;
  if (slowdown == 1) return plain;
  thread_local double known = 1;
  thread_local std::unique_ptr<Alternatives> raised;
  if (known != slowdown) {
    raised = std::make_unique<Alternatives>(plain);
    raised->raise(1 / slowdown);
    known = slowdown;
  }
  return *raised;
}

// Inserts the value at its rank, and removes what then stands at `leaving`.
void exchange(Vector& sorted, double value, Index rank, Index leaving) {
  double* const at = sorted.data();
  if (leaving < rank) {
    std::copy(at + leaving + 1, at + rank, at + leaving);
    at[rank - 1] = value;
  } else if (leaving > rank) {
    std::copy_backward(at + rank, at + leaving - 1, at + leaving);
    at[rank] = value;
  }
}

}  // namespace

// Drift that the model is meant to follow should not alarm, so the reference forgets as fast.
// It still lags a drift by a small steady shift, whose evidence the fading keeps from piling up.
Detector::Detector(const OnlineOptions& options)
    : threshold_(options.false_alarm_interval * kAlternatives),
      capacity_(static_cast<Index>(std::clamp(options.memory, kLeastReference, kMostReference))),
      fading_(std::exp(-kFading / std::max(options.memory, kLeastReference))),
      seed_(options.seed) {}

void Detector::observe(State& state, double value, Index position, double slowdown) const {
  if (threshold_ == kInfinity) return;
  Random random(seed_, position);
  Vector& reference = state.reference;
  const Index others = reference.size();
  Index rank = count_leading(reference, [value](double other) { return other < value; });
  if (rank < others && reference[rank] == value) {
    const auto is_tie = [value](double other) { return other == value; };
    rank += random.below(count_leading(Values(reference).subspan(rank), is_tie) + 1);
  }
  if (others < capacity_) {
    reference.insert(reference.begin() + static_cast<std::ptrdiff_t>(rank), value);
  } else if (slowdown == 1 || random.uniform() < 1 / slowdown ||
             random.below(state.count) < capacity_) {
    // Slower detection needs a reference that takes in a change as much more slowly.
    exchange(reference, value, rank, random.below(others + 1));
  }

  if (state.ranks.size() >= 2 * kLookBack) {
    state.ranks.erase(state.ranks.begin(), state.ranks.end() - kLookBack);
  }
  state.ranks.push_back(static_cast<double>(rank));
  ++state.count;
  state.statistics.resize(kAlternatives);
  add_rank(state, 1, slowdown);
}

double Detector::fading(double slowdown) const {
  return slowdown == 1 || fading_ == 1 ? fading_ : std::pow(fading_, 1 / slowdown);
}

void Detector::add_rank(State& state, Index back, double slowdown) const {
  const double kept = fading(slowdown);
  for (double& statistic : state.statistics) statistic = kept * statistic + 1;
  alternatives(slowdown).weigh(state.ranks[state.ranks.size() - back],
                               std::min(state.count - back, capacity_), state.statistics.data());
}

void Detector::recount(State& state, double slowdown) const {
  state.statistics.assign(kAlternatives, 0);
  for (Index back = state.ranks.size(); back > 0; --back) add_rank(state, back, slowdown);
}

bool Detector::is_alarmed(const State& state) const {
  return state.count > 1 &&
         std::reduce(state.statistics.begin(), state.statistics.end()) >= threshold_;
}

// The statistic is a sum over the places of the change, each term in proportion to its posterior.
Index Detector::values_since_change(const State& state, double slowdown) const {
  const double kept = fading(slowdown);
  const Index most = std::min(state.count - 1, kLookBack);
  double rest = sum(state.statistics) / 2;
  Ratios products;
  products.fill(1);
  for (Index back = 1; back < most; ++back) {
    alternatives(slowdown).weigh(state.ranks[state.ranks.size() - back],
                                 std::min(state.count - back, capacity_), products.data());
    rest -= std::reduce(products.begin(), products.end());
    if (rest <= 0) return back;
    for (double& product : products) product *= kept;
  }
  return most;
}

void Detector::check(const State& state) const {
  require_length("detection.reference", state.reference.size(), std::min(state.count, capacity_),
                 "its count");
  require_non_negative("detection.reference", state.reference);
  if (!std::ranges::is_sorted(state.reference)) reject("detection.reference must ascend");
  require_length("detection.statistics", state.statistics.size(),
                 state.count > 0 ? kAlternatives : 0, "its count");
  require_non_negative("detection.statistics", state.statistics);
  if (state.ranks.size() > state.count || state.ranks.size() < std::min(state.count, kLookBack)) {
    reject("detection.ranks has ", state.ranks.size(), " entries; that does not suit a count of ",
           state.count);
  }
  Index others = state.count - state.ranks.size();
  require_each("detection.ranks", state.ranks, "a rank in the reference", [&](double rank) {
    return rank >= 0 && rank <= static_cast<double>(std::min(others++, capacity_));
  });
}

}  // namespace phcore::detail
