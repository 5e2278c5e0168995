// The families whose state moves in continuous time.
#include <algorithm>

#include "hidden/gaps.hpp"
#include "hidden/steps.hpp"
#include "kernels/checks.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::hidden {
namespace {

constexpr double kMostCount = 1e9;

/// The matrix of each kind of mark, for any moves. A subclass links the moves to its θ.
template <class S>
class Arrivals : public Steps<S> {
 public:
  explicit Arrivals(const Structure& structure)
      : Steps<S>(structure),
        n_(this->algebra.n),
        gaps_(n_),
        quiet_(n_),
        ladder_(n_),
        doubled_ladder_(2 * n_) {}

  void tabulate(Values theta, std::span<const Mark> marks) final {
    theta_ = theta;
    marks_ = marks;
    expand();
    this->gain = std::max(1.0, moves_.rate());
    this->matrix_of.resize(marks.size());
    std::iota(this->matrix_of.begin(), this->matrix_of.end(), 0);
    this->matrices.assign(marks.size() * this->algebra.block, S{});
    built_ = nullptr;
    for_each_run([&](std::span<const Mark> run, Index offset) {
      S* matrices = &this->matrices[offset];
      if (run[0].kind == Kind::gap || run[0].kind == Kind::quiet) {
        gaps_of(run).tabulate(moves_, run, matrices);
        return;
      }
      const Power<S>& whole = build(run);
      for_each_cell(run, whole, [&](Index cell, Index at) { matrices[cell] = whole.values[at]; });
    });
  }

  void unwind(S* totals) final {
    derivatives_.assign(2 * this->algebra.block, S{});
    for_each_run([&](std::span<const Mark> run, Index offset) {
      const S* adjoints = &this->matrix_adjoints[offset];
      if (run[0].kind == Kind::gap || run[0].kind == Kind::quiet) {
        gaps_of(run).unwind(adjoints, derivatives_.data());
      } else {
        unwind_ladder(run, adjoints);
      }
    });
    fold(totals, totals + this->parameters);
  }

 protected:
  /// Sets `moves_` and the initial law from `theta_`.
  virtual void expand() = 0;
  virtual void fold(S* counts, S* exposures) const = 0;

  /// Expected totals, for `fold`.
  [[nodiscard]] S sojourn(Index i) const { return derivatives_[i * this->algebra.width + i]; }
  [[nodiscard]] S silent_moves(Index i, Index j) const {
    return derivatives_[i * this->algebra.width + j] * moves_.silent(i, j);
  }
  [[nodiscard]] S marked_moves(Index i, Index j) const {
    return derivatives_[(n_ + i) * this->algebra.width + j] * moves_.marked(i, j);
  }

  Index n_;
  Values theta_;
  Moves moves_;

 private:
  // A run is all the gaps, all the quiet times, or the other marks of one kind and one time.
  template <class Visit>
  void for_each_run(Visit visit) const {
    for (Index begin = 0, end = 0; begin < marks_.size(); begin = end) {
      const Mark& first = marks_[begin];
      if (first.kind == Kind::symbol) reject_mark(first);
      const bool any_time = first.kind == Kind::gap || first.kind == Kind::quiet;
      while (end < marks_.size() && marks_[end].kind == first.kind &&
             (any_time || marks_[end].time == first.time)) {
        ++end;
      }
      if (!any_time) Watch::poll();
      visit(marks_.subspan(begin, end - begin), begin * this->algebra.block);
    }
  }

  Gaps<S>& gaps_of(std::span<const Mark> run) { return run[0].kind == Kind::gap ? gaps_ : quiet_; }

  // Unwatched, every move is silent. For a short gap, an event leads to a copy of the states that
  // is never left, so that the upper right block is ∫ exp(D0 x) D1 dx.
  const Power<S>& build(std::span<const Mark> run) {
    const Kind kind = run[0].kind;
    if (built_ == run.data()) return *whole_;
    built_ = run.data();
    if (kind == Kind::count) {
      const double most = std::ranges::max(run, {}, &Mark::value).value;
      if (most > kMostCount) reject_mark(run.back());
      return *(whole_ = &ladder_.reach(moves_, static_cast<Index>(most), run[0].time));
    }
    const Index shift = kind == Kind::short_gap ? n_ : 0;
    Moves merged(n_ + shift);
    for (Index i = 0; i < n_; ++i) {
      for (Index j = 0; j < n_; ++j) {
        merged.silent(i, j) += moves_.silent(i, j);
        merged.silent(i, shift + j) += moves_.marked(i, j);
      }
    }
    return *(whole_ = &(shift > 0 ? doubled_ladder_ : ladder_).reach(merged, 0, run[0].time));
  }

