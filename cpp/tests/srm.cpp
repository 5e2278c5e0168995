// Fits of fault data.
#include "phcore/srm.hpp"

#include "check.hpp"

using namespace phcore;

namespace {

Observations failures_until(double end) { return {.exact = {{1, 2, 4}}, .window = {{0}, {end}}}; }

}  // namespace

TEST(the_likelihood_of_goel_okumoto) {
  const double expected = 3 * std::log(5 * 0.5) - 0.5 * 7 + 5 * std::expm1(-0.5 * 10);
  CHECK_RELATIVE(fault_loglik(PhaseType::cf1({1}, {0.5}), 5, failures_until(10)), expected, 1e-12);
}

TEST(after_a_long_quiet_time_every_fault_is_found) {
  const FaultFit result = fit_faults(failures_until(1000), {});
  CHECK(result.summary.converged());
  CHECK_RELATIVE(result.omega, 3, 1e-9);
  CHECK_RELATIVE(result.model.moment(1), 7.0 / 3, 1e-4);
}

TEST(a_fixed_omega_stays_and_costs_likelihood) {
  FaultFitOptions options;
  options.order = 2;
  const FaultFit best = fit_faults(failures_until(10), options);
  options.fix_omega = true;
  CHECK_THROWS(InputError, fit_faults(failures_until(10), options));
  options.omega = 1;
  const FaultFit held = fit_faults(failures_until(10), options);
  CHECK_RELATIVE(held.omega, 1, 1e-15);
  CHECK(held.loglik < best.loglik - 1);
}
