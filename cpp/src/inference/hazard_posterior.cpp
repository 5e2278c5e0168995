#include "inference/hazard_posterior.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <map>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"

namespace phcore::detail {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// The prior of β along u = log H of the law: a level and a slope that the data settle, a Wiener
// process for local departures, and an integrated one for a shape that drifts beyond the data.
constexpr double kLevelDeviation = 10;
constexpr double kSlopeDeviation = 1;
constexpr double kLeastRoughness = 0.2;
constexpr double kDrift = 0.12;
// The cells reach so far in u, on either side.
constexpr double kFarthest = 30;

Eigen::Index signed_index(Index k) { return static_cast<Eigen::Index>(k); }

// Cells of equal information among the values that ended, then ever wider ones beyond them.
Vector lay_edges(const Evidence& evidence, const HazardPosterior& posterior) {
  const Observations& data = evidence.scaled.data;
  Vector places = data.intervals.lower;
  places.insert(places.end(), data.intervals.upper.begin(), data.intervals.upper.end());
  for (Index k = 1; k < data.exact.times.size(); ++k) {
    places.push_back((data.exact.times[k - 1] + data.exact.times[k]) / 2);
  }
  places.insert(places.end(), {evidence.first_end * (1 - 1e-9), evidence.last_end * (1 + 1e-9)});
  std::ranges::sort(places);
  const auto count = static_cast<int>(std::clamp(3 * std::cbrt(evidence.ended), 4.0, 100.0));
  Vector inner;
  for (int k = 0; k <= count; ++k) {
    const double share = (1 - std::cos(std::numbers::pi * k / count)) / 2;
    const double time = k < count ? evidence.endings.quantile(share) : places.back();
    const auto above = std::ranges::upper_bound(places, time);
    const double place =
        k == 0 || above == places.begin() ? evidence.first_end * (1 - 1e-9) : *(above - 1);
    const double u = std::clamp(std::log(posterior.clock(place)), -200.0, 200.0);
    if (inner.empty() || u > inner.back() + 1e-5) inner.push_back(u);
  }
  Vector levels;
  for (double u = inner.front(), width = 0.25; u > -kFarthest; width *= 1.25) {
    levels.insert(levels.begin(), u -= width);
  }
  for (Index k = 0; k + 1 < inner.size(); ++k) {
    const double gap = inner[k + 1] - inner[k];
    const auto pieces = static_cast<int>(std::min(std::ceil(gap / 0.3), 6.0));
    for (int j = 0; j < pieces; ++j) levels.push_back(inner[k] + gap * j / pieces);
  }
  levels.push_back(inner.back());
  for (double width = 0.15; levels.back() < kFarthest; width *= 1.25) {
    levels.push_back(levels.back() + width);
  }
  Vector edges{0};
  for (const double u : levels) edges.push_back(std::exp(u));
  edges.push_back(kInfinity);
  return edges;
}

/// The log-likelihood of β: Σ events·β − exposure·exp(β), and the terms of intervals and windows.
class CellLikelihood {
 public:
  CellLikelihood(const Evidence& evidence, const HazardPosterior& posterior)
      : posterior_(posterior),
        size_(posterior.edges.size() - 1),
        events_(VectorXd::Zero(signed_index(size_))),
        exposure_(events_),
        count_(evidence.count) {
    const Observations& data = evidence.scaled.data;
    const double raised = evidence.count / evidence.given_weight;
    Vector passing(size_);  // those whose exposure ends in each cell
    const auto expose = [&](double clock, double weight) {
      const Index j = posterior.cell_of(clock);
      passing[j] += weight;
      exposure_[signed_index(j)] += weight * (clock - posterior.edges[j]);
      return j;
    };
    for (Index k = 0; k < data.exact.times.size(); ++k) {
      const double weight = raised * data.exact.weights[k];
      const double clock = posterior.clock(data.exact.times[k]);
      events_[signed_index(expose(clock, weight))] += weight;
      constant_ += weight * (posterior.law.log_density(std::log(data.exact.times[k])) + clock);
    }
    for (const auto& [part, sign] : {std::pair(&data.censored, 1), std::pair(&data.entries, -1)}) {
      for (Index k = 0; k < part->times.size(); ++k) {
        expose(posterior.clock(part->times[k]), sign * raised * part->weights[k]);
      }
    }
    for (Index k = 0; k < data.intervals.lower.size(); ++k) {
      const double weight = raised * data.intervals.weights[k];
      const double from = posterior.clock(data.intervals.lower[k]);
      const double to = std::max(posterior.clock(data.intervals.upper[k]), from * (1 + 1e-12));
      add_interval(expose(from, weight), from, to, weight);
    }
    double beyond = 0;
    for (Index j = size_ - 1; j-- > 0;) {
      beyond += passing[j + 1];
      if (std::abs(beyond) > 1e-12 * count_) exposure_[signed_index(j)] += beyond * width(j);
    }
    for (Index k = 0; k < data.window.lower.size(); ++k) {
      window_.emplace_back(1, exposures_until(posterior.clock(data.window.lower[k])));
      if (data.window.upper[k] == kInfinity) continue;
      window_.emplace_back(-1, exposures_until(posterior.clock(data.window.upper[k])));
    }
  }

