// The driver's quasi-Newton climb, in its coordinates and metric, with one start in each lane.
// The lanes keep step: where a trial fails, that lane shortens its step while the others go on.
#pragma once

#include "simd/scout_likelihood.hpp"

namespace phcore::detail {

template <class Pack, bool InSeries>
class ScoutAscent {
 public:
  using V = typename Pack::Value;

  ScoutAscent(const ScoutTask& task, Arena<V>& arena)
      : task_(task),
        m_(task.order),
        n_(InSeries ? 2 * m_ : m_ * (m_ + 1)),
        roots_(InSeries ? m_ : n_),
        here_(point(arena)),
        trial_(point(arena)),
        theta_(arena.take(n_)),
        counts_(arena.take(n_)),
        exposure_(arena.take(n_)),
        step_(arena.take(n_)),
        direction_(arena.take(n_)),
        steps_(arena.take(kPairs * n_)),
        falls_(arena.take(kPairs * n_)),
        likelihood_(task, arena) {}

  Index climb(double* theta, double* values) {
    for (Index k = 0; k < n_; ++k) {
      const V log = Elementary::log(Pack::load(theta + k * Pack::lanes));
      here_.x[k] = k < roots_ ? Elementary::exp(0.5 * log) : log;
    }
    evaluate(here_);
    here_.value = here_.value > -1e100 ? here_.value : Pack::splat(-1e100);
    V slope = propose(V{} + 1.0, V{});
    V earlier = here_.value;
    Index done = 0;
    while (++done < task_.evaluations) {
      slope = advance(slope, done > kPlainSteps);
      if (done % kWindow != 0) continue;
      // A lane is finished once it has settled, or climbs too slowly to catch the leader.
      const V gain = here_.value - earlier;
      const V lag = Math::larger(Math::most(here_.value) - here_.value, task_.rival - here_.value);
      if (Math::most(gain - task_.tol * static_cast<double>(kWindow) - lag / 30.0) <= 0) break;
      earlier = here_.value;
    }
    set_theta(here_.x);
    for (Index k = 0; k < n_; ++k) Pack::store(theta + k * Pack::lanes, theta_[k]);
    Pack::store(values, here_.value);
    return done;
  }

 private:
  using Math = LaneMath<Pack>;
  using Elementary = ElementaryKernels<Pack>;
  // The first steps follow the metric alone, which makes them nearly EM's.
  static constexpr Index kPairs = 16, kWindow = 6, kPlainSteps = 1;

  struct Point {
    V *x, *gradient, *metric;
    V value{};
  };
  Point point(Arena<V>& arena) const { return {arena.take(n_), arena.take(n_), arena.take(n_)}; }
  static V square(V x) { return Math::larger(x * x, Pack::splat(1e-60)); }

  void set_theta(const V* x) {
    for (Index k = 0; k < n_; ++k) {
      const V entry = k < roots_ ? square(x[k]) : Elementary::exp(x[k]);
      theta_[k] = k < m_ ? entry : Math::smaller(entry, Pack::splat(task_.most_rate));
    }
    V total{};
    for (Index k = 0; k < m_; ++k) total += theta_[k];
    total = 1.0 / total;
    for (Index k = 0; k < m_; ++k) theta_[k] *= total;
  }

  void evaluate(Point& at) {
    set_theta(at.x);
    at.value = likelihood_.evaluate(theta_, counts_, exposure_);
    V starts{};
    for (Index k = 0; k < m_; ++k) starts += counts_[k];
    for (Index k = 0; k < n_; ++k) {
      const V expected = theta_[k] * (k < m_ ? starts : exposure_[k]);
      V pull = counts_[k] - expected;
      if (k >= m_) pull = theta_[k] < task_.most_rate ? pull : Math::smaller(pull, V{});
      const V count = Math::larger(Math::larger(counts_[k], expected), Math::size(pull));
      if (k < roots_) {
        const V power = square(at.x[k]);
        at.gradient[k] = pull * 2.0 * at.x[k] / power;
        at.metric[k] = power / (4.0 * count + 1e-14 * power);
      } else {
        at.gradient[k] = pull;
        at.metric[k] = 1.0 / (count + 1e-14);
      }
    }
  }

