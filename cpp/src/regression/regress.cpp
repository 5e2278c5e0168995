// The search at a given order. Any family finds its best baseline for given residuals, and a joint
// climb then moves the residuals; the two take turns.
#include <algorithm>

#include "fitting/stages.hpp"
#include "kernels/checks.hpp"
#include "model/observations.hpp"
#include "regression/pilot.hpp"
#include "regression/uncertainty.hpp"

namespace phcore {
namespace {

using namespace detail;

constexpr Index kGlanceIterations = 12;
constexpr Index kFirstIterations = 6;
constexpr int kMostTurns = 5;

class JointSearch {
 public:
  JointSearch(const Design& design, const RegressionOptions& options)
      : design_(design),
        options_(options),
        kind_(options.clock.kind),
        rider_count_(LogClock::parameter_count(kind_) + design.columns),
        family_(make_family(options)),
        likelihood_(*family_, kind_, design),
        driver_(options, design.total_weight, design.constant) {
    if (options.method != Method::automatic) {
      reject("method is 'em'; covariates and transforms have no plain EM, so it must be 'auto'");
    }
    const Index m = options.order;
    const bool is_general = options.family == Family::general && !options.start && !options.pattern;
    const Index own = options.family == Family::erlang ? 1 : (is_general ? m * m + m : 2 * m);
    if (own + rider_count_ > kMostRegressionParameters) {
      reject<LimitError>("the model has about ", own + rider_count_, " parameters; the limit with ",
                         "covariates or a transform is ", kMostRegressionParameters);
    }
  }

  /// The log-likelihood is that of `in_full`, for which the design may be a condensed stand-in.
  Regression run(const Design& in_full) {
    Climber best = options_.start ? continued(*options_.start)
                                  : (design_.is_large() ? alternated() : searched());
    if (options_.start || !design_.is_large()) driver_.finish(likelihood_, best);
    const Vector& theta = theta_ = kind_ == ClockKind::none ? best.parameters() : pruned(best);
    const Values own = Values(theta).first(theta.size() - rider_count_);
    const LogClock clock(kind_, riders(theta).first(rider_count_ - design_.columns));
    Regression result{{{family_->model(own, std::exp(clock.log_factor(design_.log_unit))), 0}},
                      clock.clock(design_.log_unit),
                      design_.coefficients(theta),
                      design_.centre};
    result.loglik =
        loglik(family_->model(own, 1), in_full.residuals(kind_, riders(theta)), options_.threads);
    result.summary = driver_.summarize(best, result.loglik);
    return result;
  }

  /// After `run`.
  Uncertainty uncertainty() {
    return uncertainty_at(theta_, likelihood_, *family_, kind_, design_);
  }

 private:
  [[nodiscard]] Values riders(const Vector& theta) const {
    return Values(theta).last(rider_count_);
  }

  [[nodiscard]] Climber pilot(LawKind kind, Values from) const {
    Driver rough({.max_iter = design_.is_large() ? kFirstIterations : 200, .tol = 1e-7}, 1, 0);
    return climb_law(kind, design_, from, rough);
  }

  Climber continued(const PhaseType& start) {
    const Clock& given = options_.clock;
    require_positive("the clock's shape and scale", Vector{given.shape, given.scale});
    const Vector parameters = LogClock::parameters(given, design_.log_unit);
    double log_factor = LogClock(kind_, parameters).log_factor(design_.log_unit);
    if (kind_ == ClockKind::weibull) {  // whose scale is not free, and goes into the rates
      log_factor = given.shape * (design_.log_unit - std::log(given.scale));
    }
    Vector theta = joined(family_->parameters(start, std::exp(log_factor)), parameters);
    if (options_.coefficients.size() == design_.columns) {
      return Climber(joined(theta, design_.riders(options_.coefficients)));
    }
    const Climber law = pilot(LawKind::log_normal, least_squares(design_));
    return Climber(joined(theta, Values(law.parameters()).last(design_.columns)));
  }

  /// The family's best baseline for these riders, followed by them; empty if it has none.
  Vector start_at(Values riders, Index iterations) {
    FitOptions plain = options_;
    if (plain.family == Family::coxian) plain.family = Family::cf1;  // whose θ it shares
    plain.max_iter = std::min(iterations, options_.max_iter);
    plain.tol = std::max(options_.tol, 1e-8);
    plain.seed = driver_.random().bits();
    plain.progress = nullptr;
    try {
      const Observations residuals = design_.residuals(kind_, riders);
      Vector theta = joined(family_->parameters(fit(residuals, plain).model, 1), riders);
      if (std::isfinite(likelihood_.evaluate(theta))) return theta;
    } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): this clock is out of range
    }
    return {};
  }

  Climber raced(Objective& objective, const std::vector<Vector>& starts) {
    if (starts.empty()) reject("the times are too far apart, or too alike, for this model");
    return driver_.search(objective, starts,
                          {.heats = {{15, 5}, {40, 2}}, .final_iterations = 150});
  }

  /// A glance at each clock with each of these coefficients in turn, and a race of them all.
  Climber first_turn(const std::vector<Vector>& coefficients, double spread) {
    const Observations residuals = design_.residuals(ClockKind::none, coefficients[0]);
    double last = 1;
    for (const Vector* times :
         {&residuals.exact.times, &residuals.censored.times, &residuals.intervals.upper}) {
      for (const double time : *times) last = std::max(last, time);
    }
    const std::vector<Vector> clocks = LogClock::starts(kind_, spread, std::log(last));
    std::vector<Vector> starts;
    for (Index k = 0; k < std::max(clocks.size(), coefficients.size()); ++k) {
      Vector start =
          start_at(joined(clocks[k % clocks.size()], coefficients[k % coefficients.size()]),
                   kGlanceIterations);
      if (!start.empty()) starts.push_back(std::move(start));
    }
    return raced(likelihood_, starts);
  }

