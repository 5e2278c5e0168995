// log P(a < X ≤ b) − log(b − a) is smooth in log a and log b. Within a small cell, any weights that
// keep the low moments of those two, and the mean of log(b − a), therefore keep the likelihood. By
// Carathéodory's theorem, that takes no more intervals than there are moments.
#include "fitting/condensed_intervals.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "kernels/arrays.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::detail {
namespace {

constexpr Index kDegree = 5, kMoments = (kDegree + 1) * (kDegree + 2) / 2 + 1, kGroups = 48;

struct Ends {
  /// The logarithms of the ends, in units of the model's narrowest feature.
  std::array<double, 2> place;
  double log_width, share;
  Index row;
};

/// Weighted groups of intervals, and the mean of each Taylor term in each.
class Tableau {
 public:
  Tableau(std::span<const Ends> cell, const std::array<double, 2>& centre)
      : groups_(std::min(kGroups, cell.size())) {
    for (Index g = 0; g < groups_; ++g) {
      std::array<double, kMoments> sums{};
      for (Index k = g; k < cell.size(); k += kGroups) add_terms(cell[k], centre, sums);
      given_[g] = shares_[g] = sums[0];
      for (Index i = 0; i < kMoments; ++i) rows_[i][g] = sums[i] / sums[0];
    }
  }

  /// Moves the weight into as few groups as keep each mean to within `tolerance`.
  void concentrate(double tolerance) {
    choose_basis(tolerance);
    for (Index g = 0; g < groups_; ++g) {
      if (shares_[g] > 0 && std::ranges::count(basis_, g) == 0) empty(g);
    }
  }

  [[nodiscard]] double gain(Index group) const { return shares_[group] / given_[group]; }

 private:
  using Row = std::array<double, kGroups>;

  static void add_terms(const Ends& ends, const std::array<double, 2>& centre,
                        std::array<double, kMoments>& sums) {
    std::array<double, kDegree + 1> xs{ends.share}, ys{1};
    for (Index k = 1; k <= kDegree; ++k) {
      xs[k] = xs[k - 1] * ((ends.place[0] - centre[0]) * (1 / static_cast<double>(k)));
      ys[k] = ys[k - 1] * ((ends.place[1] - centre[1]) * (1 / static_cast<double>(k)));
    }
    Index next = 0;
    for (Index i = 0; i <= kDegree; ++i) {
      for (Index j = 0; i + j <= kDegree; ++j) sums[next++] += xs[i] * ys[j];
    }
    sums[next] += ends.share * ends.log_width;
  }

  void pivot(Index row, Index group, Index rows) {
    Row own = rows_[row];
    for (double& entry : own) entry *= 1 / rows_[row][group];
    for (Index i = 0; i < rows; ++i) {
      const double factor = rows_[i][group];
      for (Index g = 0; g < kGroups; ++g) rows_[i][g] -= factor * own[g];
    }
    rows_[row] = own;
  }

  // Gauss-Jordan with complete pivoting, after the total weight. It ends when the rest is slight.
  void choose_basis(double tolerance) {
    pivot(0, 0, kMoments);
    basis_ = {0};
    for (Index rank = 1; rank < kMoments; ++rank) {
      Index row = rank, group = 0;
      double largest = 0;
      for (Index i = rank; i < kMoments; ++i) {
        for (Index g = 0; g < groups_; ++g) {
          if (std::abs(rows_[i][g]) > largest) {
            largest = std::abs(rows_[row = i][group = g]);
          }
        }
      }
      if (largest <= tolerance) return;
      std::swap(rows_[rank], rows_[row]);
      pivot(rank, group, kMoments);
      basis_.push_back(group);
    }
  }

  // A step of the simplex method: the group hands its weight to the basis, until it or one of the
  // basis has none.
  void empty(Index group) {
    double moved = shares_[group];
    Index blocking = kMoments;
    for (Index i = 0; i < basis_.size(); ++i) {
      if (shares_[basis_[i]] + moved * rows_[i][group] < 0) {
        moved = -shares_[basis_[i]] / rows_[i][group];
        blocking = i;
      }
    }
    for (Index i = 0; i < basis_.size(); ++i) {
      shares_[basis_[i]] = std::max(shares_[basis_[i]] + moved * rows_[i][group], 0.0);
    }
    shares_[group] -= moved;
    if (blocking == kMoments) return;
    shares_[std::exchange(basis_[blocking], group)] = 0;
    pivot(blocking, group, basis_.size());
  }