  // Tries the step, keeps it where it gains, and returns the slope of the next.
  V advance(V slope, bool remembers) {
    for (Index k = 0; k < n_; ++k) trial_.x[k] = here_.x[k] + step_[k];
    evaluate(trial_);
    const V gain = trial_.value - here_.value;
    const V fine = 0.0 * Math::dot(trial_.gradient, trial_.metric, n_);  // NaN after an overflow
    const auto gains = gain + fine > 1e-4 * slope;
    const Index slot = count_ % kPairs;
    V* step = steps_ + slot * n_;
    V* fall = falls_ + slot * n_;
    V spread{};
    for (Index k = 0; k < n_; ++k) {
      step[k] = gains ? step_[k] : V{};
      fall[k] = gains ? here_.gradient[k] - trial_.gradient[k] : V{};
      here_.x[k] = gains ? trial_.x[k] : here_.x[k];
      here_.gradient[k] -= fall[k];
      here_.metric[k] = gains ? trial_.metric[k] : here_.metric[k];
      spread += fall[k] * fall[k] * here_.metric[k];
    }
    here_.value = gains ? trial_.value : here_.value;
    if (remembers) {
      const V product = Math::dot(step, fall, n_);
      inverse_products_[slot] = product > 1e-200 ? 1.0 / product : V{};
      scale_ = product > 1e-200 ? product / spread : scale_;
      ++count_;
    }
    const V top = slope / (2.0 * (slope - gain));  // of the parabola through what is known
    const V shrink = Math::smaller(Math::larger(top, Pack::splat(0.1)), Pack::splat(0.5));
    return propose(gains ? V{} + 1.0 : V{}, shrink);
  }

  // The L-BFGS step where `renew` is 1, and elsewhere the last step, shrunk.
  V propose(V renew, V shrink) {
    const auto add = [&](V factor, const V* vector) {
      for (Index k = 0; k < n_; ++k) direction_[k] += factor * vector[k];
    };
    const Index oldest = count_ > kPairs ? count_ - kPairs : 0;
    V shares[kPairs];
    for (Index k = 0; k < n_; ++k) direction_[k] = here_.gradient[k];
    for (Index pair = count_; pair-- > oldest;) {
      const Index slot = pair % kPairs;
      shares[slot] = inverse_products_[slot] * Math::dot(steps_ + slot * n_, direction_, n_);
      add(-shares[slot], falls_ + slot * n_);
    }
    for (Index k = 0; k < n_; ++k) direction_[k] *= scale_ * here_.metric[k];
    for (Index pair = oldest; pair < count_; ++pair) {
      const Index slot = pair % kPairs;
      const V back = inverse_products_[slot] * Math::dot(falls_ + slot * n_, direction_, n_);
      add(shares[slot] - back, steps_ + slot * n_);
    }
    V excess = Pack::splat(1);
    for (Index k = 0; k < (InSeries ? n_ : m_); ++k) {
      excess = Math::larger(Math::size(direction_[k]) * (k < m_ ? 2.0 : 1 / 1.5), excess);
    }
    const V length = 1.0 / excess;
    for (Index k = 0; k < n_; ++k)
      step_[k] = renew > 0.0 ? length * direction_[k] : shrink * step_[k];
    return Math::larger(Math::dot(step_, here_.gradient, n_), V{});
  }

  const ScoutTask& task_;
  Index m_, n_, roots_, count_ = 0;
  Point here_, trial_;
  V *theta_, *counts_, *exposure_, *step_, *direction_, *steps_, *falls_;
  V inverse_products_[kPairs]{}, scale_ = Pack::splat(1);
  ScoutLikelihood<Pack, InSeries> likelihood_;
};

template <class Pack>
struct ScoutKernels {
  using V = typename Pack::Value;

  template <bool InSeries>
  static Index run(const ScoutTask& task, double* memory, double* theta, double* values) {
    Arena<V> arena{reinterpret_cast<V*>(memory)};
    ScoutAscent<Pack, InSeries> ascent(task, arena);
    return memory == nullptr ? arena.used * Pack::lanes : ascent.climb(theta, values);
  }
  static Index climb(const ScoutTask& task, double* memory, double* theta, double* values) {
    return (task.in_series ? run<true> : run<false>)(task, memory, theta, values);
  }
};

}  // namespace phcore::detail
