// A small test harness, so that the C++ tests need nothing installed.
#pragma once

#include <cmath>
#include <functional>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace check {

struct Test {
  const char* name;
  void (*run)();
};
std::vector<Test>& tests();

inline void that(bool holds, const char* text, const char* file, int line) {
  if (!holds) throw std::logic_error(std::string(file) + ":" + std::to_string(line) + ": " + text);
}

/// |value − expected| ≤ tolerance × max(|expected|, floor).
inline void close(double value, double expected, double tolerance, double floor, const char* file,
                  int line) {
  if (value == expected) return;
  if (std::abs(value - expected) <= tolerance * std::fmax(std::abs(expected), floor)) return;
  std::ostringstream text;
  text.precision(17);
  text << value << " is not " << expected;
  that(false, text.str().c_str(), file, line);
}

template <class Error>
bool throws(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error&) {
    return true;
  }
  return false;
}

}  // namespace check

#define TEST(name)                                                                      \
  static void name();                                                                   \
  static const bool name##_is_listed = (check::tests().push_back({#name, name}), true); \
  static void name()
#define CHECK(condition) check::that(condition, #condition, __FILE__, __LINE__)
#define CHECK_RELATIVE(value, expected, tolerance) \
  check::close(value, expected, tolerance, 0, __FILE__, __LINE__)
#define CHECK_NEAR(value, expected, tolerance) \
  check::close(value, expected, tolerance, 1, __FILE__, __LINE__)
#define CHECK_THROWS(Error, ...) \
  CHECK(check::throws<Error>([&] { static_cast<void>(__VA_ARGS__); }))
