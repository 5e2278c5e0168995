#include "fitting/run.hpp"
#include "kernels/checks.hpp"
#include "phcore/srm.hpp"

namespace phcore {

using namespace detail;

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
