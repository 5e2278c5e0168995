#include "markov/steady.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "kernels/arrays.hpp"
#include "kernels/resolvent.hpp"
#include "markov/assembly.hpp"
#include "markov/flows.hpp"
#include "markov/graph.hpp"

namespace phcore::detail::markov {
namespace {

constexpr double kCheapWork = 3e8;
constexpr double kMostSteadyWork = 5e10;
constexpr double kLeastAgreement = 1e-8;
constexpr double kCloseAgreement = 1e-10;

/// Times in proportion to the stationary law, which may span more than the range of a double.
using Sojourns = std::vector<Wide>;

/// With an exit from the last node, a path from there is a number of whole cycles.
Sojourns by_elimination(const SparseMatrix& jumps, const Nodes& order) {
  Generator cut = restricted(jumps, order);
  cut.exits.back() = cut.rates.back();
  Sojourns times(order.size());
  times.back() = 1;
  const auto solve_in_double = [&] {
    const Resolvent<> factors(cut);
    for (Index k = 0; k < order.size(); ++k) {
      if (!(factors.pivots()[k] > 1e-150 * cut.rates[k])) return false;
    }
    factors.solve_row(times.data());
    return true;
  };
  if (!solve_in_double()) Resolvent<Wide>(cut).solve_row(times.data());
  Sojourns result(order.size());
  for (Index k = 0; k < order.size(); ++k) result[order[k]] = times[k];
  return result;
}

/// Between parts that are joined weakly enough the flows stand still wherever they were put, so
/// two starts have to agree.
class TwoStarts {
 public:
  TwoStarts(const SparseMatrix& jumps, const Nodes& order)
      : order_(order), chain_(restricted(jumps, order)), first_(chain_, 1), second_(chain_, 2) {}

  /// Whether the first start has half its digits.
  [[nodiscard]] bool is_half_way() const { return first_.change() < 1e-7; }

  /// Leaps also arrive where the chain is ill-conditioned, so they must agree more closely.
  std::optional<Sojourns> within(double sweeps, double leaps_agreement = kCloseAgreement) {
    if (!first_.converges_within(sweeps) || !second_.converges_within(2 * sweeps)) return {};
    const double agreement = first_.has_leapt() ? leaps_agreement : kLeastAgreement;
    const double ratio = sum(first_.flows()) / sum(second_.flows());
    Sojourns result(order_.size());
    for (Index k = 0; k < order_.size(); ++k) {
      const double flow = first_.flows()[k];
      if (!(std::abs(flow - ratio * second_.flows()[k]) <= agreement * flow + 1e-50)) return {};
      result[order_[k]] = Wide(flow) / chain_.rates[k];
    }
    return result;
  }

 private:
  const Nodes& order_;
  Generator chain_;
  FlowIteration first_, second_;
};

/// For an irreducible chain: elimination where that is cheap, then sweeps, then elimination.
Sojourns stationary(const SparseMatrix& jumps) {
  if (jumps.size() == 1) return {1};
  const Elimination flow = flow_order(jumps);
  if (flow.work < kInfinity) return by_elimination(jumps, flow.order);
  const auto entries = static_cast<double>(jumps.values.size());
  TwoStarts sweeps(jumps, flow.order);
  if (entries > 1e6) {  // where the search for an order costs more than these sweeps
    auto times = sweeps.within(200);
    if (!times && sweeps.is_half_way()) times = sweeps.within(1000);
    if (times) return std::move(*times);
  }
  const Elimination best = best_order(jumps, flow);
  if (best.work > kCheapWork) {
    const double count = std::min(best.work, kMostSteadyWork) / 4 / entries;
    auto times =
        sweeps.within(count, best.work > kMostSteadyWork ? kLeastAgreement : kCloseAgreement);
    if (times) return std::move(*times);
  }
  if (best.work > kMostSteadyWork) {
    reject<LimitError>("the steady state of this chain of ", jumps.size(), " states is beyond the ",
                       "limits: it mixes too slowly for sweeps and is too large to eliminate");
  }
  return by_elimination(jumps, best.order);
}

/// The chance of ending in each closed class, from the chain that starts again whenever it ends.
Sojourns ending_odds(const SparseMatrix& jumps, Values start, const Nodes& passing,
                     const std::vector<Nodes>& closed) {
  // Node 0 is the start; then come the passing nodes, and one node a class.
  Nodes place(jumps.size());
  for (Index k = 0; k < passing.size(); ++k) place[passing[k]] = 1 + k;
  for (Index c = 0; c < closed.size(); ++c) {
    for (const Index i : closed[c]) place[i] = 1 + passing.size() + c;
  }
  SparseMatrix renewing;
  for (Index i = 0; i < start.size(); ++i) {
    if (start[i] > 0) renewing.add(place[i], start[i]);
  }
  renewing.end_row();
  for (const Index i : passing) {
    for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
      renewing.add(place[jumps.column[e]], jumps.values[e]);
    }
    renewing.end_row();
  }
  for (Index c = 0; c < closed.size(); ++c) {
    renewing.add(0, 1);
    renewing.end_row();
  }
  const Sojourns times = stationary(renewing);
  return {&times[1 + passing.size()], times.data() + times.size()};
}

double summed_distance(Values a, Values b) {
  double total = 0;
  for (Index i = 0; i < a.size(); ++i) total += std::abs(a[i] - b[i]);
  return total;
}

}  // namespace

