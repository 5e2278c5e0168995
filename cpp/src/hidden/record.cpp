#include "hidden/record.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <tuple>

#include "hidden/steps.hpp"
#include "kernels/checks.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::hidden {
namespace {

std::uint64_t hash(const Mark& mark) {
  const std::uint64_t bits =
      std::bit_cast<std::uint64_t>(mark.time) ^ std::bit_cast<std::uint64_t>(mark.value);
  return (bits ^ (bits >> 32U)) * 0x9e3779b97f4a7c15ULL;
}

// So many observations that a table with an entry for each stays at a few megabytes.
Index segment_length(const Structure& structure) {
  const Index n = state_count(structure);
  const Index width = detail::round_up(n, detail::kMaxLanes);
  return std::max<Index>(256,
                         has_phases(structure) ? (1U << 19U) / (n * width) : (1U << 20U) / width);
}

}  // namespace

Impossible::Impossible(Index at)
    : InputError("observation " + std::to_string(at) + " is impossible after those before it"),
      position(at) {}

Segment::Segment(const std::vector<Mark>& observations, Index first, bool sorts) : begin(first) {
  // Open addressing; a slot holds one more than a position in `met`.
  const auto bits = static_cast<unsigned>(std::bit_width(observations.size())) + 1;
  std::vector<std::uint32_t> slots(Index{1} << bits);
  std::vector<Mark> met;
  codes.reserve(observations.size());
  for (const Mark& mark : observations) {
    Index slot = hash(mark) >> (64 - bits);
    while (slots[slot] != 0 && met[slots[slot] - 1] != mark) slot = (slot + 1) & (slots.size() - 1);
    if (slots[slot] == 0) {
      if (!(mark.time >= 0 && mark.value >= 0 && std::isfinite(mark.time + mark.value))) {
        detail::reject("observation ", begin + codes.size(), " is negative or not finite");
      }
      met.push_back(mark);
      slots[slot] = static_cast<std::uint32_t>(met.size());
    }
    codes.push_back(slots[slot] - 1);
  }

  std::vector<std::uint32_t> ascending(met.size()), rank(met.size());
  std::iota(ascending.begin(), ascending.end(), 0);
  const auto key = [&](Index k) {
    return std::tie(met[k].kind, met[k].time, met[k].value, met[k].opens);
  };
  if (sorts) std::ranges::sort(ascending, {}, key);
  for (const std::uint32_t index : ascending) {
    rank[index] = static_cast<std::uint32_t>(marks.size());
    marks.push_back(met[index]);
  }
  multiplicity.resize(marks.size());
  for (std::uint32_t& code : codes) {
    code = rank[code];
    ++multiplicity[code];
  }
}

Record::Record(Source source, const Structure& structure, bool keep)
    : source_(std::move(source)),
      length_(segment_length(structure)),
      sorts_(has_phases(structure)) {
  if (size() == 0) detail::reject("there are no observations");
  for (Index k = 0; k < segments() && (keep || segments() == 1); ++k) kept_.push_back(segment(k));
}

std::shared_ptr<const Segment> Record::segment(Index k) const {
  Watch::poll();
  if (k < kept_.size()) return kept_[k];
  const Index begin = k * length_;
  const Index end = std::min(size(), begin + length_);
  const std::vector<Mark> marks = source_.read(begin, end);
  detail::require_length("a piece of the data", marks.size(), end - begin, "its bounds");
  if (k == 0 && !marks[0].opens) detail::reject("the first observation must open a sequence");
  return std::make_shared<const Segment>(marks, begin, sorts_);
}

Source source_of(std::vector<Mark> marks) {
  const auto held = std::make_shared<const std::vector<Mark>>(std::move(marks));
  return {held->size(), [held](Index begin, Index end) {
            return std::vector<Mark>(held->data() + begin, held->data() + end);
          }};
}

}  // namespace phcore::hidden
