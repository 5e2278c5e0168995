// Plain containers and errors. The public headers hold no Eigen type, so a program may compile
// them with any vector flags.
#pragma once

#include <cstddef>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace phcore {

using Index = std::size_t;
using Vector = std::vector<double>;
using Values = std::span<const double>;

namespace detail {
/// Its symbol names the containers, so a program whose flags change them (_GLIBCXX_DEBUG, the old
/// string ABI) fails to link, where it might otherwise crash.
bool built_with_the_same_containers(const Vector*, const std::string*) noexcept;
inline const bool kHasTheSameContainers = built_with_the_same_containers(nullptr, nullptr);
}  // namespace detail

/// A dense matrix, stored by rows.
struct Matrix {
  Index rows = 0;
  Index columns = 0;
  Vector values;

  Matrix() = default;
  Matrix(Index row_count, Index column_count)
      : rows(row_count), columns(column_count), values(row_count * column_count) {}
  /// From a list of rows of equal length.
  Matrix(std::initializer_list<Vector> list);

  double& operator()(Index i, Index j) { return values[i * columns + j]; }
  double operator()(Index i, Index j) const { return values[i * columns + j]; }
};

/// A square matrix in compressed rows: row i holds entries row_start[i] to row_start[i + 1].
struct SparseMatrix {
  std::vector<Index> row_start{0};
  std::vector<Index> column;
  Vector values;

  SparseMatrix() = default;
  /// The non-zero entries of a square matrix.
  explicit SparseMatrix(const Matrix& dense);

  [[nodiscard]] Index size() const { return row_start.size() - 1; }
  [[nodiscard]] Matrix dense() const;

  /// Appends an entry to the row being built.
  void add(Index j, double value) {
    column.push_back(j);
    values.push_back(value);
  }
  void end_row() { row_start.push_back(values.size()); }
};

/// An argument breaks a rule. The message names the argument, the value and the rule.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// A valid request that would need more time or memory than the documented limits.
class LimitError : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace phcore
