// Stopping long computations.
#pragma once

#include <chrono>
#include <functional>

namespace phcore {

/// While a Watch lives, long computations started on its thread call `check` on that thread about
/// every 50 ms. An exception from `check` stops all their workers and reaches the caller.
class Watch {
 public:
  explicit Watch(std::function<void()> check);
  ~Watch();
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;

  /// Calls the checks of this thread's watches that are due.
  static void poll();

 private:
  std::function<void()> check_;
  std::chrono::steady_clock::time_point due_;
  Watch* outer_;
};

}  // namespace phcore
