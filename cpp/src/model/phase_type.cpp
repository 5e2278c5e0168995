// Construction, moments and the transform.
#include "phcore/phase_type.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "kernels/resolvent.hpp"
#include "markov/steady.hpp"

namespace phcore {
namespace {

using namespace detail;

// The phases that edges lead to from those with a positive `seed`, and those themselves.
std::vector<bool> reachable(const std::vector<std::vector<Index>>& edges, Values seed) {
  std::vector<bool> reached(seed.size());
  std::vector<Index> pending;
  for (Index i = 0; i < seed.size(); ++i) {
    if (seed[i] > 0) pending.push_back(i);
  }
  while (!pending.empty()) {
    const Index i = pending.back();
    pending.pop_back();
    if (reached[i]) continue;
    reached[i] = true;
    pending.insert(pending.end(), edges[i].begin(), edges[i].end());
  }
  return reached;
}

std::vector<std::vector<Index>> edges_of(const SparseMatrix& jumps, bool reversed) {
  std::vector<std::vector<Index>> edges(jumps.size());
  for (Index i = 0; i < jumps.size(); ++i) {
    for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
      const Index j = jumps.column[e];
      if (jumps.values[e] > 0) edges[reversed ? j : i].push_back(reversed ? i : j);
    }
  }
  return edges;
}

}  // namespace

PhaseType::PhaseType(Vector alpha, Generator generator)
    : alpha_(std::move(alpha)), generator_(std::move(generator)) {
  require_length("alpha", alpha_.size(), generator_.size(), "the number of phases");
  require_shares("alpha", alpha_);
  const double total = sum(alpha_);
  for (double& share : alpha_) share /= total;

  const std::vector<bool> absorbed = reachable(edges_of(generator_.jumps, true), generator_.exits);
  for (Index i = 0; i < order(); ++i) {
    if (!absorbed[i]) {
      reject("phase ", i, " of T never reaches absorption; some row that it leads to must sum to ",
             "less than zero");
    }
    if (!(generator_.rates[i] >= 1e-300 && generator_.rates[i] <= 1e300)) {
      reject("phase ", i, " has the rate ", generator_.rates[i],
             "; a rate must lie between 1e-300 and 1e300");
    }
  }
}

PhaseType PhaseType::cf1(Vector alpha, Vector rates) {
  require_length("alpha", alpha.size(), rates.size(), "rates");
  require_non_negative("alpha", alpha);
  require_positive("rates", rates);
  sort_bidiagonal(alpha, rates);
  return {std::move(alpha), Generator::bidiagonal(rates)};
}

double PhaseType::moment(Index k) const {
  if (k > 0 && markov::is_costly_to_factor(generator_)) {
    return static_cast<double>(markov::moments_by_renewal(*this, k).back());
  }
  const Resolvent<> resolvent(generator_);
  std::vector<Wide> column(order(), 1.0);
  for (Index power = 1; power <= k; ++power) {
    resolvent.solve_column(column.data());
    for (Wide& entry : column) entry *= static_cast<double>(power);
    Watch::poll();
  }
  return static_cast<double>(dot(column.data(), alpha_.data(), order()));
}

// The law of total variance adds squares only, where E[X²] − E[X]² would cancel or overflow.
double PhaseType::standard_deviation() const {
  if (markov::is_costly_to_factor(generator_)) {
    const std::vector<Wide> moments = markov::moments_by_renewal(*this, 2);
    const double spread = static_cast<double>(moments[1] / (moments[0] * moments[0])) - 1;
    if (spread > 1e-4) return static_cast<double>(moments[0]) * std::sqrt(spread);
  }
  const Resolvent<> resolvent(generator_);
  const SparseMatrix& jumps = generator_.jumps;
  const auto square = [](Wide x) { return x * x; };
  std::vector<Wide> means(order(), 1.0), variances(order());
  resolvent.solve_column(means.data());
  for (Index i = 0; i < order(); ++i) {
    const Wide stay = 1 / generator_.rates[i];
    const Wide after = means[i] - stay;
    variances[i] = stay + square(after) * generator_.exits[i];
    for (Index k = jumps.row_start[i]; k < jumps.row_start[i + 1]; ++k) {
      variances[i] += square(means[jumps.column[k]] - after) * jumps.values[k];
    }
  }
  resolvent.solve_column(variances.data());
  const Wide mean = dot(means.data(), alpha_.data(), order());
  Wide variance;
  for (Index i = 0; i < order(); ++i)
    variance += (variances[i] + square(means[i] - mean)) * alpha_[i];
  return static_cast<double>(mean) * std::sqrt(static_cast<double>(variance / square(mean)));
}

std::complex<double> PhaseType::laplace(std::complex<double> s) const {
  if (std::isnan(s.real()) || std::isnan(s.imag())) reject("s is nan; it must be a number");
  if (s.real() == -kInfinity) return kInfinity;
  if (std::isinf(std::abs(s))) return 0;
  Generator T = generator_;
  if (s.real() < 0) {
    // A phase that no path visits must not decide whether the integral converges.
    const std::vector<bool> visited = reachable(edges_of(T.jumps, false), alpha_);
    for (Index i = 0; i < order(); ++i) {
      if (!visited[i]) T.exits[i] -= 2 * s.real();
    }
    const Resolvent<> real_part(T, s.real());
    if (!std::ranges::all_of(real_part.pivots(), [](double pivot) { return pivot > 0; })) {
      return kInfinity;
    }
  }
  std::vector<std::complex<double>> column(T.exits.begin(), T.exits.end());
  Resolvent<std::complex<double>>(T, s).solve_column(column.data());
  return dot(column.data(), alpha_.data(), order());
}

std::vector<std::complex<double>> PhaseType::transform(
    const std::vector<std::complex<double>>& points) const {
  std::vector<std::complex<double>> values(points.size());
  for (Index k = 0; k < points.size(); ++k) {
    if (k % 64 == 63) Watch::poll();
    values[k] = laplace(points[k]);
  }
  return values;
}

// Exp(fast) then Exp(slow) may be swapped; and Exp(slow) alone is Exp(fast) with probability
// slow / fast, and otherwise both.
bool sort_bidiagonal(std::span<double> alpha, std::span<double> rates) {
  bool moved = false;
  for (Index next = 1; next < rates.size(); ++next) {
    for (Index j = next; j > 0 && rates[j - 1] > rates[j]; --j) {
      alpha[j - 1] += alpha[j] * ((rates[j - 1] - rates[j]) / rates[j - 1]);
      alpha[j] *= rates[j] / rates[j - 1];
      std::swap(rates[j - 1], rates[j]);
      moved = true;
    }
  }
  return moved;
}

}  // namespace phcore
