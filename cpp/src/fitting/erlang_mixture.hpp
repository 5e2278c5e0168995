// Mixtures of Erlang distributions, in closed form. θ is the weights, the rates, then the shapes.
#pragma once

#include "fitting/row_model.hpp"
#include "kernels/wide.hpp"

namespace phcore::detail {

/// The shapes ride along in θ with no statistics, so no climb changes them and a race may mix them.
class ErlangMixture final : public PhaseFamily {
 public:
  /// `family` is hyper_erlang, hyperexponential (every shape 1) or erlang (one branch).
  ErlangMixture(Family family, Index order) : family_(family), order_(order) {}

  [[nodiscard]] std::unique_ptr<RowModel> clone(Precision precision) const override;
  [[nodiscard]] Layout layout(Values theta) const override;
  void evaluate(Values theta, const Rows& rows, double* logs) override;
  void expect(Values counts, Statistics& statistics) override;

  [[nodiscard]] Vector parameters(const PhaseType& model, double unit) const override;
  [[nodiscard]] PhaseType model(Values theta, double unit) const override;
  Climber search(const Problem& problem, Driver& driver) const override;

 private:
  /// The smaller tail at one time, for a shape and for the next.
  struct Tails {
    bool is_lower;
    Wide own, next;
  };
  static Tails tails(double shape, double log_shape_factorial, double scaled_time);
  void evaluate_points(Values theta, double* logs);
  void evaluate_spans(Values theta, double* logs);

  Family family_;
  Index order_;
  const Rows* rows_ = nullptr;
  Vector shapes_, log_points_, peak_, point_total_, point_weight_;
  Vector point_share_;  // by branch, then point: in proportion to each branch's posterior
  std::vector<Tails> tails_;
  // By branch, then span: the branch's mass in the span, and its mean time there times that mass.
  std::vector<Wide> span_mass_, span_time_, span_total_;
};

struct Branch {
  double weight;
  double rate;
  Index shape;
};

std::vector<Branch> to_branches(Values theta);
/// The weights are scaled to sum to 1.
Vector to_theta(const std::vector<Branch>& branches);

}  // namespace phcore::detail
