// Models in pieces as a RowModel: θ is α, a block for each piece, and then the places of the cuts.
#pragma once

#include "fitting/row_model.hpp"
#include "pieces/pattern.hpp"
#include "pieces/piece_engine.hpp"
#include "pieces/places.hpp"

namespace phcore::detail {

/// A model in the parts that a search changes. Probabilities need only be in proportion.
struct Draft {
  Vector alpha;
  std::vector<Vector> blocks;
  Choice cuts;
};

/// The places ride along in θ with no statistics, so no climb moves them and a race may mix them.
/// Under a ceiling c, the parameter θ stands for the rate θ / (1 + θ / c). An M-step then goes only
/// part of the way to the usual one, and so is still an ascent.
class PieceFamily final : public RowModel {
 public:
  /// The pattern and the places must outlive the family and its clones.
  PieceFamily(const Pattern& pattern, const Places& places,
              Precision precision = Precision::likelihood())
      : pattern_(pattern), places_(places), engine_(pattern.is_discrete(), precision, true) {}

  [[nodiscard]] std::unique_ptr<RowModel> clone(Precision precision) const override;
  [[nodiscard]] Layout layout(Values theta) const override;
  void evaluate(Values theta, const Rows& rows, double* logs) override;
  void expect(Values counts, Statistics& statistics) override;

  [[nodiscard]] Vector parameters(const Draft& draft) const;
  [[nodiscard]] Draft draft(Values theta) const;

 private:
  [[nodiscard]] Index cut_count(Values theta) const;
  void read(Values theta, Draft& draft) const;
  [[nodiscard]] double ceiling(const Choice& cuts, Index piece) const;

  const Pattern& pattern_;
  const Places& places_;
  PieceEngine engine_;
  const Rows* rows_ = nullptr;
  Choice rows_cuts_;
  Draft draft_;
  std::vector<Piece> pieces_;
  PieceCounts paths_;
};

/// A model's α and blocks, when time is counted in multiples of `unit`.
Draft to_draft(const Pattern& pattern, const PiecewisePhaseType& model, double unit);
/// The way back, at cut-points in the data's own unit.
PiecewisePhaseType to_model(const Pattern& pattern, const Draft& draft, Vector cuts, double unit);

}  // namespace phcore::detail
