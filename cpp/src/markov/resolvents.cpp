// Stiff chains. R = s (sI − Q)⁻¹ moves the chain on by an exponential time of rate s, and with
// U = I − R and the Laguerre polynomials L(k),
//
//   x exp(Q t) = Σ L(k; s t) x Uᵏ R.
//
// The first K terms start from x − x U^K and miss the differential equation by
// −s L′(K; s t) x U^K. As exp(Q t) lengthens no vector in the 1-norm, their error is at most
// ‖x U^K‖ (1 + the variation of L(K) over (0, s t)). Each step takes s t = kReach, with s as small
// as that bound allows.
#include <algorithm>
#include <optional>
#include <utility>

#include "kernels/arrays.hpp"
#include "kernels/parallel.hpp"
#include "kernels/resolvent.hpp"
#include "markov/assembly.hpp"
#include "markov/graph.hpp"
#include "markov/relay.hpp"
#include "markov/row_sum.hpp"
#include "markov/steady.hpp"
#include "markov/transient.hpp"
#include "simd/memory.hpp"

namespace phcore::detail::markov {
namespace {

constexpr Index kTerms = 40;
constexpr double kReach = 8;
constexpr double kMostRemainder = 1e-14;
constexpr double kMostWork = 3e11;
/// A careful sweep holds the remainder in its column to this share, and gives up sooner.
constexpr double kMostColumnRemainder = 1e-12;
constexpr double kMostCarefulWork = 1e10;
/// Looking for a better order of elimination costs about as much as so many sweeps.
constexpr double kSweepsToOrder = 1000;

/// L(k; a) for k = 0, 1, ...
class Laguerre {
 public:
  explicit Laguerre(double a) : a_(a) {}
  [[nodiscard]] double value() const { return value_; }
  /// The integral over (0, a), which is L(k) − L(k + 1).
  [[nodiscard]] double integral() const { return a_ * sum_ / count_; }
  void next() {
    value_ -= integral();
    sum_ += value_;
    count_ += 1;
  }

 private:
  double a_, value_ = 1, sum_ = 1, count_ = 1;
};

double error_factor() {
  constexpr int kPoints = 2000;
  double variation = 0;
  double before = 1;
  for (int point = 1; point <= kPoints; ++point) {
    Laguerre polynomial(kReach * point / kPoints);
    for (Index k = 0; k < kTerms; ++k) polynomial.next();
    variation += std::abs(polynomial.value() - std::exchange(before, polynomial.value()));
  }
  return 1 + 1.01 * variation;
}

double norm(Values x) {
  return add_terms(x.size(), [x](Index i) { return std::abs(x[i]); });
}

/// Σ task(first, end) over stretches of the nodes, which do not depend on the threads.
template <class Task>
double over_stretches(Index nodes, Index threads, Task task) {
  constexpr Index kStretch = 16'384;
  if (nodes < 8 * kStretch) return task(0, nodes);
  Vector results(round_up(nodes, kStretch) / kStretch);
  parallel_for(results.size(), threads, [&](Index k, Index /*worker*/) {
    const FlushSubnormals fast;
    results[k] = task(k * kStretch, std::min((k + 1) * kStretch, nodes));
  });
  return sum(results);
}

/// Multiplies by R: by LU factors where they are cheap, or have become so beside the sweeps spent.
class RandomStep {
 public:
  RandomStep(const SparseMatrix& jumps, const Question& question)
      : jumps_(jumps),
        question_(question),
        phases_(question.expansion.size()),
        entries_(static_cast<double>(jumps.values.size() + jumps.size())),
        flow_(flow_order(jumps)),
        is_ordered_(entries_ < 1e5),
        best_(is_ordered_ ? best_order(jumps, flow_) : flow_) {
    adopt(best_.work < 1e6 + 30 * entries_ ? best_ : flow_);
  }

  [[nodiscard]] bool is_direct() const { return order_ == &best_.order; }
  [[nodiscard]] double work() const { return work_; }

  void set_rate(double s) {
    const double last_work = is_direct() ? 0 : work_ - work_before_;
    if (last_work > kSweepsToOrder * entries_ && !std::exchange(is_ordered_, true)) {
      best_ = best_order(jumps_, flow_);
    }
    if (last_work > best_.work) adopt(best_);
    work_before_ = work_;
    if (s == s_) return;
    s_ = s;
    for (Index k = 0; k < order_->size(); ++k) chain_.exits[k] = (*order_)[k] < phases_ ? s : 0;
    if (is_direct()) {
      factors_.emplace(chain_);
      work_ += best_.work;
    } else if (relay_) {
      relay_->read_exits();
    }
  }

