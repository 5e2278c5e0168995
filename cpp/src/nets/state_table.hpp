// Numbers rows of counts in the order in which they are first seen.
#pragma once

#include <algorithm>
#include <span>

#include "phcore/nets.hpp"

namespace phcore::detail::nets {

using Counts = std::vector<Count>;
using Row = std::span<const Count>;

class StateTable {
 public:
  explicit StateTable(Index width) : width_(width), slots_(16) {}

  [[nodiscard]] Index size() const { return size_; }
  /// It lasts until the next row is added.
  [[nodiscard]] Row operator[](Index k) const { return {rows_.data() + k * width_, width_}; }

  /// A row that is new gets the number size().
  Index number(Row row) {
    const Count code = hash(row);
    Index at = code & (slots_.size() - 1);
    for (; slots_[at].number != StateGraph::kNone; at = (at + 1) & (slots_.size() - 1)) {
      if (slots_[at].code == code && std::ranges::equal(row, (*this)[slots_[at].number])) {
        return slots_[at].number;
      }
    }
    slots_[at] = {code, static_cast<Count>(size_)};
    rows_.insert(rows_.end(), row.begin(), row.end());
    if (2 * ++size_ > slots_.size()) grow();
    return size_ - 1;
  }

 private:
  struct Slot {
    Count code = 0, number = StateGraph::kNone;
  };

  static Count hash(Row row) {
    constexpr std::uint64_t kGolden = 0x9e3779b97f4a7c15;
    std::uint64_t code = 0;
    for (const Count count : row) code = ((code ^ (code >> 29)) + count) * kGolden;
    return static_cast<Count>(code >> 32);
  }

  void grow() {
    std::vector<Slot> wider(2 * slots_.size());
    for (const Slot& slot : slots_) {
      if (slot.number == StateGraph::kNone) continue;
      Index at = slot.code & (wider.size() - 1);
      while (wider[at].number != StateGraph::kNone) at = (at + 1) & (wider.size() - 1);
      wider[at] = slot;
    }
    slots_ = std::move(wider);
  }

  Index width_, size_ = 0;
  Counts rows_;
  std::vector<Slot> slots_;
};

}  // namespace phcore::detail::nets
