// Regression and clocks, against closed forms.
#include "check.hpp"
#include "phcore/phcore.hpp"

using namespace phcore;

namespace {

/// Two groups of Weibull quantiles, the second `factor` times as long.
Cases two_groups(Index size, double shape, double factor) {
  Cases cases{.covariates = Matrix(2 * size, 1)};
  for (Index k = 0; k < 2 * size; ++k) {
    const double share = (static_cast<double>(k % size) + 0.5) / static_cast<double>(size);
    cases.lower.push_back(std::pow(-std::log1p(-share), 1 / shape) * (k < size ? 1 : factor));
    cases.covariates(k, 0) = k < size ? 0 : 1;
  }
  cases.upper = cases.lower;
  return cases;
}

RegressionOptions one_phase(ClockKind kind) {
  RegressionOptions options;
  options.order = 1;
  options.clock.kind = kind;
  return options;
}

}  // namespace

TEST(exponential_groups_have_failures_over_exposure) {
  Cases cases{.lower = {2, 5, 9, 1, 3},
              .upper = {2, 5, HUGE_VAL, 1, 3},
              .weights = {1, 2, 1, 4, 1},
              .entry = {0, 1, 0, 0, 2},
              .covariates = Matrix(5, 1)};
  cases.covariates.values = {0, 0, 0, 1, 1};
  const Regression result = regress(cases, one_phase(ClockKind::none));
  // 3 failures in a time of 19, and 5 in a time of 5.
  CHECK_NEAR(result.coefficients[0], std::log(3.0 / 19), 1e-5);
  CHECK_NEAR(result.loglik, 3 * std::log(3.0 / 19) - 8, 1e-9);
  CHECK_RELATIVE(result.uncertainties[0].covariance(0, 0), 1.0 / 3 + 1.0 / 5, 1e-4);
}

TEST(a_weibull_regression_solves_the_likelihood_equations) {
  for (const Index size : {40U, 4000U}) {
    const Cases cases = two_groups(size, 3, 7);
    const Regression result = regress(cases, one_phase(ClockKind::weibull));
    CHECK_NEAR(result.coefficients[0], std::log(7), 1e-5);
    // Σ t^k log t / Σ t^k = 1 / k + mean log t.
    double total = 0, tilted = 0, mean_log = 0;
    for (Index k = 0; k < size; ++k) {
      const double power = std::pow(cases.lower[k], result.clock.shape);
      total += power;
      tilted += power * std::log(cases.lower[k]);
      mean_log += std::log(cases.lower[k]) / static_cast<double>(size);
    }
    CHECK_NEAR(tilted / total, 1 / result.clock.shape + mean_log, 1e-5);
  }
}

TEST(the_choice_finds_the_law_behind_a_covariate) {
  const Regression chosen = choose_regression(two_groups(100, 4, 50));
  CHECK(chosen.parts.size() == 1 && chosen.parts[0].law.kind == LawKind::weibull);
  CHECK_NEAR(chosen.coefficients[0], std::log(50), 1e-4);
}

TEST(the_pareto_clock_finds_a_tail_index) {
  Observations data;
  for (int k = 0; k < 2000; ++k) {
    data.exact.times.push_back(10 * (std::pow((k + 0.5) / 2000, -1 / 1.5) - 1));
  }
  const Regression result = fit_on_clock(data, one_phase(ClockKind::pareto));
  CHECK_RELATIVE(result.clock.scale, 10, 0.01);
  CHECK_RELATIVE(result.model.quantile(Vector{0.5}, Tail::lower)[0], std::log(2) / 1.5, 0.01);
}

TEST(bad_cases_are_refused) {
  Cases cases = two_groups(10, 1, 2);
  cases.covariates.values.assign(20, 3);
  CHECK_THROWS(InputError, regress(cases, one_phase(ClockKind::none)));
  cases = two_groups(10, 1, 2);
  cases.upper.pop_back();
  CHECK_THROWS(InputError, choose_regression(cases));
}
