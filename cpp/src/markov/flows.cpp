#include "markov/flows.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/random.hpp"
#include "markov/row_sum.hpp"
#include "phcore/interrupt.hpp"
#include "simd/memory.hpp"

namespace phcore::detail::markov {
namespace {

constexpr double kStandstill = 1e-13;
constexpr double kLeastFlow = 1e-60;
constexpr double kSweepsBeforeLeap = 16;
/// Sweeps that will arrive in so many more are left alone.
constexpr double kFewSweeps = 60;
constexpr double kLongestLeap = 160;
/// The residual of a leap falls by no more than this, as rounding leaves it no exact solution.
constexpr double kLeapGain = 1e-8;

}  // namespace

FlowIteration::FlowIteration(const Generator& chain, std::uint64_t seed)
    : chain_(chain),
      pending_(chain.size()),
      flow_(chain.size()),
      next_leap_(kSweepsBeforeLeap),
      patience_(kSweepsBeforeLeap) {
  Random random(seed);
  for (double& flow : pending_) flow = random.uniform();
}

bool FlowIteration::converges_within(double sweeps) {
  const FlushSubnormals fast;
  while (!stands_still_ && spent_ < sweeps) {
    const double before = change_;
    sweep();
    if (stands_still_ || spent_ < next_leap_) continue;
    const double decay = std::min(change_ / before, 1.0);
    // Flows that still change severalfold are no measure of their own errors.
    if (change_ < 0.1 && change_ * std::pow(decay, kFewSweeps) > kStandstill / 10) {
      try_leap(decay, std::min(kLongestLeap, sweeps - spent_));
    }
  }
  return stands_still_;
}

void FlowIteration::sweep() {
  constexpr double kHeldBack = 0.2;  // or a cycle against the order would swing for ever
  const SparseMatrix& jumps = chain_.jumps;
  before_ = pending_;
  bool stands_still = true;
  double changes = 0;
  for (Index i = 0; i < flow_.size(); ++i) {
    const double flow = std::exchange(pending_[i], 0);
    const double change = std::abs(flow - flow_[i]);
    stands_still &= change <= kStandstill * flow + kLeastFlow;
    changes += change / (flow + kLeastFlow / kStandstill);
    flow_[i] = flow;
    const double time = flow / chain_.rates[i];
    for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
      pending_[jumps.column[e]] += time * jumps.values[e];
    }
  }
  for (Index i = 0; i < flow_.size(); ++i) pending_[i] += kHeldBack * (before_[i] - pending_[i]);
  stands_still_ = stands_still;
  change_ = changes / static_cast<double>(flow_.size());
  spent_ += 1;
  Watch::poll();
}

/// A leap that gains less than sweeps would have is taken back, and the next one waits longer.
void FlowIteration::try_leap(double decay, double sweeps) {
  Vector pending = pending_, flow = flow_;
  const double change = change_;
  const double spent = spent_;
  leap(sweeps);
  for (int k = 0; k < 3; ++k) sweep();
  if (stands_still_ || change_ < change * std::min(0.5, std::pow(decay, spent_ - spent))) {
    has_leapt_ = true;
    next_leap_ = spent_;
    return;
  }
  if (!(change_ < change)) {
    pending_ = std::move(pending);
    flow_ = std::move(flow);
    change_ = change;
  }
  patience_ = 4 * std::max(patience_, spent_ - spent);
  next_leap_ = spent_ + patience_;
}

/// result = pending (I − G), where G is a sweep along the order and one back.
void FlowIteration::sweep_both_ways(const Vector& pending, Vector& result) {
  if (!forward_ || !backward_) {
    const auto shares = [this](bool is_forward) {
      return Inflows(chain_.jumps, [&](Index i, Index j, double rate) {
        return (i < j) == is_forward ? rate / chain_.rates[i] : 0;
      });
    };
    forward_ = shares(true);
    backward_ = shares(false);
    passing_.resize(pending.size());
  }
  for (Index i = 0; i < pending.size(); ++i) {
    result[i] = forward_->into(i, passing_.data());
    passing_[i] = result[i] + pending[i];
  }
  for (Index i = pending.size(); i-- > 0;) {
    const double back = backward_->into(i, passing_.data());
    passing_[i] = result[i] + back;
    result[i] = pending[i] - back;
  }
  spent_ += 1;
  Watch::poll();
}

/// BiCGStab (van der Vorst) for x (I − G) = 0. Its inner product divides by the flows, so that
/// small ones gain as many digits as large ones.
void FlowIteration::leap(double sweeps) {
  const Index n = flow_.size();
  const double end = spent_ + sweeps;
  Vector scale(n), x = pending_, r(n), v(n), t(n);
  for (Index i = 0; i < n; ++i) scale[i] = std::pow(flow_[i] + kLeastFlow / kStandstill, -2);
  const auto inner = [&](const Vector& a, const Vector& b) {
    return add_terms(n, [&](Index i) { return a[i] * scale[i] * b[i]; });
  };
  sweep_both_ways(x, r);
  const Vector shadow = r;
  Vector p = r;
  double rho = inner(r, r);
  double least = rho;
  const double enough = std::max(kLeapGain * kLeapGain * rho, 1e-32 * static_cast<double>(n));
  while (spent_ < end && least > enough) {
    sweep_both_ways(p, v);
    const double alpha = rho / inner(shadow, v);
    add_scaled(v.data(), -alpha, n, r.data());
    sweep_both_ways(r, t);
    const double omega = inner(t, r) / inner(t, t);
    if (!std::isfinite(alpha * omega)) break;
    for (Index i = 0; i < n; ++i) {
      x[i] -= alpha * p[i] + omega * r[i];
      r[i] -= omega * t[i];
    }
    const double last_rho = std::exchange(rho, inner(shadow, r));
    const double beta = rho / last_rho * alpha / omega;
    for (Index i = 0; i < n; ++i) p[i] = r[i] + beta * (p[i] - omega * v[i]);
    if (const double residual = inner(r, r); residual < least) {
      least = residual;
      before_ = x;
    }
  }
  if (least == inner(shadow, shadow)) return;
  for (Index i = 0; i < n; ++i) pending_[i] = std::max(before_[i], 1e-3 * pending_[i]);
}

}  // namespace phcore::detail::markov
