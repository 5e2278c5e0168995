// The coefficients c of a cell satisfy c = e₀ x(0) + h J (c T + f), where the tridiagonal J
// integrates a Legendre series. Each eigenvalue μ of J leaves one system with 1 / (h μ) − T.
#include "markov/cells.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

namespace phcore::detail::markov {
namespace {

using Precise = std::complex<long double>;
/// The factors that are kept for later cells take about so many entries.
constexpr double kMostKeptEntries = 1e7;

/// Follows the rows of J v = μ v from v₀ = 1, and returns what the last one misses.
Precise eigenvector(Precise mu, std::array<Precise, kModes>& v) {
  v[0] = 1;
  for (Index k = 0;; ++k) {
    const auto twice = static_cast<long double>(2 * k);
    const Precise below = k == 0 ? v[0] / 2.0L : v[k - 1] / (2 * twice - 2);
    if (k + 1 == kModes) return below + v[k] / (2 * twice + 2) - mu * v[k];
    v[k + 1] = (below - mu * v[k]) * (2 * twice + 6);
  }
}

struct Eigenpair {
  std::complex<double> inverse;
  std::array<std::complex<double>, kModes> right, left;
};

/// One of each conjugate pair, by the Durand-Kerner iteration.
std::vector<Eigenpair> find_eigenpairs() {
  std::array<Precise, kModes> roots, v;
  long double leading = 1;
  for (Index k = 0; k < kModes; ++k) {
    roots[k] = std::polar(0.1L, 0.4L + 0.8L * static_cast<long double>(k));
    leading *= k == 0 ? -1 : -static_cast<long double>(4 * k + 2);
  }
  for (int round = 0; round < 200; ++round) {
    for (Precise& root : roots) {
      Precise slope = leading;
      for (const Precise& other : roots) slope *= &other == &root ? 1 : root - other;
      root -= eigenvector(root, v) / slope;
    }
  }
  std::vector<Eigenpair> pairs;
  for (const Precise& root : roots) {
    if (root.imag() < 0) continue;
    eigenvector(root, v);
    std::array<Precise, kModes> w;  // diag((−1)ᵏ / (2k + 1)) J is symmetric
    for (Index k = 0; k < kModes; ++k) {
      w[k] = v[k] * (k % 2 == 0 ? 1.0L : -1.0L) / static_cast<long double>(2 * k + 1);
    }
    const Precise product = std::inner_product(v.begin(), v.end(), w.begin(), Precise());
    Eigenpair& pair = pairs.emplace_back();
    pair.inverse = std::complex<double>(1.0L / root);
    for (Index k = 0; k < kModes; ++k) {
      pair.right[k] = std::complex<double>(2.0L * v[k]);
      pair.left[k] = std::complex<double>(w[k] / product);
    }
  }
  return pairs;
}

const std::vector<Eigenpair>& eigenpairs() {
  static const std::vector<Eigenpair> pairs = find_eigenpairs();
  return pairs;
}

/// P(kModes; 2τ − 1), from those below it.
double next_legendre(const Modes& p, double tau) {
  constexpr auto k = static_cast<double>(kModes);
  return ((2 * k - 1) * (2 * tau - 1) * p[kModes - 1] - (k - 1) * p[kModes - 2]) / k;
}

struct GaussRule {
  Modes nodes{}, weights{};

