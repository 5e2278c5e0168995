// The public interface, as a C++ program uses it.
#include "check.hpp"
#include "phcore/phcore.hpp"

using namespace phcore;

namespace {

Observations table_1a() {
  return Observations::grouped(Vector{0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, HUGE_VAL},
                               Vector{1, NAN, 4, 10, NAN, 30, 10, 12, 4, 0, 5});
}

}  // namespace

TEST(one_em_step_on_table_1) {
  const PhaseType start = PhaseType::cf1({0.5, 0.3, 0.2}, {0.03, 0.05, 0.08});
  const PhaseType next = em_step(start, table_1a(), Family::cf1);
  CHECK_RELATIVE(loglik(start, table_1a()), -54.8811146239, 1e-11);
  CHECK_NEAR(next.alpha()[0], 0.626825479127, 1e-11);
  CHECK_NEAR(next.generator().rates[2], 0.068809745188, 1e-11);
}

TEST(a_whole_fit_reaches_the_optimum_of_mapfit) {
  FitOptions options;
  options.order = 5;
  const Fit result = fit(table_1a(), options);
  CHECK(result.summary.converged());
  CHECK_NEAR(result.loglik, -25.3415, 1e-5);
}

TEST(an_erlang_distribution) {
  const PhaseType model({1, 0}, Matrix{{-2, 2}, {0, -2}});
  CHECK_RELATIVE(model.evaluate(Function::sf, Vector{1.5})[0], 4 * std::exp(-3), 1e-13);
  CHECK_RELATIVE(model.quantile(Vector{4 * std::exp(-3)}, Tail::upper)[0], 1.5, 1e-12);
  CHECK_RELATIVE(model.moment(2), 1.5, 1e-15);
  CHECK_RELATIVE(expm_action(model.generator(), model.alpha(), Vector{1.5})(0, 1), 3 * std::exp(-3),
                 1e-13);
}

TEST(a_fit_leaves_subnormal_arithmetic_as_it_was) {
  fit({.exact = {{1, 2, 3}}}, {});
  const volatile double smallest = 0x1p-1022;
  CHECK(smallest / 4 > 0);
}

TEST(errors_are_exceptions) {
  CHECK_THROWS(InputError, PhaseType({1}, Matrix{{1.0}}));
  CHECK_THROWS(InputError, fit({.exact = {{1, -2}}}, {}));
  CHECK_THROWS(InputError, fit({}, {}));
  FitOptions options;
  options.order = 1'000'000;
  CHECK_THROWS(LimitError, fit(table_1a(), options));
}

TEST(a_watch_stops_a_fit) {
  FitOptions options;
  options.method = Method::em;
  options.tol = 0;
  options.max_iter = 1'000'000'000;
  const Watch watch([] { throw std::range_error("enough"); });
  CHECK_THROWS(std::range_error, fit(table_1a(), options));
}
