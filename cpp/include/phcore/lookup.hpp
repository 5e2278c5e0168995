// A model's functions for a caller that asks for one value at a time, as a simulator does.
#pragma once

#include <memory>

#include "phcore/phase_type.hpp"

namespace phcore {

/// Tabulates each function piece by piece, where it is asked for. A value is within 1e-13 of the
/// model's, and does not depend on what was asked before. NaN means that the table does not serve
/// that argument or model: ask the model itself. One object serves one thread.
class Lookup {
 public:
  explicit Lookup(PhaseType model);
  Lookup(Lookup&& other) noexcept;
  Lookup& operator=(Lookup&& other) noexcept;
  ~Lookup();

  double evaluate(Function function, double x);
  double quantile(double probability, Tail tail = Tail::lower);
  /// The value of `sample(1, seed)`.
  double draw(std::uint64_t seed);

 private:
  struct Tables;
  std::unique_ptr<Tables> tables_;
};

}  // namespace phcore
