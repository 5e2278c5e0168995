// The functions and quantiles of a model in pieces.
#include <algorithm>

#include "kernels/checks.hpp"
#include "model/functions.hpp"
#include "pieces/piece_engine.hpp"

namespace phcore {
namespace {

using namespace detail;

/// Both tails come from the same cells, so each is always sharpened by the other.
class PieceFunctions final : public Functions {
 public:
  explicit PieceFunctions(const PiecewisePhaseType& model)
      : model_(model), engine_(model.is_discrete(), Precision::functions(), false) {}

  void evaluate(Values times, Wanted wanted) override {
    wanted.lower = wanted.upper = wanted.lower || wanted.upper;
    set_rows(times, wanted);
    engine_.set_rows(rows_, model_.cuts());
    engine_.evaluate(model_.alpha(), model_.pieces(), logs_.data());
    read_logs(wanted);
    if (!wanted.lower) return;
    sharpen(log_lower, log_upper);
    sharpen(log_upper, log_lower);
  }

 private:
  const PiecewisePhaseType& model_;
  PieceEngine engine_;
};

AnyModel any_in_pieces(const PiecewisePhaseType& model) {
  return {[&model] { return std::make_unique<PieceFunctions>(model); },
          model.pieces().back().generator, model.cuts(), model.is_discrete()};
}

}  // namespace

Vector PiecewisePhaseType::evaluate(Function function, Values x) const {
  require_each("x", x, "a number", [](double time) { return !std::isnan(time); });
  const AnyModel model = any_in_pieces(*this);
  if (function != Function::hazard) return detail::evaluate(model, function, x, 0);
  const double span = 1e6 / std::ranges::max(model.last.rates);
  const double latest = latest_hazard(model, x, span, 1e6 * static_cast<double>(order()));
  return detail::evaluate(model, function, x, 0, latest);
}

Vector PiecewisePhaseType::quantile(Values probabilities, Tail tail) const {
  const AnyModel model = any_in_pieces(*this);
  const double scale = cuts_.empty() ? PhaseType(alpha_, model.last).moment(1) : cuts_.back();
  return quantiles(model, probabilities, tail, scale);
}

}  // namespace phcore
