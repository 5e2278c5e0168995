#include "kernels/ordering.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>

namespace phcore::detail {
namespace {

struct Keyed {
  std::uint64_t key;  // the bits of a non-negative double order as the double does
  Index position;
};

void insertion_sort(std::span<Keyed> items) {
  for (Index k = 1; k < items.size(); ++k) {
    const Keyed item = items[k];
    Index slot = k;
    for (; slot > 0 && items[slot - 1].key > item.key; --slot) items[slot] = items[slot - 1];
    items[slot] = item;
  }
}

// Spreads the items over about as many buckets, until each bucket is short.
void spread(std::span<Keyed> items, std::span<Keyed> scratch) {
  constexpr Index kShort = 24;
  if (items.size() <= kShort) return;
  std::uint64_t low = items[0].key;
  std::uint64_t high = low;
  for (const Keyed& item : items) {
    low = std::min(low, item.key);
    high = std::max(high, item.key);
  }
  if (low == high) return;
  const int bucket_bits = std::min(16, static_cast<int>(std::bit_width(items.size())) + 1);
  const auto shift = static_cast<unsigned>(
      std::max(0, static_cast<int>(std::bit_width(high - low)) - bucket_bits));
  std::vector<Index> end(((high - low) >> shift) + 2);
  for (const Keyed& item : items) ++end[((item.key - low) >> shift) + 1];
  std::partial_sum(end.begin(), end.end(), end.begin());
  for (const Keyed& item : items) scratch[end[(item.key - low) >> shift]++] = item;
  std::copy_n(scratch.begin(), items.size(), items.begin());
  Index begin = 0;
  for (const Index stop : end) {
    if (stop - begin > kShort) spread(items.subspan(begin, stop - begin), scratch);
    begin = stop;
  }
}

}  // namespace

void sort_by_time(Values times, std::vector<Index>& positions) {
  if (std::is_sorted(positions.begin(), positions.end(),
                     [&](Index a, Index b) { return times[a] < times[b]; })) {
    return;
  }
  std::vector<Keyed> items(positions.size());
  std::vector<Keyed> scratch(positions.size());
  for (Index k = 0; k < items.size(); ++k) {
    items[k] = {std::bit_cast<std::uint64_t>(std::abs(times[positions[k]])), positions[k]};
  }
  spread(items, scratch);
  insertion_sort(items);
  for (Index k = 0; k < items.size(); ++k) positions[k] = items[k].position;
}

std::vector<Index> ascending_order(Values times) {
  std::vector<Index> positions(times.size());
  std::iota(positions.begin(), positions.end(), Index{0});
  sort_by_time(times, positions);
  return positions;
}

}  // namespace phcore::detail
