#include "regression/curve.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace phcore::detail {
namespace {

constexpr Index kDegree = Curve::kTerms - 1;
// Half the distance of a pair of nodes: the value is off by 1e-11 of the second derivative.
constexpr double kBeside = 0x1p-18;
// For the last Chebyshev term of a cell. The error is smaller still, and has a mean near zero.
constexpr double kLastTerm = 2e-8;

/// Chebyshev's extrema, so that neighbouring cells share a node and the curve is continuous.
double node_place(Index i) {
  return -std::cos(std::numbers::pi * static_cast<double>(i) / kDegree);
}

/// The powers' coefficients of each node's Lagrange polynomial.
const std::array<Curve::Polynomial, Curve::kTerms>& lagrange_basis() {
  static const auto basis = [] {
    std::array<Curve::Polynomial, Curve::kTerms> result{};
    for (Index i = 0; i <= kDegree; ++i) {
      Curve::Polynomial& c = result[i];
      c[0] = 1;
      for (Index j = 0; j <= kDegree; ++j) {
        for (Index n = Curve::kTerms; j != i && n-- > 0;) {
          c[n] = ((n > 0 ? c[n - 1] : 0) - node_place(j) * c[n]) / (node_place(i) - node_place(j));
        }
      }
    }
    return result;
  }();
  return basis;
}

}  // namespace

void Curve::lay(Values places) {
  places_ = places;
  low_ = high_ = places.empty() ? 0 : places[0];
  for (const double place : places) {
    low_ = std::min(low_, place);
    high_ = std::max(high_, place);
  }
  cells_per_unit_ = 4;
  lay_nodes();
}

void Curve::lay_nodes() {
  first_cell_ = std::floor(low_ * cells_per_unit_);
  const auto cells = static_cast<Index>(high_ * cells_per_unit_ - first_cell_) + 1;
  nodes_.clear();
  if (cells * kDegree > places_.size()) {
    cells_.clear();
    for (const double place : places_) {
      nodes_.push_back(place - kBeside);
      nodes_.push_back(place + kBeside);
    }
    return;
  }
  cells_.resize(cells);
  nodes_.resize(cells * kDegree + 1);
  for (Index i = 0; i < kDegree; ++i) {
    const double first = first_cell_ + (1 + node_place(i)) / 2;
    for (Index cell = 0; cell * kDegree + i < nodes_.size(); ++cell) {
      nodes_[cell * kDegree + i] = (first + static_cast<double>(cell)) / cells_per_unit_;
    }
  }
}

bool Curve::take(Values at_nodes) {
  at_nodes_ = at_nodes;
  const auto& basis = lagrange_basis();
  for (Index cell = 0; cell < cells_.size(); ++cell) {
    const Values own = at_nodes.subspan(cell * kDegree, kTerms);
    Polynomial c{own[0]};
    for (Index i = 1; i <= kDegree; ++i) {
      for (Index n = 0; n <= kDegree; ++n) c[n] += (own[i] - own[0]) * basis[i][n];
    }
    if (!(std::abs(c.back()) / 64 < kLastTerm * (1 + std::abs(c[0])))) {
      cells_per_unit_ *= 2;
      lay_nodes();
      return false;
    }
    cells_[cell] = c;
  }
  return true;
}

void Curve::read(double* values, double* slopes) const {
  if (cells_.empty()) {
    for (Index k = 0; k < places_.size(); ++k) {
      values[k] = (at_nodes_[2 * k + 1] + at_nodes_[2 * k]) / 2;
      slopes[k] = (at_nodes_[2 * k + 1] - at_nodes_[2 * k]) / (2 * kBeside);
    }
    return;
  }
  for (Index k = 0; k < places_.size(); ++k) {
    const auto [cell, t] = locate(places_[k]);
    const Polynomial& c = cells_[cell];
    double value = c[kDegree];
    double slope = 0;
    for (Index n = kDegree; n-- > 0;) {
      slope = slope * t + value;
      value = value * t + c[n];
    }
    values[k] = value;
    slopes[k] = 2 * cells_per_unit_ * slope;
  }
}

void Curve::count(Values counts, double* node_counts) {
  std::fill_n(node_counts, nodes_.size(), 0.0);
  if (cells_.empty()) {
    for (Index k = 0; k < counts.size(); ++k) {
      node_counts[2 * k] = node_counts[2 * k + 1] = counts[k] / 2;
    }
    return;
  }
  moments_.assign(cells_.size(), {});
  for (Index k = 0; k < counts.size(); ++k) {
    const auto [cell, t] = locate(places_[k]);
    double even = counts[k];
    double odd = even * t;
    for (Index n = 0; n < kTerms; n += 2) {
      moments_[cell][n] += even;
      moments_[cell][n + 1] += odd;
      even *= t * t;
      odd *= t * t;
    }
  }
  const auto& basis = lagrange_basis();
  for (Index cell = 0; cell < cells_.size(); ++cell) {
    for (Index i = 0; i <= kDegree; ++i) {
      for (Index n = 0; n <= kDegree; ++n) {
        node_counts[cell * kDegree + i] += basis[i][n] * moments_[cell][n];
      }
    }
  }
}

}  // namespace phcore::detail
