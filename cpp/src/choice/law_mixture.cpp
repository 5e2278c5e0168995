#include "choice/law_mixture.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"

namespace phcore::detail {
namespace {

// Of the differences that stand for derivatives, on the scale of one standard deviation.
constexpr double kNudge = 1e-6;

// Adds `gradient` by log θ in a way that keeps both statistics positive.
void add_gradient(Statistics& statistics, Index i, double theta, double gradient) {
  statistics.counts[i] += std::max(gradient, 0.0);
  statistics.exposure[i] += std::max(-gradient, 0.0) / theta;
}

}  // namespace

Vector mixture_parameters(const std::vector<Part>& parts) {
  const Index count = parts.size();
  double total = 0;
  for (const Part& part : parts) total += part.weight;
  Vector theta(3 * count);
  for (Index j = 0; j < count; ++j) {
    theta[j] = parts[j].weight / total;
    theta[count + j] = parts[j].law.scale;
    theta[2 * count + j] = parts[j].law.spread;
  }
  return theta;
}

std::vector<Part> mixture_parts(LawKind kind, Values theta) {
  const Index count = theta.size() / 3;
  std::vector<Part> parts(count);
  for (Index j = 0; j < count; ++j) {
    parts[j] = {theta[j], {kind, theta[count + j], theta[2 * count + j]}};
  }
  return parts;
}

std::unique_ptr<RowModel> LawMixture::clone(Precision /*precision*/) const {
  return std::make_unique<LawMixture>(kind_);
}

Layout LawMixture::layout(Values theta) const {
  return {{Scale::simplex, theta.size() / 3}, {Scale::log, 2 * (theta.size() / 3)}};
}

void LawMixture::rows_under(const Law& law, Vector& logs) {
  const LogLaw functions(law);
  logs.clear();
  for (const double x : log_points_) logs.push_back(functions.log_density(x));
  tails_.clear();
  for (const double x : log_breaks_) tails_.push_back(functions.tails(x));
  for (Index k = 0; k < rows_->spans.size(); ++k) {
    const auto [a, b] = rows_->spans[k];
    logs.push_back(functions.log_mass(log_breaks_[a], log_breaks_[b], tails_[a], tails_[b]));
  }
}

void LawMixture::evaluate(Values theta, const Rows& rows, double* logs) {
  rows_ = &rows;
  log_points_ = rows.points;
  log_breaks_ = rows.breaks;
  log_breaks_.push_back(kInfinity);
  for (Vector* times : {&log_points_, &log_breaks_}) {
    log_each(times->data(), times->size(), times->data());
  }
  parts_ = mixture_parts(kind_, theta);
  by_part_.resize(parts_.size());
  log_total_.assign(rows.size(), -kInfinity);
  for (Index j = 0; j < parts_.size(); ++j) {
    const double spread = parts_[j].law.spread;
    if (!(spread >= kLeastSpread && spread <= kMostSpread)) {
      std::fill_n(logs, rows.size(), -kInfinity);
      return;
    }
    rows_under(parts_[j].law, by_part_[j]);
    const double log_weight = std::log(parts_[j].weight);
    for (Index k = 0; k < rows.size(); ++k) {
      log_total_[k] = log_add(log_total_[k], log_weight + by_part_[j][k]);
    }
  }
  std::ranges::copy(log_total_, logs);
  for (Index k = 0; k < log_points_.size(); ++k) logs[k] -= log_points_[k];
}

void LawMixture::expect(Values counts, Statistics& statistics) {
  const Index count = parts_.size();
  statistics.counts.assign(3 * count, 0);
  statistics.exposure.assign(3 * count, 0);
  Vector shares(counts.size());
  for (Index j = 0; j < count; ++j) {
    const Law& law = parts_[j].law;
    const Vector& logs = by_part_[j];
    for (Index k = 0; k < shares.size(); ++k) {
      const bool is_counted = counts[k] != 0 && logs[k] > log_total_[k] - 200;
      shares[k] = is_counted ? counts[k] * parts_[j].weight * std::exp(logs[k] - log_total_[k]) : 0;
    }
    const double chosen = statistics.counts[j] = sum(shares);
    const auto score = [&](Index i, double Law::* parameter, double unit) {
      Law nudged = law;
      nudged.*parameter *= 1 + std::max(kNudge * unit, 1e-13);
      rows_under(nudged, moved_);
      double change = 0;
      for (Index k = 0; k < shares.size(); ++k) {
        if (shares[k] != 0) change += shares[k] * (moved_[k] - logs[k]);
      }
      statistics.counts[i] = std::abs(chosen) / (unit * unit);
      statistics.exposure[i] = statistics.counts[i] / law.*parameter;
      add_gradient(statistics, i, law.*parameter,
                   change / std::log(nudged.*parameter / law.*parameter));
    };
    score(count + j, &Law::scale, law.spread);
    score(2 * count + j, &Law::spread, std::sqrt(0.5));
  }
}

std::unique_ptr<Objective> Charged::clone() const {
  return std::make_unique<Charged>(likelihood_->clone(), charge_);
}

Layout Charged::layout(const Vector& theta) const { return likelihood_->layout(theta); }

double Charged::evaluate(const Vector& theta) {
  theta_ = theta;
  return likelihood_->evaluate(theta) - charge_(theta);
}

// The charge is not on the weights, which come first.
void Charged::expect(Paths paths, Statistics& statistics) {
  likelihood_->expect(paths, statistics);
  const double charge = charge_(theta_);
  for (Index i = layout(theta_).front().size; i < theta_.size(); ++i) {
    const double kept = theta_[i];
    theta_[i] *= 1 + kNudge;
    add_gradient(statistics, i, kept, (charge - charge_(theta_)) / kNudge);
    theta_[i] = kept;
  }
}

}  // namespace phcore::detail
