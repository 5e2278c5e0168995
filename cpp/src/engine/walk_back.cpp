// The walk back: the exact derivative of the walk forward, step by step.
#include <algorithm>

#include "engine/walk.hpp"
#include "kernels/arrays.hpp"
#include "kernels/resolvent.hpp"

namespace phcore::detail {

template <class S>
void Walk<S>::weigh_spans(Values counts) {
  break_weight_.assign(rows_->breaks.size(), S{});
  weight_sums_.clear(masses_.size());
  for (Index k = 0; k < counts.size(); ++k) {
    if (counts[k] == 0 || !(span_mass_[k] > S{})) continue;
    const S weight = S(counts[k]) / span_mass_[k];
    const auto [lower, upper] = rows_->spans[k];
    const bool finite = upper < rows_->breaks.size();
    weight_sums_.add(break_step_[lower], finite ? break_step_[upper] : masses_.size(), weight);
    break_weight_[lower] = break_weight_[lower] - weight;
    if (finite) break_weight_[upper] += weight;
  }
  for (const Step& step : steps_) {
    const S scale = unboosted(1, step.boost);
    for (Index k = step.break_begin; k < step.break_end; ++k) {
      break_weight_[k] = break_weight_[k] * scale * break_decay_[k];
    }
  }
}

// The transpose of `evaluate`: the weight that the nodes put on each term of a sequence.
template <class S>
const S* Walk<S>::gather(const Step& step, const Nodes& nodes, const S* weights, Index begin,
                         Index end, Buffer<S>& result) {
  if (begin == end) return nullptr;
  grow(partial_, step.terms * kernels_->lanes);
  grow(result, step.terms);
  const Index block = kBlockPacks * kernels_->lanes;
  for (Index k = begin; k < end; k += block) {
    const Index count = std::min(block, end - k);
    S position[kBlockPacks * kMaxLanes]{};
    S weight[kBlockPacks * kMaxLanes]{};
    std::copy_n(&nodes.position[k], count, position);
    std::copy_n(weights + k, count, weight);
    const Index terms = terms_within(step, -nodes.log_decay[k + count - 1] / series_.rate());
    kernels_->power_sums(position, weight, std::min(terms, step.terms), partial_.data());
  }
  kernels_->fold(partial_.data(), series_.powers(), step.terms, result.data());
  return result.data();
}

// Each row of the first level was a series from its own phase.
template <class S>
void Walk<S>::unwind_squares() {
  Power<S>& first = squares_.unwind();
  series_.set_length(series_.rate() * base_step_, base_terms_);
  grow(spare_tape_, series_.tape_size());
  for (Index i = 0; i < system_->size(); ++i) {
    scratch_.assign(2 * width_, S{});
    scratch_[i] = 1;
    series_.forward(scratch_.data(), &scratch_[width_], spare_tape_.data());
    series_.backward(spare_tape_.data(), nullptr, nullptr, first.lost[i], &first.values[i * width_],
                     totals_);
  }
}

template <class S>
void Walk<S>::add_coast(Values counts, S* adjoint) {
  const Index last = system_->size() - 1;
  double count = 0;
  for (Index k = coasted_from_; k < rows_->points.size() && points_.value[k] > S{}; ++k) {
    count += counts[k];
    totals_.diagonal[last] += counts[k] * ahead(rows_->points[k]);
  }
  if (count == 0) return;
  adjoint[last] += S(count) / state(steps_.size())[last];
  totals_.out[last] += S(count) / S(system_->out[last]);
}

// The survival is v (−A)⁻¹ out: paths that outlive the last time are followed to absorption.
template <class S>
void Walk<S>::add_tail(S weight, S* time) {
  const Index m = system_->size();
  const S* last = state(steps_.size());
  for (Index i = 0; i < m; ++i) time[i] = weight * last[i];
  if (system_->shape == System::Shape::chain) {
    std::partial_sum(time, time + m, time);
    for (Index i = 0; i < m; ++i) time[i] = time[i] / S(system_->rates[i]);
  } else {
    Resolvent<>(*system_->generator).solve_row(time);
    const SparseMatrix& jumps = system_->generator->jumps;
    for (Index i = 0; i < m; ++i) {
      for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
        totals_.jumps[e] += time[i];
      }
    }
  }
  for (Index i = 0; i < m; ++i) {
    totals_.out[i] += time[i];
    totals_.diagonal[i] += time[i] * system_->tail[i];
  }
}

template <class S>
const Adjoint<S>& Walk<S>::backward(Values counts, const S* ending) {
  const FlushSubnormals flush(std::is_same_v<S, double>);
  const Index points = rows_->points.size();
  grow(point_weight_, points);
  for (Index k = 0; k < points; ++k) {
    point_weight_[k] = points_.value[k] > S{} ? S(counts[k]) / points_.value[k] : S{};
  }
  weigh_spans(counts.subspan(points));
  const S* mass_weight = weight_sums_.settle();
  const S tail_weight = unboosted(mass_weight[steps_.size()], boost_);

  series_.clear(totals_);
  if (has_squares_) squares_.clear();
  grow(scratch_, width_);
  S* adjoint = totals_.start.data();
  for (Index i = 0; i < system_->size(); ++i) adjoint[i] = tail_weight * system_->tail[i];
  if (ending != nullptr) std::copy_n(ending, system_->size(), adjoint);
  add_coast(counts, adjoint);

  int boost = boost_;
  for (Index s = steps_.size(); s-- > 0;) {
    const Step& step = steps_[s];
    if (s % 32 == 31 || width_ > 100) Watch::poll();
    if (step.level != kNone) {
      squares_.backward(step.level, state(s), mass_weight[s], adjoint);
      continue;
    }
    for (Index i = 0; boost != step.boost && i < width_; ++i) {
      adjoint[i] = unboosted(adjoint[i], step.boost - boost);
    }
    boost = step.boost;
    series_.uniformize(step.first_phase);
    series_.set_length(S(series_.rate()) * S(step.duration), step.terms);
    if (step.tape == kNone) {
      grow(spare_tape_, series_.tape_size());
      series_.forward(state(s), scratch_.data(), spare_tape_.data());
    }
    series_.backward(
        step.tape == kNone ? spare_tape_.data() : &tape_[step.tape],
        gather(step, points_, point_weight_.data(), step.point_begin, step.point_end, at_weight_),
        gather(step, breaks_, break_weight_.data(), step.break_begin, step.break_end,
               before_weight_),
        unboosted(mass_weight[s], boost), adjoint, totals_);
  }
  if (has_squares_) unwind_squares();
  series_.finish(totals_);
  if (tail_weight < S{} || tail_weight > S{}) add_tail(tail_weight, scratch_.data());
  return totals_;
}

template const Adjoint<double>& Walk<double>::backward(Values, const double*);
template const Adjoint<Wide>& Walk<Wide>::backward(Values, const Wide*);

}  // namespace phcore::detail