  Index groups_;
  std::array<Row, kMoments> rows_{};
  Row given_{}, shares_{};
  std::vector<Index> basis_;
};

// Each round drops more than half the groups. Gives the intervals that stay.
std::span<Ends> thin_out(std::span<Ends> cell, const std::array<double, 2>& centre,
                         double tolerance) {
  for (bool is_last = false; !is_last;) {
    is_last = cell.size() <= kGroups;
    Tableau tableau(cell, centre);
    tableau.concentrate(tolerance);
    Index kept = 0;
    for (Index k = 0; k < cell.size(); ++k) {
      cell[kept] = cell[k];
      kept += (cell[kept].share *= tableau.gain(k % kGroups)) > 0 ? 1 : 0;
    }
    cell = cell.first(kept);
  }
  return cell;
}

// Halves each cell until its first dropped Taylor term, times its weight, is within the tolerance.
std::vector<Ends> condense_plane(std::span<Ends> all, double tolerance) {
  std::vector<Ends> kept;
  for (std::vector<std::span<Ends>> cells{all}; !cells.empty();) {
    const std::span<Ends> cell = cells.back();
    cells.pop_back();
    if (cell.empty()) continue;
    std::array<double, 2> low = cell[0].place, high = low;
    double share = 0;
    for (const Ends& ends : cell) {
      share += ends.share;
      for (Index axis = 0; axis < 2; ++axis) {
        low[axis] = std::min(low[axis], ends.place[axis]);
        high[axis] = std::max(high[axis], ends.place[axis]);
      }
    }
    const Index axis = high[0] - low[0] > high[1] - low[1] ? 0 : 1;
    const double radius = (high[axis] - low[axis]) / 2;
    if (cell.size() > 2 && share * std::pow(radius, kDegree + 1) > 720 * tolerance) {
      const double cut = low[axis] + 0.9876543 * radius;  // off the round numbers
      const auto is_below = [&](const Ends& ends) { return ends.place[axis] < cut; };
      // NOLINTNEXTLINE(modernize-use-ranges): Clang 14 cannot compile libstdc++'s subrange.
      const auto middle = std::partition(cell.begin(), cell.end(), is_below);
      cells.emplace_back(middle, cell.end());
      cells.emplace_back(cell.begin(), middle);
      continue;
    }
    const std::span<Ends> few =
        cell.size() > 2 ? thin_out(cell, {(low[0] + high[0]) / 2, (low[1] + high[1]) / 2},
                                   std::max(tolerance / share, 1e-11))
                        : cell;
    kept.insert(kept.end(), few.begin(), few.end());
    Watch::poll();
  }
  return kept;
}

}  // namespace

WeightedIntervals condense_intervals(const WeightedIntervals& given, Index order,
                                     double tolerance) {
  const double total = sum(given.weights);
  double mean = 0, variance = 0;
  for (Index k = 0; k < given.upper.size(); ++k) mean += given.weights[k] / total * given.upper[k];
  for (Index k = 0; k < given.upper.size(); ++k) {
    variance += given.weights[k] / total * std::pow(given.upper[k] / mean - 1, 2);
  }
  // A model of order m has no feature narrower than about time / √m; a law, than the data.
  const double sharpness = std::sqrt(std::max<double>(order, 1 / (variance + 1e-8)));
  std::array<std::vector<Ends>, 2> planes;  // those that begin at zero vary in one end alone
  for (Index k = 0; k < given.lower.size(); ++k) {
    const double a = given.lower[k], b = given.upper[k];
    planes[a > 0 ? 1 : 0].push_back({{a > 0 ? sharpness * std::log(a) : 0, sharpness * std::log(b)},
                                     std::log(b - a),
                                     std::max(given.weights[k] / total, 1e-300),
                                     k});
  }
  WeightedIntervals result;
  for (std::vector<Ends>& plane : planes) {
    for (const Ends& ends : condense_plane(plane, tolerance)) {
      result.lower.push_back(given.lower[ends.row]);
      result.upper.push_back(given.upper[ends.row]);
      result.weights.push_back(ends.share * total);
    }
  }
  return result;
}

}  // namespace phcore::detail
