#include "phcore/bounds.hpp"

#include <algorithm>
#include <array>

#include "choice/law_mixture.hpp"
#include "inference/hazard_posterior.hpp"
#include "kernels/checks.hpp"

namespace phcore {
namespace {

using namespace detail;

// A law whose evidence is within this of the best is kept, and the bounds hold for each one kept.
constexpr double kPlausible = 2;

/// The cumulative hazard since some age: its middle, and its lower and upper bound.
using Hazards = std::array<double, 3>;

/// Normal bounds on log H, each raised or lowered to rise with time as H does.
class HazardBand {
 public:
  HazardBand(const HazardPosterior& posterior, double deviations, double given)
      : posterior_(posterior), deviations_(deviations), origin_(posterior.clock(given)) {
    const Index size = posterior.factors.size();
    Vector parts;
    Before before{};
    for (Index j = 0; j < size; ++j) {
      before.covariance = 0;
      for (Index i = 0; i < j; ++i) before.covariance += posterior.covariance(j, i) * parts[i];
      before_.push_back(before);
      if (j + 1 == size) break;
      parts.push_back(part(j, posterior.edges[j + 1]));
      before.variance = variance(j, parts[j]);
      before.hazard += parts[j];
    }
    for (Index j = 0; j < size; ++j) {
      const Hazards at_start = around(before_[j].hazard, before_[j].variance);
      floor_.push_back(std::max(at_start[1], j > 0 ? floor_.back() : 0));
      if (j > 0) ceiling_.push_back(at_start[0] > 0 ? at_start[2] : kInfinity);
    }
    ceiling_.push_back(kInfinity);
    for (Index j = size - 1; j-- > 0;) ceiling_[j] = std::min(ceiling_[j], ceiling_[j + 1]);
  }

  [[nodiscard]] Hazards at(double time) const {
    const double clock = posterior_.clock(time);
    const Index j = posterior_.cell_of(clock);
    const double added = part(j, clock);
    Hazards hazards = around(before_[j].hazard + added, variance(j, added));
    // Nothing is claimed of the endless first and last cell.
    hazards[1] = j + 1 == floor_.size() ? floor_[j] : std::max(hazards[1], floor_[j]);
    hazards[2] = j == 0 ? ceiling_[j] : std::min(hazards[2], ceiling_[j]);
    return hazards;
  }

 private:
  /// H at the start of a cell, its variance, and its covariance with the cell's β.
  struct Before {
    double hazard, variance, covariance;
  };

  [[nodiscard]] double part(Index j, double clock) const {
    return posterior_.factors[j] * std::max(clock - std::max(origin_, posterior_.edges[j]), 0.0);
  }
  [[nodiscard]] double variance(Index j, double added) const {
    return before_[j].variance +
           added * (2 * before_[j].covariance + added * posterior_.covariance(j, j));
  }
  [[nodiscard]] Hazards around(double hazard, double variance) const {
    if (hazard == 0) return {};
    const double deviation = std::sqrt(std::max(variance, 0.0)) / hazard;
    const double ratio = std::exp(deviations_ * deviation);
    return {hazard, hazard / ratio, hazard * ratio};
  }

  const HazardPosterior& posterior_;
  double deviations_, origin_;
  std::vector<Before> before_;
  Vector floor_, ceiling_;
};

/// The widest bounds of all the laws, as a function of time in the data's unit.
class WidestBand {
 public:
  WidestBand(const std::vector<HazardPosterior>& posteriors, double unit, double horizon,
             double deviations, double given)
      : unit_(unit) {
    require_non_negative("deviations", {&deviations, 1});
    require_non_negative("given", {&given, 1});
    for (const auto& posterior : posteriors)
      bands_.emplace_back(posterior, deviations, given / unit);
    const Hazards last = (*this)(horizon);
    const double before = (*this)(horizon / 1.05)[0];
    if (!(before > 0 && last[0] < kInfinity)) return;
    onset_ = {horizon, last[2], std::log(last[0] / before) / std::log(1.05) + deviations};
  }

