// A likelihood as a weighted sum of the logarithms of rows.
#pragma once

#include <cstdint>

#include "engine/rows.hpp"
#include "phcore/observations.hpp"

namespace phcore::detail {

/// Which paths an E-step counts. The first two give the same gradient.
enum class Paths : std::uint8_t {
  complete,  ///< The paths seen, and those that truncation hid: the E-step of EM.
  net,       ///< The paths seen, less those expected: free of the huge counts that may be hidden.
  seen,      ///< Only those that ended in the data: a measure of the information.
};

/// The rows of tidy data. The spans are, in order: intervals, censored values, the survival at
/// each entry, the window; then, to impute counts, what lies before each entry or outside the
/// window.
class Terms {
 public:
  explicit Terms(const Observations& tidy);

  [[nodiscard]] const Rows& rows() const { return rows_; }
  [[nodiscard]] double total_weight() const { return total_weight_; }
  /// Whether the kinds of Paths differ.
  [[nodiscard]] bool has_unseen() const { return ended_ < rows_.size(); }

  /// Σ w log(row) for the rows with weights, for each unit of total weight.
  [[nodiscard]] double weighted_sum(Values logs) const;
  /// log P(window).
  [[nodiscard]] double log_window(Values logs) const;
  /// The count of each row, for each unit of total weight, given that exp(log_total) values are
  /// drawn for each one seen.
  void count_rows(Values logs, double log_total, Paths paths, Vector& counts) const;

 private:
  Rows rows_;
  Vector weights_;  // up to window_; negative for entries
  double total_weight_;
  Index ended_ = 0, entries_ = 0, window_ = 0,
        before_entries_ = 0;  // where each kind of row ends or begins
};

}  // namespace phcore::detail