  // Pairs each cell of a run's matrices with its place in the polynomial.
  template <class Visit>
  void for_each_cell(std::span<const Mark> run, const Power<S>& whole, Visit visit) const {
    const Algebra<S>& algebra = this->algebra;
    const bool is_short = run[0].kind == Kind::short_gap;
    const Index width = is_short ? doubled_ladder_.algebra().width : algebra.width;
    for (Index k = 0; k < run.size(); ++k) {
      const Index count = run[k].kind == Kind::count ? static_cast<Index>(run[k].value) : 0;
      if (count < whole.low || count >= whole.high) continue;
      const Index corner = is_short ? n_ : (count - whole.low) * algebra.block;
      for (Index i = 0; i < n_; ++i) {
        for (Index j = 0; j < n_; ++j) {
          visit(k * algebra.block + i * algebra.width + j, corner + i * width + j);
        }
      }
    }
  }

  void unwind_ladder(std::span<const Mark> run, const S* adjoints) {
    const Power<S>& whole = build(run);
    const bool is_short = run[0].kind == Kind::short_gap;
    Ladder<S>& ladder = is_short ? doubled_ladder_ : ladder_;
    ladder.clear();
    S* top = ladder.adjoint(ladder.count() - 1);
    for_each_cell(run, whole, [&](Index cell, Index at) { top[at] += adjoints[cell]; });
    if (run[0].kind == Kind::count) {
      ladder.add_derivatives(derivatives_.data());
      return;
    }
    const Algebra<S>& source = ladder.algebra();
    Buffer<S> merged(2 * source.block);
    ladder.add_derivatives(merged.data());
    for (Index i = 0; i < n_; ++i) {
      for (Index j = 0; j < n_; ++j) {
        const S* entry = &merged[i * source.width + j];
        derivatives_[i * this->algebra.width + j] += entry[0];
        derivatives_[(n_ + i) * this->algebra.width + j] += entry[is_short ? n_ : 0];
      }
    }
  }

  std::span<const Mark> marks_;
  Gaps<S> gaps_, quiet_;
  Ladder<S> ladder_, doubled_ladder_;
  const Mark* built_ = nullptr;  // the run whose polynomial `whole_` is
  const Power<S>* whole_ = nullptr;
  Buffer<S> derivatives_;
};

template <class S>
class FreeArrivals final : public Arrivals<S> {
 public:
  using Arrivals<S>::Arrivals;

 private:
  void expand() override {
    this->initial.assign(this->theta_.begin(), this->theta_.begin() + this->n_);
    this->moves_ = Moves(this->n_, this->theta_);
  }
  void fold(S* counts, S* exposures) const override {
    const Index n = this->n_;
    for (Index i = 0; i < n; ++i) {
      const Index row = n + 2 * i * n;
      for (Index j = 0; j < n; ++j) {
        counts[row + j] += this->silent_moves(i, j);
        counts[row + n + j] += this->marked_moves(i, j);
      }
      for (Index j = 0; j < 2 * n; ++j) exposures[row + j] += this->sojourn(i);
    }
  }
};

/// Each state is a row of phases with one rate. The last of them has the event.
template <class S>
class ErlangArrivals final : public Arrivals<S> {
 public:
  explicit ErlangArrivals(const Structure& structure) : Arrivals<S>(structure) {
    for (Index a = 0; a < structure.order; ++a) {
      first_.push_back(first_.back() + shape_of(structure, a));
      state_of_.resize(first_.back(), a);
    }
  }
  [[nodiscard]] Index initial_entry(Index phase) const override { return state_of_[phase]; }

 private:
  void expand() override {
    const Index m = first_.size() - 1;
    const Values theta = this->theta_;
    this->initial.assign(this->n_, S{});
    Moves& moves = this->moves_ = Moves(this->n_);
    for (Index a = 0; a < m; ++a) {
      const double rate = theta[m + m * m + a];
      const Index last = first_[a + 1] - 1;
      this->initial[first_[a]] = theta[a];
      for (Index i = first_[a]; i < last; ++i) moves.silent(i, i + 1) = rate;
      for (Index b = 0; b < m; ++b) moves.marked(last, first_[b]) = rate * theta[m + a * m + b];
    }
  }
  void fold(S* counts, S* exposures) const override {
    const Index m = first_.size() - 1;
    for (Index a = 0; a < m; ++a) {
      const Index rate = m + m * m + a, last = first_[a + 1] - 1;
      for (Index i = first_[a]; i <= last; ++i) exposures[rate] += this->sojourn(i);
      for (Index i = first_[a]; i < last; ++i) counts[rate] += this->silent_moves(i, i + 1);
      for (Index b = 0; b < m; ++b) {
        counts[m + a * m + b] += this->marked_moves(last, first_[b]);
        counts[rate] += this->marked_moves(last, first_[b]);
      }
    }
  }

  std::vector<Index> first_{0}, state_of_;
};

}  // namespace

template <class S>
std::unique_ptr<Steps<S>> make_continuous_steps(const Structure& structure) {
  if (structure.family == Family::erlang_map) return std::make_unique<ErlangArrivals<S>>(structure);
  return std::make_unique<FreeArrivals<S>>(structure);
}

template std::unique_ptr<Steps<double>> make_continuous_steps(const Structure&);
template std::unique_ptr<Steps<Wide>> make_continuous_steps(const Structure&);

}  // namespace phcore::hidden