  /// result = x R, with an error that is negligible beside `mass`.
  void apply(Values x, double mass, Vector& result) {
    const Nodes& order = *order_;
    const double lift = std::max(s_, 1.0);  // or the times in fast phases might underflow
    over_stretches(order.size(), question_.threads, [&](Index first, Index end) {
      for (Index k = first; k < end; ++k) times_[k] = order[k] < phases_ ? lift * x[order[k]] : 0;
      return 0.0;
    });
    if (relay_) {  // what it leaves pending is the error of x R
      const double most = (kMostWork - work_) / entries_;
      work_ += entries_ * relay_->solve(times_, 1e-18 * lift * mass, most);
    } else if (factors_) {
      factors_->solve_row(times_.data());
      work_ += 2 * entries_;
    }
    const double scale = s_ / lift;
    over_stretches(order.size(), question_.threads, [&](Index first, Index end) {
      for (Index k = first; k < end; ++k) {
        if (order[k] < phases_) result[order[k]] = scale * times_[k];
      }
      return 0.0;
    });
    Watch::poll();
  }

 private:
  void adopt(const Elimination& elimination) {
    relay_.reset();
    order_ = &elimination.order;
    chain_ = restricted(jumps_, *order_);
    times_.resize(order_->size());
    s_ = 0;
    if (is_direct()) return;
    const Nodes states = question_.expansion.owners();
    Nodes owner;
    for (const Index node : *order_) owner.push_back(node < phases_ ? states[node] : kNone);
    relay_.emplace(chain_, owner, question_.threads);
  }

  const SparseMatrix& jumps_;
  const Question& question_;
  Index phases_;
  double entries_;
  Elimination flow_;
  bool is_ordered_;
  Elimination best_;
  const Nodes* order_ = nullptr;
  Generator chain_;
  std::optional<Resolvent<>> factors_;
  std::optional<Relay> relay_;
  Vector times_;
  double s_ = 0, work_ = 0, work_before_ = 0;
};

class Stepping {
 public:
  Stepping(const Question& question, const Draining& draining, RandomStep& step, Sweep& result)
      : question_(question),
        draining_(draining),
        readout_(question.readout),
        step_(step),
        result_(result),
        owner_(question.expansion.owners()),
        now_(question.expansion.start_phases(question.start)),
        moved_(now_.size()),
        row_(readout_.width),
        integral_(readout_.width),
        largest_weight_(std::abs(std::ranges::max(
            readout_.weight, {}, [](double weight) { return std::abs(weight); }))) {}

  void run() {
    static const double kErrorFactor = error_factor();
    const double slack = question_.is_careful ? kLeastValue : 1e-20;
    const double most_work = question_.is_careful ? kMostCarefulWork : kMostWork;
    Settling settling(question_.expansion, question_.start, slack);
    double s = 4 * question_.expansion.uniform_rate();
    Index patience = 0;  // steps to wait before a longer one is tried again
    while (done_ < question_.order.size()) {
      const Index needed = attempt(s);
      if (step_.work() > most_work) {
        reject<LimitError>("this chain of ", now_.size(), " phases was followed to time ", time_,
                           "; going on to ", question_.times[question_.order.back()],
                           " would take more than the limit of ", most_work, " operations");
      }
      if (needed > kTerms) {
        s *= 2;
        patience = 4;
        continue;
      }
      error_ += kErrorFactor * (norm(rest_) + 8 * std::numeric_limits<double>::epsilon());
      accept(s);
      if (draining_.watched > 0) {
        if (norm(watched(now_)) < Draining::kLeastMass) finish_at_rest();
      } else if (!step_.is_direct() && time_ * s > 2 * kReach && settling.has_settled(now_)) {
        error_ += 2 * settling.distance();
        doubt_ += slack;
        finish_at_rest();
      }
      if (patience > 0) {
        --patience;
      } else if (4 * needed <= 3 * kTerms) {
        s /= needed <= 3 ? 16 : (3 * needed <= kTerms ? 4 : 2);
      }
    }
  }

 private:
  [[nodiscard]] Values watched(Values phases) const {
    return draining_.watched > 0 ? phases.first(draining_.watched) : phases;
  }
  /// What a single column takes from `phases`, without signs and with its largest weight as 1.
  [[nodiscard]] double column_norm(Values phases) const {
    if (readout_.width > 1 || largest_weight_ == 0) return 0;
    const auto term = [&](Index i) { return std::abs(readout_.weight[owner_[i]] * phases[i]); };
    return add_terms(phases.size(), term) / largest_weight_;
  }
  void read(Values phases) {
    std::ranges::fill(row_, 0.0);
    for (Index i = 0; i < phases.size(); ++i) {
      row_[readout_.column[owner_[i]]] += readout_.weight[owner_[i]] * phases[i];
    }
    const Values outflow = draining_.outflow;
    row_.back() += add_terms(outflow.size(), [&](Index i) { return outflow[i] * phases[i]; });
  }
  void add_row(double scale, double* total) const {
    for (Index j = 0; j < row_.size(); ++j) total[j] += scale * row_[j];
  }
  /// The row of the k-th open time, with what has accumulated before this step.
  double* fresh_row(Index k) {
    double* row = &result_.values(question_.order[k], 0);
    std::ranges::copy(integral_, row);
    return row;
  }

