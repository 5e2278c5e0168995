// Where to look for the best CF1 model.
#include <algorithm>

#include "fitting/cf1_family.hpp"
#include "kernels/arrays.hpp"

namespace phcore::detail {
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

// A start whose tail ends far short of the data costs much to evaluate, and soon loses.
Vector reaching(Bidiagonal model, const Profile& profile) {
  sort_bidiagonal(model.alpha, model.rates);
  double beyond = profile.quantile(1 - 1e-7);
  for (const double rate : model.rates) beyond -= 1 / rate;
  if (model.order() > 2 && model.rates[0] * beyond > 200) {
    model.rates[0] = 50 / beyond;
    model.alpha[1] += model.alpha[0];
    model.alpha[0] = std::max(1 - profile.share_through(beyond / 20), 1e-12) / 10;
  }
  return model.theta();
}

// The time from phase i has the mean Σ 1 / rate from i on. These means are laid out from short to
// long, and each takes the share of the data that is nearest to it.
Vector spread_start(Index m, const Profile& profile, Random& random) {
  const auto phases = static_cast<double>(m);
  const double longest =
      profile.quantile(1 - std::pow(10, random.uniform(-4, -0.5))) * random.uniform(0.6, 1.2);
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
  return reaching(start, profile);
}

auto at(Vector& values, Index i) { return values.begin() + static_cast<std::ptrdiff_t>(i); }

// Changes the mean time through the run of phases around `i` that paths hardly enter midway.
void stretch_run(Bidiagonal& model, Index i, double change) {
  constexpr double kEntered = 1e-4;
  Index low = i;
  Index high = i + 1;
  while (low > 0 && model.alpha[low] < kEntered) --low;
  while (high < model.order() && model.alpha[high] < kEntered) ++high;
  double span = 0;
  for (Index k = low; k < high; ++k) span += 1 / model.rates[k];
  for (Index k = low; k < high; ++k) model.rates[k] *= span / (span + change);
}

// The phases before it take over its time.
void remove_phase(Bidiagonal& model, Index i, Random& random) {
  const double time = 1 / model.rates[i];
  const bool to_later = i == 0 || (i + 1 < model.order() && random.below(2) == 0);
  model.alpha[to_later ? i + 1 : i - 1] += model.alpha[i];
  model.alpha.erase(at(model.alpha, i));
  model.rates.erase(at(model.rates, i));
  if (i > 0) stretch_run(model, i - 1, time);
}

// One more stage in a run, which keeps its mean and grows narrower.
void add_stage(Bidiagonal& model, Index i) {
  const double rate = model.rates[i];
  model.rates.insert(at(model.rates, i + 1), rate);
  model.alpha.insert(at(model.alpha, i + 1), 0);
  stretch_run(model, i, -1 / rate);
}

void add_phase(Bidiagonal& model, Random& random) {
  const Index i = random.below(model.order());
  const double kind = random.uniform();
  if (kind < 0.4) {
    add_stage(model, i);
    return;
  }
  double rate = model.rates[i];
  // A phase in front that no path enters changes nothing, whatever its rate.
  if (kind < 0.8) {
    rate *= std::exp(0.5 * random.normal());
  } else if (kind < 0.9) {
    rate = model.rates.front() * std::exp(random.uniform(-2, 0));
  } else {
    rate = model.rates.back() * std::exp(random.uniform(0, 3));
  }
  model.rates.insert(model.rates.begin(), rate);
  model.alpha.insert(model.alpha.begin(), 0);
}

// Lets some of each probability leak to its neighbours, and parts equal rates.
void loosen(Bidiagonal& model, double leak, Random& random) {
  Vector& alpha = model.alpha;
  for (Index i = 1; i < alpha.size(); ++i) alpha[i] = std::max(alpha[i], leak * alpha[i - 1]);
  for (Index i = alpha.size() - 1; i > 0; --i)
    alpha[i - 1] = std::max(alpha[i - 1], leak * alpha[i]);
  for (double& share : alpha) share += 1e-4 * leak;
  for (double& rate : model.rates) rate *= std::exp(0.01 * random.normal());
}

// Mixes in an Erlang law about one of the values; in a small sample a few close ones can pay for
// it.
void add_bump(Bidiagonal& model, Index stages, const Profile& profile, Random& random) {
  const double share =
      random.uniform() < 0.7 ? std::pow(10, random.uniform(-2.3, 0)) : random.uniform();
  const double weight = std::min(share, 0.1);
  const Vector rates(stages, static_cast<double>(stages) / profile.quantile(share));
  // Phases in front that no path enters change nothing, so each part takes in the other's.
  Bidiagonal bump = model;
  std::ranges::fill(bump.alpha, 0);
  bump.alpha.push_back(weight);
  bump.alpha.resize(model.order() + stages);
  bump.rates.insert(bump.rates.end(), rates.begin(), rates.end());
  model.alpha.insert(model.alpha.begin(), stages, 0);
  model.rates.insert(model.rates.begin(), rates.begin(), rates.end());
  for (Bidiagonal* part : {&model, &bump}) sort_bidiagonal(part->alpha, part->rates);
  for (Index i = 0; i < model.order(); ++i) model.alpha[i] += bump.alpha[i];
}

// Optima differ mostly in how many phases each time scale has, so a neighbour moves a few.
Vector neighbour(const Vector& theta, const Profile& profile, Random& random) {
  Bidiagonal model(theta);
  const Index m = model.order();
  const Index moves = 1 + random.below(1 + m / 6);
  for (Index move = 0; move < moves; ++move) {
    remove_phase(model, random.below(m), random);
    add_phase(model, random);
    sort_bidiagonal(model.alpha, model.rates);
  }
  loosen(model, std::pow(10, random.uniform(-2, -0.3)), random);
  return reaching(model, profile);
}

}  // namespace

