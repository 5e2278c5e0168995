// The families by name, with their limits.
#include <algorithm>

#include "fitting/cf1_family.hpp"
#include "fitting/erlang_mixture.hpp"
#include "fitting/general_family.hpp"
#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "phcore/canonical.hpp"

namespace phcore::detail {
namespace {

constexpr Index kMostGeneralPhases = 200;  // without a start; each has a jump to every other

void require_order(Index order, Index most, const char* family) {
  if (order < 1) reject("order is 0; it must be at least 1");
  if (order > most) {
    reject<LimitError>("order is ", order, "; the limit for ", family, " is ", most);
  }
}

/// Every Coxian model has a CF1 form, which is faster to fit.
class CoxianFamily final : public Cf1Family {
 public:
  using Cf1Family::Cf1Family;
  [[nodiscard]] PhaseType model(Values theta, double unit) const override {
    return canonical_form_3(Cf1Family::model(theta, unit));
  }
};

/// CF1 entered at its first phase: the other probabilities start at zero, and so stay there.
class HypoexponentialFamily final : public Cf1Family {
 public:
  using Cf1Family::Cf1Family;
  Climber search(const Problem& problem, Driver& driver) const override {
    const Index m = order();
    std::vector<Vector> starts(m > 1 ? 8 : 1, Vector(2 * m));
    for (Vector& theta : starts) {
      const double spread = driver.random().uniform(0.1, 2);
      double mean = 0;
      for (Index i = m; i < 2 * m; ++i)
        mean += 1 / (theta[i] = std::exp(spread * driver.random().normal()));
      for (Index i = m; i < 2 * m; ++i) theta[i] *= mean / problem.profile().mean();
      std::ranges::sort(std::span(theta).last(m));
      theta[0] = 1;
    }
    return driver.search(*problem.objective(*this), starts, {.heats = {{10, 4}, {40, 2}}});
  }
};

/// Any zero pattern, searched from its model with the entries scattered at random.
class PatternFamily final : public GeneralFamily {
 public:
  explicit PatternFamily(const PhaseType& pattern)
      : GeneralFamily(pattern.generator()), pattern_(pattern) {}

  Climber search(const Problem& problem, Driver& driver) const override {
    const Index m = pattern_.order();
    const auto scattered = [&](Vector theta, Random& random) {
      const double spread = random.uniform(0.3, 2);
      for (double& entry : theta) entry *= std::exp(spread * random.normal());
      const double total = sum(Values(theta).first(m));
      for (Index i = 0; i < m; ++i) theta[i] /= total;
      return parameters(model(theta, 1), model(theta, 1).moment(1) / problem.profile().mean());
    };
    std::vector<Vector> starts(24);
    for (Vector& theta : starts) theta = scattered(parameters(pattern_, 1), driver.random());
    return driver.search(*problem.objective(*this), starts, {.heats = {{25, 8}, {100, 2}}});
  }

 private:
  PhaseType pattern_;
};

}  // namespace

std::unique_ptr<PhaseFamily> make_family(const FitOptions& options) {
  const Index order = options.start ? options.start->order() : options.order;
  require_order(order, kMostPhases, "a fit");
  switch (options.family) {
    case Family::cf1:
      return std::make_unique<Cf1Family>(order);
    case Family::general:
      if (options.start) return std::make_unique<GeneralFamily>(options.start->generator());
      if (options.pattern) {
        if (options.pattern->order() != order) reject("pattern must have the order ", order);
        return std::make_unique<PatternFamily>(*options.pattern);
      }
      require_order(order, kMostGeneralPhases, "a general fit without a start");
      return std::make_unique<GeneralFamily>(order);
    case Family::coxian:
      if (options.start) return std::make_unique<GeneralFamily>(options.start->generator());
      return std::make_unique<CoxianFamily>(order);
    case Family::hypoexponential:
      return std::make_unique<HypoexponentialFamily>(order);
    case Family::hyper_erlang:
    case Family::hyperexponential:
    case Family::erlang:
      return std::make_unique<ErlangMixture>(options.family, order);
  }
  reject("family is not one of the Family values");
}

}  // namespace phcore::detail
