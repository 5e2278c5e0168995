#include "choice/evidence.hpp"

#include <algorithm>

#include "choice/law_mixture.hpp"
#include "kernels/arrays.hpp"
#include "model/observations.hpp"

namespace phcore::detail {
namespace {

Observations with_ties_read(const Observations& given, Ties& ties) {
  Observations tidy = given.tidy();
  ties = read_ties(tidy);
  return tidy;
}

double raising_factor(const Observations& tidy) {
  const Index rows =
      tidy.exact.times.size() + tidy.censored.times.size() + tidy.intervals.lower.size();
  return std::max(1.0, static_cast<double>(rows) / tidy.total_weight());
}

}  // namespace

Evidence::Evidence(const Observations& given, Index order)
    : scaled(with_ties_read(given, ties)),
      fine(scaled.fine(order)),
      given_weight(fine.total_weight()),
      count(given_weight * raising_factor(scaled.data)),
      ended((sum(fine.exact.weights) + sum(fine.intervals.weights)) * count / given_weight),
      endings({.exact = fine.exact, .intervals = fine.intervals}) {
  scaled.require_a_lower_bound();
  Vector ends = scaled.data.intervals.upper;
  if (const Vector& exact = scaled.data.exact.times; !exact.empty()) {
    ends.insert(ends.end(), {exact.front(), exact.back()});
  }
  first_end = std::ranges::min(ends);
  last_end = std::ranges::max(ends);
  const Vector& censored = scaled.data.censored.times;
  horizon = std::max(last_end, censored.empty() ? 0 : censored.back());
}

double Evidence::loglik(const PhaseType& model) const {
  Observations read = fine;
  change_times(read, [this](double time) { return time * scaled.unit; });
  return phcore::loglik(model, read, 1);
}

// Coarse data may fit any law that is narrow enough. A slight charge on narrowness then finds the
// widest such law; where it hardly moves the spread, the maximum itself is kept.
LawClimb fit_law(const Evidence& evidence, const Law& start, Driver& driver) {
  Likelihood likelihood(LawMixture(start.kind), Precision::likelihood(), evidence.fine);
  Climber climber(mixture_parameters({{1, start}}));
  driver.finish(likelihood, climber);
  if (evidence.fine.exact.times.empty()) {
    Charged charged(likelihood.clone(), [&](const Vector& theta) {
      return 0.1 * std::log1p(1 / (theta[2] * theta[2])) / evidence.count;
    });
    Climber wider(climber.parameters());
    driver.finish(charged, wider);
    if (wider.parameters()[2] > 1.3 * climber.parameters()[2]) climber = std::move(wider);
  }
  return {mixture_parts(start.kind, climber.parameters())[0].law, std::move(climber)};
}

std::vector<LawClimb> fit_laws(const Evidence& evidence, Driver& driver) {
  const Profile& endings = evidence.endings;
  const double width = std::log(endings.quantile(0.9) / endings.quantile(0.1)) / 2.5;
  const double range = std::log(evidence.horizon / endings.quantile(0.5));
  const double spread = std::clamp(std::max(width, range / 4), 1e-3, 5.0);
  std::vector<LawClimb> climbs;
  for (const LawKind kind : {LawKind::weibull, LawKind::log_normal, LawKind::gamma}) {
    climbs.push_back(fit_law(evidence, {kind, 1, spread}, driver));
  }
  return climbs;
}

std::vector<LawFit> to_fits(const Evidence& evidence, const std::vector<LawClimb>& climbs) {
  std::vector<LawFit> fits;
  for (const auto& [law, climber] : climbs) {
    Likelihood likelihood(LawMixture(law.kind), Precision::likelihood(), evidence.fine);
    fits.push_back({{law.kind, law.scale * evidence.scaled.unit, law.spread},
                    evidence.loglik(likelihood.evaluate(climber.parameters()))});
  }
  return fits;
}

}  // namespace phcore::detail

double phcore::least_order(const Observations& data, const PhaseType& model) {
  using namespace detail;
  const Evidence evidence(data, 4);  // the laws are no narrower than the data
  if (evidence.ended < 2) return 1;
  Driver driver({.tol = 1e-6}, 1, 0);
  const LawFit best =
      std::ranges::max(to_fits(evidence, fit_laws(evidence, driver)), {}, &LawFit::loglik);
  if (sharpness(best.law) <= static_cast<double>(model.order())) return 1;
  return best.loglik > evidence.loglik(model) + 3 ? sharpness(best.law) : 1;
}
