// The choice among laws, mixtures and free phases. docs/methods.md gives the reasons.
#include <algorithm>

#include "choice/law_mixture.hpp"
#include "choice/phase_form.hpp"
#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"

namespace phcore {
namespace {

using namespace detail;

constexpr Index kMostParts = 12;
// The charge on a mixture's phases rises steeply about here, which keeps it within kMostPhases.
constexpr double kManyPhases = 1200;

/// Log-likelihoods here are of the evidence's count, without constants.
struct Candidate {
  double loglik = -kInfinity;
  Index df = 0;
  std::vector<Part> parts;
  std::optional<PhaseType> model;
  AscentSummary summary;
};

// Akaike's price up to a classical law. Beyond it Schwarz's, with a margin: a flexible model that
// wins by luck predicts badly.
double score(const Candidate& candidate, const Evidence& evidence) {
  const auto df = static_cast<double>(candidate.df);
  if (df <= 2) return candidate.loglik - 0.75 * df;
  const double few = df * (df + 1) / std::max(evidence.ended - df - 1, 1.0);  // Hurvich and Tsai
  return candidate.loglik - 3 - few - (df - 2) * std::max(1.5, std::log(evidence.ended) / 2);
}

double total_sharpness(Values theta) {
  double total = 0;
  for (const double spread : theta.last(theta.size() / 3)) total += 1 / (spread * spread);
  return total;
}

// Each phase has a small price, so that no part narrows to a spike. The other terms hold a part
// that the data hardly see near the data, and keep a part from being narrower than their rounding.
Charged::Charge mixture_charge(const Evidence& evidence) {
  return [&evidence, step = evidence.ties.step / evidence.scaled.unit](const Vector& theta) {
    const double phases = total_sharpness(theta);
    double charge =
        (0.01 + 2e-5 * evidence.ended) * phases * (1 + std::pow(phases / kManyPhases, 6));
    for (const Part& part : mixture_parts(LawKind::gamma, theta)) {
      const Law& law = part.law;
      const double beyond = std::max(std::log(law.scale / evidence.horizon), 0.0);
      charge += 0.01 * (beyond * beyond + law.spread * law.spread);
      if (law.spread < 1) {
        charge +=
            0.01 * evidence.ended * std::pow(std::min(0.2 * step / law.scale / law.spread, 3.0), 4);
      }
    }
    return charge / evidence.count;
  };
}

Charged mixture_objective(const Observations& tidy, const Evidence& evidence) {
  return {std::make_unique<Likelihood>(LawMixture(LawKind::gamma), Precision::likelihood(), tidy),
          mixture_charge(evidence)};
}

// Mixtures with one more part: each part split in two, or a new one among the values that ended.
std::vector<Vector> larger_mixtures(const std::vector<Part>& parts, const Evidence& evidence) {
  std::vector<Vector> starts;
  const auto add = [&](std::vector<Part> grown, Part part) {
    grown.push_back(part);
    for (Part& each : grown) each.law.spread = std::clamp(each.law.spread, 0.04, 5.0);
    starts.push_back(mixture_parameters(grown));
  };
  for (Index j = 0; j < parts.size(); ++j) {
    std::vector<Part> halves = parts;
    Part& half = halves[j];
    const double apart = std::exp(0.7 * std::min(half.law.spread, 1.5));
    half = {half.weight / 2, {LawKind::gamma, half.law.scale * apart, 0.7 * half.law.spread}};
    add(halves, {half.weight, {LawKind::gamma, half.law.scale / (apart * apart), half.law.spread}});
  }
  const Profile& endings = evidence.endings;
  for (const double share : {0.02, 0.15, 0.35, 0.5, 0.65, 0.85, 0.98, 1.0}) {
    const double side = std::clamp(std::min(share, 1 - share), 0.01, 0.1);
    const double width =
        std::log(endings.quantile(share + side) / endings.quantile(share - side)) / 2;
    add(parts, {1.5 * side * evidence.ended / evidence.count,
                {LawKind::gamma, endings.quantile(share), std::min(width, 1.0)}});
  }
  return starts;
}

// Free phases would read a last stretch without failures as a hazard of zero for ever. Half a
// failure late in it, as under Jeffreys' prior, keeps the hazard at what the stretch cannot rule
// out.
Observations hedged(const Evidence& evidence) {
  Observations data = evidence.fine;
  if (evidence.horizon > 1.5 * evidence.last_end) {
    data.intervals.lower.push_back((evidence.last_end + evidence.horizon) / 2);
    data.intervals.upper.push_back(evidence.horizon);
    data.intervals.weights.push_back(0.5 * evidence.given_weight / evidence.count);
  }
  return data;
}

class Chooser {
 public:
  Chooser(const Evidence& evidence, const AscentOptions& options)
      : evidence_(evidence),
        options_(options),
        driver_(options, evidence.given_weight, evidence.scaled.constant) {}

