// When each structure learns from a regime's values, and which model is in use.
#pragma once

#include "online/track.hpp"

namespace phcore::detail {

using Learning = OnlineState::Learning;

/// The values of a regime before its online EM begins.
constexpr Index kWarmUp = 512;

/// Each method returns a new Learning, so that an interrupt leaves the old one whole.
class Learner {
 public:
  explicit Learner(OnlineOptions options);

  [[nodiscard]] const OnlineOptions& options() const { return options_; }
  /// Whether the warm-up or the next batch is complete.
  [[nodiscard]] bool is_due(const OnlineState& state) const;
  /// Learns from the values that are due.
  [[nodiscard]] Learning advance(const OnlineState& state);
  /// Fits every structure to the regime's first `count` values, and puts the best in use.
  [[nodiscard]] Learning conclude(const OnlineState& state, Index count) const;
  /// The same during the warm-up, for when a model is asked for.
  [[nodiscard]] Learning preview(const OnlineState& state, Index count) const;

 private:
  [[nodiscard]] Effort effort(const OnlineState& state, Index count) const;
  [[nodiscard]] Learning fitted(const Learning& earlier, const Digest& values, Index count,
                                Effort effort) const;
  void review(Learning& learning, const Digest& values, const std::vector<StreamSegment>& finished);
  void absorb(Learning& learning, Values batch);

  OnlineOptions options_;
  std::vector<Estimator> estimators_;
};

/// The model of the track with the best score.
const StreamModel& leader(const Learning& learning);

}  // namespace phcore::detail
