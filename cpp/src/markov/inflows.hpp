// Jumps listed by their targets, so that a sweep writes to one node at a time.
#pragma once

#include <cstdint>
#include <numeric>

#include "phcore/generator.hpp"

namespace phcore::detail::markov {

class Inflows {
 public:
  /// weight(source, target, rate) is a jump's factor, or zero to leave it out.
  template <class Weight>
  Inflows(const SparseMatrix& jumps, Weight weight) : first_(jumps.size() + 2) {
    const auto each = [&](auto action) {
      // The nearest earlier source comes last, as its value is the last to be ready.
      for (const bool is_forward : {false, true}) {
        for (Index i = 0; i < jumps.size(); ++i) {
          for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
            const Index j = jumps.column[e];
            if ((i < j) != is_forward) continue;
            if (const double w = weight(i, j, jumps.values[e]); w > 0) action(i, j, w);
          }
        }
      }
    };
    each([&](Index, Index j, double) { ++first_[j + 2]; });
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    source_.resize(first_.back());
    weight_.resize(first_.back());
    each([&](Index i, Index j, double w) {
      source_[first_[j + 1]] = static_cast<std::uint32_t>(i);
      weight_[first_[j + 1]++] = w;
    });
  }

  /// `total` and what `node` gains from x.
  [[nodiscard]] double into(Index node, const double* x, double total = 0) const {
    for (Index e = first_[node]; e < first_[node + 1]; ++e) total += weight_[e] * x[source_[e]];
    return total;
  }

 private:
  std::vector<std::uint32_t> first_, source_;
  Vector weight_;
};

}  // namespace phcore::detail::markov
