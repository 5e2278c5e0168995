#include "markov/blocks.hpp"

#include <algorithm>
#include <cstdint>
#include <map>
#include <utility>

namespace phcore::detail::markov {
namespace {

constexpr Index kLeastWidth = 48;
constexpr Index kLongestGap = 16;

void add_products(const double* __restrict a, const double* __restrict x, Index count,
                  double* __restrict y) {
  for (Index j = 0; j < count; ++j) y[j] += a[j] * x[j];
}

}  // namespace

BlockSum::BlockSum(const Expansion& expansion, const Clocks& clocks) : clocks_(clocks) {
  const double rate = expansion.uniform_rate();
  Index outer_count = clocks.size();
  Index width = 1;
  while (outer_count > 0 && width < kLeastWidth) {
    width *= expansion.clock(clocks[--outer_count]).size();
  }

  outer_.resize(outer_count);
  Index stride = 1;
  for (Index k = outer_count; k-- > 0;) {
    const Generator& T = expansion.clock(clocks[k]);
    outer_[k].stride = std::exchange(stride, stride * T.size());
    outer_[k].sources.resize(T.size());
    for (Index i = 0; i < T.size(); ++i) {
      outer_[k].leaving.push_back(T.rates[i] / rate);
      for (Index e = T.jumps.row_start[i]; e < T.jumps.row_start[i + 1]; ++e) {
        outer_[k].sources[T.jumps.column[e]].emplace_back(i, T.jumps.values[e] / rate);
      }
    }
  }

  leaving_.resize(width);
  stride = width;
  for (const Index c : inner_clocks()) {
    const Generator& T = expansion.clock(c);
    stride /= T.size();
    std::map<Index, Index> latest;  // by distance from the main diagonal
    for (Index from = 0; from < width; ++from) {
      const Index i = from / stride % T.size();
      leaving_[from] += T.rates[i] / rate;
      for (Index e = T.jumps.row_start[i]; e < T.jumps.row_start[i + 1]; ++e) {
        const Index to = from - i * stride + T.jumps.column[e] * stride;
        Index& k = latest.try_emplace(width + to - from, kNone).first->second;
        if (k == kNone || diagonals_[k].from + diagonals_[k].shares.size() + kLongestGap < from) {
          k = diagonals_.size();
          diagonals_.push_back({from, to, {}});
        }
        diagonals_[k].shares.resize(from - diagonals_[k].from + 1);
        diagonals_[k].shares.back() += T.jumps.values[e] / rate;
      }
    }
  }
}

void BlockSum::multiply(const double* block, Index row, double stay, RowSum<double>& sum) const {
  const Index n = width();
  // In 32 bits, where a division is several times faster.
  const auto phase = [row](const Factor& factor) -> Index {
    return static_cast<std::uint32_t>(row) / static_cast<std::uint32_t>(factor.stride) %
           static_cast<std::uint32_t>(factor.leaving.size());
  };
  for (const Factor& factor : outer_) stay -= factor.leaving[phase(factor)];
  const double* x = block + row * n;
  const double* leaving = leaving_.data();
  double* result = sum.result();
  for (Index j = 0; j < n; ++j) result[j] = (stay - leaving[j]) * x[j];
  for (const auto& [from, to, shares] : diagonals_) {
    add_products(shares.data(), x + from, shares.size(), result + to);
  }
  for (const Factor& factor : outer_) {
    const Index i = phase(factor);
    for (const auto& [source, share] : factor.sources[i]) {
      sum.add(share, block + (row - i * factor.stride + source * factor.stride) * n);
    }
  }
}

BlockPassage::BlockPassage(Passage rows, Passage within)
    : rows_(std::move(rows)), within_(std::move(within)), end_(within_.weight.size()) {
  for (Index row = 0; row < rows_.weight.size(); ++row) {
    if (rows_.weight[row] > 0) used_rows_.push_back(row);
  }
  std::ranges::stable_sort(used_rows_, {}, [this](Index row) { return rows_.slot[row]; });
  while (first_ < end_ && within_.weight[first_] == 0) ++first_;
  while (first_ < end_ && within_.weight[end_ - 1] == 0) --end_;
}

void BlockPassage::collect(const double* block, Index row, double* slots) const {
  const Index n = within_.weight.size();
  const double* x = block + row * n + first_;
  const double* weight = within_.weight.data() + first_;
  const double scale = rows_.weight[row];
  slots += first_slot(row);
  if (within_.slots == 1) {
    *slots += scale * add_terms(used_width(), [=](Index j) { return weight[j] * x[j]; });
  } else if (within_.slots == n) {
    add_scaled(x, scale * weight[0], used_width(), slots);
  } else {
    const Index* slot = within_.slot.data() + first_;
    for (Index j = 0; j < used_width(); ++j) slots[slot[j]] += scale * weight[j] * x[j];
  }
}

void BlockPassage::spread(const double* slots, double scale, Index row, RowSum<double>& sum) const {
  scale *= rows_.weight[row];
  if (scale == 0) return;
  slots += first_slot(row);
  const double* weight = within_.weight.data();
  double* result = sum.result();
  if (within_.slots == 1 && 2 * used_width() > within_.weight.size()) {
    sum.add(scale * *slots, weight);
  } else if (within_.slots == 1) {
    add_scaled(weight + first_, scale * *slots, used_width(), result + first_);
  } else if (within_.slots == within_.weight.size()) {
    sum.add(scale * weight[0], slots);
  } else {
    for (Index j = first_; j < end_; ++j) result[j] += scale * weight[j] * slots[within_.slot[j]];
  }
}

}  // namespace phcore::detail::markov
