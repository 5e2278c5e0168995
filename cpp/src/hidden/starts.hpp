// Random starts that suit the data, and starts near a good model.
#pragma once

#include "kernels/random.hpp"
#include "phcore/hidden.hpp"

namespace phcore::hidden {

class Starts {
 public:
  Starts(Structure structure, const std::vector<Mark>& marks);

  [[nodiscard]] Vector fresh(detail::Random& random) const;
  /// θ with one state drawn anew, or with all of them moved part of the way to a fresh start.
  [[nodiscard]] Vector near(const Vector& theta, detail::Random& random) const;

 private:
  [[nodiscard]] Vector typical_rates(detail::Random& random, Index n) const;
  void add_emissions(detail::Random& random, Vector& theta) const;
  void add_periods(detail::Random& random, Vector& theta) const;
  void add_discrete_moves(detail::Random& random, Vector& theta) const;
  void add_moves(detail::Random& random, Vector& theta) const;
  void add_rows(detail::Random& random, Vector& theta) const;
  void add_ring(detail::Random& random, Vector& theta) const;

  Structure structure_;
  Vector frequencies_;     // of the symbols
  Vector gaps_, ordered_;  // as they came, and ascending; a count gives its mean gap
};

}  // namespace phcore::hidden