  /// Also gives the gradient, and minus the Hessian.
  double evaluate(const VectorXd& beta, VectorXd& gradient, MatrixXd& information) const {
    const VectorXd factors = beta.array().exp();
    VectorXd pull = -exposure_.cwiseProduct(factors);
    double value = constant_ + events_.dot(beta) + pull.sum();
    information.setZero(beta.size(), beta.size());
    for (const auto& [cells, span] : spans_) {
      const Eigen::Index first = signed_index(cells.first);
      const Eigen::Index length = span.exposures.size();
      const VectorXd parts =
          span.exposures.cwiseProduct(factors.segment(first, length)) / span.weight;
      const double odds = 1 / std::expm1(parts.sum());
      value += span.weight * std::log(-std::expm1(-parts.sum()));
      pull.segment(first, length) += span.weight * odds * parts;
      add_outer(information, first, span.weight * odds * (1 + odds), parts);
    }
    if (!window_.empty()) {
      double seen = 0;
      for (const auto& [sign, exposures] : window_)
        seen += sign * std::exp(-exposures.dot(factors));
      value -= count_ * std::log(seen);
      VectorXd mean = VectorXd::Zero(beta.size());
      for (const auto& [sign, exposures] : window_) {
        const VectorXd parts = exposures.cwiseProduct(factors);
        const double share = sign * std::exp(-parts.sum()) / seen;
        mean += share * parts;
        add_outer(information, 0, count_ * share, parts);
      }
      pull += count_ * mean;
      add_outer(information, 0, -count_, mean);
    }
    gradient = events_ + pull;
    information.diagonal() -= pull;
    return value;
  }

 private:
  /// Intervals that begin and end in the same cells count as their mean, which is exact to first
  /// order in the cells' widths.
  struct Span {
    double weight = 0;
    VectorXd exposures;  // summed with the weights
  };

  static void add_outer(MatrixXd& matrix, Eigen::Index first, double factor, const VectorXd& v) {
    for (Eigen::Index j = 0; j < v.size(); ++j) {
      matrix.col(first + j).segment(first, v.size()) += (factor * v[j]) * v;
    }
  }
  [[nodiscard]] double width(Index j) const {
    return posterior_.edges[j + 1] - posterior_.edges[j];
  }
  [[nodiscard]] double overlap(Index j, double from, double to) const {
    return std::max(std::min(to, posterior_.edges[j + 1]) - std::max(from, posterior_.edges[j]),
                    0.0);
  }
  [[nodiscard]] VectorXd exposures_until(double clock) const {
    VectorXd exposures(size_);
    for (Index j = 0; j < size_; ++j) exposures[signed_index(j)] = overlap(j, 0, clock);
    return exposures;
  }
  void add_interval(Index first, double from, double to, double weight) {
    const Index last = posterior_.cell_of(to);
    Span& span = spans_[{first, last}];
    if (span.weight == 0) span.exposures.setZero(signed_index(last - first + 1));
    span.weight += weight;
    for (Index j = first; j <= last; ++j) {
      span.exposures[signed_index(j - first)] += weight * overlap(j, from, to);
    }
  }

