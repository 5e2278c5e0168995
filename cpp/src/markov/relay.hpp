// Gauss-Seidel sweeps on several cores, with the very numbers of one core.
#pragma once

#include "markov/graph.hpp"
#include "markov/inflows.hpp"

namespace phcore::detail::markov {

/// Pushes mass along a chain until next to none is left. The nodes come in parts. A part is swept
/// once its neighbours have had their turns, so distant parts, and successive sweeps, run at once.
class Relay {
 public:
  /// Parts end where `owner`, the state of each node, changes. `chain` must outlive this.
  Relay(const Generator& chain, const Nodes& owner, Index threads);

  /// To be called whenever the chain's exits have changed.
  void read_exits();
  /// Turns the mass in each node into the time that is spent there. Returns the number of sweeps,
  /// which ends soon after `most`.
  double solve(Vector& mass, double negligible, double most);

 private:
  struct Part {
    Index first, end;
    Nodes neighbours;
  };
  struct Turn {
    Index level, sweep, part;
  };

  void cut(const Nodes& owner);
  [[nodiscard]] std::vector<Turn> schedule(Index sweeps) const;
  double sweep_part(const Part& part, bool is_first, Vector& mass);
  /// The mass that is pending after each sweep.
  Vector run(Index sweeps, bool is_first, Vector& mass);

  const Generator& chain_;
  Index threads_;
  Inflows inflows_;
  std::vector<Part> parts_;
  /// For each node: the mean stay, the rate against the order, and the last sweep's time.
  Vector stay_, back_rate_, added_;
  Index needed_ = 1, runs_ = 0;
  /// The recent seconds of a sweep on all the threads, and on one.
  double shared_seconds_ = 0, lone_seconds_ = 0;
};

}  // namespace phcore::detail::markov