  std::vector<LawClimb> try_laws() {
    std::vector<LawClimb> climbs = fit_laws(evidence_, driver_);
    if (evidence_.ended < 2) return climbs;  // one value shows no shape
    for (const auto& [law, climber] : climbs) offer(from(climber, law.kind));
    return climbs;
  }

  void try_mixtures(Law gamma) {
    const Observations rough = evidence_.scaled.rough(400);
    const Charged objective = mixture_objective(rough, evidence_);
    Charged fine = mixture_objective(evidence_.fine, evidence_);
    gamma.scale = std::min(gamma.scale, 10 * evidence_.horizon);
    std::vector<Part> parts{{1, gamma}};
    Run run;
    while (parts.size() < kMostParts &&
           evidence_.ended >= 4 * static_cast<double>(parts.size() + 1)) {
      Climber climber = driver_.search(objective, larger_mixtures(parts, evidence_),
                                       {.heats = {{8, 4}, {25, 2}}, .final_iterations = 80});
      if (!std::isfinite(climber.value())) return;
      parts = mixture_parts(LawKind::gamma, climber.parameters());
      if (score(from(climber, LawKind::gamma), evidence_) > best_score_ - 3) {
        driver_.finish(fine, climber);
      }
      if (!run.goes_on(offer(from(climber, LawKind::gamma)))) return;
    }
  }

  void try_free_phases(std::initializer_list<Index> orders) {
    FitOptions options{options_};
    options.progress = nullptr;
    Run run;
    for (const Index order : orders) {
      if (order > 1 && evidence_.ended < 4 * static_cast<double>(order)) return;
      options.order = order;
      Fit fitted = fit(order > 1 ? hedged(evidence_) : evidence_.fine, options);
      const double mean = (loglik(fitted.model, evidence_.fine, 1) - evidence_.fine.constant) /
                          evidence_.given_weight;
      if (!run.goes_on(offer({mean * evidence_.count,
                              2 * order - 1,
                              {},
                              std::move(fitted.model),
                              std::move(fitted.summary)}))) {
        return;
      }
    }
  }

  Candidate& best() { return best_; }

 private:
  /// A series of ever larger models ends after two in a row that score no better.
  struct Run {
    double best = -kInfinity;
    int misses = 0;
    bool goes_on(double value) {
      misses = value > best ? 0 : misses + 1;
      best = std::max(best, value);
      return misses < 2;
    }
  };

  [[nodiscard]] Candidate from(const Climber& climber, LawKind kind) const {
    return {climber.value() * evidence_.count,
            climber.parameters().size() - 1,
            mixture_parts(kind, climber.parameters()),
            {},
            driver_.summarize(climber, 0)};
  }

  double offer(Candidate candidate) {
    const double value = score(candidate, evidence_);
    if (value > best_score_ + 1e-6 || best_.df == 0) {
      best_score_ = value;
      best_ = std::move(candidate);
    }
    return value;
  }

