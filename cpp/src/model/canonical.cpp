// The canonical forms of acyclic models (Cumani).
#include "phcore/canonical.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/checks.hpp"
#include "model/canonical.hpp"
#include "phcore/interrupt.hpp"

namespace phcore {
namespace {

using namespace detail;

// The phases, each after all that it leads to.
std::vector<Index> from_the_end(const SparseMatrix& jumps) {
  const Index m = jumps.size();
  std::vector<Index> waiting(m), order;
  for (Index e = 0; e < jumps.values.size(); ++e) waiting[jumps.column[e]] += jumps.values[e] > 0;
  for (Index i = 0; i < m; ++i) {
    if (waiting[i] == 0) order.push_back(i);
  }
  for (Index next = 0; next < order.size(); ++next) {
    for (Index e = jumps.row_start[order[next]]; e < jumps.row_start[order[next] + 1]; ++e) {
      if (jumps.values[e] > 0 && --waiting[jumps.column[e]] == 0) order.push_back(jumps.column[e]);
    }
  }
  if (order.size() < m) {
    const auto stuck = std::ranges::find_if(waiting, [](Index count) { return count > 0; });
    reject("the model is cyclic: a cycle of T passes through or leads to phase ",
           stuck - waiting.begin(),
           "; only an acyclic model, or one of order 2, has a canonical form");
  }
  std::ranges::reverse(order);
  return order;
}

// Two phases that lead to each other. The rates are the eigenvalues of −T, which are real, and the
// last phase is entered so as to give the density at 0. Nothing here cancels.
PhaseType unwound_pair(const Vector& alpha, const Generator& T) {
  const double unit = std::max(T.rates[0], T.rates[1]);
  const Matrix jumps = T.jumps.dense();
  const Index fast = T.rates[1] > T.rates[0] ? 1 : 0, slow = 1 - fast;
  const double down = jumps(fast, slow) / unit, up = jumps(slow, fast) / unit;
  const double apart = 1 - T.rates[slow] / unit;
  const double root = std::hypot(apart, 2 * std::sqrt(down) * std::sqrt(up));
  const double excess = 2 * down * (up / (root + apart)), high = 1 + excess;
  const double low = (T.exits[slow] + up * T.exits[fast]) / high;
  const double first = alpha[fast] * (excess + down) + alpha[slow] * (excess + apart + up);
  const double last = (alpha[0] * T.exits[0] + alpha[1] * T.exits[1]) / unit;
  return PhaseType::cf1({first / high, last / high}, {low, high * unit});
}

}  // namespace

// The time from each phase so far is kept as a CF1 entry vector over the rates so far. A new rate
// comes after the others for its own phase, and before them, unentered, for the rest.
PhaseType canonical_form_1(const PhaseType& model) {
  const Generator& T = model.generator();
  if (T.is_bidiagonal()) return PhaseType::cf1(model.alpha(), T.rates);
  if (T.size() == 2 && std::ranges::count_if(T.jumps.values, [](double x) { return x > 0; }) == 2) {
    return unwound_pair(model.alpha(), T);
  }
  if (T.size() > 2000) {
    reject<LimitError>("the model has ", T.size(),
                       " phases; the limit for a canonical form is 2000");
  }
  std::vector<Vector> entry(T.size());
  Vector rates, unsorted;
  for (const Index i : from_the_end(T.jumps)) {
    Vector own(rates.size());
    for (Index e = T.jumps.row_start[i]; e < T.jumps.row_start[i + 1]; ++e) {
      const Vector& next = entry[T.jumps.column[e]];
      for (Index k = 0; k < next.size(); ++k) own[k] += T.jumps.values[e] / T.rates[i] * next[k];
    }
    for (Vector& other : entry) {
      if (other.empty()) continue;
      other.insert(other.begin(), 0);
      unsorted.assign(1, T.rates[i]);
      unsorted.insert(unsorted.end(), rates.begin(), rates.end());
      sort_bidiagonal(other, unsorted);
    }
    own.push_back(T.exits[i] / T.rates[i]);
    rates.push_back(T.rates[i]);
    sort_bidiagonal(own, rates);
    entry[i] = std::move(own);
    Watch::poll();
  }
  Vector alpha(T.size());
  for (Index i = 0; i < T.size(); ++i) {
    for (Index k = 0; k < T.size(); ++k) alpha[k] += model.alpha()[i] * entry[i][k];
  }
  return PhaseType::cf1(alpha, rates);
}

Generator detail::reversed_series(Values alpha, Values rates) {
  const Index m = alpha.size();
  Vector reaching(m + 1);
  std::partial_sum(alpha.begin(), alpha.end(), reaching.begin() + 1);
  SparseMatrix jumps;
  Vector exits;
  for (Index i = m; i-- > 0;) {
    exits.push_back(reaching[i] > 0 ? rates[i] * (alpha[i] / reaching[i + 1]) : rates[i]);
    if (reaching[i] > 0) jumps.add(m - i, rates[i] * (reaching[i] / reaching[i + 1]));
    jumps.end_row();
  }
  return Generator::from_parts(std::move(jumps), std::move(exits));
}

PhaseType canonical_form_3(const PhaseType& model) {
  const PhaseType cf1 = canonical_form_1(model);
  Vector alpha(cf1.order());
  alpha[0] = 1;
  return {alpha, reversed_series(cf1.alpha(), cf1.generator().rates)};
}

}  // namespace phcore
