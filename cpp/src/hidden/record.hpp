// Observations in segments, each of which lists its distinct marks once.
#pragma once

#include <memory>

#include "phcore/hidden.hpp"

namespace phcore::hidden {

struct Segment {
  Segment(const std::vector<Mark>& observations, Index first, bool sorts);

  Index begin;                       ///< The position of its first observation.
  std::vector<Mark> marks;           ///< Distinct; with `sorts`, ascending by kind and time.
  Vector multiplicity;               ///< Of each mark.
  std::vector<std::uint32_t> codes;  ///< The mark of each observation.
};

/// Threads may share one.
class Record {
 public:
  /// With `keep`, the source is read once. Otherwise it is read whenever a segment is needed, and
  /// the memory does not grow with the data.
  Record(Source source, const Structure& structure, bool keep);

  [[nodiscard]] Index size() const { return source_.size; }
  [[nodiscard]] Index segments() const { return (size() + length_ - 1) / length_; }
  [[nodiscard]] std::shared_ptr<const Segment> segment(Index k) const;

 private:
  Source source_;
  Index length_;
  bool sorts_;
  std::vector<std::shared_ptr<const Segment>> kept_;
};

}  // namespace phcore::hidden
