// Mixtures of classical laws of one kind. θ is the weights, the scales, then the spreads.
#pragma once

#include "choice/law.hpp"
#include "fitting/likelihood.hpp"

namespace phcore::detail {

constexpr double kLeastSpread = 1e-9;
constexpr double kMostSpread = 20;

Vector mixture_parameters(const std::vector<Part>& parts);
std::vector<Part> mixture_parts(LawKind kind, Values theta);

/// Its statistics are those of Fisher scoring, so that an "M-step" is a scoring step.
class LawMixture final : public RowModel {
 public:
  explicit LawMixture(LawKind kind) : kind_(kind) {}

  [[nodiscard]] std::unique_ptr<RowModel> clone(Precision precision) const override;
  [[nodiscard]] Layout layout(Values theta) const override;
  void evaluate(Values theta, const Rows& rows, double* logs) override;
  void expect(Values counts, Statistics& statistics) override;

 private:
  /// The logarithm of each row under one law, without the points' factors of 1 / t.
  void rows_under(const Law& law, Vector& logs);

  LawKind kind_;
  const Rows* rows_ = nullptr;
  std::vector<Part> parts_;
  Vector log_points_, log_breaks_, log_total_, moved_;
  std::vector<Vector> by_part_;
  std::vector<LogTails> tails_;
};

/// A likelihood less a charge on the parameters, both for each unit of the data's weight.
class Charged final : public Objective {
 public:
  using Charge = std::function<double(const Vector& theta)>;
  Charged(std::unique_ptr<Objective> likelihood, Charge charge)
      : likelihood_(std::move(likelihood)), charge_(std::move(charge)) {}

  [[nodiscard]] std::unique_ptr<Objective> clone() const override;
  [[nodiscard]] Layout layout(const Vector& theta) const override;
  double evaluate(const Vector& theta) override;
  void expect(Paths paths, Statistics& statistics) override;
  [[nodiscard]] bool has_unseen() const override { return likelihood_->has_unseen(); }
  [[nodiscard]] bool has_em() const override { return likelihood_->has_em(); }

 private:
  std::unique_ptr<Objective> likelihood_;
  Charge charge_;
  Vector theta_;
};

}  // namespace phcore::detail
