#include "hidden/rough_likelihood.hpp"

#include <algorithm>

#include "hidden/likelihood.hpp"
#include "simd/halves.hpp"

namespace phcore::hidden {
namespace {

// Beyond this factor in one period, the careful sweeps take over.
constexpr double kMostFactor = 1e120;

/// Rows have W entries. The marks are numbered anew: the exact gaps, the others, and a blank that
/// fills up an odd count.
template <Index W>
class HalvedLikelihood final : public detail::Objective {
 public:
  HalvedLikelihood(const Structure& structure, const Record& record, double weight)
      : structure_(structure),
        record_(record),
        weight_(weight),
        n_(structure.order),
        sweeps_(detail::active_halves(n_)),
        careful_(structure, record, Algorithm::forward_backward, weight),
        bounded_steps_(make_discrete_steps<double>(structure)) {
    const std::shared_ptr<const Segment> segment = record.segment(0);
    std::vector<std::uint32_t> renamed(segment->marks.size());
    for (const bool exact : {true, false}) {
      for (Index code = 0; code < renamed.size(); ++code) {
        const Mark& mark = segment->marks[code];
        if (exact != (mark.kind == Kind::gap && mark.time > 0)) continue;
        renamed[code] = static_cast<std::uint32_t>(multiplicity_.size());
        multiplicity_.push_back(segment->multiplicity[code]);
        exact ? times_.push_back(mark.time) : bounded_.push_back(mark);
      }
    }
    for (const double time : times_) log_times_.push_back(std::log(time));
    const Index size = segment->codes.size(), length = (size + 1) / 2;
    const auto blank = static_cast<std::uint32_t>(renamed.size());
    for (Index l = 0; l < length; ++l) {
      const Index mirror = 2 * length - 1 - l;
      codes_.push_back(renamed[segment->codes[l]]);
      codes_.push_back(mirror < size ? renamed[segment->codes[mirror]] : blank);
    }
    weights_.resize((blank + 1) * W);
    std::fill_n(&weights_[blank * W], n_, 1);
    tape_.resize(2 * length * W);
    factors_.assign(2 * ((length - 1) / detail::kHalvesPeriod + 1), 1);
    for (Index j = 0; j < n_; ++j) {
      powers_[j] = static_cast<double>(shape_of(structure, j) - 1);
      log_factorials_[j] = detail::log_factorial(powers_[j]);
    }
  }

  [[nodiscard]] std::unique_ptr<Objective> clone() const override {
    return std::make_unique<HalvedLikelihood>(structure_, record_, weight_);
  }
  [[nodiscard]] detail::Layout layout(const Vector& theta) const override {
    return careful_.layout(theta);
  }

  double evaluate(const Vector& theta) override {
    theta_ = theta;
    const double value = weigh() + sweep();
    is_careful_ = !std::isfinite(value);
    return is_careful_ ? careful_.evaluate(theta) : value / weight_;
  }

  void expect(detail::Paths paths, detail::Statistics& statistics) override {
    if (is_careful_) {
      careful_.expect(paths, statistics);
      return;
    }
    const double* middle = &tape_[tape_.size() - 2 * W];
    double adjoints[2 * W] = {}, pairs[2 * W * W];
    for (Index i = 0; i < n_; ++i) {
      adjoints[i] = detail::dot(&moves_[i * W], middle + W, W) / joint_;
      adjoints[W + i] = detail::dot(&moves_[(W + i) * W], middle, W) / joint_;
    }
    visits_.assign(weights_.size(), 0);
    sweeps_.outward(task(), adjoints, pairs, visits_.data());

    double events[W] = {}, time[W] = {};
    for (Index code = 0; code < times_.size(); ++code) {
      for (Index j = 0; j < W; ++j) events[j] += visits_[code * W + j];
      for (Index j = 0; j < W; ++j) time[j] += visits_[code * W + j] * times_[code];
    }
    const Index size = theta_.size();
    totals_.assign(2 * size, 0);
    for (Index i = 0; i < n_; ++i) {
      totals_[i] = tape_[i] * adjoints[i];
      for (Index j = 0; j < n_; ++j) {
        const double across = middle[i] * middle[W + j] / joint_;
        totals_[n_ + i * n_ + j] =
            moves_[i * W + j] * (pairs[i * W + j] + across + pairs[(W + j) * W + i]);
      }
      totals_[size - n_ + i] = events[i] * (powers_[i] + 1);
      totals_[2 * size - n_ + i] = time[i];
    }
    if (!bounded_.empty()) unwind_bounded();
    scale(totals_, 1 / weight_);
    statistics.counts.assign(totals_.data(), totals_.data() + size);
    statistics.exposure.assign(totals_.data() + size, totals_.data() + 2 * size);
  }

