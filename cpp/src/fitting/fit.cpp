#include "phcore/fit.hpp"

#include "fitting/run.hpp"
#include "kernels/checks.hpp"

namespace phcore {

using namespace detail;

Fit fit(const Observations& data, const FitOptions& options) {
  Run run(data, options, 0);
  run.scaled().require_a_lower_bound();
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

}  // namespace phcore
