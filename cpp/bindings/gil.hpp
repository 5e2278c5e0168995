// Giving up the GIL and taking it back, also in a daemon thread while Python shuts down.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <thread>

#include "phcore/interrupt.hpp"

namespace phcore::bindings {

/// Before 3.14, Python ends a daemon thread that asks for the GIL during shutdown by unwinding its
/// stack, which aborts the process at the first destructor or catch-all. Such a thread sleeps here
/// until the process ends, as later versions have it do.
template <class Action>
auto parked_at_shutdown(Action action) {
  struct Park {
    bool armed = true;
    ~Park() {
      while (armed) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } park;
  try {
    if constexpr (std::is_void_v<decltype(action())>) {
      action();
      park.armed = false;
    } else {
      auto result = action();
      park.armed = false;
      return result;
    }
  } catch (const std::exception&) {
    park.armed = false;
    throw;
  }
}

/// Calls into Python from code that runs under `released`, on any thread.
template <class Action>
auto with_gil(Action action) {
  return parked_at_shutdown([&] {
    const pybind11::gil_scoped_acquire gil;
    return parked_at_shutdown(action);
  });
}

/// Runs `action` without the GIL, and lets Ctrl-C stop it.
template <class Action>
auto released(Action action) {
  const Watch signals([] {
    with_gil([] {
      if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
    });
  });
  struct Released {
    PyThreadState* state = PyEval_SaveThread();
    ~Released() {
      parked_at_shutdown([this] { PyEval_RestoreThread(state); });
    }
  } const no_gil;
  return action();
}

}  // namespace phcore::bindings
