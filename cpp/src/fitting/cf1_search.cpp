// Where to look for the best CF1 model.
#include <algorithm>
#include <cstdlib>

#include "fitting/cf1_family.hpp"
#include "kernels/arrays.hpp"

namespace phcore::detail {
double knob(const char* name, double fallback) {
  const char* v = std::getenv(name);
  return v ? std::atof(v) : fallback;
}
namespace {

struct Bidiagonal {
  Vector alpha, rates;

  Bidiagonal() = default;
  explicit Bidiagonal(const Vector& theta)
      : alpha(theta.data(), &theta[theta.size() / 2]),
        rates(&theta[theta.size() / 2], theta.data() + theta.size()) {
    sort_bidiagonal(alpha, rates);
  }
  [[nodiscard]] Index order() const { return rates.size(); }
  [[nodiscard]] Vector theta() const {
    Vector result = alpha;
    const double total = sum(alpha);
    for (double& share : result) share /= total;
    result.insert(result.end(), rates.begin(), rates.end());
    return result;
  }
};

// The time from phase i has the mean Σ 1 / rate from i on. These means are laid out from short to
// long, and each takes the share of the data that is nearest to it.
Vector spread_start(Index m, const Profile& profile, Random& random) {
  const auto phases = static_cast<double>(m);
  const double longest = profile.quantile(1 - std::pow(10, random.uniform(-4, -0.5))) * random.uniform(0.6, 1.2);
  const double shortest = profile.quantile(std::pow(10, random.uniform(-3, -0.5)));
  const double log_ratio = std::log(std::max(longest / shortest, 1.0) * 3) * random.uniform();
  const double bend = std::exp(random.uniform(-0.5, 1.5));
  Bidiagonal start;
  double total = 0;
  for (Index i = 0; i < m; ++i) {
    const double place = m > 1 ? static_cast<double>(m - 1 - i) / (phases - 1) : 0;
    start.rates.push_back(std::exp(-log_ratio * std::pow(place, bend)));
    total += 1 / start.rates.back();
  }
  start.alpha.resize(m);
  double mean = 0;
  double placed = 0;
  for (Index i = m; i-- > 0;) {
    const double step = longest / (total * start.rates[i]);
    mean += step;
    start.rates[i] = 1 / step;
    const double through = i > 0 ? profile.share_through(mean + step / 2) : 1;
    start.alpha[i] = through - placed + 0.05 / phases;
    placed = through;
  }
  return start.theta();
}

// The mean time from each phase stays as it was, but for the phases nearby.
void remove_phase(Bidiagonal& model, Index i, Random& random) {
  const Index m = model.order();
  const double time = 1 / model.rates[i];
  const Index heir = i == 0 || (i + 1 < m && random.below(2) == 0) ? i + 1 : i - 1;
  model.alpha[heir] += model.alpha[i];
  model.alpha.erase(model.alpha.begin() + static_cast<std::ptrdiff_t>(i));
  model.rates.erase(model.rates.begin() + static_cast<std::ptrdiff_t>(i));
  if (i == 0) return;
  Index low = i, high = i;
  while (low > 0 && model.alpha[low - 1] < 1e-4 && low > 1) --low;
  if (low > 0) --low;
  while (high < m - 1 && model.alpha[high] < 1e-4) ++high;
  double span = 0;
  for (Index k = low; k < high; ++k) span += 1 / model.rates[k];
  for (Index k = low; k < high; ++k) model.rates[k] *= span / (span + time);
}

void add_phase(Bidiagonal& model, Random& random) {
  const Index m = model.order();
  const Index i = random.below(m);
  const double kind = random.uniform();
  if (kind < knob("SPLIT", 0.4)) {
    // One more stage between two entry points, in the same mean time.
    Index low = i, high = i + 1;
    while (low > 0 && model.alpha[low] < 1e-4) --low;
    while (high < m && model.alpha[high] < 1e-4) ++high;
    double span = 0;
    for (Index k = low; k < high; ++k) span += 1 / model.rates[k];
    const double factor = (span + 1 / model.rates[i]) / span;
    for (Index k = low; k < high; ++k) model.rates[k] *= factor;
    model.rates.insert(model.rates.begin() + static_cast<std::ptrdiff_t>(i + 1), model.rates[i]);
    model.alpha.insert(model.alpha.begin() + static_cast<std::ptrdiff_t>(i + 1), 0);
    return;
  }
  // A phase in front that no path enters changes nothing, whatever its rate.
  double rate = model.rates[i] * std::exp(0.5 * random.normal());
  if (kind > 0.9) rate = model.rates.back() * std::exp(random.uniform(0, 3));
  else if (kind > 0.8) rate = model.rates.front() * std::exp(random.uniform(-2, 0));
  model.rates.insert(model.rates.begin(), rate);
  model.alpha.insert(model.alpha.begin(), 0);
}

void loosen(Bidiagonal& model, double amount, Random& random) {
  sort_bidiagonal(model.alpha, model.rates);
  const Index m = model.order();
  for (Index i = 1; i < m; ++i) model.alpha[i] = std::max(model.alpha[i], amount * model.alpha[i - 1]);
  for (Index i = m - 1; i > 0; --i) model.alpha[i - 1] = std::max(model.alpha[i - 1], amount * model.alpha[i]);
  for (double& share : model.alpha) share += knob("FLOOR", 1e-4) * amount;
  for (double& rate : model.rates) rate *= std::exp(knob("JIT", 0.01) * random.normal());
}

Vector neighbour(const Vector& theta, Random& random) {
  Bidiagonal model(theta);
  const Index m = model.order();
  const Index moves = 1 + random.below(1 + static_cast<Index>(m / knob("MOVES", 8)));
  for (Index move = 0; move < moves; ++move) {
    remove_phase(model, random.below(m), random);
    add_phase(model, random);
    sort_bidiagonal(model.alpha, model.rates);
  }
  loosen(model, std::pow(10, random.uniform(-2, -0.3)), random);
  return model.theta();
}

}  // namespace

Climber Cf1Family::search(const Problem& problem, Driver& driver) const {
  const auto K = [](const char* n, double v) { return static_cast<Index>(knob(n, v)); };
  std::vector<Vector> starts(order_ > 1 ? K("N0", 32) : 1);
  for (Vector& start : starts) start = spread_start(order_, problem.profile(), driver.random());
  SearchPlan plan{.heats = {{K("I1", 12), K("N1", 12)}, {K("I2", 40), K("N2", 4)}, {K("I3", 100), 2}},
                  .rounds = order_ > 1 ? K("R", 8) : 0, .neighbours = K("M0", 12),
                  .neighbour_heats = {{K("J1", 15), K("M1", 4)}, {K("J2", 50), 2}}, .patience = K("PAT", 3),
                  .final_iterations = K("FIN", 200), .tol = knob("STOL", 1e-7)};
  return driver.search(*problem.objective(*this), starts, plan, neighbour);
}

}  // namespace phcore::detail
