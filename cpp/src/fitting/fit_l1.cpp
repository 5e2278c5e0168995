// The least area between a model's density and a target's.
#include <algorithm>

#include "fitting/row_model.hpp"
#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "phcore/approximate.hpp"

namespace phcore {
namespace {

using namespace detail;

/// Minus the area, with |d| rounded off to √(d² + δ²) − δ, where δ = softness × f.
class Area final : public Objective {
 public:
  Area(const RowModel& model, const TabulatedDensity& target, double softness)
      : model_(model.clone(Precision::likelihood())), target_(target), softness_(softness) {
    rows_.points = target.nodes;
    fitted_.resize(rows_.size());
    slopes_.resize(rows_.size());
    masses_.resize(rows_.size());
  }

  [[nodiscard]] std::unique_ptr<Objective> clone() const override {
    return std::make_unique<Area>(*model_, target_, softness_);
  }
  [[nodiscard]] Layout layout(const Vector& theta) const override { return model_->layout(theta); }
  [[nodiscard]] bool has_unseen() const override { return true; }
  [[nodiscard]] bool has_em() const override { return false; }
  bool canonicalize(Vector& theta) const override { return model_->canonicalize(theta); }
  [[nodiscard]] bool is_disordered(const Vector& theta) const override {
    return model_->is_disordered(theta);
  }

  double evaluate(const Vector& theta) override {
    model_->evaluate(theta, rows_, fitted_.data());
    exp_each(fitted_.data(), fitted_.size(), fitted_.data());
    const double signed_part = target_.whole_axis ? 1 : 0;  // 2 max(d, 0) = |d| + d
    double area = 0;
    for (Index k = 0; k < fitted_.size(); ++k) {
      const double wanted = target_.widths[k] * target_.density[k];
      const double held = target_.widths[k] * fitted_[k];
      const double gap = wanted - held;
      const double delta = softness_ * wanted;
      const double size = std::sqrt(gap * gap + delta * delta);
      area += size - delta + signed_part * gap;
      slopes_[k] = held * ((size > 0 ? gap / size : 0) + signed_part);
      masses_[k] = std::max(wanted, held);
    }
    return -area;
  }

  void expect(Paths paths, Statistics& statistics) override {
    model_->expect(paths == Paths::seen ? masses_ : slopes_, statistics);
  }

 private:
  std::unique_ptr<RowModel> model_;
  const TabulatedDensity& target_;
  double softness_;
  Rows rows_;
  Vector fitted_, slopes_, masses_;
};

void check(const TabulatedDensity& target) {
  require_positive("nodes", target.nodes);
  require_length("widths", target.widths.size(), target.nodes.size(), "nodes");
  require_length("density", target.density.size(), target.nodes.size(), "nodes");
  require_non_negative("widths", target.widths);
  require_non_negative("density", target.density);
  if (!std::ranges::is_sorted(target.nodes)) reject("nodes is not in ascending order");
  if (!(dot(target.widths.data(), target.density.data(), target.nodes.size()) > 0)) {
    reject("the density is zero at every node");
  }
}

}  // namespace

Fit fit_l1(const TabulatedDensity& target, const FitOptions& options) {
  check(target);
  if (options.method == Method::em) reject("method is em; EM cannot minimize an area");
  const std::unique_ptr<PhaseFamily> family = make_family(options);
  Observations weighted{.exact = {target.nodes, target.widths}};
  for (Index k = 0; k < target.nodes.size(); ++k) weighted.exact.weights[k] *= target.density[k];
  const double unit = Profile(weighted.tidy()).quantile(0.5);
  TabulatedDensity scaled = target;
  for (Index k = 0; k < target.nodes.size(); ++k) {
    weighted.exact.times[k] = scaled.nodes[k] /= unit;
    scaled.widths[k] /= unit;
    scaled.density[k] *= unit;
  }

  // The corner of |d| is sharpened in stages, each starting from the optimum of the last.
  constexpr double kFirstSoftness = 1e-2;
  Driver driver(options, 1, 0);
  const Problem problem(weighted.tidy(), [&](const RowModel& model) {
    return std::make_unique<Area>(model, scaled, kFirstSoftness);
  });
  Climber climber = options.start ? Climber(family->parameters(*options.start, unit))
                                  : family->search(problem, driver);
  for (const double softness : {kFirstSoftness, 1e-3, 1e-4, 1e-5, 1e-6}) {
    Area area(*family, scaled, softness);
    driver.finish(area, climber);
  }
  const double value = Area(*family, scaled, 0).evaluate(climber.parameters());
  return {family->model(climber.parameters(), unit), value, driver.summarize(climber, value)};
}

}  // namespace phcore