  GaussRule() {
    constexpr auto n = static_cast<double>(kModes);
    for (Index i = 0; i < kModes; ++i) {
      double x = std::cos(std::numbers::pi * (static_cast<double>(i) + 0.75) / (n + 0.5));
      double slope = 1;
      for (int round = 0; round < 8; ++round) {
        const Modes p = legendre((x + 1) / 2);
        const double top = next_legendre(p, (x + 1) / 2);
        slope = n * (x * top - p.back()) / (x * x - 1);
        x -= top / slope;
      }
      nodes[i] = (x + 1) / 2;
      weights[i] = 1 / ((1 - x * x) * slope * slope);
    }
  }
};

void add_scaled(const Modes& from, double scale, Modes& to) {
  for (Index k = 0; k < kModes; ++k) to[k] += scale * from[k];
}

}  // namespace

Modes legendre(double tau) {
  Modes p{1, 2 * tau - 1};
  for (Index k = 2; k < kModes; ++k) {
    const double share = 1 / static_cast<double>(k);
    p[k] = (2 - share) * p[1] * p[k - 1] - (1 - share) * p[k - 2];
  }
  return p;
}

Modes legendre_integrals(double tau) {
  const Modes p = legendre(tau);
  Modes result{tau};
  for (Index k = 1; k < kModes; ++k) {
    const double above = k + 1 < kModes ? p[k + 1] : next_legendre(p, tau);
    result[k] = (above - p[k - 1]) / static_cast<double>(4 * k + 2);
  }
  return result;
}

double value_of(const Modes& curve, const Modes& basis) {
  return std::inner_product(curve.begin(), curve.end(), basis.begin(), 0.0);
}

void add_projection(const Curves& curves, Stretch stretch, double h, Modes* to) {
  const double low = std::max(stretch.start, 0.0);
  const double width = std::min(stretch.start + stretch.length, h) - low;
  if (width <= 0) return;
  if (width == h && stretch.length == h) {
    for (Index i = 0; i < curves.size(); ++i) add_scaled(curves[i], 1, to[i]);
    return;
  }
  static const GaussRule rule;
  std::array<Modes, kModes> image{};  // of each of the stretch's polynomials
  for (Index point = 0; point < kModes; ++point) {
    const double offset = width * rule.nodes[point];
    const Modes source = legendre((low - stretch.start + offset) / stretch.length);
    Modes target = legendre((low + offset) / h);
    for (Index k = 0; k < kModes; ++k) {
      target[k] *= static_cast<double>(2 * k + 1) * rule.weights[point] * (width / h);
    }
    for (Index k = 0; k < kModes; ++k) add_scaled(target, source[k], image[k]);
  }
  for (Index i = 0; i < curves.size(); ++i) {
    for (Index k = 0; k < kModes; ++k) add_scaled(image[k], curves[i][k], to[i]);
  }
}

void add_product(const Curves& curves, const SparseMatrix& matrix, double scale, Curves& to) {
  for (Index i = 0; i < curves.size(); ++i) {
    const Modes curve = curves[i];
    if (curve == Modes{}) continue;
    for (Index e = matrix.row_start[i]; e < matrix.row_start[i + 1]; ++e) {
      add_scaled(curve, scale * matrix.values[e], to[matrix.column[e]]);
    }
  }
}

CellSolver::CellSolver(const SparseMatrix& jumps, Values exits)
    : elimination_(best_order(jumps, flow_order(jumps))),
      chain_(restricted(jumps, elimination_.order)),
      row_(jumps.size()) {
  if (elimination_.work > 1e9) {
    reject<LimitError>("the ", jumps.size(), " phases are too many to follow beside fixed delays");
  }
  for (Index k = 0; k < exits.size(); ++k) chain_.exits[k] = exits[elimination_.order[k]];
  const auto size = static_cast<double>(jumps.size());
  solve_work_ = 50 * size + 8 * std::sqrt(size * elimination_.work);
}

const CellSolver::Factors& CellSolver::factors(double h) {
  if (const auto found = known_.find(h); found != known_.end()) return found->second;
  const auto kept = static_cast<double>(known_.size());
  if (kept > 4 && kept * (solve_work_ + 1000) > kMostKeptEntries) known_.clear();
  Factors& result = known_[h];
  for (const Eigenpair& pair : eigenpairs()) result.emplace_back(chain_, pair.inverse / h);
  work_ += 40 * elimination_.work + 8 * solve_work_;
  return result;
}

void CellSolver::solve(Values start, const Curves& forcing, double h, Curves& result) {
  const Nodes& order = elimination_.order;
  const Factors& resolvents = factors(h);
  result.assign(order.size(), Modes{});
  for (Index j = 0; j < resolvents.size(); ++j) {
    const Eigenpair& pair = eigenpairs()[j];
    const Complex lead = pair.left[0] * pair.inverse / h;
    for (Index i = 0; i < order.size(); ++i) {
      Complex entry = lead * start[order[i]];
      for (Index k = 0; k < kModes; ++k) entry += pair.left[k] * forcing[order[i]][k];
      row_[i] = entry;
    }
    resolvents[j].solve_row(row_.data());
    for (Index i = 0; i < order.size(); ++i) {
      for (Index k = 0; k < kModes; ++k) {
        result[order[i]][k] +=
            pair.right[k].real() * row_[i].real() - pair.right[k].imag() * row_[i].imag();
      }
    }
  }
  work_ += 4 * solve_work_ + 2000;
  Watch::poll();
}

}  // namespace phcore::detail::markov
