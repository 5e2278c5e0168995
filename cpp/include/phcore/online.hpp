// A phase-type model that follows a stream, and starts anew when the stream changes.
#pragma once

#include <limits>
#include <memory>

#include "phcore/fit.hpp"
#include "phcore/online_state.hpp"

namespace phcore {

struct OnlineOptions {
  struct Structure {
    Family family = Family::cf1;  ///< cf1, hyper_erlang or hyperexponential.
    Index order = 5;
  };
  /// The structures to choose among.
  std::vector<Structure> structures{Structure{}};
  /// The least mean count of values between false alarms; infinity detects nothing.
  double false_alarm_interval = 1e5;
  /// A value's weight falls by a factor of e over this many later ones.
  double memory = std::numeric_limits<double>::infinity();
  /// Breaks ties and chooses the starts.
  std::uint64_t seed = 0;
};

/// One object serves one thread at a time, and starts no other.
class OnlineFit {
 public:
  /// Is given the segment that a change has ended. It may read the stream, but not update it.
  using OnChange = std::function<void(const StreamSegment&)>;

  /// A new stream, or one resumed from `state()`. Throws InputError for a damaged state.
  explicit OnlineFit(OnlineOptions options, OnlineState state = {});
  OnlineFit(OnlineFit&&) noexcept;
  OnlineFit& operator=(OnlineFit&&) noexcept;
  ~OnlineFit();

  /// Takes the next values; how they are split into calls does not matter. If one is negative or
  /// not finite, none is taken. After an exception from `on_change` or a Watch the state is sound,
  /// and `count()` says how many were taken.
  void update(Values values, const OnChange& on_change = {});

  /// The number of values taken.
  [[nodiscard]] Index count() const;
  /// The model in use. Like the next two, there is none before the first positive value.
  [[nodiscard]] std::optional<StreamModel> model();
  /// The regime that lasts, with the model in use.
  [[nodiscard]] std::optional<StreamSegment> current();
  /// The newest estimate, which replaces the model in use once it is significantly better.
  [[nodiscard]] std::optional<StreamModel> candidate();
  /// The regimes that a change has ended, in order.
  [[nodiscard]] const std::vector<StreamSegment>& finished() const { return state_.finished; }
  /// With the same options, this resumes the stream exactly.
  [[nodiscard]] const OnlineState& state() const { return state_; }

 private:
  struct Parts;

  [[nodiscard]] Index start() const;
  void settle(const OnChange& on_change);
  void answer_alarm(const OnChange& on_change);
  void review_slowdown();
  void begin_regime(Index ranked);

  OnlineState state_;
  std::unique_ptr<Parts> parts_;
};

}  // namespace phcore
