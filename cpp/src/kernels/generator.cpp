#include "phcore/generator.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"

namespace phcore {

using detail::reject;

namespace {

void require_square(const SparseMatrix& T) {
  if (T.row_start.size() < 2) reject("T is empty; it must have at least one row");
  if (T.column.size() != T.values.size() || T.row_start.back() != T.values.size() ||
      !std::ranges::is_sorted(T.row_start)) {
    reject("T is not a valid compressed-row matrix");
  }
  for (const Index j : T.column) {
    if (j >= T.size()) reject("T has an entry in column ", j, "; it must be square");
  }
}

}  // namespace

bool detail::built_with_the_same_containers(const Vector*, const std::string*) noexcept {
  return true;
}

Matrix::Matrix(std::initializer_list<Vector> list)
    : rows(list.size()), columns(rows > 0 ? list.begin()->size() : 0) {
  for (const Vector& row : list) {
    detail::require_length("a row", row.size(), columns, "the first row");
    values.insert(values.end(), row.begin(), row.end());
  }
}

SparseMatrix::SparseMatrix(const Matrix& dense) {
  if (dense.rows != dense.columns) {
    reject("the matrix is ", dense.rows, " by ", dense.columns, "; it must be square");
  }
  for (Index i = 0; i < dense.rows; ++i) {
    for (Index j = 0; j < dense.columns; ++j) {
      if (dense(i, j) != 0) add(j, dense(i, j));
    }
    end_row();
  }
}

Matrix SparseMatrix::dense() const {
  Matrix result(size(), size());
  for (Index i = 0; i < size(); ++i) {
    for (Index e = row_start[i]; e < row_start[i + 1]; ++e) result(i, column[e]) += values[e];
  }
  return result;
}

Generator::Generator(const SparseMatrix& T) {
  require_square(T);
  for (Index i = 0; i < T.size(); ++i) {
    detail::CarefulSum row;
    double diagonal = 0;
    for (Index e = T.row_start[i]; e < T.row_start[i + 1]; ++e) {
      const Index j = T.column[e];
      const double rate = T.values[e];
      if (!std::isfinite(rate)) reject("T[", i, ", ", j, "] is ", rate, "; it must be finite");
      if (j != i && rate < 0) {
        reject("T[", i, ", ", j, "] is ", rate, "; a rate off the diagonal must not be negative");
      }
      if (j == i) diagonal += rate;
      if (j != i && rate > 0) jumps.add(j, rate);
      row.add(rate);
    }
    jumps.end_row();
    if (diagonal > 0) {
      reject("T[", i, ", ", i, "] is ", diagonal, "; the diagonal must not be positive");
    }
    const double exit = -row.value();
    if (exit < 1e-6 * diagonal) {
      reject("row ", i, " of T sums to ", -exit, "; a row must not sum to more than zero");
    }
    const double rounding = -2 * std::numeric_limits<double>::epsilon() * diagonal;
    exits.push_back(exit > rounding ? exit : 0);
  }
  sum_rates();
}

Generator Generator::from_parts(SparseMatrix jumps, Vector exits) {
  require_square(jumps);
  detail::require_length("exits", exits.size(), jumps.size(), "jumps");
  detail::require_non_negative("jumps", jumps.values);
  detail::require_non_negative("exits", exits);
  Generator result;
  result.jumps = std::move(jumps);
  result.exits = std::move(exits);
  result.sum_rates();
  return result;
}

Generator Generator::bidiagonal(const Vector& rates) {
  if (rates.empty()) reject("rates is empty; it must have at least one entry");
  detail::require_positive("rates", rates);
  Generator result;
  for (Index i = 0; i < rates.size(); ++i) {
    if (i + 1 < rates.size()) result.jumps.add(i + 1, rates[i]);
    result.jumps.end_row();
  }
  result.exits.resize(rates.size());
  result.exits.back() = rates.back();
  result.rates = rates;
  return result;
}

bool Generator::is_bidiagonal() const {
  if (jumps.values.size() + 1 != size()) return false;
  for (Index i = 0; i + 1 < size(); ++i) {
    if (jumps.row_start[i + 1] != i + 1 || jumps.column[i] != i + 1 || exits[i] != 0) return false;
  }
  return true;
}

Matrix Generator::dense() const {
  Matrix result = jumps.dense();
  for (Index i = 0; i < size(); ++i) result(i, i) = -rates[i];
  return result;
}

void Generator::sum_rates() {
  rates = exits;
  for (Index i = 0; i < size(); ++i) {
    for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) rates[i] += jumps.values[e];
  }
}

}  // namespace phcore
