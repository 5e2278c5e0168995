// The default fit's choice, with coefficients. Its search proposes baselines for given residuals,
// and those that come near the best are climbed together with the coefficients.
#include <algorithm>

#include "choice/candidates.hpp"
#include "fitting/cf1_family.hpp"
#include "kernels/checks.hpp"
#include "regression/pilot.hpp"
#include "regression/uncertainty.hpp"

namespace phcore {
namespace {

using namespace detail;

// Bounds also hold those of the candidates that score within this of the best.
constexpr double kNearScore = 2;
constexpr Index kMostNear = 4;

/// Laws of one kind, or free phases, with the coefficients; in the design's unit.
struct Entrant {
  std::shared_ptr<RowModel> baseline;
  std::shared_ptr<Objective> objective;
  std::optional<LawKind> kind;
  Climber climber;
  Index df = 0;
  double score = 0;
};

std::vector<Part> rescaled(std::vector<Part> parts, double factor) {
  for (Part& part : parts) part.law.scale *= factor;
  return parts;
}

/// Mixtures carry the default fit's charge, which refers to the evidence.
Entrant with_laws(const std::vector<Part>& parts, Values riders, const Design& design,
                  const std::shared_ptr<const Evidence>& evidence) {
  const LawKind kind = parts[0].law.kind;
  auto baseline = std::make_shared<LawMixture>(kind);
  std::unique_ptr<Objective> objective =
      std::make_unique<JointLikelihood>(*baseline, ClockKind::none, design);
  const Index count = parts.size();
  if (count > 1) {
    objective = std::make_unique<Charged>(
        std::move(objective), [count, evidence, charge = mixture_charge(*evidence)](Vector theta) {
          theta.resize(3 * count);
          for (Index j = count; j < 2 * count; ++j) theta[j] /= evidence->scaled.unit;
          return charge(theta);
        });
  }
  return {baseline, std::move(objective), kind, Climber(joined(mixture_parameters(parts), riders)),
          3 * count - 1};
}

Entrant with_phases(const PhaseType& model, double unit, Values riders, const Design& design) {
  auto baseline = std::make_shared<Cf1Family>(model.order());
  return {baseline,
          std::make_shared<JointLikelihood>(*baseline, ClockKind::none, design),
          {},
          Climber(joined(baseline->parameters(model, 1 / unit), riders)),
          2 * model.order() - 1};
}

Ties read_ties_of(Cases& cases) {
  std::vector<Index> owners;
  Observations read = pooled(cases, owners).tidy();
  const Vector exact = read.exact.times;
  const Index given = read.intervals.lower.size();
  const Ties ties = read_ties(read);
  Vector spread;  // the times that became intervals, in the order of those
  std::ranges::set_difference(exact, read.exact.times, std::back_inserter(spread));
  for (Index k = 0; k < cases.lower.size(); ++k) {
    const auto found = std::ranges::lower_bound(spread, cases.lower[k]);
    if (cases.lower[k] < cases.upper[k] || found == spread.end() || *found != cases.lower[k])
      continue;
    const Index row = given + static_cast<Index>(found - spread.begin());
    cases.lower[k] = read.intervals.lower[row];
    cases.upper[k] = read.intervals.upper[row];
  }
  return ties;
}

class JointChooser {
 public:
  JointChooser(const Design& design, const AscentOptions& options)
      : design_(design), options_(options), driver_(options, design.total_weight, design.constant) {
    options_.progress = nullptr;
  }

  /// Returns the classical laws, in the data's unit.
  std::vector<LawFit> try_laws() {
    std::vector<LawFit> fits;
    Vector from = least_squares(design_);
    for (const LawKind kind : {LawKind::log_normal, LawKind::weibull, LawKind::gamma}) {
      Climber climber = climb_law(kind, design_, from, driver_);
      from = riders(climber);
      if (!evidence_) look_at(from);
      const std::vector<Part> parts = mixture_parts(kind, own(climber));
      fits.push_back({rescaled(parts, std::exp(design_.log_unit))[0].law,
                      design_.constant + design_.total_weight * climber.value()});
      Entrant entrant = with_laws(parts, from, design_, evidence_);
      entrant.climber = std::move(climber);
      // A law needs two values more than the coefficients can match.
      if (evidence_->ended >= static_cast<double>(design_.columns + 2)) enter(std::move(entrant));
    }
    enter(with_phases(PhaseType::cf1({1}, {1}), evidence_->scaled.unit, from, design_));
    std::swap(fits[0], fits[1]);
    return fits;
  }

  /// Returns whether another kind of model now leads.
  bool try_larger_models() {
    const Entrant leader = field_.front();
    const Vector from = riders(leader.climber);
    look_at(from);
    std::vector<Candidate> offers = candidates(*evidence_, options_);
    const auto scored = [&](const Candidate& offer) { return score(offer, *evidence_); };
    std::ranges::stable_sort(offers, std::greater<>(), scored);
    // About what a candidate may gain from coefficients of its own.
    const double least = scored(offers.front()) - 5 - static_cast<double>(design_.columns);
    const double unit = evidence_->scaled.unit;
    Index left = design_.log_times.size() > 20'000 ? 1 : 3;
    for (const Candidate& offer : offers) {
      if (offer.df <= 2 || !(scored(offer) > least) || left == 0) continue;
      --left;
      enter(offer.model ? with_phases(*offer.model, unit, from, design_)
                        : with_laws(rescaled(offer.parts, unit), from, design_, evidence_));
    }
    return field_.front().df != leader.df || field_.front().kind != leader.kind;
  }

