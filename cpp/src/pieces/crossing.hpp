// The passage of the survivors through one continuous piece, and its derivative.
#pragma once

#include "engine/engine.hpp"
#include "engine/route.hpp"
#include "kernels/checks.hpp"
#include "kernels/poisson.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::detail {

template <class S>
class Crossing {
 public:
  Crossing(Precision precision, bool differentiable)
      : tolerance_(precision.log_tolerance), differentiable_(differentiable) {}

  /// to = from exp(T length). T must outlive `backward`.
  void forward(const Generator& T, double length, const S* from, S* to) {
    system_.set_general(T.exits, T);  // its start is not read
    series_.reset(system_, kernels_for<S>());
    steps_.clear();
    states_.assign(series_.width(), S{});
    std::copy_n(from, T.size(), states_.begin());

    // Where nothing moves, any length is one step of no matter.
    const bool is_still = std::ranges::max(T.rates) == 0;
    gap_.breaks.assign(1, length);
    const Route route = choose_route(system_, gap_, std::is_same_v<S, Wide>);
    if (route.cost == kInfinity) reject_route(system_, length);
    double left = length;
    has_squares_ = !is_still && series_.rate() * length > route.leap_from;
    if (has_squares_) squares_.build(system_, kernels_for<S>(), series_, length, tolerance_);
    while (has_squares_ && left >= squares_.step(0)) {
      const Index level = squares_.level_within(left);
      const S* start = open_step({level, 0});
      squares_.forward(level, start, state(steps_.size()));
      left -= squares_.step(level);
    }
    while (left > 0 && !is_still) {
      const double duration = std::min(left, kLongestSeries / series_.rate());
      const S* start = open_step({kSeries, duration});
      set_length(duration);
      series_.forward(start, state(steps_.size()), differentiable_ ? tape_.data() : nullptr);
      left -= duration;
    }
    still_for_ = is_still ? length : 0;
    std::copy_n(state(steps_.size()), T.size(), to);
  }

  /// Takes `adjoint` from the end to the start, and adds the paths that survive the piece.
  void backward(S* adjoint, PathCounts& paths) {
    const Generator& T = *system_.generator;
    series_.clear(totals_);
    if (has_squares_) squares_.clear();
    S* padded = totals_.start.data();
    std::copy_n(adjoint, T.size(), padded);
    for (Index s = steps_.size(); s-- > 0;) {
      if (steps_[s].level != kSeries) {
        squares_.backward(steps_[s].level, state(s), S{}, padded);
        continue;
      }
      if (s + 1 < steps_.size()) {  // only the last step's tape is at hand
        Watch::poll();
        set_length(steps_[s].duration);
        series_.forward(state(s), state(s + 1), tape_.data());
      }
      series_.backward(tape_.data(), nullptr, nullptr, S{}, padded, totals_);
    }
    if (has_squares_) squares_.unwind(series_, totals_);
    series_.finish(totals_);
    std::copy_n(padded, T.size(), adjoint);
    for (Index i = 0; i < T.size(); ++i) {
      const S resting = states_[i] * adjoint[i] * S(still_for_);
      paths.sojourn[i] += static_cast<double>(totals_.diagonal[i] + resting);
    }
    for (Index e = 0; e < paths.jumps.size(); ++e) {
      paths.jumps[e] += static_cast<double>(totals_.jumps[e] * S(T.jumps.values[e]));
    }
  }

 private:
  static constexpr Index kSeries = Rows::kNone;
  static constexpr double kLongestSeries = 500;

  struct Step {
    Index level;
    double duration;
  };

  S* state(Index step) { return &states_[(differentiable_ ? step : step % 2) * series_.width()]; }
  const S* open_step(Step step) {
    steps_.push_back(step);
    if (steps_.size() % 8 == 0) Watch::poll();
    grow(states_, (differentiable_ ? steps_.size() + 1 : 2) * series_.width());
    return state(steps_.size() - 1);
  }
  // With a term more for each phase, every entry is cut by its relative error.
  void set_length(double duration) {
    const Index terms = poisson_terms(series_.rate() * duration, tolerance_) + system_.size();
    series_.set_length(S(series_.rate()) * S(duration), terms);
    if (differentiable_) grow(tape_, series_.tape_size());
  }

  double tolerance_;
  bool differentiable_;
  bool has_squares_ = false;
  double still_for_ = 0;
  Rows gap_;
  System system_;
  Series<S> series_;
  Squares<S> squares_;
  std::vector<Step> steps_;
  Buffer<S> states_, tape_;
  Adjoint<S> totals_;
};

}  // namespace phcore::detail