std::vector<Vector> cf1_starts(Index order, const Profile& profile, Random& random, Index count) {
  std::vector<Vector> starts(count);
  for (Vector& start : starts) start = spread_start(order, profile, random);
  return starts;
}

Vector cf1_grown(const Vector& theta, Index order, Random& random) {
  Bidiagonal model(theta);
  while (model.order() < order) {
    add_phase(model, random);
    sort_bidiagonal(model.alpha, model.rates);
  }
  loosen(model, 0.05, random);
  return model.theta();
}

Vector cf1_far_neighbour(const Vector& theta, const Profile& profile, Random& random) {
  Bidiagonal model(theta);
  const Index m = model.order();
  const Index count = std::min(2 + random.below(1 + m / 3), m - 1);
  Index from = random.below(m);
  for (Index k = 0; k < count; ++k) {
    if (random.uniform() < 0.25) from = random.below(m);
    remove_phase(model, std::min(from, model.order() - 1), random);
  }
  sort_bidiagonal(model.alpha, model.rates);
  if (random.uniform() < 0.7) {
    add_bump(model, count, profile, random);
  } else {
    const Index to = random.below(model.order());
    while (model.order() < m) add_stage(model, to);
  }
  loosen(model, std::pow(10, random.uniform(-2, -0.7)), random);
  return reaching(model, profile);
}

Vector cf1_scouted(Index order, const Problem& problem, double resolution, Random& random,
                   Tally& tally) {
  const SearchPlan plan{.heats = {{12, 8}, {80, 1}},
                        .rounds = 16,
                        .neighbours = 16,
                        .neighbour_heats = {{16, 8}, {70, 1}},
                        .patience = order <= 7 ? 3U : (order <= 14 ? 4U : 2U)};
  const auto near = [&](const Vector& theta, Random& own) {
    return (own.uniform() < 0.7 ? cf1_far_neighbour : neighbour)(theta, problem.profile(), own);
  };
  return Scouts(*problem.grid(), order, true, resolution)
      .search(cf1_starts(order, problem.profile(), random, 24), plan, near, random, tally);
}

Climber Cf1Family::search(const Problem& problem, Driver& driver) const {
  if (problem.grid() != nullptr) {
    const auto explore = [&](Random& random, Tally& tally) {
      return cf1_scouted(order_, problem, driver.resolution(), random, tally);
    };
    return driver.search(*problem.objective(*this), explore, 2, 8);
  }
  // Large models cost more a step, and their optima differ less.
  const bool is_large = order_ > 128;
  const std::vector<Vector> starts =
      cf1_starts(order_, problem.profile(), driver.random(), order_ == 1 ? 1 : (is_large ? 8 : 32));
  const SearchPlan plan{.heats = {{12, is_large ? 4U : 12U}, {40, is_large ? 2U : 4U}, {100, 2}},
                        .rounds = order_ == 1 || order_ > 400 ? 0U : (is_large ? 3U : 16U),
                        .neighbours = is_large ? 4U : 10U,
                        .neighbour_heats = {{20, 4}, {50, 2}},
                        .patience = order_ < 6 || order_ > 64 ? 2U : 5U,
                        .final_iterations = 200};
  return driver.search(*problem.objective(*this), starts, plan,
                       [&](const Vector& theta, Random& random) {
                         return neighbour(theta, problem.profile(), random);
                       });
}

}  // namespace phcore::detail
