#include "driver/driver.hpp"

#include <algorithm>

#include "kernels/checks.hpp"
#include "kernels/parallel.hpp"

namespace phcore::detail {
namespace {
constexpr double kLeastRoughTol = 1e-10;
}  // namespace

Driver::Driver(const AscentOptions& options, double weight, double constant)
    : options_(options), weight_(weight), random_(options.seed), watch_([this, constant] {
        if (options_.progress) {
          options_.progress({tally_.evaluations, constant + weight_ * tally_.best});
        }
      }) {
  if (!(options.tol >= 0 && options.tol < kInfinity)) {
    reject("tol is ", options.tol, "; it must be finite and not negative");
  }
  if (options.threads > 1024) reject("threads is ", options.threads, "; it must be at most 1024");
}

double Driver::search_tol() const { return std::max(100 * options_.tol, kLeastRoughTol); }

Climber Driver::race(const std::vector<Vector>& starts, std::vector<Heat> heats,
                     Index final_iterations, double rival) {
  std::vector<Climber> field(starts.begin(), starts.end());
  heats.push_back({final_iterations, 1});
  for (const Heat& heat : heats) {
    const Index until = std::min(heat.iterations, options_.max_iter);
    parallel_for(field.size(), workers_.size(), [&](Index item, Index worker) {
      field[item].climb(*workers_[worker], options_.method, until, search_tol(), tally_, rival);
    });
    std::ranges::stable_sort(field, std::greater<>(), &Climber::value);
    if (field.size() > heat.keep) {
      field.erase(field.begin() + static_cast<std::ptrdiff_t>(heat.keep), field.end());
    }
  }
  return std::move(field.front());
}

Climber Driver::search(const Objective& objective, const std::vector<Vector>& starts,
                       const SearchPlan& plan, const Neighbour& neighbour) {
  workers_.resize(
      std::min(resolve_threads(options_.threads), std::max(starts.size(), plan.neighbours)));
  for (auto& worker : workers_) worker = objective.clone();
  if (options_.method == Method::em) return race(starts, {}, 5);

  Climber best = race(starts, plan.heats, plan.final_iterations);
  Index failures = 0;
  for (Index round = 0; neighbour && round < plan.rounds && failures < plan.patience; ++round) {
    if (!std::isfinite(best.value()) || best.iterations() >= options_.max_iter) break;
    std::vector<Vector> nearby(plan.neighbours);
    for (Vector& start : nearby) start = neighbour(best.parameters(), random_);
    Climber challenger = race(nearby, plan.neighbour_heats, plan.final_iterations, best.value());
    failures = challenger.value() > best.value() + 100 * search_tol() ? 0 : failures + 1;
    if (challenger.value() > best.value()) best = std::move(challenger);
  }
  return best;
}

double Driver::resolution() const {
  const bool is_free = options_.method == Method::automatic && options_.max_iter >= 1000;
  return is_free && weight_ >= 3 && weight_ <= 5000 ? 0.003 / std::max(weight_, 30.0) : 0;
}

Climber Driver::search(const Objective& objective, const Exploration& explore, Index agreeing,
                       Index most) {
  constexpr Index kTogether = 2;
  const std::uint64_t seed = random_.bits();
  workers_.resize(std::min(resolve_threads(options_.threads), kTogether));
  for (auto& worker : workers_) worker = objective.clone();
  std::vector<Climber> field;
  const auto is_best = [&](const Climber& one) {
    return one.value() > field.front().value() - resolution();
  };
  while (field.size() < most &&
         static_cast<Index>(std::ranges::count_if(field, is_best)) < agreeing) {
    const Index first = field.size();
    field.resize(first + kTogether, Climber({}));
    parallel_for(kTogether, workers_.size(), [&](Index item, Index worker) {
      Random random(seed, first + item);
      Climber& climber = field[first + item] = Climber(explore(random, tally_));
      climber.climb(*workers_[worker], options_.method, 200, resolution() / 300, tally_);
    });
    std::ranges::stable_sort(field, std::greater<>(), &Climber::value);
  }
  return std::move(field.front());
}

void Driver::finish(Objective& objective, Climber& climber) {
  climber.climb(objective, options_.method, options_.max_iter, options_.tol, tally_);
  if (!std::isfinite(climber.value())) {
    reject("the data have a likelihood of zero under every start, so no fit can begin");
  }
}

void Driver::finish_roughly(Objective& objective, Climber& climber) {
  climber.climb(objective, options_.method, options_.max_iter,
                std::max(options_.tol, kLeastRoughTol), tally_);
}

AscentSummary Driver::summarize(const Climber& climber, double loglik) const {
  AscentSummary summary{climber.stop_reason(), climber.trace(), tally_.evaluations};
  for (double& value : summary.trace) value = loglik + weight_ * (value - climber.value());
  return summary;
}

}  // namespace phcore::detail