  /// `given` has the same cases with their ties as they came.
  Regression result(const Design& given) {
    const Climber& best = field_.front().climber;
    const std::optional<LawKind> kind = field_.front().kind;
    const Vector from = riders(best);
    look_at(from);
    const double unit = evidence_->scaled.unit;
    Candidate winner{.df = field_.front().df};
    if (kind) {
      winner.parts = rescaled(mixture_parts(*kind, own(best)), 1 / unit);
    } else {
      winner.model = Cf1Family(1).model(own(best), 1 / unit);
    }
    Regression chosen{in_phases(std::move(winner), *evidence_, options_.threads),
                      {},
                      design_.coefficients(from),
                      design_.centre};
    const Vector theta = Cf1Family(1).parameters(chosen.model, 1);
    const auto loglik_on = [&](const Design& design) {
      return loglik(chosen.model, design.residuals(ClockKind::none, from), options_.threads);
    };
    chosen.compared_loglik = loglik_on(design_);
    chosen.loglik = &given == &design_ ? chosen.compared_loglik : loglik_on(given);
    chosen.summary = driver_.summarize(best, chosen.loglik);
    chosen.model = Cf1Family(1).model(theta, std::exp(design_.log_unit));
    chosen.parts = rescaled(chosen.parts, std::exp(design_.log_unit));
    for (const Entrant& near : field_) {
      if (near.score < field_.front().score - kNearScore) break;
      chosen.uncertainties.push_back(uncertainty_at(near.climber.parameters(), *near.objective,
                                                    *near.baseline, ClockKind::none, design_));
    }
    return chosen;
  }

 private:
  [[nodiscard]] Vector riders(const Climber& climber) const {
    return joined(Values(climber.parameters()).last(design_.columns), {});
  }
  [[nodiscard]] Values own(const Climber& climber) const {
    return Values(climber.parameters()).first(climber.parameters().size() - design_.columns);
  }
  void look_at(Values riders) {
    evidence_ = std::make_shared<const Evidence>(design_.residuals(ClockKind::none, riders));
  }

  /// The field holds the best of each kind and size, in order of their scores.
  void enter(Entrant entrant) {
    if (!std::isfinite(entrant.objective->evaluate(entrant.climber.parameters()))) return;
    if (entrant.climber.iterations() == 0) driver_.finish(*entrant.objective, entrant.climber);
    entrant.score = score({entrant.climber.value() * evidence_->count, entrant.df}, *evidence_);
    const auto same = std::ranges::find_if(field_, [&](const Entrant& other) {
      return other.df == entrant.df && other.kind == entrant.kind;
    });
    if (same == field_.end()) {
      field_.push_back(std::move(entrant));
    } else if (entrant.score > same->score) {
      *same = std::move(entrant);
    }
    std::ranges::stable_sort(field_, std::greater<>(), &Entrant::score);
    if (field_.size() > kMostNear) field_.pop_back();
  }

  const Design& design_;
  AscentOptions options_;
  Driver driver_;
  std::shared_ptr<const Evidence> evidence_;
  std::vector<Entrant> field_;
};

}  // namespace

Cases with_ties_read(const Cases& cases) {
  Cases read = cases;
  read_ties_of(read);
  return read;
}

Regression choose_regression(const Cases& cases, const AscentOptions& options) {
  const Design given(cases);
  Cases read = cases;
  const Ties ties = read_ties_of(read);
  std::optional<Design> rounded;
  if (read.lower != cases.lower) rounded.emplace(read).count_in(given.log_unit);
  read = {};
  AscentOptions automatic = options;
  automatic.method = Method::automatic;
  JointChooser chooser(rounded ? *rounded : given, automatic);
  std::vector<LawFit> rivals = chooser.try_laws();
  for (int turn = 0; turn < 4 && chooser.try_larger_models(); ++turn) {
  }
  Regression chosen = chooser.result(given);
  chosen.ties = ties;
  chosen.rivals = std::move(rivals);
  return chosen;
}

double loglik_of_laws(const Cases& cases, const std::vector<Part>& parts,
                      const Vector& coefficients) {
  if (parts.empty()) reject("parts is empty; it must hold at least one law");
  const Design design(cases);
  Driver driver({.max_iter = 2000}, 1, 0);
  const Vector riders = design.riders(coefficients);
  const Climber plain = climb_law(parts[0].law.kind, design, least_squares(design), driver);
  double best = plain.value();
  if (parts.size() > 1) {
    const auto evidence =
        std::make_shared<const Evidence>(design.residuals(ClockKind::none, riders));
    for (const Values from : {Values(riders), Values(plain.parameters()).last(design.columns)}) {
      Entrant entrant =
          with_laws(rescaled(parts, std::exp(-design.log_unit)), from, design, evidence);
      driver.finish(*entrant.objective, entrant.climber);
      best = std::max(best, entrant.climber.value());
    }
  }
  return design.constant + design.total_weight * best;
}

}  // namespace phcore
