// The families whose state moves once for each observation.
#include "hidden/steps.hpp"

namespace phcore::hidden {
namespace {

Index symbol_of(const Mark& mark, Index symbols) {
  const bool is_known = mark.value < static_cast<double>(symbols);
  if (mark.kind != Kind::symbol || !is_known || mark.value != std::floor(mark.value)) {
    reject_mark(mark);
  }
  return static_cast<Index>(mark.value);
}

/// A step is P diag(weights). The first of a sequence emits from the initial law, without a move.
template <class S>
class Emissions : public Steps<S> {
 public:
  using Steps<S>::Steps;

  void tabulate(Values theta, std::span<const Mark> marks) final {
    const Index n = this->algebra.n, width = this->algebra.width;
    theta_ = theta;
    marks_ = marks;
    this->initial.assign(theta.begin(), theta.begin() + n);
    this->matrices.assign(2 * n * width, S{});
    for (Index i = 0; i < n; ++i) std::copy_n(&theta[n + i * n], n, &this->matrices[i * width]);
    this->algebra.add_identity(&this->matrices[n * width]);
    this->matrix_of.resize(marks.size());
    std::ranges::transform(marks, this->matrix_of.begin(), &Mark::opens);
    this->weights.resize(marks.size() * n);
    weigh();
  }

  void unwind(S* totals) final {
    const Index n = this->algebra.n, width = this->algebra.width;
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < n; ++j) {
        totals[n + i * n + j] +=
            this->matrices[i * width + j] * this->matrix_adjoints[i * width + j];
      }
    }
    for (Index code = 0; code < marks_.size(); ++code) {
      add_emissions(marks_[code], 0, n, &this->visits[code * n], totals);
    }
  }

  void add_move(Index code, Index i, Index j, S count, S* totals) const final {
    const Index n = this->algebra.n;
    if (!marks_[code].opens) totals[n + i * n + j] += count;
    add_emissions(marks_[code], j, 1, &count, totals);
  }

 protected:
  virtual void weigh() = 0;
  /// Adds the totals of a mark that `states` states, from `first` on, emitted `counts` times.
  virtual void add_emissions(const Mark& mark, Index first, Index states, const S* counts,
                             S* totals) const = 0;
  /// Where the emissions' parameters begin in θ.
  [[nodiscard]] Index offset() const { return this->algebra.n * (this->algebra.n + 1); }

  Values theta_;
  std::span<const Mark> marks_;
};

template <class S>
class Categorical final : public Emissions<S> {
 public:
  explicit Categorical(const Structure& structure)
      : Emissions<S>(structure), symbols_(structure.symbols) {}

 private:
  void weigh() override {
    S* weight = this->weights.data();
    for (const Mark& mark : this->marks_) {
      const Index entry = this->offset() + symbol_of(mark, symbols_);
      for (Index j = 0; j < this->algebra.n; ++j) *weight++ = this->theta_[entry + j * symbols_];
    }
  }
  void add_emissions(const Mark& mark, Index first, Index states, const S* counts,
                     S* totals) const override {
    S* column = totals + this->offset() + static_cast<Index>(mark.value);
    for (Index j = 0; j < states; ++j) column[(first + j) * symbols_] += counts[j];
  }

  Index symbols_;
};

/// An Erlang gap that is known only to be longer, or shorter, than a time.
struct Bounded {
  double log_probability;
  double stages, time;  ///< Expected to be completed, and to pass, while it was watched.

  Bounded(Kind kind, Index shape, double rate, double bound) {
    const double mean = rate * bound;
    const auto a = static_cast<double>(shape);
    Wide term = 1, below = 0, completed = 0;  // Poisson terms, without exp(−mean)
    for (Index k = 0; k < shape; ++k) {
      below += term;
      completed += term * static_cast<double>(k);
      term *= mean / static_cast<double>(k + 1);
    }
    log_probability = below.log() - mean;
    stages = static_cast<double>(completed / below);
    time = bound;
    if (kind == Kind::quiet) return;

    double beyond = 0;  // P(N > a) / P(N ≥ a)
    if (mean > a) {
      log_probability = std::log(-std::expm1(log_probability));
      beyond = 1 - std::exp(term.log() - mean - log_probability);
    } else {
      double tail = 0, ratio = 1;
      for (Index k = shape + 1; ratio > 1e-18 * tail; ++k) {
        ratio *= mean / static_cast<double>(k);
        tail += ratio;
      }
      log_probability = term.log() - mean + std::log1p(tail);
      beyond = tail / (1 + tail);
    }
    stages = a;
    time = a / rate * beyond;
  }
};

/// Erlang gaps. In the improving family a rate is the sum of its own entry and those after it,
/// which compete for each failure.
template <class S>
class Lifetimes final : public Emissions<S> {
 public:
  explicit Lifetimes(const Structure& structure)
      : Emissions<S>(structure), improving_(structure.family == Family::improving) {
    for (Index j = 0; j < structure.order; ++j) shapes_.push_back(shape_of(structure, j));
  }

