// Solves with sI − T.
#pragma once

#include <complex>
#include <queue>

#include "kernels/checks.hpp"
#include "phcore/generator.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::detail {

/// A sparse LU factorization of sI − T in which each pivot is summed from the rates that leave its
/// phase (Grassmann, Taksar and Heyman). For s ≥ 0 nothing is subtracted, so every entry of a
/// solution keeps its digits however stiff T is.
template <class Number = double>
class Resolvent {
 public:
  explicit Resolvent(const Generator& T, Number s = 0) : pivot_(T.size()) {
    const Index m = T.size();
    std::vector<Number> work(m), exit(m);
    std::vector<Index> seen_in(m, m), later;
    std::priority_queue<Index, std::vector<Index>, std::greater<>> earlier;
    for (Index i = 0; i < m; ++i) {
      const auto add = [&](Index j, Number rate) {
        if (j == i) return;
        if (seen_in[j] != i) {
          seen_in[j] = i;
          work[j] = 0;
          j < i ? earlier.push(j) : later.push_back(j);
        }
        work[j] += rate;
      };
      for (Index e = T.jumps.row_start[i]; e < T.jumps.row_start[i + 1]; ++e) {
        add(T.jumps.column[e], T.jumps.values[e]);
      }
      exit[i] = T.exits[i] + s;
      while (!earlier.empty()) {
        const Index k = earlier.top();
        earlier.pop();
        const Number share = work[k] / pivot_[k];
        lower_.entries.push_back({k, share});
        exit[i] += share * exit[k];
        for (const auto& [j, rate] : upper_.row(k)) add(j, share * rate);
      }
      pivot_[i] = exit[i];
      for (const Index j : later) {
        upper_.entries.push_back({j, work[j]});
        pivot_[i] += work[j];
      }
      later.clear();
      lower_.end_row();
      upper_.end_row();
      if (lower_.entries.size() + upper_.entries.size() > kMostEntries) {
        reject<LimitError>("solving with this T of ", m, " phases needs more than ", kMostEntries,
                           " stored entries");
      }
      if (i % 16 == 15) Watch::poll();
    }
  }

  [[nodiscard]] const std::vector<Number>& pivots() const { return pivot_; }

  /// column ← (sI − T)⁻¹ column.
  template <class S>
  void solve_column(S* column) const {
    for (Index i = 0; i < pivot_.size(); ++i) {
      for (const auto& [k, share] : lower_.row(i)) column[i] += column[k] * share;
    }
    for (Index i = pivot_.size(); i-- > 0;) {
      for (const auto& [j, rate] : upper_.row(i)) column[i] += column[j] * rate;
      column[i] = column[i] / pivot_[i];
    }
  }

  /// row ← row (sI − T)⁻¹.
  template <class S>
  void solve_row(S* row) const {
    for (Index i = 0; i < pivot_.size(); ++i) {
      row[i] = row[i] / pivot_[i];
      for (const auto& [j, rate] : upper_.row(i)) row[j] += row[i] * rate;
    }
    for (Index i = pivot_.size(); i-- > 0;) {
      for (const auto& [k, share] : lower_.row(i)) row[k] += row[i] * share;
    }
  }

 private:
  static constexpr Index kMostEntries = 100'000'000;

  struct Triangle {
    struct Entry {
      Index column;
      Number value;
    };
    std::vector<Entry> entries;
    std::vector<Index> start{0};

    void end_row() { start.push_back(entries.size()); }
    [[nodiscard]] std::span<const Entry> row(Index i) const {
      return {entries.data() + start[i], start[i + 1] - start[i]};
    }
  };

  Triangle lower_, upper_;
  std::vector<Number> pivot_;
};

}  // namespace phcore::detail
