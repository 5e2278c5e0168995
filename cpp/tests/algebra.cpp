// Laws made from others, against the functions of their parts; and approximations of densities.
#include "check.hpp"
#include "phcore/phcore.hpp"

using namespace phcore;

namespace {

PhaseType cyclic_law() { return {{0.4, 0.6}, Matrix{{-3, 1}, {0.5, -1}}}; }

template <class Model>
double at(const Model& model, Function function, double x) {
  return model.evaluate(function, Vector{x})[0];
}

template <class Model>
void check_algebra(const Model& a, const Model& b, double x) {
  const double first = at(a, Function::sf, x), second = at(b, Function::sf, x);
  CHECK_RELATIVE(at(minimum({a, b}), Function::sf, x), first * second, 1e-12);
  CHECK_RELATIVE(at(maximum({a, b, a}), Function::cdf, x), (1 - first) * (1 - second) * (1 - first),
                 1e-12);
  CHECK_RELATIVE(at(mixture({a, b}, {0.3, 0.7}), Function::sf, x), 0.3 * first + 0.7 * second,
                 1e-12);
}

ApproximationOptions of_order(Index order) {
  ApproximationOptions options;
  options.order = order;
  return options;
}

}  // namespace

TEST(plain_laws_combine) {
  const PhaseType a = cyclic_law(), b = PhaseType::cf1({0.2, 0.5, 0.3}, {1, 2, 4});
  check_algebra(a, b, 1.3);
  CHECK_RELATIVE(convolution(a, b).laplace(0.7).real(),
                 (a.transform({0.7})[0] * b.laplace(0.7)).real(), 1e-14);
}

TEST(laws_in_pieces_combine) {
  const Piece slow{cyclic_law().generator()}, fast{Generator::bidiagonal({4, 5})};
  const PiecewisePhaseType a({1, 0}, {slow, fast}, {0.5}), b({0.5, 0.5}, {fast, slow}, {0.2});
  check_algebra(a, b, 0.9);
  CHECK(minimum({a, b}).cuts() == (Vector{0.2, 0.5}));

  const PiecewisePhaseType c({1, 0}, {Piece::discrete(Matrix{{0.5, 0.3}, {0.2, 0.6}})});
  const PiecewisePhaseType d({1}, {Piece::discrete(Matrix{{0.9}})});
  check_algebra(c, d, 4);
  CHECK_RELATIVE(at(convolution(c, d), Function::pdf, 2), 0.2 * 0.1, 1e-14);
  CHECK_THROWS(InputError, convolution(a, b));
  CHECK_THROWS(InputError, maximum({a, c}));
}

TEST(bad_algebra_is_refused) {
  const PhaseType a = cyclic_law();
  CHECK_THROWS(InputError, minimum(std::vector<PhaseType>()));
  CHECK_THROWS(InputError, mixture({a, a}, {0.5, 0.6}));
  CHECK_THROWS(InputError, mixture({a, a}, {1}));
  CHECK_THROWS(LimitError, maximum(std::vector(30, a)));
}

TEST(a_phase_type_density_is_found) {
  const Approximation result =
      approximate([](double x) { return 4 * x * std::exp(-2 * x); }, of_order(2));
  CHECK(result.summary.converged() && result.has_variance);
  CHECK(result.kl < 1e-9 && result.l1 < 1e-4);
  CHECK_RELATIVE(result.model.moment(1), 1, 1e-6);
}

// The nearest exponential has the target's mean, so for a uniform time the distances are known.
TEST(the_distances_of_an_approximation) {
  const auto uniform = [](double x) { return x < 2 ? 0.5 : 0; };
  ApproximationOptions options = of_order(1);
  const Approximation by_divergence = approximate(uniform, options);
  CHECK_RELATIVE(by_divergence.kl, 1 - std::log(2), 1e-9);
  CHECK_RELATIVE(by_divergence.l1, 1 - std::log(2) + 2 * std::exp(-2), 1e-5);
  options.distance = Distance::l1;
  CHECK(approximate(uniform, options).l1 < by_divergence.l1 - 0.01);
}

TEST(odd_densities_are_named) {
  const Density endless([](double x) { return 1 / ((1 + x) * (1 + x)); });
  CHECK(!approximate(endless, of_order(2)).has_mean);
  CHECK_RELATIVE(typical_time(Density([](double x) { return std::exp(-x / 7) / 7; })), 7, 1e-12);
  CHECK_THROWS(InputError, approximate([](double x) { return 2 * std::exp(-x); }, of_order(2)));
  CHECK_THROWS(InputError, approximate([](double x) { return std::cos(x); }, of_order(2)));
  CHECK_THROWS(InputError, approximate(Density(), of_order(2)));
  CHECK_THROWS(InputError, approximate(std::function<double(double)>(), of_order(2)));
  CHECK_THROWS(InputError, approximate(endless, of_order(0)));
}
