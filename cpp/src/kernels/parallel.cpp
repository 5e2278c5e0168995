#include "kernels/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "phcore/interrupt.hpp"
#include "phcore/simd.hpp"
#include "simd/memory.hpp"

namespace phcore {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto kPollPeriod = std::chrono::milliseconds(50);
thread_local Watch* innermost = nullptr;

struct Abandoned : std::exception {};

}  // namespace

Watch::Watch(std::function<void()> check)
    : check_(std::move(check)), due_(Clock::now() + kPollPeriod), outer_(innermost) {
  innermost = this;
}

Watch::~Watch() { innermost = outer_; }

void Watch::poll() {
  if (innermost == nullptr) return;
  const auto now = Clock::now();
  for (Watch* watch = innermost; watch != nullptr; watch = watch->outer_) {
    if (now < watch->due_) continue;
    watch->due_ = now + kPollPeriod;
    const detail::FlushSubnormals users_arithmetic(false);
    watch->check_();
  }
}

Index detail::resolve_threads(Index threads) { return threads > 0 ? threads : usable_cores(); }

void detail::parallel_for(Index count, Index threads,
                          const std::function<void(Index, Index)>& task) {
  const Index workers = count > 1 ? std::min(count, resolve_threads(threads)) : 1;
  std::atomic<Index> next{0};
  std::atomic<bool> failed{false};
  std::mutex mutex;
  std::condition_variable finished;
  std::exception_ptr failure;
  Index done = 0;

  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
  const auto work = [&](Index worker) {
    guarded([&] {
      const Watch others([&] {
        if (failed) throw Abandoned();
      });
      for (Index item = next++; item < count && !failed; item = next++) {
        task(item, worker);
        Watch::poll();
      }
    });
  };

  std::vector<std::thread> helpers;
  guarded([&] {
    for (Index worker = 1; worker < workers; ++worker) {
      helpers.emplace_back([&, worker] {
        work(worker);
        const std::scoped_lock lock(mutex);
        ++done;
        finished.notify_one();
      });
    }
  });
  work(0);
  const auto all_done = [&] {
    std::unique_lock lock(mutex);
    return finished.wait_for(lock, kPollPeriod, [&] { return done == helpers.size(); });
  };
  while (!all_done()) {
    if (!failed) guarded(Watch::poll);
  }
  for (std::thread& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace phcore
