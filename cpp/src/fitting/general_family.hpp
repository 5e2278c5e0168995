// Models of any zero pattern: θ is α, then the jumps on the pattern, then the exit rates.
#pragma once

#include "engine/engine.hpp"
#include "fitting/row_model.hpp"

namespace phcore::detail {

class GeneralFamily : public PhaseFamily {
 public:
  /// The pattern of `pattern.jumps`.
  explicit GeneralFamily(Generator pattern, Precision precision = Precision::likelihood())
      : generator_(std::move(pattern)), engine_(precision) {}
  /// Every jump.
  explicit GeneralFamily(Index order);

  [[nodiscard]] std::unique_ptr<RowModel> clone(Precision precision) const override;
  [[nodiscard]] Layout layout(Values theta) const override;
  void evaluate(Values theta, const Rows& rows, double* logs) override;
  void expect(Values counts, Statistics& statistics) override;

  [[nodiscard]] Vector parameters(const PhaseType& model, double unit) const override;
  [[nodiscard]] PhaseType model(Values theta, double unit) const override;
  Climber search(const Problem& problem, Driver& driver) const override;

 private:
  /// θ for a model with a share `openness` of its rates and starts spread at random.
  [[nodiscard]] Vector opened(Vector theta, double openness, Random& random) const;
  /// One search by scouts, from about the θ of a CF1 model.
  Vector scouted(const Vector& series, const Problem& problem, double resolution, Random& random,
                 Tally& tally) const;

  Generator generator_;
  Engine engine_;
  PathCounts paths_;
};

}  // namespace phcore::detail