  /// Moves the last product from the remainder to the sum. Returns the watched remainder's norm.
  double add_term(double coefficient) {
    const Index seen = watched(rest_).size();
    return over_stretches(now_.size(), question_.threads, [&](Index first, Index end) {
      for (Index i = first; i < end; ++i) {
        next_[i] += coefficient * moved_[i];
        rest_[i] -= moved_[i];
      }
      return norm(Values(rest_).subspan(first, std::clamp(seen, first, end) - first));
    });
  }

  /// One step, with the rows of the times within it. Returns how many terms would have done.
  Index attempt(double s) {
    step_.set_rate(s);
    within_.clear();
    for (Index k = done_; k < question_.order.size(); ++k) {
      const double reach = s * (question_.times[question_.order[k]] - time_);
      if (reach > kReach) break;
      within_.emplace_back(Laguerre(reach), fresh_row(k));
    }
    Laguerre whole(kReach);
    rest_ = now_;
    next_.assign(now_.size(), 0);
    next_integral_ = integral_;
    const double mass = norm(watched(now_));
    const double column = column_norm(now_);
    yardstick_ = question_.is_careful ? std::max(column, 1e-45) : mass;
    Index needed = kTerms + 1;
    for (Index k = 0; k < kTerms; ++k, whole.next()) {
      step_.apply(rest_, yardstick_, moved_);
      bool is_enough = add_term(whole.value()) <= kMostRemainder * mass;
      if (is_enough && question_.is_careful) {
        const double allowed = kMostColumnRemainder * std::max(column, column_norm(next_));
        is_enough = column_norm(rest_) <= allowed + kLeastValue;
      }
      needed = is_enough ? std::min(needed, k + 1) : kTerms + 1;
      if (readout_.accumulate || !within_.empty()) read(moved_);
      if (readout_.accumulate) add_row(whole.integral() / s, next_integral_.data());
      for (auto& [polynomial, row] : within_) {
        add_row(readout_.accumulate ? polynomial.integral() / s : polynomial.value(), row);
        polynomial.next();
      }
    }
    return needed;
  }

  /// Earlier errors fade with the column. A step adds its remainder, and the rounding of its terms.
  void add_doubt(double s) {
    const double before = column_norm(now_);
    const double after = column_norm(next_);
    const double unswept = step_.is_direct() ? 0 : 1e-17 * yardstick_;
    const double added = 10 * column_norm(rest_) + 1e-14 * before + unswept;
    step_doubt_ = doubt_ + added;
    integral_doubt_ += step_doubt_ * kReach / s;
    doubt_ = (after < before ? doubt_ * (after / before) : doubt_) + added;
  }

  void accept(double s) {
    add_doubt(s);
    CarefulSum mass;
    for (const double share : next_) mass.add(share);
    const double scale = 1 / mass.value();
    for (Index i = 0; i < now_.size(); ++i) now_[i] = scale * next_[i];
    error_ += std::abs(scale - 1);
    integral_ = next_integral_;
    time_ += kReach / s;
    for (Index k = 0; k < within_.size(); ++k) {
      const Index position = question_.order[done_++];
      result_.error[position] = error_;
      result_.doubt[position] = readout_.accumulate ? integral_doubt_ : step_doubt_;
    }
  }

  void finish_at_rest() {
    read(now_);
    for (; done_ < question_.order.size(); ++done_) {
      const Index position = question_.order[done_];
      add_row(readout_.accumulate ? question_.times[position] - time_ : 1, fresh_row(done_));
      result_.error[position] = error_;
      result_.doubt[position] = readout_.accumulate
                                    ? integral_doubt_ + doubt_ * (question_.times[position] - time_)
                                    : doubt_;
    }
  }

  const Question& question_;
  const Draining& draining_;
  const Readout& readout_;
  RandomStep& step_;
  Sweep& result_;
  std::vector<Index> owner_;
  Vector now_, next_, rest_, moved_, row_, integral_, next_integral_;
  std::vector<std::pair<Laguerre, double*>> within_;
  double largest_weight_, time_ = 0, error_ = 0;
  /// The mass beside which a step's sweeps leave next to nothing.
  double yardstick_ = 1;
  /// The column's likely error: now, within the last step, and that of its integral.
  double doubt_ = 0, step_doubt_ = 0, integral_doubt_ = 0;
  Index done_ = 0;
};

}  // namespace

void sweep_by_resolvents(const Question& question, Sweep& result, const Draining& draining) {
  const SparseMatrix jumps = assemble_with_hubs(question.expansion);
  const FlushSubnormals fast;
  RandomStep step(jumps, question);
  Stepping(question, draining, step, result).run();
}

}  // namespace phcore::detail::markov
