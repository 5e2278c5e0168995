// The scaled forward and backward recursions, one segment at a time.
#pragma once

#include "hidden/record.hpp"
#include "hidden/steps.hpp"

namespace phcore::hidden {

/// Thrown by a sweep in double when paths that underflowed may matter. Wide then takes over.
struct Underflow : std::exception {};

/// Where a forward sweep stands.
template <class S>
struct Carry {
  /// P(observations so far, state) / exp(log_scale).
  Buffer<S> state;
  /// A bound on what underflow has taken from `state`.
  Buffer<S> doubt;
  detail::CarefulSum log_scale;

  [[nodiscard]] S total() const { return std::accumulate(state.begin(), state.end(), S{}); }
  [[nodiscard]] double loglik() const { return log_scale.value() + log_of(total()); }
};

template <class S>
class Sweep {
 public:
  explicit Sweep(const Structure& structure);

  [[nodiscard]] Carry<S> start() const;
  /// Takes `carry` over a segment. Throws Underflow or Impossible. θ must outlive the calls below.
  void forward(Values theta, std::shared_ptr<const Segment> segment, Carry<S>& carry);
  /// Takes `adjoint` back over that segment, and keeps what `unwind` needs. Unless `smoothed` is
  /// null, it gets a row of state ∘ adjoint for each observation.
  void backward(Buffer<S>& adjoint, double* smoothed = nullptr);
  /// Adds the counts and exposures of the last `backward`.
  void unwind(S* totals);

  [[nodiscard]] const Steps<S>& steps() const { return *steps_; }
  [[nodiscard]] const Segment& segment() const { return *segment_; }
  /// The state before observation l of the segment, and after observation l − 1.
  [[nodiscard]] const S* state(Index l) const { return &tape_[l * steps_->algebra.width]; }
  /// What observation l multiplied: `state`, or as much of the initial law if it opens a sequence.
  const S* entering(Index l);
  /// The whole matrix of observation l, with its weights and its scale.
  void step_matrix(Index l, Buffer<S>& matrix) const;

 private:
  // N is the number of states, or 0 for any.
  template <Index N>
  void run_forward(Carry<S>& carry);
  template <Index N>
  bool follow_doubt(Index l, S* doubt);
  template <Index N>
  void run_backward(S* adjoint, double* smoothed);
  void reopen(const S* from, S* to) const;

  std::unique_ptr<Steps<S>> steps_;
  std::shared_ptr<const Segment> segment_;
  Buffer<S> tape_, scales_, opened_, scratch_, starts_;
};

}  // namespace phcore::hidden