 private:
  detail::Halves task() {
    return {codes_.size() / 2, codes_.data(), moves_,
            weights_.data(),   tape_.data(),  factors_.data()};
  }

  /// Sets the weights, of which each mark's largest is 1, and returns the log of what that took
  /// out.
  double weigh() {
    double constants[W], rates[W] = {}, log_scale = 0;
    std::copy_n(&theta_[theta_.size() - n_], n_, rates);
    for (Index j = 0; j < W; ++j) {
      constants[j] = j < n_ ? (powers_[j] + 1) * std::log(rates[j]) - log_factorials_[j] : -1e300;
    }
    for (Index code = 0; code < times_.size(); ++code) {
      double logs[W], top = -1e299;
      for (Index j = 0; j < W; ++j) {
        logs[j] = constants[j] + powers_[j] * log_times_[code] - rates[j] * times_[code];
      }
      for (const double entry : logs) top = std::max(top, entry);
      for (Index j = 0; j < W; ++j) weights_[code * W + j] = logs[j] - top;
      log_scale += multiplicity_[code] * top;
    }
    detail::exp_each(weights_.data(), times_.size() * W, weights_.data());
    if (bounded_.empty()) return log_scale;
    bounded_steps_->tabulate(theta_, bounded_);
    for (Index k = 0; k < bounded_.size(); ++k) {
      std::copy_n(&bounded_steps_->weights[k * n_], n_, &weights_[(times_.size() + k) * W]);
      log_scale += multiplicity_[times_.size() + k] * bounded_steps_->log_scales[k];
    }
    return log_scale;
  }

  void unwind_bounded() {
    Steps<double>& steps = *bounded_steps_;
    steps.matrix_adjoints.assign(steps.matrices.size(), 0);
    steps.visits.resize(steps.weights.size());
    for (Index k = 0; k < bounded_.size(); ++k) {
      std::copy_n(&visits_[(times_.size() + k) * W], n_, &steps.visits[k * n_]);
    }
    steps.unwind(totals_.data());
  }

  /// The log-likelihood under the weights, or NaN if it came near underflow.
  double sweep() {
    for (Index i = 0; i < n_; ++i) {
      tape_[i] = theta_[i] * weights_[codes_[0] * W + i];
      tape_[W + i] = weights_[codes_[1] * W + i];
      for (Index j = 0; j < n_; ++j) {
        moves_[i * W + j] = moves_[(W + j) * W + i] = theta_[n_ + i * n_ + j];
      }
    }
    sweeps_.inward(task());
    const double* middle = &tape_[tape_.size() - 2 * W];
    joint_ = 0;
    for (Index i = 0; i < n_; ++i) joint_ += middle[i] * detail::dot(&moves_[i * W], middle + W, W);
    const auto is_safe = [](double factor) { return factor < kMostFactor; };
    if (!is_safe(1 / joint_) || !std::ranges::all_of(factors_, is_safe)) return NAN;
    log_factors_.resize(factors_.size());
    detail::log_each(factors_.data(), factors_.size(), log_factors_.data());
    return std::log(joint_) - detail::sum(log_factors_);
  }

  Structure structure_;
  const Record& record_;
  double weight_;
  Index n_;
  detail::HalvesSweeps sweeps_;
  Likelihood careful_;
  bool is_careful_ = false;

  std::vector<std::uint32_t> codes_;
  Vector times_, log_times_, multiplicity_;
  std::vector<Mark> bounded_;
  std::unique_ptr<Steps<double>> bounded_steps_;
  double powers_[W] = {}, log_factorials_[W] = {};

  Vector theta_, factors_, log_factors_;
  Buffer<double> weights_, tape_, visits_, totals_;
  double moves_[2 * W * W] = {};
  double joint_ = 0;  // of the two halves, where they meet
};

}  // namespace

std::unique_ptr<detail::Objective> rough_likelihood(const Structure& structure,
                                                    const Record& record, double weight) {
  const auto is_one_run = [&] {
    const std::shared_ptr<const Segment> segment = record.segment(0);
    const Index first = segment->codes[0];
    return segment->multiplicity[first] == 1 &&
           std::ranges::count_if(segment->marks, &Mark::opens) == 1;
  };
  if (structure.family != Family::erlang || structure.order > detail::kMostHalvesStates ||
      record.segments() > 1 || !is_one_run()) {
    return std::make_unique<Likelihood>(structure, record, Algorithm::forward_backward, weight);
  }
  if (detail::active_halves(structure.order).width == 4) {
    return std::make_unique<HalvedLikelihood<4>>(structure, record, weight);
  }
  return std::make_unique<HalvedLikelihood<8>>(structure, record, weight);
}

}  // namespace phcore::hidden