  const Evidence& evidence_;
  AscentOptions options_;
  Driver driver_;
  Candidate best_;
  double best_score_ = -kInfinity;
};

PhaseType in_unit(Vector alpha, Vector rates, double unit) {
  for (double& rate : rates) rate = std::clamp(rate / unit, 1e-300, 1e300);
  return PhaseType::cf1(std::move(alpha), std::move(rates));
}

double allowed_loss(const Evidence& evidence) { return 0.4 + 2e-6 * evidence.count; }

// The form is made for the data that the laws expect, so it is checked on the data themselves.
PhaseForm checked_form(Candidate& candidate, const Evidence& evidence, Index threads) {
  Likelihood laws(LawMixture(candidate.parts[0].law.kind), Precision::likelihood(), evidence.fine);
  const double ideal = evidence.loglik(laws.evaluate(mixture_parameters(candidate.parts)));
  std::vector<Part> parts = candidate.parts;
  PhaseForm best;
  double least = kInfinity;
  double allowed = allowed_loss(evidence);
  const double enough = 2.5 * allowed * static_cast<double>(parts.size());
  for (int attempt = 0; attempt < 4 && least > enough && !best.lacks_phases; ++attempt) {
    PhaseForm form = phase_form(parts, evidence, allowed, threads);
    const double loss =
        ideal - evidence.loglik(in_unit(form.alpha, form.rates, evidence.scaled.unit));
    if (attempt == 0 || loss < least - 0.1) {
      least = loss;
      best = std::move(form);
      candidate.parts = parts;
    }
    allowed /= 2.5;
  }
  return best;
}

}  // namespace

ChosenFit choose(const Observations& data, const AscentOptions& options) {
  const Evidence evidence(data);
  AscentOptions automatic = options;
  automatic.method = Method::automatic;
  Chooser chooser(evidence, automatic);
  chooser.try_free_phases({1});
  const std::vector<LawClimb> laws = chooser.try_laws();
  chooser.try_mixtures(laws.back().law);
  chooser.try_free_phases({2, 3, 4, 6, 8, 11, 15, 20});

  Candidate& best = chooser.best();
  const PhaseForm form = best.model ? PhaseForm{best.model->alpha(), best.model->generator().rates}
                                    : checked_form(best, evidence, options.threads);
  const double unit = evidence.scaled.unit;
  ChosenFit chosen{{in_unit(form.alpha, form.rates, unit), 0, std::move(best.summary)}};
  chosen.loglik = loglik(chosen.model, data, options.threads);
  const double shift = chosen.loglik - chosen.summary.trace.back();
  for (double& value : chosen.summary.trace) value += shift;
  const bool is_crowded =
      best.parts.size() > 1 && total_sharpness(mixture_parameters(best.parts)) > kManyPhases;
  chosen.lacks_phases = form.lacks_phases || is_crowded;
  chosen.parts = std::move(best.parts);
  for (Part& part : chosen.parts) part.law.scale *= unit;
  std::ranges::sort(chosen.parts, {}, [](const Part& part) { return part.law.scale; });
  chosen.df = best.df;
  chosen.ties = evidence.ties;
  chosen.rivals = to_fits(evidence, laws);
  chosen.compared_loglik = evidence.loglik(chosen.model);
  return chosen;
}

PhaseType refit(const Observations& data, const std::vector<Part>& parts) {
  if (parts.empty() || parts.size() > kMostParts) {
    reject("parts has ", parts.size(), " entries; it must have from 1 to ", kMostParts);
  }
  const Evidence evidence(data);
  Driver driver({.max_iter = 300, .tol = 1e-8}, 1, 0);
  std::vector<Part> fitted = parts;
  for (Part& part : fitted) part.law.scale /= evidence.scaled.unit;
  if (fitted.size() == 1) {
    fitted[0].law = fit_law(evidence, fitted[0].law, driver).law;
  } else {
    Charged objective = mixture_objective(evidence.fine, evidence);
    Climber climber(mixture_parameters(fitted));
    driver.finish(objective, climber);
    fitted = mixture_parts(LawKind::gamma, climber.parameters());
  }
  for (Index j = 0; j < parts.size(); ++j) fitted[j].phases = parts[j].phases;
  const PhaseForm form = phase_form(fitted, evidence, allowed_loss(evidence), 1);
  return in_unit(form.alpha, form.rates, evidence.scaled.unit);
}

}  // namespace phcore
