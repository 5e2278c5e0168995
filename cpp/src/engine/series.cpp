#include "engine/series.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::detail {
namespace {
using Shape = System::Shape;
constexpr Index kPollFromSize = 256;
}  // namespace

template <class S>
void Series<S>::reset(const System& system, const Kernels<S>& kernels) {
  system_ = &system;
  kernels_ = &kernels;
  size_ = system.size();
  width_ = round_up(size_, kernels.lanes);
  first_ = size_;
  grow(scratch_, 4 * width_);
  uniformize(0);
}

template <class S>
void Series<S>::uniformize(Index first) {
  if (first == first_) return;
  first_ = first;
  const Vector& rates = system_->rates;
  rate_ = *std::max_element(&rates[first], rates.data() + size_);
  if (rate_ == 0) rate_ = 1;
  stride_ = round_up(size_ - first, kernels_->lanes);
  stay_.assign(stride_, S{});
  out_.assign(stride_, S{});
  const S step = S(1) / S(rate_);

  if (system_->shape == Shape::chain) {
    inward_.assign(stride_, S{});
    onward_.assign(stride_, S{});
    slot_.resize(size_);
    for (Index k = first, slot = 0; k < size_; ++k) {
      slot_[k] = slot;
      stay_[slot] = S(rate_ - rates[k]) * step;
      out_[slot] = S(system_->out[k]) * step;
      if (k > first) onward_[slot_[k - 1]] = inward_[slot] = S(rates[k - 1]) * step;
      slot += kernels_->lanes;
      if (slot >= stride_) slot -= stride_ - 1;
    }
    return;
  }

  const SparseMatrix& jumps = system_->generator->jumps;
  const bool dense = system_->shape == Shape::dense;
  matrix_.assign(dense ? size_ * width_ : jumps.values.size(), S{});
  transposed_.assign(dense ? size_ * width_ : 0, S{});
  for (Index i = 0; i < size_; ++i) {
    stay_[i] = S(rate_ - rates[i]) * step;
    out_[i] = S(system_->out[i]) * step;
    if (dense) matrix_[i * width_ + i] = transposed_[i * width_ + i] = stay_[i];
    for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
      const S probability = S(jumps.values[e]) * step;
      matrix_[dense ? i * width_ + jumps.column[e] : e] += probability;
      if (dense) transposed_[jumps.column[e] * width_ + i] += probability;
    }
  }
}

template <class S>
void Series<S>::set_length(S length, Index terms) {
  terms_ = terms;
  for (Buffer<S>* buffer : {&powers_, &poisson_, &absorbed_at_, &absorbed_before_, &weight_}) {
    grow(*buffer, terms + 1);
  }
  while (reciprocal_.size() <= terms) {
    reciprocal_.push_back(1 / static_cast<double>(reciprocal_.size() + 1));
  }
  const S decay = exp_as<S>(-static_cast<double>(length));
  S power = 1;
  for (Index n = 0; n < terms; n += 2) {  // in pairs, which halves the chain of multiplications
    const S first = length * reciprocal_[n];
    powers_[n] = power;
    powers_[n + 1] = power * first;
    power *= first * (length * reciprocal_[n + 1]);
  }
  for (Index n = 0; n < terms; ++n) poisson_[n] = powers_[n] * decay;
}

template <class S>
Chain<S> Series<S>::chain() const {
  return {stride_ / kernels_->lanes, stay_.data(), inward_.data(), onward_.data(), out_.data()};
}

template <class S>
void Series<S>::pack(const S* phases, S* packed) const {
  std::fill_n(packed, stride_, S{});
  for (Index k = first_; k < size_; ++k) packed[slot_[k]] = phases[k];
}

template <class S>
S Series<S>::forward(const S* state, S* end, S* tape) {
  std::fill_n(end, width_, S{});
  if (system_->shape == Shape::chain) {
    forward_chain(state, end, tape);
  } else {
    forward_matrix(state, end, tape);
  }
  S before{};
  S mass{};
  for (Index n = 0; n < terms_; ++n) {
    absorbed_before_[n] = before;
    mass += poisson_[n] * before;
    before += absorbed_at_[n];
  }
  return mass;
}

template <class S>
void Series<S>::forward_chain(const S* state, S* end, S* tape) {
  S* packed = scratch_.data();
  S* packed_end = packed + width_;
  pack(state, packed);
  kernels_->chain_forward(chain(), terms_, poisson_.data(), packed, absorbed_at_.data(), packed_end,
                          tape);
  for (Index k = first_; k < size_; ++k) end[k] = packed_end[slot_[k]];
}

