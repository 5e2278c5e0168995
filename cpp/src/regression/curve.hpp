// A function of v = log z and its slope at any number of places, from its values at few nodes.
#pragma once

#include <array>

#include "phcore/types.hpp"

namespace phcore::detail {

/// Few places get two nodes each, just beside them. Many share a polynomial for each cell, so that
/// the engine's work does not grow with the data and nothing has to be sorted. Either way a value
/// is linear in the nodes' values, and the transpose turns counts of places into counts of nodes.
class Curve {
 public:
  /// The places must outlive the other calls.
  void lay(Values places);
  /// Takes the values at the nodes. If they show the cells to be too wide, it lays other nodes and
  /// returns false.
  bool take(Values at_nodes);
  void read(double* values, double* slopes) const;
  /// The counts of the nodes for these counts of the first places.
  void count(Values counts, double* node_counts);

  [[nodiscard]] const Vector& nodes() const { return nodes_; }

  static constexpr Index kTerms = 8;
  using Polynomial = std::array<double, kTerms>;

 private:
  void lay_nodes();
  /// The cell of a place, and where in [−1, 1] of it that lies.
  [[nodiscard]] std::pair<Index, double> locate(double place) const {
    const double along = place * cells_per_unit_ - first_cell_;
    const auto cell = static_cast<int>(along);
    return {static_cast<Index>(cell), 2 * (along - cell) - 1};
  }

  Values places_, at_nodes_;
  double low_ = 0, high_ = 0, cells_per_unit_ = 0, first_cell_ = 0;
  Vector nodes_;
  std::vector<Polynomial> cells_, moments_;
};

}  // namespace phcore::detail
