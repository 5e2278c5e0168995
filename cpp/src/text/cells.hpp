// The loops over the cells of a large table. What a cell means is decided in Python, once for each
// distinct cell.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "phcore/types.hpp"

namespace phcore::text {

using Places = std::vector<std::int64_t>;

/// The cells at `places` plus `shift`, so that the columns of a table share one list of places.
struct Chosen {
  std::span<const std::int64_t> places;
  std::int64_t shift = 0;
};

/// Cells in UTF-8, each followed by a zero. Cell 0 is the empty one.
struct Cells {
  std::string characters = std::string(1, '\0');
  Places starts{0, 1};

  std::string_view operator[](std::int64_t cell) const {
    return {characters.data() + starts[cell],
            static_cast<std::size_t>(starts[cell + 1] - starts[cell] - 1)};
  }
};

/// Cells 1, 2, ... from text in which a zero follows each.
Cells unpack(std::string_view joined);

/// The rows that are not empty, without the spaces around cells and the empty cells at their ends.
struct Rows {
  Cells cells;
  /// Each row's first cell, and then one past the last of all.
  Places firsts{1};
  /// The line on which each row begins, counted from 1.
  Places lines;
  /// The rows that begin like a comment or a rule.
  Places remarks;
  /// The line of a row whose quotation mark is never closed, or 0.
  std::int64_t unclosed = 0;
};

/// Delimited text whose lines end in '\n'. A space as `delimiter` is any run of spaces and tabs.
Rows split(std::string_view text, char delimiter, std::int64_t most_rows);

/// NaN for a cell that is not a plain finite number with this decimal mark.
Vector numbers(const Cells& cells, Chosen chosen, char decimal);

struct Distinct {
  std::vector<std::string> values;
  /// Each chosen cell's place in `values`.
  Places codes;
  /// What was taken from each cell's clock.
  Places nanoseconds;
};

/// In the order of first appearance. With `without_clocks`, the time on a clock is taken out,
/// down to midnight or noon, so that a million time stamps in any spelling leave few to parse.
Distinct distinct(const Cells& cells, Chosen chosen, bool without_clocks);

}  // namespace phcore::text
