// The one driver: starts, threads, stopping, progress and interrupts for every model.
#pragma once

#include "driver/climber.hpp"
#include "kernels/random.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::detail {

/// Every climber still in a race climbs to `iterations` in all; then the best `keep` go on.
struct Heat {
  Index iterations;
  Index keep;
};

/// A start near a good θ, from which another optimum may be reached.
using Neighbour = std::function<Vector(const Vector& theta, Random& random)>;

struct SearchPlan {
  std::vector<Heat> heats{{6, 12}, {25, 4}, {100, 2}};
  /// Rounds of `neighbours` starts around the best so far, each raced by `neighbour_heats`.
  Index rounds = 0;
  Index neighbours = 0;
  std::vector<Heat> neighbour_heats{{12, 4}, {50, 2}};
  /// The search ends after this many rounds in a row without a better optimum.
  Index patience = 2;
  /// The most iterations after which a finalist is judged.
  Index final_iterations = 400;
};

/// One whole search by other means, which counts its evaluations and returns the best θ it found.
using Exploration = std::function<Vector(Random& random, Tally& tally)>;

class Driver {
 public:
  /// The log-likelihood is constant + weight × the objective's value.
  Driver(const AscentOptions& options, double weight, double constant);

  /// The best climber that the plan finds. Plain EM takes the best start after five steps.
  Climber search(const Objective& objective, const std::vector<Vector>& starts,
                 const SearchPlan& plan, const Neighbour& neighbour = {});
  /// Climbs on from explorations, two at a time, until `agreeing` of them have reached the best
  /// value or `most` have been made.
  Climber search(const Objective& objective, const Exploration& explore, Index agreeing,
                 Index most);
  /// The difference in value that is worth a search. It is 0 where a rough likelihood cannot show
  /// it, or where the options ask to see every step.
  [[nodiscard]] double resolution() const;

  /// Takes a climber to the options' tolerance or cap.
  void finish(Objective& objective, Climber& climber);

  /// The same, to no closer a tolerance than a rough objective bears.
  void finish_roughly(Objective& objective, Climber& climber);

  Random& random() { return random_; }
  /// The climber's record, with its trace ending at `loglik`.
  [[nodiscard]] AscentSummary summarize(const Climber& climber, double loglik) const;

 private:
  Climber race(const std::vector<Vector>& starts, std::vector<Heat> heats, Index final_iterations,
               double rival = -HUGE_VAL);
  [[nodiscard]] double search_tol() const;

  AscentOptions options_;
  double weight_;
  Random random_;
  Tally tally_;
  Watch watch_;
  std::vector<std::unique_ptr<Objective>> workers_;
};

}  // namespace phcore::detail