Vector limit(const Expansion& expansion, Values start) {
  const SparseMatrix jumps = assemble_with_hubs(expansion);
  Vector seeds = expansion.start_phases(start);
  seeds.resize(jumps.size());

  Nodes passing, label(jumps.size(), kNone);
  std::vector<Nodes> closed;
  for (Nodes& members : components(jumps, seeds)) {
    for (const Index i : members) label[i] = members[0];
    const bool is_left = std::ranges::any_of(members, [&](Index i) {
      return std::any_of(jumps.column.data() + jumps.row_start[i],
                         jumps.column.data() + jumps.row_start[i + 1],
                         [&](Index j) { return label[j] != members[0]; });
    });
    if (is_left) {
      passing.insert(passing.end(), members.begin(), members.end());
    } else {
      closed.push_back(std::move(members));
    }
  }
  const Sojourns odds =
      closed.size() > 1 ? ending_odds(jumps, seeds, passing, closed) : Sojourns{1};
  const Wide all_odds = std::accumulate(odds.begin(), odds.end(), Wide());

  Vector result(expansion.size());
  for (Index c = 0; c < closed.size(); ++c) {
    const Nodes& members = closed[c];
    SparseMatrix inside;
    for (Index k = 0; k < members.size(); ++k) label[members[k]] = k;
    for (const Index i : members) {
      for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
        inside.add(label[jumps.column[e]], jumps.values[e]);
      }
      inside.end_row();
    }
    Sojourns times = stationary(inside);
    times.resize(std::ranges::lower_bound(members, result.size()) - members.begin());  // no hubs
    const Wide scale = odds[c] / all_odds / std::accumulate(times.begin(), times.end(), Wide());
    for (Index k = 0; k < times.size(); ++k) {
      result[members[k]] = static_cast<double>(times[k] * scale);
    }
  }
  return result;
}

bool is_costly_to_factor(const Generator& T) {
  if (T.size() < 1000 || T.is_bidiagonal()) return false;
  Nodes as_given(T.size());
  std::iota(as_given.begin(), as_given.end(), 0);
  return cheap_work(T.jumps, as_given) == kInfinity;
}

std::vector<Wide> moments_by_renewal(const PhaseType& time, Index k) {
  const Generator& T = time.generator();
  const Index m = T.size();
  SparseMatrix absorbing;  // into node m
  for (Index i = 0; i < m; ++i) {
    for (Index e = T.jumps.row_start[i]; e < T.jumps.row_start[i + 1]; ++e) {
      if (T.jumps.values[e] > 0) absorbing.add(T.jumps.column[e], T.jumps.values[e]);
    }
    if (T.exits[i] > 0) absorbing.add(m, T.exits[i]);
    absorbing.end_row();
  }
  Vector start = time.alpha();
  std::vector<Wide> moments;
  for (Index power = 1; power <= k; ++power) {
    SparseMatrix renewing = absorbing;
    for (Index i = 0; i < m; ++i) {
      if (start[i] > 0) renewing.add(i, start[i]);
    }
    renewing.end_row();
    Vector seeds(m + 1);
    seeds[m] = 1;
    const Nodes visited = components(renewing, seeds)[0];
    const Sojourns times = stationary(restricted(renewing, visited).jumps);
    const Wide total = std::accumulate(times.begin(), times.end() - 1, Wide());
    const Wide mean = total / times.back();
    moments.push_back(power == 1 ? mean : moments.back() * mean * static_cast<double>(power));
    // The next power starts from α (−T)⁻¹, scaled to sum to 1.
    for (Index j = 0; j + 1 < visited.size(); ++j) {
      start[visited[j]] = static_cast<double>(times[j] / total);
    }
  }
  return moments;
}

bool Settling::has_settled(Values phases) {
  if (is_out_of_reach_) return false;
  if (limit_.empty()) {
    const bool is_slow = !previous_.empty() && summed_distance(phases, previous_) < 1e-10;
    previous_.assign(phases.begin(), phases.end());
    if (!is_slow) return false;
    try {
      limit_ = limit(expansion_, start_);
    } catch (const LimitError&) {
      is_out_of_reach_ = true;  // the sweep can still go on to its end
      return false;
    }
  }
  // A relative distance, too, never grows: small probabilities keep their digits.
  double excess = 0;
  for (Index i = 0; i < phases.size(); ++i) {
    excess += std::max(0.0, std::abs(phases[i] - limit_[i]) - 2e-11 * limit_[i]);
  }
  distance_ = summed_distance(phases, limit_);
  return excess < slack_;
}

}  // namespace phcore::detail::markov
