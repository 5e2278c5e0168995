// Where cut-points may lie, and how much data each piece must keep.
#pragma once

#include "fitting/profile.hpp"

namespace phcore::detail {

/// Cut-points, as ascending positions in a list of places.
using Choice = std::vector<Index>;

/// Ascending times; the first is 0 and the last infinity, and neither can be chosen.
class Places {
 public:
  struct Place {
    double time = 0;
    /// No rate of a piece that begins here may reach this.
    double ceiling = HUGE_VAL;
    /// The ended values so far: their share of the weight, and how many distinct ones.
    double share = 0, distinct = 0;
    /// Its position in the list from which this one was taken.
    Index source = 0;
  };

  /// Given cut-points, with no ceilings.
  explicit Places(Values cuts);
  /// Both ends of each gap between exact values, and the ends of the intervals.
  Places(const Observations& tidy, bool discrete);
  /// Keeps each piece from putting a spike on its first few values.
  void limit_rates(Index order, double last_time);
  /// Lowers the ceilings for a search, but not below `least`. It has no use for the all but endless
  /// rates by which a piece skips a phase, and they make each of its steps many times dearer.
  void limit_stiffness(Index order, const Profile& profile, double least);

  /// About 200 places over the whole range, and `around` with 32 more within `reach` on each side.
  [[nodiscard]] Places thinned(const Choice& around, Index reach) const;
  /// The same places, changed as a search changes the data's times.
  [[nodiscard]] Places with_times(double (*change)(double)) const;

  [[nodiscard]] Index size() const { return places_.size(); }
  const Place& operator[](Index place) const { return places_[place]; }
  [[nodiscard]] Vector times(const Choice& choice) const;
  /// Every place that can be chosen.
  [[nodiscard]] Choice all() const;
  /// The first place whose field is at least `value`.
  [[nodiscard]] Index find(double Place::* field, double value) const;
  /// The nearest place to a time, of those that can be chosen if there are any.
  [[nodiscard]] Index nearest(double time) const;

  [[nodiscard]] bool holds_enough(Index from, Index to) const;
  /// The most cut-points that leave enough in every piece.
  [[nodiscard]] Index capacity() const;
  /// Moves ascending places as far as every piece needs. They must not exceed the capacity.
  void spread(Choice& choice) const;
  /// The least share of a piece.
  [[nodiscard]] double least_share() const { return least_share_; }

 private:
  Places() = default;
  /// The first place by which a piece from `from` holds enough; size() if there is none.
  [[nodiscard]] Index earliest_end(Index from) const;

  std::vector<Place> places_;
  double least_share_ = 0;
};

}  // namespace phcore::detail
