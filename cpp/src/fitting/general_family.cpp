#include "fitting/general_family.hpp"

#include <algorithm>
#include <utility>

#include "fitting/cf1_family.hpp"
#include "kernels/arrays.hpp"

namespace phcore::detail {
namespace {

// Up to this order the optima are few, and soon reached.
constexpr Index kFewPhases = 5;

Generator full_pattern(Index order) {
  Generator pattern;
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < order; ++j) {
      if (j != i) pattern.jumps.add(j, 1);
    }
    pattern.jumps.end_row();
  }
  pattern.exits.assign(order, 1);
  pattern.sum_rates();
  return pattern;
}

void set_rates(Generator& generator, Values theta) {
  const Index m = generator.size();
  std::copy_n(&theta[m], generator.jumps.values.size(), generator.jumps.values.begin());
  std::ranges::copy(theta.last(m), generator.exits.begin());
  generator.sum_rates();
}

}  // namespace

GeneralFamily::GeneralFamily(Index order) : GeneralFamily(full_pattern(order)) {}

std::unique_ptr<RowModel> GeneralFamily::clone(Precision precision) const {
  return std::make_unique<GeneralFamily>(generator_, precision);
}

Layout GeneralFamily::layout(Values theta) const {
  return {{Scale::simplex, generator_.size()}, {Scale::root, theta.size() - generator_.size()}};
}

void GeneralFamily::evaluate(Values theta, const Rows& rows, double* logs) {
  set_rates(generator_, theta);
  if (!(std::ranges::max(generator_.rates) < 1e300)) throw LimitError("a rate is above 1e300");
  engine_.evaluate(theta.first(generator_.size()), generator_, rows, logs);
}

void GeneralFamily::expect(Values counts, Statistics& statistics) {
  engine_.count_paths(counts, paths_);
  statistics.counts = paths_.starts;
  statistics.counts.insert(statistics.counts.end(), paths_.jumps.begin(), paths_.jumps.end());
  statistics.counts.insert(statistics.counts.end(), paths_.exits.begin(), paths_.exits.end());
  const Index m = generator_.size();
  statistics.exposure.resize(m);
  for (Index i = 0; i < m; ++i) {
    statistics.exposure.resize(m + generator_.jumps.row_start[i + 1], paths_.sojourn[i]);
  }
  statistics.exposure.insert(statistics.exposure.end(), paths_.sojourn.begin(),
                             paths_.sojourn.end());
}

Vector GeneralFamily::parameters(const PhaseType& model, double unit) const {
  const SparseMatrix& pattern = generator_.jumps;
  const SparseMatrix& jumps = model.generator().jumps;
  Vector theta = model.alpha();
  Vector row(model.order());
  for (Index i = 0; i < model.order(); ++i) {
    for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
      row[jumps.column[e]] += jumps.values[e];
    }
    for (Index e = pattern.row_start[i]; e < pattern.row_start[i + 1]; ++e) {
      theta.push_back(std::exchange(row[pattern.column[e]], 0) * unit);
    }
  }
  for (const double rate : model.generator().exits) theta.push_back(rate * unit);
  return theta;
}

PhaseType GeneralFamily::model(Values theta, double unit) const {
  const Index m = generator_.size();
  Vector scaled(theta.begin(), theta.end());
  for (Index k = m; k < scaled.size(); ++k) scaled[k] /= unit;
  Generator generator = generator_;
  set_rates(generator, scaled);
  return {Vector(theta.data(), &theta[m]), std::move(generator)};
}

Vector GeneralFamily::opened(Vector theta, double openness, Random& random) const {
  Generator generator = generator_;
  set_rates(generator, theta);
  const Index m = generator.size();
  const auto open = [&](double& entry, double total) {
    const double share = random.exponential() * random.exponential() / static_cast<double>(m);
    entry += openness * (total * share - entry);
  };
  for (Index i = 0; i < m; ++i) {
    open(theta[i], 1);
    for (Index e = generator.jumps.row_start[i]; e < generator.jumps.row_start[i + 1]; ++e) {
      open(theta[m + e], generator.rates[i]);
    }
    open(theta[theta.size() - m + i], generator.rates[i]);
  }
  const double total = sum(Values(theta).first(m));
  for (Index i = 0; i < m; ++i) theta[i] /= total;
  return theta;
}

// Cyclic optima are mostly a series whose late phases lead back, and often not the best series.
Vector GeneralFamily::scouted(const Vector& series, const Problem& problem, double resolution,
                              Random& random, Tally& tally) const {
  const Index m = generator_.size();
  const auto varied = [&](Vector theta, Random& own) {
    if (own.uniform() < 0.8) {
      const Index from = own.below(2) == 0 ? m - 1 : own.below(m);
      double* jumps = &theta[m + from * (m - 1)];
      const double rate = sum(Values(jumps, m - 1)) + theta[m * m + from];
      jumps[own.below(m - 1)] += rate * std::pow(10, own.uniform(-1.5, 0.3));
    }
    return opened(theta, std::pow(10, own.uniform(-2.5, 0)), own);
  };
  const auto fresh = [&](Random& own) {
    const Vector other = cf1_far_neighbour(series, problem.profile(), own);
    return varied(parameters(Cf1Family(m).model(other, 1), 1), own);
  };
  const auto neighbour = [&](const Vector& theta, Random& own) {
    return own.uniform() < 0.4 ? fresh(own) : varied(theta, own);
  };
  std::vector<Vector> starts(32);
  for (Vector& start : starts) start = fresh(random);
  const std::vector<Heat> heats{{m <= kFewPhases ? 25U : 60U, 8},
                                {m <= kFewPhases ? 150U : 250U, 1}};
  const SearchPlan plan{.heats = heats, .rounds = 8, .neighbours = 16, .neighbour_heats = heats};
  return Scouts(*problem.grid(), m, false, resolution)
      .search(std::move(starts), plan, neighbour, random, tally);
}

// The best acyclic model is cheap to find, so the search starts from it, opened to all jumps by
// every degree from hardly to wholly. The result is then at least as good as CF1.
Climber GeneralFamily::search(const Problem& problem, Driver& driver) const {
  const Cf1Family acyclic(generator_.size());
  const Vector series = acyclic.search(problem, driver).parameters();
  const Vector seed = parameters(acyclic.model(series, 1), 1);
  const auto neighbour = [this](const Vector& theta, Random& random) {
    return opened(theta, std::pow(10, random.uniform(-2, 0)), random);
  };
  const std::unique_ptr<Objective> objective = problem.objective(*this);
  const bool is_small = generator_.size() <= 12;
  const auto explore = [&](Random& random, Tally& tally) {
    return scouted(series, problem, driver.resolution(), random, tally);
  };
  const Index count = is_small ? 24 : 6;
  std::vector<Vector> starts(count);
  for (Vector& start : starts) start = neighbour(seed, driver.random());
  const SearchPlan plan{.heats = {{25, count / 3}, {100, 2}},
                        .rounds = is_small ? 4U : 1U,
                        .neighbours = count / 3,
                        .neighbour_heats = {{40, 4}, {100, 2}}};
  Climber cyclic =
      is_small && problem.grid() != nullptr
          ? driver.search(*objective, explore, generator_.size() <= kFewPhases ? 2 : 3, 8)
          : driver.search(*objective, starts, plan, neighbour);
  Climber near = driver.search(*objective, {opened(seed, 1e-9, driver.random())}, {});
  return cyclic.value() > near.value() ? cyclic : near;
}

}  // namespace phcore::detail
