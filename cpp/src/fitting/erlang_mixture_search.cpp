// The search over the shapes of an Erlang mixture. There are too many partitions of the order to
// try (204,226 at order 50), so it moves stages between the branches of the best so far.
#include <algorithm>
#include <array>

#include "fitting/erlang_mixture.hpp"

namespace phcore::detail {
namespace {

using Branches = std::vector<Branch>;

double mean_of(const Branch& branch) { return static_cast<double>(branch.shape) / branch.rate; }

void reshape(Branch& branch, Index shape) {
  branch.rate = static_cast<double>(shape) / mean_of(branch);
  branch.shape = shape;
}

Branch branch_at(double mean, Index shape, double weight) {
  return {weight, static_cast<double>(shape) / mean, shape};
}

// A time in the body of the data, or as often in one of their tails.
double random_time(const Profile& profile, Random& random) {
  const double tail = std::pow(10, random.uniform(-4, -0.5));
  const std::array<double, 4> levels{tail, 1 - tail, random.uniform(), random.uniform()};
  return profile.quantile(levels[random.below(levels.size())]);
}

// Each branch takes the share of the data that is nearest to its mean.
Vector random_start(Index order, Index count, const Profile& profile, Random& random) {
  std::vector<Index> shapes(count, 1);
  for (Index left = order - count; left > 0;) {
    const Index stages = 1 + random.below(left);
    shapes[random.below(count)] += stages;
    left -= stages;
  }
  Vector means(count);
  for (double& mean : means) mean = random_time(profile, random) * std::exp(0.1 * random.normal());
  std::ranges::sort(means);
  Branches branches;
  double placed = 0;
  for (Index j = 0; j < count; ++j) {
    const double through =
        j + 1 < count ? profile.share_through(std::sqrt(means[j] * means[j + 1])) : 1;
    branches.push_back(branch_at(means[j], shapes[j], through - placed + 0.02));
    placed = through;
  }
  return to_theta(branches);
}

// Frees some stages of a branch, or all of them; the lighter of two branches gives.
Index take_stages(Branches& branches, Random& random) {
  Index j = random.below(branches.size());
  if (const Index other = random.below(branches.size());
      branches[other].weight < branches[j].weight && random.below(2) == 0) {
    j = other;
  }
  Branch& giver = branches[j];
  Index stages = random.below(2) == 0 ? 1 : 1 + random.below(giver.shape);
  if (stages == giver.shape && branches.size() == 1) --stages;
  if (stages < giver.shape) {
    reshape(giver, giver.shape - stages);
    return stages;
  }
  const Branch gone = giver;
  branches.erase(branches.begin() + static_cast<std::ptrdiff_t>(j));
  const auto distance = [&](const Branch& branch) {
    return std::abs(std::log(mean_of(branch) / mean_of(gone)));
  };
  std::ranges::min_element(branches, {}, distance)->weight += gone.weight;
  return stages;
}

Vector neighbour(const Vector& theta, bool shapes_vary, const Profile& profile, Random& random) {
  Branches branches = to_branches(theta);
  Index stages = 0;
  for (Index move = random.below(3); move < 3; ++move) stages += take_stages(branches, random);
  while (stages > 0) {
    const Index given =
        !shapes_vary ? 1 : (random.below(2) == 0 ? stages : 1 + random.below(stages));
    stages -= given;
    Branch& chosen = branches[random.below(branches.size())];
    const double kind = random.uniform(shapes_vary ? 0 : 0.5, 1);
    if (kind < 0.5) {
      reshape(chosen, chosen.shape + given);
    } else if (kind < 0.75) {
      chosen.weight /= 2;
      branches.push_back(
          branch_at(mean_of(chosen) * std::exp(random.normal()), given, chosen.weight));
    } else {
      branches.push_back(branch_at(random_time(profile, random), given, 0.05));
    }
  }
  for (Branch& branch : branches) branch.weight += 1e-6;
  return to_theta(branches);
}

}  // namespace

Climber ErlangMixture::search(const Problem& problem, Driver& driver) const {
  const Profile& profile = problem.profile();
  const std::unique_ptr<Objective> objective = problem.objective(*this);
  if (family_ == Family::erlang || order_ == 1) {
    return driver.search(*objective, {to_theta({branch_at(profile.mean(), order_, 1)})}, {});
  }
  const bool shapes_vary = family_ == Family::hyper_erlang;
  const auto most_branches = std::min(order_, static_cast<Index>(2.5 * std::sqrt(order_)));
  std::vector<Vector> starts(shapes_vary ? 96 : 12);
  for (Vector& start : starts) {
    const Index count = shapes_vary ? 1 + driver.random().below(most_branches) : order_;
    start = random_start(order_, count, profile, driver.random());
  }
  const SearchPlan plan{.heats = {{8, starts.size() / 4}, {30, 2}},
                        .rounds = shapes_vary ? 60U : 2U,
                        .neighbours = shapes_vary ? 40U : 8U,
                        .neighbour_heats = {{6, 8}, {20, 2}},
                        .patience = std::min<Index>(1 + order_ / 3, 8),
                        .final_iterations = 200};
  return driver.search(*objective, starts, plan, [&](const Vector& theta, Random& random) {
    return neighbour(theta, shapes_vary, profile, random);
  });
}

}  // namespace phcore::detail