 private:
  void weigh() override {
    const Index n = this->algebra.n;
    const Values entries = this->theta_.subspan(this->offset());
    rates_.assign(entries.begin(), entries.end());
    for (Index j = n - 1; improving_ && j-- > 0;) rates_[j] += rates_[j + 1];
    Vector constants(n), powers(n);
    for (Index j = 0; j < n; ++j) {
      powers[j] = static_cast<double>(shapes_[j] - 1);
      constants[j] = (powers[j] + 1) * std::log(rates_[j]) - detail::log_factorial(powers[j]);
    }
    const bool has_stages = std::ranges::max(shapes_) > 1;

    logs_.resize(this->weights.size());
    this->log_scales.resize(this->marks_.size());
    for (Index code = 0; code < this->marks_.size(); ++code) {
      const Mark& mark = this->marks_[code];
      double* logs = &logs_[code * n];
      if (mark.kind == Kind::gap) {
        const double log_time = has_stages ? std::log(mark.time) : 0;
        for (Index j = 0; j < n; ++j) {
          logs[j] =
              constants[j] - rates_[j] * mark.time + (powers[j] > 0 ? powers[j] * log_time : 0);
        }
      } else if (mark.kind == Kind::quiet || mark.kind == Kind::short_gap) {
        for (Index j = 0; j < n; ++j) {
          logs[j] = Bounded(mark.kind, shapes_[j], rates_[j], mark.time).log_probability;
        }
      } else {
        reject_mark(mark);
      }
      const double top = std::max(*std::max_element(logs, logs + n), -1e308);
      for (Index j = 0; j < n; ++j) logs[j] -= top;
      this->log_scales[code] = top;
    }
    detail::exp_each(logs_.data(), logs_.size(), this->weights.data());
  }

  void add_emissions(const Mark& mark, Index first, Index states, const S* counts,
                     S* totals) const override {
    S* stage_totals = totals + this->offset();
    S* time_totals = stage_totals + this->parameters;
    for (Index j = first; j < first + states; ++j) {
      S stages = counts[j - first] * static_cast<double>(shapes_[j]);
      S time = counts[j - first] * mark.time;
      if (mark.kind != Kind::gap) {
        const Bounded expected(mark.kind, shapes_[j], rates_[j], mark.time);
        stages = counts[j - first] * expected.stages;
        time = counts[j - first] * expected.time;
      }
      for (Index k = j; k < (improving_ ? rates_.size() : j + 1); ++k) {
        stage_totals[k] +=
            improving_ ? stages * (this->theta_[this->offset() + k] / rates_[j]) : stages;
        time_totals[k] += time;
      }
    }
  }

  bool improving_;
  std::vector<Index> shapes_;
  Vector rates_, logs_;
};

/// A step is D0 or D1.
template <class S>
class DiscreteArrivals final : public Steps<S> {
 public:
  using Steps<S>::Steps;

  void tabulate(Values theta, std::span<const Mark> marks) override {
    this->initial.assign(theta.begin(), theta.begin() + this->algebra.n);
    this->matrices.assign(2 * this->algebra.block, S{});
    for_each_entry([&](Index entry, Index cell) { this->matrices[cell] = theta[entry]; });
    this->matrix_of.clear();
    for (const Mark& mark : marks) this->matrix_of.push_back(symbol_of(mark, 2) == 1);
  }
  void unwind(S* totals) override {
    for_each_entry([&](Index entry, Index cell) {
      totals[entry] += this->matrices[cell] * this->matrix_adjoints[cell];
    });
  }
  void add_move(Index code, Index i, Index j, S count, S* totals) const override {
    totals[this->algebra.n * (1 + 2 * i + this->matrix_of[code]) + j] += count;
  }

 private:
  template <class Visit>
  void for_each_entry(Visit visit) const {
    const Index n = this->algebra.n;
    for (Index row = 0; row < 2 * n; ++row) {
      const Index cell = (row % 2) * this->algebra.block + (row / 2) * this->algebra.width;
      for (Index j = 0; j < n; ++j) visit(n + row * n + j, cell + j);
    }
  }
};

}  // namespace

template <class S>
std::unique_ptr<Steps<S>> make_discrete_steps(const Structure& structure) {
  if (structure.family == Family::categorical) return std::make_unique<Categorical<S>>(structure);
  if (structure.family == Family::discrete_map) {
    return std::make_unique<DiscreteArrivals<S>>(structure);
  }
  return std::make_unique<Lifetimes<S>>(structure);
}

template std::unique_ptr<Steps<double>> make_discrete_steps(const Structure&);
template std::unique_ptr<Steps<Wide>> make_discrete_steps(const Structure&);

}  // namespace phcore::hidden