  /// The two pilots' coefficients, and others within the error of the likelier.
  std::vector<Vector> likely_coefficients(const Climber& first, const Climber& second) {
    const auto of = [&](const Climber& law) {
      return joined(Values(law.parameters()).last(design_.columns), {});
    };
    std::vector<Vector> list{of(first)};
    if (design_.columns == 0 || options_.order == 1) return list;
    list.push_back(of(second));
    const double error = first.parameters()[2] / std::sqrt(design_.case_weights.size());
    for (int k = 0; k < 4; ++k) {
      list.push_back(list[0]);
      for (double& rider : list.back()) rider *= std::exp(error * driver_.random().normal());
    }
    return list;
  }

  Climber begun() {
    Climber law = pilot(LawKind::log_normal, least_squares(design_));
    const Values coefficients = Values(law.parameters()).last(design_.columns);
    Climber other = pilot(LawKind::weibull, coefficients);
    const double spread = std::max(other.parameters()[2], 1e-3);
    if (other.value() > law.value()) std::swap(law, other);
    return first_turn(likely_coefficients(law, other), spread);
  }

  Climber searched() {
    Climber best = begun();
    const double margin = 1e-3 / std::max(design_.total_weight, 1e3);
    for (int turn = 0; turn < kMostTurns && options_.order > 1; ++turn) {
      const Vector start = start_at(riders(best.parameters()), options_.max_iter);
      if (start.empty() || likelihood_.evaluate(start) < best.value() + margin) break;
      best = raced(likelihood_, {start});
    }
    return best;
  }

  /// The best baseline and clock for condensed residuals, by a search or from those of θ or both.
  Vector refitted(Values theta, double spread, bool searches) {
    const Values coefficients = theta.last(design_.columns);
    // A clock can make a model of any order as narrow as the data are.
    const double narrowing = kind_ == ClockKind::none ? 1 : std::clamp(spread, 1e-3, 0.5);
    Design few(condensed(design_.residuals(ClockKind::none, coefficients),
                         static_cast<double>(options_.order) / (narrowing * narrowing), 5e-5));
    few.count_in(0);
    RegressionOptions closer = options_;
    closer.progress = nullptr;
    closer.tol /= 10;
    JointSearch search(few, closer);
    std::vector<Climber> field;
    if (theta.size() > design_.columns)
      field.emplace_back(joined(theta.first(theta.size() - design_.columns), {}));
    if (searches) field.push_back(search.searched());
    for (Climber& climber : field) search.driver_.finish(search.likelihood_, climber);
    return joined(std::ranges::max(field, {}, &Climber::value).parameters(), coefficients);
  }

  /// Centred coefficients hardly depend on the baseline, so its long climbs need not pass over the
  /// cases. Short joint climbs come between them.
  Climber alternated() {
    const Climber law = pilot(LawKind::log_normal, least_squares(design_));
    const double spread = law.parameters()[2];
    Climber best(refitted(Values(law.parameters()).last(design_.columns), spread, true));
    for (int turn = 0; turn < kMostTurns && options_.order > 1; ++turn) {
      const Index until = turn == 0 ? kFirstIterations : 30;
      driver_.advance(likelihood_, best, until);
      if (turn > 0 && best.stop_reason() == StopReason::converged) return best;
      if (!std::isfinite(best.value())) break;
      Vector next = refitted(best.parameters(), spread, turn == 0);
      if (!(likelihood_.evaluate(next) > best.value())) break;
      best = Climber(std::move(next));
    }
    driver_.finish(likelihood_, best);
    return best;
  }

  /// A slow phase that next to no path enters would still set the tail, and so which moments exist.
  Vector pruned(const Climber& best) {
    Vector theta = best.parameters();
    const Index starts = likelihood_.layout(theta).front().size;
    const double loss = 1e-6 / design_.total_weight;
    for (Index i = 0; i < starts; ++i) {
      if (theta[i] == 0 || theta[i] * std::max(design_.total_weight, 10.0) > 1e-3) continue;
      Vector without = theta;
      without[i] = 0;
      for (Index j = 0; j < starts; ++j) without[j] /= 1 - theta[i];
      if (likelihood_.evaluate(without) > best.value() - loss) theta = std::move(without);
    }
    return theta;
  }

  const Design& design_;
  const RegressionOptions& options_;
  ClockKind kind_;
  Index rider_count_;
  std::unique_ptr<PhaseFamily> family_;
  JointLikelihood likelihood_;
  Driver driver_;
  Vector theta_;
};

}  // namespace

Regression regress(const Cases& cases, const RegressionOptions& options) {
  const Design design(cases);
  JointSearch search(design, options);
  Regression result = search.run(design);
  if (options.with_uncertainty) result.uncertainties.push_back(search.uncertainty());
  return result;
}

Regression fit_on_clock(const Observations& data, const RegressionOptions& options) {
  const Observations tidy = data.tidy();
  ScaledData(tidy).require_a_lower_bound();
  Design in_full(tidy);
  if (!in_full.is_large()) return JointSearch(in_full, options).run(in_full);
  // A clock can make a model of any order as narrow as the data are.
  const Profile endings({.exact = tidy.exact, .intervals = tidy.intervals});
  const double spread = std::log(endings.quantile(0.6) / endings.quantile(0.4));
  const Design few(condensed(tidy, std::max<double>(kMostPhases, 10 / (spread * spread)), 1e-7));
  in_full.count_in(few.log_unit);
  return JointSearch(few, options).run(in_full);
}

}  // namespace phcore