  const HazardPosterior& posterior_;
  Index size_;
  VectorXd events_, exposure_;
  double count_, constant_ = 0;
  std::map<std::pair<Index, Index>, Span> spans_;
  std::vector<std::pair<double, VectorXd>> window_;  // P(window) = Σ sign · exp(−exposures·factors)
};

// Both processes start at `origin` and run outward on either side.
MatrixXd prior_covariance(const Vector& edges, double origin, double roughness) {
  const Index size = edges.size() - 1;
  Vector u(size);
  for (Index j = 0; j < size; ++j) {
    const double low = j > 0 ? std::log(edges[j]) : std::log(edges[1]) - 2;
    u[j] = (low + (j + 1 < size ? std::log(edges[j + 1]) : low + 2)) / 2 - origin;
  }
  MatrixXd prior(size, size);
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < size; ++j) {
      const double near = u[i] * u[j] > 0 ? std::min(std::abs(u[i]), std::abs(u[j])) : 0;
      const double far = std::max(std::abs(u[i]), std::abs(u[j]));
      prior(signed_index(i), signed_index(j)) =
          kLevelDeviation * kLevelDeviation + kSlopeDeviation * kSlopeDeviation * u[i] * u[j] +
          roughness * roughness * near + kDrift * kDrift * near * near * (far / 2 - near / 6) +
          (i == j ? 1e-6 : 0);
    }
  }
  return prior;
}

struct Mode {
  VectorXd beta;
  Eigen::LLT<MatrixXd> curvature;
  double log_evidence = -kInfinity;
};

// Newton's method, damped where intervals or windows make the likelihood convex.
Mode find_mode(const CellLikelihood& likelihood, const MatrixXd& prior, VectorXd beta) {
  const Eigen::LLT<MatrixXd> root(prior);
  const MatrixXd precision = root.solve(MatrixXd::Identity(beta.size(), beta.size()));
  VectorXd gradient;
  MatrixXd information;
  const auto evaluate = [&](const VectorXd& at) {
    const VectorXd drawn = precision * at;
    const double value = likelihood.evaluate(at, gradient, information) - at.dot(drawn) / 2;
    gradient -= drawn;
    information += precision;
    return value;
  };
  Mode mode;
  double value = evaluate(beta);
  for (int iteration = 0; iteration < 100 && std::isfinite(value); ++iteration) {
    Watch::poll();
    for (double damping = 1e-3;
         mode.curvature.compute(information).info() != Eigen::Success && damping < 1e30;
         damping *= 4) {
      information.diagonal().array() += damping;
    }
    VectorXd step = mode.curvature.solve(gradient);
    if (!(step.dot(gradient) > 1e-7)) break;
    double reached = 0;
    int halvings = 0;
    for (; !((reached = evaluate(beta + step)) > value) && halvings < 60; ++halvings) step /= 2;
    if (halvings == 60) break;
    beta += step;
    value = reached;
  }
  mode.beta = std::move(beta);
  if (!std::isfinite(value)) return mode;
  mode.log_evidence = value - root.matrixLLT().diagonal().array().log().sum() -
                      mode.curvature.matrixLLT().diagonal().array().log().sum();
  return mode;
}

}  // namespace

HazardPosterior::HazardPosterior(const Evidence& evidence, const Law& base) : law(base) {
  edges = lay_edges(evidence, *this);
  const Index size = edges.size() - 1;
  const CellLikelihood likelihood(evidence, *this);
  const double origin = std::max(std::log(clock(evidence.endings.quantile(0.5))), -200.0);
  // Data that no classical law fits ask for a rougher β, as far as the evidence rises.
  Mode best{VectorXd::Zero(signed_index(size))};
  for (int trial = 0; trial < 6; ++trial) {
    const double roughness = kLeastRoughness * std::pow(2.5, trial);
    Mode mode = find_mode(likelihood, prior_covariance(edges, origin, roughness), best.beta);
    if (!(mode.log_evidence > best.log_evidence)) break;
    best = std::move(mode);
  }
  log_evidence = best.log_evidence;
  if (!std::isfinite(log_evidence)) return;
  for (const double beta : best.beta) factors.push_back(std::exp(std::clamp(beta, -200.0, 200.0)));
  const MatrixXd inverse =
      best.curvature.solve(MatrixXd::Identity(best.beta.size(), best.beta.size()));
  covariance = Matrix(size, size);
  std::copy_n(inverse.data(), size * size, covariance.values.begin());
}

double HazardPosterior::clock(double time) const {
  return std::min(std::exp(law.log_cumulative_hazard(std::log(time))), 1e90);
}

Index HazardPosterior::cell_of(double clock_time) const {
  return static_cast<Index>(std::ranges::upper_bound(edges, clock_time) - edges.begin()) - 1;
}

}  // namespace phcore::detail
