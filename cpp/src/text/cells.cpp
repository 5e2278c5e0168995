#include "text/cells.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <memory>
#include <unordered_map>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "phcore/interrupt.hpp"

namespace phcore::text {
namespace {

constexpr std::size_t kRowsBetweenPolls = 1 << 16;
constexpr std::size_t kRecentCells = 1 << 14;
constexpr double kNotPlain = std::numeric_limits<double>::quiet_NaN();

/// Asks for large pages: touching small ones for the first time costs as much as the parsing.
template <class Container>
void reserve_large(Container& items, std::size_t size) {
  items.reserve(size);
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kPage = 4096, kLargePage = 2 << 20;
  void* begin = items.data();
  std::size_t bytes = size * sizeof(items[0]);
  if (bytes >= 2 * kLargePage && std::align(kPage, kPage, begin, bytes) != nullptr) {
    madvise(begin, bytes, MADV_HUGEPAGE);
  }
#endif
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_printed(char c) { return c > ' ' && c <= '~'; }
bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

std::string_view stripped(std::string_view cell) {
  constexpr std::string_view kNoBreakSpace = "\xc2\xa0";
  while (!cell.empty() && (is_space(cell.front()) || cell.starts_with(kNoBreakSpace))) {
    cell.remove_prefix(is_space(cell.front()) ? 1 : 2);
  }
  while (!cell.empty() && (is_space(cell.back()) || cell.ends_with(kNoBreakSpace))) {
    cell.remove_suffix(is_space(cell.back()) ? 1 : 2);
  }
  return cell;
}

/// In blocks whose count fits a byte, which the compiler turns into vector instructions.
std::int64_t count_of(std::string_view text, char mark) {
  constexpr std::size_t kBlock = 240;
  std::int64_t total = 0;
  for (; text.size() >= kBlock; text.remove_prefix(kBlock)) {
    std::uint8_t count = 0;
    for (std::size_t at = 0; at < kBlock; ++at) count += text[at] == mark;
    total += count;
  }
  return total + std::ranges::count(text, mark);
}

/// Copies one cell after another out of delimited text.
struct Scanner {
  const char* at;
  const char* end;
  char delimiter;
  char twin = delimiter == ' ' ? '\t' : delimiter;
  std::int64_t line = 1;
  bool unclosed = false;

  char* copy_quoted(char* out) {
    for (++at; at < end; ++at) {
      if (*at == '"') {
        ++at;
        if (at == end || *at != '"') return out;
      }
      line += *at == '\n';
      *out++ = *at;
    }
    unclosed = true;
    return out;
  }

  /// Returns the cell's length, and stops at the delimiter or line break behind it.
  std::int64_t copy_cell(char* const begin) {
    while (at < end && (*at == ' ' || (delimiter == ' ' && *at == '\t'))) ++at;
    char* out = at < end && *at == '"' ? copy_quoted(begin) : begin;
    // Local copies: a store through `out` might otherwise change any member.
    const char *in = at, *const last = end, one = delimiter, other = twin;
    while (in < last && *in != one && *in != other && *in != '\n') *out++ = *in++;
    at = in;
    std::string_view cell(begin, static_cast<std::size_t>(out - begin));
    if (!cell.empty() && !(is_printed(cell.front()) && is_printed(cell.back()))) {
      cell = stripped(cell);
    }
    if (cell.data() != begin) std::copy(cell.begin(), cell.end(), begin);
    begin[cell.size()] = '\0';
    return std::ssize(cell);
  }
};

bool may_be_remark(std::string_view cell) {
  const char c = cell.front();
  return (c == '#' || c == '`' || c == '-' || c == '=' || c == ':') &&
         (cell.size() == 1 || !is_digit(cell[1]));
}

/// Up to 15 digits and a power of ten are both exact, so their quotient is rounded correctly.
double short_number(std::string_view cell, char decimal) {
  constexpr std::array kTens{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                             1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  if (cell.empty() || cell.size() >= kTens.size()) return kNotPlain;
  std::int64_t digits = 0;
  std::size_t at = 0;
  for (; at < cell.size() && is_digit(cell[at]); ++at) digits = (10 * digits) + (cell[at] - '0');
  if (at == cell.size()) return static_cast<double>(digits);
  if (at == 0 || cell[at] != decimal) return kNotPlain;
  const std::size_t first = ++at;
  for (; at < cell.size() && is_digit(cell[at]); ++at) digits = (10 * digits) + (cell[at] - '0');
  return at == cell.size() ? static_cast<double>(digits) / kTens[at - first] : kNotPlain;
}

/// A zero follows `cell`.
double plain_number(std::string_view cell) {
  double value = kNotPlain;
#ifdef __cpp_lib_to_chars
  const char* stop = std::from_chars(cell.data(), cell.data() + cell.size(), value).ptr;
#else
  if (cell.empty() || cell.find_first_not_of("0123456789.eE+-") != cell.npos) return kNotPlain;
  char* stop = nullptr;
  value = std::strtod(cell.data(), &stop);
#endif
  return stop == cell.data() + cell.size() && std::isfinite(value) ? value : kNotPlain;
}

/// Sets ":mm" at `at` to ":00", and returns what it held; -1 if it is not there.
int take_sixtieths(std::string& cell, std::size_t at) {
  if (at >= cell.size() || cell.size() - at < 3 || cell[at] != ':') return -1;
  if (!is_digit(cell[at + 1]) || cell[at + 1] > '5' || !is_digit(cell[at + 2])) return -1;
  const int value = (10 * (cell[at + 1] - '0')) + (cell[at + 2] - '0');
  cell[at + 1] = cell[at + 2] = '0';
  return value;
}

/// Sets the hour from `first` to `colon` to 0, or before "am" and "pm" to 12; returns the change.
int take_hours(std::string& cell, std::size_t first, std::size_t colon) {
  if (first == colon || colon - first > 2) return 0;
  if (first > 0 && cell[first - 1] != ' ' && cell[first - 1] != 'T') return 0;
  const int hours = (colon - first == 2 ? 10 * (cell[first] - '0') : 0) + (cell[colon - 1] - '0');
  bool has_half = false;
  for (std::size_t at = colon + 4; at < cell.size(); ++at) {
    const int before = cell[at - 1] | ' ';  // in lower case
    has_half |= (cell[at] | ' ') == 'm' && (before == 'a' || before == 'p');
  }
  if (has_half ? hours < 1 || hours > 12 : hours > 23) return 0;
  if (colon - first == 1) cell.insert(first, 1, '0');
  cell[first] = has_half ? '1' : '0';
  cell[first + 1] = has_half ? '2' : '0';
  return has_half ? hours % 12 : hours;
}

std::int64_t take_nanoseconds(std::string& cell) {
  constexpr std::int64_t kSecond = 1'000'000'000;
  const std::size_t colon = cell.find(':'), point = colon + 6;
  if (colon == std::string::npos) return 0;
  std::size_t hour = colon;
  while (hour > 0 && is_digit(cell[hour - 1])) --hour;
  if (hour > 0 && (cell[hour - 1] == '+' || cell[hour - 1] == '-')) return 0;  // a zone
  const std::int64_t minutes = take_sixtieths(cell, colon);
  if (minutes < 0) return 0;
  const int seconds = take_sixtieths(cell, colon + 3);
  std::int64_t taken = ((60 * minutes) + std::max(seconds, 0)) * kSecond;
  if (seconds >= 0 && (cell[point] == '.' || cell[point] == ',')) {
    std::size_t stop = point + 1;
    for (std::int64_t unit = kSecond / 10; is_digit(cell[stop]); unit /= 10) {
      taken += unit * (cell[stop++] - '0');
    }
    if (stop > point + 1) cell.erase(point, stop - point);
  }
  return taken + (kSecond * 3600 * take_hours(cell, hour, colon));
}

/// Of the first 16 bytes, which hold a date or a word.
std::uint64_t rough_hash(std::string_view cell) {
  constexpr std::uint64_t kOdd = 0x9e3779b97f4a7c15;
  std::uint64_t first = 0, second = 0;
  if (cell.size() >= sizeof(first)) {
    std::memcpy(&first, cell.data(), sizeof(first));
    std::memcpy(&second, &cell[std::min<std::size_t>(cell.size() - 8, 8)], sizeof(second));
  } else {
    for (const char c : cell) first = (first << 8) | static_cast<unsigned char>(c);
  }
  const std::uint64_t mixed = (first * kOdd) ^ second;
  return ((mixed ^ (mixed >> 32)) * kOdd) >> 48;
}

}  // namespace

Cells unpack(std::string_view joined) {
  Cells cells;
  cells.characters += joined;
  for (std::int64_t k = 0; k < std::ssize(joined); ++k) {
    if (joined[k] == '\0') cells.starts.push_back(k + 2);
  }
  return cells;
}

Rows split(std::string_view text, char delimiter, std::int64_t most_rows) {
  Rows rows;
  Places& starts = rows.cells.starts;
  reserve_large(rows.cells.characters, text.size() + 2);
  rows.cells.characters.resize(text.size() + 2);
  const auto lines = std::min(count_of(text, '\n'), most_rows) + 2;
  reserve_large(rows.firsts, lines);
  reserve_large(rows.lines, lines);
  reserve_large(starts, count_of(text, delimiter) + lines + 1);

  Scanner scanner{.at = text.data(), .end = text.data() + text.size(), .delimiter = delimiter};
  while (scanner.at < scanner.end && std::ssize(rows.lines) < most_rows) {
    if (rows.lines.size() % kRowsBetweenPolls == 0) Watch::poll();
    const std::int64_t line = scanner.line, first = rows.firsts.back();
    std::int64_t filled = first;
    for (bool goes_on = true; goes_on;) {
      const std::int64_t length = scanner.copy_cell(&rows.cells.characters[starts.back()]);
      starts.push_back(starts.back() + length + 1);
      if (length > 0) filled = std::ssize(starts) - 1;
      goes_on = scanner.at < scanner.end && *scanner.at != '\n';
      if (scanner.at < scanner.end) ++scanner.at;
    }
    ++scanner.line;
    starts.resize(filled + 1);
    if (scanner.unclosed) rows.unclosed = line;
    if (filled == first) continue;
    if (may_be_remark(rows.cells[rows.cells[first].empty() ? filled - 1 : first])) {
      rows.remarks.push_back(std::ssize(rows.lines));
    }
    rows.firsts.push_back(filled);
    rows.lines.push_back(line);
  }
  return rows;
}

Vector numbers(const Cells& cells, Chosen chosen, char decimal) {
  Vector values;
  reserve_large(values, chosen.places.size());
  values.resize(chosen.places.size());
  std::string respelled;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (row % kRowsBetweenPolls == 0) Watch::poll();
    std::string_view cell = cells[chosen.places[row] + chosen.shift];
    values[row] = short_number(cell, decimal);
    if (!std::isnan(values[row]) || cell.empty()) continue;
    if (decimal != '.') {
      respelled = cell;
      std::ranges::replace(respelled, '.', '?');
      std::ranges::replace(respelled, decimal, '.');
      cell = respelled;
    }
    values[row] = plain_number(cell);
  }
  return values;
}

Distinct distinct(const Cells& cells, Chosen chosen, bool without_clocks) {
  Distinct found;
  reserve_large(found.codes, chosen.places.size());
  reserve_large(found.nanoseconds, without_clocks ? chosen.places.size() : 0);
  found.nanoseconds.resize(without_clocks ? chosen.places.size() : 0);
  std::unordered_map<std::string, std::int64_t> codes;
  Places recent(kRecentCells, 0);  // a guess at each cell's code, which spares most look-ups
  std::string respelled;
  for (const std::int64_t place : chosen.places) {
    if (found.codes.size() % kRowsBetweenPolls == 0) Watch::poll();
    std::string_view cell = cells[place + chosen.shift];
    if (without_clocks && cell.find(':') != std::string_view::npos) {
      respelled = cell;
      found.nanoseconds[found.codes.size()] = take_nanoseconds(respelled);
      cell = respelled;
    }
    std::int64_t& code = recent[rough_hash(cell) % kRecentCells];
    if (found.values.empty() || found.values[code] != cell) {
      const auto [entry, is_new] = codes.try_emplace(std::string(cell), std::ssize(codes));
      if (is_new) found.values.emplace_back(cell);
      code = entry->second;
    }
    found.codes.push_back(code);
  }
  return found;
}

}  // namespace phcore::text
