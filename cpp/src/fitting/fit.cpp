// Whole fits: lifetimes, and faults.
#include "phcore/fit.hpp"

#include "fitting/likelihood.hpp"
#include "fitting/stages.hpp"
#include "kernels/checks.hpp"
#include "phcore/srm.hpp"

namespace phcore {
namespace {

using namespace detail;

/// One fit from its data to its last iteration.
class Run {
 public:
  Run(const Observations& data, const FitOptions& options, double constant)
      : options_(options),
        family_(make_family(options)),
        scaled_(data),
        order_(options.start ? options.start->order() : options.order),
        driver_(options, data.total_weight(), scaled_.constant + constant) {}

  void require_a_lower_bound() const {
    const Observations& data = scaled_.data;
    if (data.exact.times.empty() && data.intervals.lower.back() == 0 &&
        (data.censored.times.empty() || data.censored.times.back() == 0)) {
      reject("every value is known only to be below some time, so the likelihood rises for ever ",
             "as the mean falls and no fit exists; at least one must be known to be above zero");
    }
  }

  Climber begin(Total total) {
    if (options_.start) return Climber(family_->parameters(*options_.start, scaled_.unit));
    const Observations rough = scaled_.rough(order_);
    const Problem problem(rough, [&](const RowModel& model) {
      return std::make_unique<Likelihood>(model, Precision::search(), rough, total);
    });
    Climber best = family_->search(problem, driver_);
    if (options_.method == Method::em) return Climber(best.parameters());
    driver_.finish(*problem.objective(*family_), best);
    return best;
  }

  [[nodiscard]] Likelihood likelihood(Total total) const {
    const bool as_given = options_.method == Method::em;
    return {*family_, Precision::likelihood(), as_given ? scaled_.data : scaled_.fine(order_), total};
  }
  [[nodiscard]] PhaseType model(Values theta) const { return family_->model(theta, scaled_.unit); }
  Driver& driver() { return driver_; }

 private:
  const FitOptions& options_;
  std::unique_ptr<PhaseFamily> family_;
  ScaledData scaled_;
  Index order_;
  Driver driver_;
};

}  // namespace

Fit fit(const Observations& data, const FitOptions& options) {
  Run run(data, options, 0);
  run.require_a_lower_bound();
  Climber climber = run.begin({});
  Likelihood likelihood = run.likelihood({});
  run.driver().finish(likelihood, climber);
  PhaseType model = run.model(climber.parameters());
  const double value = loglik(model, data, options.threads);
  return {std::move(model), value, run.driver().summarize(climber, value)};
}

PhaseType em_step(const PhaseType& model, const Observations& data, Family family) {
  FitOptions options;
  options.family = family;
  options.start = model;
  const std::unique_ptr<PhaseFamily> members = make_family(options);
  Likelihood likelihood(*members, Precision::likelihood(), data.tidy());
  Vector theta = members->parameters(model, 1);
  if (!std::isfinite(likelihood.evaluate(theta))) {
    reject("the data have a likelihood of zero under the model, so there is no E-step");
  }
  Statistics statistics;
  likelihood.expect(Paths::complete, statistics);
  maximize(likelihood.layout(theta), statistics, theta);
  return members->model(theta, 1);
}

FaultFit fit_faults(const Observations& faults, const FaultFitOptions& options) {
  const double found = faults.total_weight();
  if (!(found > 0)) reject("no fault was found, so there is nothing to fit");
  if (options.omega) require_positive("omega", {&*options.omega, 1});
  if (options.fix_omega && !options.omega) reject("fix_omega is set, so omega must be given");
  Total total;
  if (options.fix_omega) total = {Total::Kind::fixed, options.omega.value_or(found) / found};

  Run run(faults, options, found * (std::log(found) - 1));
  Climber climber = run.begin(total);
  if (options.method == Method::em && !options.fix_omega) {
    Likelihood conditional = run.likelihood(total);
    Vector theta = climber.parameters();
    conditional.evaluate(theta);
    theta.push_back(options.omega ? *options.omega / found : std::exp(-conditional.log_window()));
    climber = Climber(theta);
    total.kind = Total::Kind::free;
  }
  Likelihood likelihood = run.likelihood(total);
  run.driver().finish(likelihood, climber);

  Vector theta = climber.parameters();
  likelihood.evaluate(theta);
  if (total.kind == Total::Kind::conditional) total.ratio = std::exp(-likelihood.log_window());
  if (total.kind == Total::Kind::free) {
    total.ratio = theta.back();
    theta.pop_back();
  }
  PhaseType model = run.model(theta);
  const double omega = found * total.ratio;
  const double value = fault_loglik(model, omega, faults);
  return {{std::move(model), value, run.driver().summarize(climber, value)}, omega};
}

}  // namespace phcore
