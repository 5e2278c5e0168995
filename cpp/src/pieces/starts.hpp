// Starts for a search among models in pieces, and random changes to them.
#pragma once

#include "pieces/piece_family.hpp"

namespace phcore::detail {

class Starts {
 public:
  Starts(Family family, const Pattern& pattern, const Places& places, const Profile& profile,
         Random& random)
      : family_(family), pattern_(pattern), places_(places), profile_(profile), random_(random) {}

  /// The family's nearest model to phases in series, with a list of rates for each piece.
  [[nodiscard]] Draft from_series(const Vector& alpha, const std::vector<Vector>& rates) const;
  /// A random model that absorbs about the data's share in each piece.
  Draft fresh(const Choice& cuts);
  /// Random places that leave enough data in each piece.
  Choice random_cuts(Index count);

  /// Changes the entries that are not zero, from hardly (0) to beyond recognition (1).
  Draft loosened(Draft draft, double amount);
  /// With one more cut-point, which parts a piece into two equal ones.
  [[nodiscard]] Draft with_cut(Draft draft, Index place) const;
  /// With cut-point j at another place.
  Draft with_cut_at(Draft draft, Index j, Index place);
  /// With one cut-point moved, a little or anywhere.
  Draft with_cut_moved(Draft draft);
  /// With the rates of one piece drawn afresh.
  Draft with_piece_redrawn(Draft draft);

 private:
  Index random_place();
  void mix(std::span<double> entries, double amount);

  Family family_;
  const Pattern& pattern_;
  const Places& places_;
  const Profile& profile_;
  Random& random_;
};

}  // namespace phcore::detail