template <class S>
void Series<S>::forward_matrix(const S* state, S* end, S* tape) {
  const SparseMatrix& jumps = system_->generator->jumps;
  const auto row = [&](Index n) {
    return tape != nullptr ? tape + n * width_ : scratch_.data() + (n % 2) * width_;
  };
  std::copy_n(state, width_, row(0));
  for (Index n = 0; n < terms_; ++n) {
    const S* v = row(n);
    kernels_->matrix_vector(out_.data(), v, 1, width_, &absorbed_at_[n]);
    if (tape == nullptr) kernels_->multiply_add(&poisson_[n], 0, 0, v, 1, 1, width_, end);
    if (n + 1 == terms_) break;
    S* next = row(n + 1);
    if (system_->shape == Shape::dense) {
      kernels_->vector_matrix(v, matrix_.data(), size_, width_, next);
    } else {
      for (Index i = 0; i < width_; ++i) next[i] = v[i] * stay_[i];
      for (Index i = 0; i < size_; ++i) {
        for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
          next[jumps.column[e]] += v[i] * matrix_[e];
        }
      }
    }
    if (size_ >= kPollFromSize) Watch::poll();
  }
  if (tape != nullptr) kernels_->vector_matrix(poisson_.data(), tape, terms_, width_, end);
}

template <class S>
void Series<S>::clear(Adjoint<S>& totals) {
  for (Buffer<S>* buffer : {&totals.start, &totals.out, &totals.diagonal}) {
    buffer->assign(width_, S{});
  }
  const bool is_chain = system_->shape == Shape::chain;
  totals.jumps.assign(is_chain ? 0 : system_->generator->jumps.values.size(), S{});
  outer_.assign(system_->shape == Shape::dense ? size_ * width_ : 0, S{});
}

template <class S>
void Series<S>::backward(const S* tape, const S* at_weight, const S* before_weight, S mass_weight,
                         S* adjoint, Adjoint<S>& totals) {
  S later{};
  for (Index n = terms_; n-- > 0;) {
    weight_[n] = at_weight != nullptr ? at_weight[n] + later : later;
    const S whole = mass_weight * poisson_[n];
    later += before_weight != nullptr ? before_weight[n] + whole : whole;
  }
  if (system_->shape == Shape::chain) {
    backward_chain(tape, adjoint, totals);
  } else {
    backward_matrix(tape, adjoint, totals);
  }
}

template <class S>
void Series<S>::backward_chain(const S* tape, S* adjoint, Adjoint<S>& totals) {
  S* end = scratch_.data();
  S* start = end + width_;
  S* sojourn = start + width_;
  S* exits = sojourn + width_;
  pack(adjoint, end);
  kernels_->chain_backward(chain(), terms_, poisson_.data(), weight_.data(), tape, end, start,
                           sojourn, exits);
  const S step = S(1) / S(rate_);
  std::fill_n(adjoint, first_, S{});
  for (Index k = first_; k < size_; ++k) {
    adjoint[k] = start[slot_[k]];
    totals.diagonal[k] += sojourn[slot_[k]] * step;
    totals.out[k] += exits[slot_[k]] * step;
  }
}

// The sums stay in steps of 1 / r until `finish`: a matrix has one rate for all its series.
template <class S>
void Series<S>::backward_matrix(const S* tape, S* adjoint, Adjoint<S>& totals) {
  const SparseMatrix& jumps = system_->generator->jumps;
  grow(adjoint_tape_, (terms_ + 1) * width_);
  std::fill_n(&adjoint_tape_[terms_ * width_], width_, S{});
  for (Index n = terms_; n-- > 0;) {
    S* b = &adjoint_tape_[n * width_];
    const S* after = b + width_;
    for (Index i = 0; i < width_; ++i) b[i] = weight_[n] * out_[i] + poisson_[n] * adjoint[i];
    if (system_->shape == Shape::dense) {
      kernels_->multiply_add(after, 0, 1, transposed_.data(), 1, size_, width_, b);
    } else {
      const S* v = tape + n * width_;
      for (Index i = 0; i < size_; ++i) {
        b[i] += stay_[i] * after[i];
        totals.diagonal[i] += v[i] * after[i];
        for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
          b[i] += matrix_[e] * after[jumps.column[e]];
          totals.jumps[e] += v[i] * after[jumps.column[e]];
        }
      }
    }
    if (size_ >= kPollFromSize) Watch::poll();
  }
  if (system_->shape == Shape::dense) {
    kernels_->multiply_add(tape, 1, width_, &adjoint_tape_[width_], size_, terms_, width_,
                           outer_.data());
  }
  kernels_->multiply_add(weight_.data(), 0, 1, tape, 1, terms_, width_, totals.out.data());
  std::copy_n(adjoint_tape_.data(), width_, adjoint);
}

template <class S>
void Series<S>::finish(Adjoint<S>& totals) const {
  if (system_->shape == Shape::chain) return;
  const SparseMatrix& jumps = system_->generator->jumps;
  for (Index i = 0; i < size_ && system_->shape == Shape::dense; ++i) {
    totals.diagonal[i] = outer_[i * width_ + i];
    for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
      totals.jumps[e] = outer_[i * width_ + jumps.column[e]];
    }
  }
  const S step = S(1) / S(rate_);
  for (Buffer<S>* buffer : {&totals.out, &totals.diagonal, &totals.jumps}) {
    for (S& total : *buffer) total *= step;
  }
}

template class Series<double>;
template class Series<Wide>;

}  // namespace phcore::detail
