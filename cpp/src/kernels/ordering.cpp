#include "kernels/ordering.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>

namespace phcore::detail {
namespace {

constexpr unsigned kDigitBits = 11;
constexpr unsigned kPositionBits = 64 - 2 * kDigitBits;
constexpr std::uint64_t kDigitMask = (1U << kDigitBits) - 1;
constexpr Index kShort = 64;

// The bits of a non-negative double order as the double does.
std::uint64_t bits_of(double time) { return std::bit_cast<std::uint64_t>(std::abs(time)); }

// Two passes of a radix sort on the leading bits that differ, and then again within each tie.
void radix_sort(Values times, std::span<Index> positions) {
  const Index count = positions.size();
  if (count <= kShort) {
    std::ranges::sort(positions, [&](Index a, Index b) {
      return times[a] < times[b] || (times[a] == times[b] && a < b);
    });
    return;
  }
  std::uint64_t low = bits_of(times[positions[0]]);
  std::uint64_t high = low;
  for (const Index k : positions) {
    low = std::min(low, bits_of(times[k]));
    high = std::max(high, bits_of(times[k]));
  }
  if (low == high) return;
  const auto spare_bits = static_cast<unsigned>(std::countl_zero(high - low));
  const auto first_digit = [](std::uint64_t item) { return (item >> kPositionBits) & kDigitMask; };
  const auto second_digit = [](std::uint64_t item) { return item >> (64 - kDigitBits); };

  std::vector<std::uint64_t> items(count), scratch(count);
  std::vector<Index> first(kDigitMask + 1), second(kDigitMask + 1);
  for (Index k = 0; k < count; ++k) {
    const std::uint64_t key = ((bits_of(times[positions[k]]) - low) << spare_bits) >> kPositionBits;
    items[k] = (key << kPositionBits) | positions[k];
    ++first[first_digit(items[k])];
    ++second[second_digit(items[k])];
  }
  std::exclusive_scan(first.begin(), first.end(), first.begin(), Index{0});
  std::exclusive_scan(second.begin(), second.end(), second.begin(), Index{0});
  for (const std::uint64_t item : items) scratch[first[first_digit(item)]++] = item;
  for (const std::uint64_t item : scratch) items[second[second_digit(item)]++] = item;

  for (Index k = 0, tie = 0; k < count; ++k) {
    positions[k] = items[k] & ((std::uint64_t{1} << kPositionBits) - 1);
    if (k + 1 < count && ((items[k] ^ items[k + 1]) >> kPositionBits) == 0) continue;
    if (k > tie) radix_sort(times, positions.subspan(tie, k + 1 - tie));
    tie = k + 1;
  }
}

}  // namespace

void sort_by_time(Values times, std::vector<Index>& positions) {
  if (!std::ranges::is_sorted(positions, {}, [&](Index k) { return times[k]; })) {
    radix_sort(times, positions);
  }
}

std::vector<Index> ascending_order(Values times) {
  std::vector<Index> positions(times.size());
  std::iota(positions.begin(), positions.end(), Index{0});
  sort_by_time(times, positions);
  return positions;
}

}  // namespace phcore::detail
