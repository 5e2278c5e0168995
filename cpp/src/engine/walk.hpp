// The likelihood engine: one walk along the time axis gives every row, and the walk back gives
// every derivative. docs/methods.md derives the bounds used here.
#pragma once

#include <cmath>

#include "engine/range_sums.hpp"
#include "engine/rows.hpp"
#include "engine/squares.hpp"

namespace phcore::detail {

struct WalkPlan {
  Precision precision = Precision::likelihood();
  double leap_from = 0;    ///< As in Route.
  double most_cycles = 0;  ///< The walk gives up beyond this.
  /// The walk stops where the survival falls below exp(log_floor); later rows are zero.
  double log_floor = 0;
  bool differentiable = true;  ///< Whether to keep what `backward` needs.
};

/// The axis is cut into steps. A series step serves all the times inside it as polynomials in one
/// sweep; a leap crosses a gap by one of the squares.
template <class S>
class Walk {
 public:
  /// Writes the logarithm of each row, or NaN for one that may have lost digits to underflow.
  /// Returns false if it gave up. The arguments must outlive `backward`.
  bool forward(const System& system, const Rows& rows, const WalkPlan& plan, double* logs);

  /// In place of `forward`: writes the state at each of the rows' breaks, one after the other.
  void states(const System& system, const Rows& rows, const WalkPlan& plan, const S* start,
              S* result);

  /// The derivatives of Σ counts[k] log(row k), or with no counts of `ending` · the last state.
  const Adjoint<S>& backward(Values counts, const S* ending = nullptr);

 private:
  static constexpr Index kNone = Rows::kNone;

  /// Times that polynomials serve, in blocks that the kernels take whole.
  struct Nodes {
    Buffer<S> position;  // (time − start of step) / length of step
    Buffer<S> value;
    Vector log_decay;  // −r (time − start of step)
    void resize(Index count);
  };
  struct Step {
    Index level = kNone;  // of a leap; kNone for a series
    Index first_phase = 0, terms = 0, tape = kNone;
    Index point_begin = 0, point_end = 0, break_begin = 0, break_end = 0;
    double time = 0, duration = 0;
    int boost = 0;  // its states are stored times 2^boost
  };

  void begin(const System& system, const Rows& rows, const WalkPlan& plan);
  [[nodiscard]] double next_time() const;
  [[nodiscard]] double ahead(double time) const { return (time - origin_) - leapt_; }
  [[nodiscard]] Index terms_within(const Step& step, double duration) const;
  [[nodiscard]] S survival(const S* state) const;
  [[nodiscard]] double choose_end() const;
  S* state(Index step) { return &states_[(plan_.differentiable ? step : step % 2) * width_]; }
  S* open_step();
  void build_squares();
  void leap_towards(double time);
  void leave_empty_phases();
  bool boost_state();
  bool coast();
  [[nodiscard]] static S unboosted(S value, int boost) { return value * std::ldexp(1.0, -boost); }
  Index try_series(double end);
  void evaluate(const Step& step, const S* sequence, Values times, Index begin, Index end,
                Nodes& nodes);
  [[nodiscard]] Index first_cancelling_break(const Step& step, S mass, const S* end_state) const;
  void write_logs(double* logs);

  void weigh_spans(Values counts);
  const S* gather(const Step& step, const Nodes& nodes, const S* weights, Index begin, Index end,
                  Buffer<S>& result);
  void unwind_squares();
  void add_coast(Values counts, S* adjoint);
  void add_tail(S weight, S* adjoint);

  const System* system_ = nullptr;
  const Rows* rows_ = nullptr;
  const Kernels<S>* kernels_ = nullptr;
  WalkPlan plan_;
  Series<S> series_;
  Squares<S> squares_;  // level j is exp(T base_step_ 2ʲ)
  bool has_squares_ = false;
  double base_step_ = 0;
  Index width_ = 0, base_terms_ = 0;

  // The present time is origin_ + leapt_, kept apart so that short gaps stay exact.
  double origin_ = 0, leapt_ = 0;
  int boost_ = 0;
  Index coasted_from_ = 0;  // the first point beyond the steps
  Index first_phase_ = 0, next_point_ = 0, next_break_ = 0, tape_used_ = 0, break_allowance_ = 0;

  std::vector<Step> steps_;
  std::vector<S> masses_;  // absorbed in each step, and last the survival after them
  Buffer<S> states_, tape_, spare_tape_, coefficients_;
  Nodes points_, breaks_;
  Vector log_scale_;
  Buffer<S> break_decay_, span_mass_;
  std::vector<Index> break_step_;
  RangeSums<S> mass_sums_, weight_sums_;

  Adjoint<S> totals_;
  Buffer<S> point_weight_, break_weight_, partial_, at_weight_, before_weight_, scratch_;
};

}  // namespace phcore::detail