  Hazards operator()(double time) const {
    Hazards widest = bands_[0].at(time / unit_);
    for (Index k = 1; k < bands_.size(); ++k) {
      const Hazards other = bands_[k].at(time / unit_);
      widest = {widest[0], std::min(widest[1], other[1]), std::max(widest[2], other[2])};
    }
    if (time > onset_.time) {
      widest[2] = std::max(widest[2], onset_.hazard * std::pow(time / onset_.time, onset_.shape));
    }
    return widest;
  }

 private:
  /// Wear-out may set in where the data end, so the upper bound goes on as a steeper Weibull law.
  struct Onset {
    double time = kInfinity, hazard = 0, shape = 0;
  };

  double unit_;
  Onset onset_;
  std::vector<HazardBand> bands_;
};

}  // namespace

struct LifeBounds::State {
  double unit = 1, first_end = 0, last_end = 0, horizon = 0;
  std::vector<HazardPosterior> posteriors;  // the likeliest first
};

LifeBounds::LifeBounds(const Observations& data) {
  const Evidence evidence(data);
  const double unit = evidence.scaled.unit;
  State state{unit, evidence.first_end * unit, evidence.last_end * unit, evidence.horizon * unit};
  std::vector<HazardPosterior>& posteriors = state.posteriors;
  const auto add = [&](const Law& law) {
    if (HazardPosterior posterior(evidence, law); std::isfinite(posterior.log_evidence)) {
      posteriors.push_back(std::move(posterior));
    }
  };
  Driver driver({}, 1, 0);
  for (const LawClimb& climb : fit_laws(evidence, driver)) {
    if (evidence.ended >= 2 && climb.law.spread > 100 * kLeastSpread) add(climb.law);
  }
  if (posteriors.empty()) add({LawKind::weibull, evidence.count / evidence.ended, 1});
  if (posteriors.empty()) reject("no bounds can be computed for these data");
  std::ranges::stable_sort(posteriors, std::greater<>(), &HazardPosterior::log_evidence);
  while (posteriors.back().log_evidence < posteriors[0].log_evidence - kPlausible) {
    posteriors.pop_back();
  }
  state_ = std::make_shared<const State>(std::move(state));
}

double LifeBounds::first_end() const { return state_->first_end; }
double LifeBounds::last_end() const { return state_->last_end; }

Band LifeBounds::survival(Values times, double deviations, double given) const {
  require_each("times", times, "a number", [](double time) { return !std::isnan(time); });
  const WidestBand hazards(state_->posteriors, state_->unit, state_->horizon, deviations, given);
  Band band;
  for (const double time : times) {
    Watch::poll();
    Hazards at{};
    if (time > given) at = time < kInfinity ? hazards(time) : Hazards{time, time, time};
    band.middle.push_back(std::exp(-at[0]));
    band.low.push_back(std::exp(-at[2]));
    band.high.push_back(std::exp(-at[1]));
  }
  return band;
}

Band LifeBounds::quantile(Values shares, double deviations, double given) const {
  require_each("shares", shares, "from 0 to 1", [](double q) { return q >= 0 && q <= 1; });
  const WidestBand hazards(state_->posteriors, state_->unit, state_->horizon, deviations, given);
  const auto reaching = [&](double hazard, Index which) {
    constexpr double kWidest = 64;  // in log time, about the data's mean
    if (hazard == 0 || hazard == kInfinity) return std::max(hazard, given);
    double x = 0;
    for (int halving = 1; halving < 48; ++halving) {
      const double time = state_->unit * std::exp(x);
      const bool is_early = time <= given || hazards(time)[which] < hazard;
      x += std::ldexp(is_early ? kWidest : -kWidest, -halving);
    }
    if (std::abs(x) > 0.999 * kWidest) return x > 0 ? kInfinity : given;
    return std::max(state_->unit * std::exp(x), given);
  };
  Band band;
  for (const double share : shares) {
    Watch::poll();
    const double hazard = -std::log1p(-share);
    band.middle.push_back(reaching(hazard, 0));
    band.low.push_back(reaching(hazard, 2));
    band.high.push_back(reaching(hazard, 1));
  }
  return band;
}

}  // namespace phcore
