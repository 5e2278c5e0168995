// Bidiagonal models: θ is α followed by the rates.
#pragma once

#include "engine/engine.hpp"
#include "fitting/row_model.hpp"

namespace phcore::detail {

class Cf1Family : public PhaseFamily {
 public:
  explicit Cf1Family(Index order, Precision precision = Precision::likelihood())
      : order_(order), engine_(precision) {}

  [[nodiscard]] std::unique_ptr<RowModel> clone(Precision precision) const override;
  [[nodiscard]] Layout layout(Values theta) const override;
  void evaluate(Values theta, const Rows& rows, double* logs) override;
  void expect(Values counts, Statistics& statistics) override;
  bool canonicalize(std::span<double> theta) const override;
  [[nodiscard]] bool is_disordered(Values theta) const override;

  [[nodiscard]] Vector parameters(const PhaseType& model, double unit) const override;
  [[nodiscard]] PhaseType model(Values theta, double unit) const override;
  Climber search(const Problem& problem, Driver& driver) const override;

 protected:
  [[nodiscard]] Index order() const { return order_; }

 private:
  Index order_;
  Engine engine_;
  Generator generator_;
  PathCounts paths_;
};

/// Random starts that are spread over the data.
std::vector<Vector> cf1_starts(Index order, const Profile& profile, Random& random, Index count);
/// A start in which several phases of θ have left one place together, for another.
Vector cf1_far_neighbour(const Vector& theta, const Profile& profile, Random& random);
/// The best θ that one search by scouts finds on the problem's grid.
Vector cf1_scouted(Index order, const Problem& problem, double resolution, Random& random,
                   Tally& tally);
/// A start of a higher order that is nearly the same model as θ.
Vector cf1_grown(const Vector& theta, Index order, Random& random);

}  // namespace phcore::detail
