// Sums of several rows of numbers, which the compiler vectorizes.
#pragma once

#include <array>
#include <type_traits>

#include "phcore/types.hpp"

namespace phcore::detail::markov {

/// Σ term(j) over j < count, in an order that lets the additions overlap.
template <class Term>
double add_terms(Index count, Term term) {
  std::array<double, 8> partial{};
  Index j = 0;
  for (; j + partial.size() <= count; j += partial.size()) {
    for (Index k = 0; k < partial.size(); ++k) partial[k] += term(j + k);
  }
  double rest = 0;
  for (; j < count; ++j) rest += term(j);
  return ((partial[0] + partial[4]) + (partial[2] + partial[6])) +
         ((partial[1] + partial[5]) + (partial[3] + partial[7])) + rest;
}

inline double add_up(const double* x, Index count) {
  return add_terms(count, [x](Index j) { return x[j]; });
}

inline void add_scaled(const double* __restrict x, double scale, Index count,
                       double* __restrict y) {
  for (Index j = 0; j < count; ++j) y[j] += scale * x[j];
}

/// Adds scaled rows to a result, four in one pass over it. A scale is a number, or a pointer to one
/// for each entry. No row may overlap the result.
template <class Scale>
class RowSum {
 public:
  RowSum(double* result, Index width) : result_(result), width_(width) {}

  [[nodiscard]] double* result() const { return result_; }
  void add(Scale scale, const double* row) {
    scales_[count_] = scale;
    rows_[count_] = row;
    if (++count_ == kMost) finish();
  }
  /// Adds the rows that are still waiting.
  void finish() {
    if (count_ == 4) pass<4>(scales_, rows_, width_, result_);
    if (count_ == 3) pass<3>(scales_, rows_, width_, result_);
    if (count_ == 2) pass<2>(scales_, rows_, width_, result_);
    if (count_ == 1) pass<1>(scales_, rows_, width_, result_);
    count_ = 0;
  }

 private:
  static constexpr Index kMost = 4;

  template <Index Count>
  static void pass(std::array<Scale, kMost> scales, std::array<const double*, kMost> rows,
                   Index width, double* __restrict result) {
    for (Index j = 0; j < width; ++j) {
      double total = result[j];
      for (Index k = 0; k < Count; ++k) {
        if constexpr (std::is_pointer_v<Scale>) {
          total += scales[k][j] * rows[k][j];
        } else {
          total += scales[k] * rows[k][j];
        }
      }
      result[j] = total;
    }
  }

  double* result_;
  Index width_;
  Index count_ = 0;
  std::array<Scale, kMost> scales_{};
  std::array<const double*, kMost> rows_{};
};

}  // namespace phcore::detail::markov
