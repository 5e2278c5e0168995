#include "model/interpolant.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/arrays.hpp"
#include "kernels/parallel.hpp"

namespace phcore::detail {

Interpolant::Interpolant(Values edges, const Exact& exact, double tolerance)
    : powers_(edges.size() - 1) {
  // cosines[k][j] is the Chebyshev polynomial T_k at node j, and shape[k] holds its powers.
  std::array<std::array<double, kNodes>, kNodes> cosines{}, shape{};
  shape[0][0] = shape[1][1] = 1;
  for (Index k = 0; k < kNodes; ++k) {
    for (Index j = 0; j < kNodes; ++j) {
      cosines[k][j] =
          std::cos(std::numbers::pi * static_cast<double>(k * (2 * j + 1)) / (2 * kNodes));
      if (k > 1) shape[k][j] = (j > 0 ? 2 * shape[k - 1][j - 1] : 0) - shape[k - 2][j];
    }
  }
  Vector nodes;
  for (Index cell = 0; cell < powers_.size(); ++cell) {
    const double half = (edges[cell + 1] - edges[cell]) / 2;
    for (const double t : cosines[1]) nodes.push_back(edges[cell] + half * (1 + t));
  }
  const Vector values = exact(nodes);

  for (Index cell = 0; cell < powers_.size(); ++cell) {
    const Values own = Values(values).subspan(cell * kNodes, kNodes);
    // About one of the values, so that a constant stays exactly that.
    std::array<double, kNodes> terms{};
    for (Index k = 0; k < kNodes; ++k) {
      for (Index j = 0; j < kNodes; ++j) terms[k] += (own[j] - own[0]) * cosines[k][j] * 2 / kNodes;
    }
    terms[0] = terms[0] / 2 + own[0];
    double least = 2 * std::abs(terms[0]);  // no value in the cell is smaller
    for (const double term : terms) least -= std::abs(term);
    const double error = std::abs(terms[kTerms]) + std::abs(terms[kTerms + 1]);
    if (!(least > 1e-280 && error <= tolerance * least)) {
      powers_[cell].fill(std::nan(""));
      continue;
    }
    for (Index k = 0; k < kTerms; ++k) {
      for (Index j = 0; j <= k; ++j) powers_[cell][j] += terms[k] * shape[k][j];
    }
  }
}

void fill_in(const Leftovers& leftovers, const Interpolant::Exact& exact, Vector& result) {
  Vector arguments;
  for (const auto& list : leftovers) {
    for (const auto& item : list) arguments.push_back(item.second);
  }
  const Vector values = exact(arguments);
  auto value = values.begin();
  for (const auto& list : leftovers) {
    for (const auto& item : list) result[item.first] = *value++;
  }
}

Vector at_many_times(Values x, const Interpolant::Exact& exact, double ceiling) {
  using Cells = OctaveCells<6>;
  constexpr Index kLeastCount = 50'000, kPiece = 1 << 15;
  if (x.size() < kLeastCount) return exact(x);

  // The range of a sample of the times, which an outlier seldom stretches.
  std::uint64_t first = UINT64_MAX, last = 0;
  for (Index k = 0; k < x.size(); k += x.size() / 1000) {
    if (!(x[k] > 1e-300 && x[k] < 1e300)) continue;
    first = std::min(first, Cells::cell(x[k]));
    last = std::max(last, Cells::cell(x[k]));
  }
  if (first > last || (last - first) * Interpolant::kNodes > x.size() / 4) return exact(x);
  Vector edges;
  for (std::uint64_t cell = first; cell <= last + 1; ++cell) {
    edges.push_back(Cells::edge(cell));
  }
  const Interpolant table(edges, exact, 1e-12);

  Vector result(x.size());
  Leftovers leftovers((x.size() + kPiece - 1) / kPiece);
  parallel_for(leftovers.size(), 0, [&](Index piece, Index /*worker*/) {
    for (Index k = piece * kPiece; k < std::min(x.size(), (piece + 1) * kPiece); ++k) {
      const std::uint64_t cell = Cells::cell(x[k]) - first;
      const double value = cell <= last - first ? table(cell, Cells::place(x[k])) : std::nan("");
      result[k] = std::min(value, ceiling);
      if (std::isnan(value)) leftovers[piece].emplace_back(k, x[k]);
    }
  });
  fill_in(leftovers, exact, result);
  return result;
}

}  // namespace phcore::detail
