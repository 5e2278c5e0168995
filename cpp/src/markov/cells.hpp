// The discontinuous Galerkin method in time: over a cell, a function is a sum of Legendre
// polynomials. It conserves mass and damps stiff modes; its order at a cell's end is 2 kModes − 1.
#pragma once

#include <array>
#include <map>

#include "kernels/resolvent.hpp"
#include "markov/graph.hpp"

namespace phcore::detail::markov {

constexpr Index kModes = 8;
/// The coefficients of P(k; 2τ − 1), where τ runs from 0 to 1 over the cell.
using Modes = std::array<double, kModes>;
using Curves = std::vector<Modes>;

Modes legendre(double tau);
/// The integrals of those polynomials over (0, τ).
Modes legendre_integrals(double tau);
double value_of(const Modes& curve, const Modes& basis);

/// A stretch of time, from the start of the cell that is being solved.
struct Stretch {
  double start, length;
};

/// Adds to `to` the projection on the cell (0, h) of `curves`, which lie over `stretch`.
void add_projection(const Curves& curves, Stretch stretch, double h, Modes* to);

/// to += scale · curves · matrix.
void add_product(const Curves& curves, const SparseMatrix& matrix, double scale, Curves& to);

/// Solves x′ = x T + f over one cell, by one complex resolvent for each pair of modes.
class CellSolver {
 public:
  /// Off the diagonal T holds `jumps`, and its rows sum to −exits.
  CellSolver(const SparseMatrix& jumps, Values exits);

  void solve(Values start, const Curves& forcing, double h, Curves& result);
  /// Multiply-adds so far, roughly.
  [[nodiscard]] double work() const { return work_; }

 private:
  using Complex = std::complex<double>;
  using Factors = std::vector<Resolvent<Complex>>;

  const Factors& factors(double h);

  Elimination elimination_;
  Generator chain_;
  std::map<double, Factors> known_;
  std::vector<Complex> row_;
  double solve_work_ = 0, work_ = 0;
};

}  // namespace phcore::detail::markov
