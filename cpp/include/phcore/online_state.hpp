// All that an OnlineFit remembers, as plain data. Times and rates are in the stream's own unit.
#pragma once

#include "phcore/observations.hpp"

namespace phcore {

/// A CF1 model, whose `weights` are α and whose `shapes` are empty, or a mixture of Erlang times.
struct StreamModel {
  Index structure = 0;  ///< Its place in OnlineOptions::structures.
  Vector weights, rates, shapes;

  [[nodiscard]] PhaseType distribution() const;
  bool operator==(const StreamModel&) const = default;
};

/// The values of one regime. Positions count from 0.
struct StreamSegment {
  Index start = 0;
  Index stop = 0;       ///< One past its last value.
  Index noticed = 0;    ///< The value that showed that it had ended; 0 while it lasts.
  Index outliers = 0;   ///< The values that the model leaves out.
  double duration = 0;  ///< The sum of all its values.
  StreamModel model;
};

/// Saved streams hold these fields, so a change to their meaning needs a new `version`. `learning`
/// and `detection` are working notes: either may be reset to {}, and the stream then refits its
/// history or watches afresh. That is how a release with other methods reads this version.
struct OnlineState {
  static constexpr Index kVersion = 1;

  /// The values of the current regime: the newest as they came, and the rest condensed.
  struct History {
    Index condensed = 0;
    double condensed_sum = 0;
    WeightedTimes summary;  ///< Weighted by their age when the last was condensed.
    Vector recent;

    [[nodiscard]] Index count() const { return condensed + recent.size(); }
  };

  /// The online EM of one structure.
  struct Track {
    StreamModel model;
    /// For each weight and rate: the expected entries, stages passed and time, for one value.
    Vector starts, stages, sojourn;
    /// The penalized log-likelihood at the last refit, plus that of each later value's forecast.
    double score = 0;
  };

  /// How values become rows of a likelihood; set by each refit.
  struct Range {
    double unit = 1;
    double zero_below = 0.5;
    double ceiling = 1;  ///< Larger values are left out.
  };

  /// What has been learned of the current regime. There are no tracks during the warm-up.
  struct Learning {
    Index learned = 0;  ///< Like the next two, a count of the regime's values.
    Index next_refit = 0;
    Index next_search = 0;
    Index outliers = 0;  ///< At the last refit.
    Index strays = 0;    ///< Values above the ceiling since then.
    Range range;
    std::vector<Track> tracks;
    StreamModel in_use;
    double evidence = 0;  ///< The CUSUM of log(candidate's density / that of the model in use).
  };

  /// The change detector since its last alarm.
  struct Detection {
    Index count = 0;
    Vector reference;   ///< Ascending.
    Vector ranks;       ///< Of the newest values.
    Vector statistics;  ///< Shiryaev-Roberts, one for each alternative.
  };

  /// What is known of the correlation of neighbouring values. It outlasts a regime. A saved stream
  /// may lack it, which reads as {}.
  struct Dependence {
    double slowdown = 1;  ///< The detector counts so many values as one.
    /// For each test of the ended regimes: the sum of its terms, and that of their squares.
    Vector products, squares;

    bool operator==(const Dependence&) const = default;
  };

  Index version = kVersion;
  double smallest = 0;  ///< The least positive value so far, or 0.
  std::vector<StreamSegment> finished;
  History history;
  Learning learning;
  Detection detection;
  Dependence dependence;
};

}  // namespace phcore
