#include "online/dependence.hpp"

#include <algorithm>
#include <array>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "kernels/ordering.hpp"

namespace phcore::detail {
namespace {

// Each value is compared with a running mean of about so many before it.
constexpr std::array<Index, 3> kSpans{1, 5, 25};
constexpr Index kTests = 2 * kSpans.size();
// Both are measured from the mean of a group of so many spans, so that drift does not count.
constexpr Index kGroupSpans = 32;
// In standard errors: independent values pass one of the tests about once in 300.
constexpr double kClearEvidence = 3.25;
// Alarms in quick succession are a sign of bursts, and also cut the evidence of them out of the
// regimes. Each lowers what the test of short runs of like ranks needs.
constexpr Index kMainTest = 2;
constexpr double kAlarmEvidence = 1.5;
constexpr double kLeastEvidence = 1;
// The evidence of earlier regimes falls by a factor of e over so many values.
constexpr double kEvidenceMemory = 1000;
constexpr double kMostSlowdown = 1e4;

void standardize(Vector& scores) {
  const auto count = static_cast<double>(scores.size());
  const double mean = sum(scores) / count;
  for (double& score : scores) score -= mean;
  const double spread = std::sqrt(dot(scores.data(), scores.data(), scores.size()) / count);
  for (double& score : scores) score = spread > 1e-9 ? score / spread : 0;
}

// The two things that the detector watches: the rank, and its distance from the middle.
std::array<Vector, 2> scores_of(Values values) {
  const std::vector<Index> order = ascending_order(values);
  const Index size = order.size();
  std::array<Vector, 2> scores{Vector(size), Vector(size)};
  for (Index first = 0, end = 0; first < size; first = end) {
    while (end < size && values[order[end]] == values[order[first]]) ++end;
    const double rank = static_cast<double>(first + end) - static_cast<double>(size);
    for (Index k = first; k < end; ++k) {
      scores[0][order[k]] = rank;
      scores[1][order[k]] = std::abs(rank);
    }
  }
  for (Vector& series : scores) standardize(series);
  return scores;
}

// Adds the products of each score and that running mean, which have a mean of 0 under independence.
void add_neighbours(Vector scores, Index span, double& products, double& squares) {
  const double step = 1 / static_cast<double>(span);
  for (Index first = 0; first + span * span + 2 < scores.size(); first += kGroupSpans * span) {
    const Index count = std::min(kGroupSpans * span, scores.size() - first);
    const std::span<double> group = std::span(scores).subspan(first, count);
    const auto size = static_cast<double>(count);
    const double mean = sum(group) / size;
    for (double& entry : group) entry -= mean;
    const double bias = dot(group.data(), group.data(), count) / (size * (size - 1));
    double before = 0, weight = 0;
    for (const double entry : group) {
      const double product = before * entry + weight * bias;
      products += product;
      squares += product * product;
      before += step * (entry - before);
      weight += step * (1 - weight);
    }
  }
}

// τ − 1, where τ values tell as much as one independent value: twice the autocorrelations, summed
// while pairs of them stay positive (Geyer). Two standard errors are added.
double excess_time(const Vector& scores) {
  const Index size = scores.size();
  const auto at = [&](Index lag) {
    const double* later = scores.data() + lag;
    return std::transform_reduce(later, scores.data() + size, scores.data(), 0.0) /
           static_cast<double>(size);
  };
  double total = at(1);
  Index lag = 2;
  while (lag < size / 2) {
    const double pair = at(lag) + at(lag + 1);
    if (pair <= 0) break;
    const Index pairs = 1 + lag / 16;  // a far pair stands for its neighbours too
    total += pair * static_cast<double>(pairs);
    lag += 2 * pairs;
  }
  return 2 * total * (1 + 4 * std::sqrt(static_cast<double>(lag) / static_cast<double>(size)));
}

}  // namespace

Dependence assess_dependence(const Dependence& earlier, Values values, double alarms) {
  Dependence result{1, earlier.products, earlier.squares};
  if (values.size() < 4) return result;
  result.products.resize(kTests);
  result.squares.resize(kTests);
  const double kept = std::exp(-static_cast<double>(values.size()) / kEvidenceMemory);
  const std::array<Vector, 2> scores = scores_of(values);
  bool is_clear = false;
  for (Index k = 0; k < kTests; ++k) {
    double& products = result.products[k] *= kept;
    double& squares = result.squares[k] *= kept * kept;
    add_neighbours(scores[k % 2], kSpans[k / 2], products, squares);
    const double needed = k == kMainTest
                              ? std::max(kClearEvidence - kAlarmEvidence * alarms, kLeastEvidence)
                              : kClearEvidence;
    is_clear = is_clear || products > needed * std::sqrt(squares);
  }
  if (!is_clear) return result;
  // Over 2 τ − 1 values, a correlation that falls geometrically is down to 2%.
  const double excess = std::max(excess_time(scores[0]), excess_time(scores[1]));
  result.slowdown = std::clamp(1 + 2 * excess, 1.0, kMostSlowdown);
  return result;
}

void check(const Dependence& dependence) {
  if (!(dependence.slowdown >= 1 && dependence.slowdown <= kMostSlowdown)) {
    reject("dependence.slowdown is ", dependence.slowdown, "; it must lie from 1 to ",
           kMostSlowdown);
  }
  const Index size = dependence.products.empty() ? 0 : kTests;
  require_length("dependence.products", dependence.products.size(), size, "the tests");
  require_length("dependence.squares", dependence.squares.size(), size, "the tests");
  require_finite("dependence.products", dependence.products);
  require_non_negative("dependence.squares", dependence.squares);
}

}  // namespace phcore::detail
