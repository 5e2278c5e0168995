// Fault trees of independent events, solved exactly by binary decision diagrams.
#pragma once

#include <cstdint>
#include <memory>

#include "phcore/types.hpp"

namespace phcore {

/// Events, and gates over them. The last gate is the top.
struct TreeModel {
  static constexpr Index kAny = static_cast<Index>(-1);

  enum class Kind : std::uint8_t {
    at_least,    ///< `k` or more of the inputs occur: 1 is "or", and their number is "and"
    fewer_than,  ///< fewer than `k` do: with 1 and one input, "not"
    odd          ///< an odd number do
  };
  struct Gate {
    Kind kind = Kind::at_least;
    Index k = 1;
    /// Event i is i, and an earlier gate j is `events` + j.
    std::vector<Index> inputs;
  };

  Index events = 0;
  std::vector<Gate> gates;
  /// House events: those that have occurred for certain, and those that never do.
  std::vector<Index> certain;
  std::vector<Index> impossible;
};

/// The probability of the top, and for each event what it is with and without that event.
struct Sensitivity {
  double top = 0;
  Vector with;
  Vector without;
  /// with − without, in a way that keeps the digits of a small difference.
  Vector birnbaum;
  /// The events for which that took too long, so that `birnbaum` is a plain difference.
  std::vector<Index> doubtful;
};

/// Set i holds events[start[i]] up to events[start[i + 1]], in ascending order.
struct CutSets {
  std::vector<Index> start{0};
  std::vector<std::uint32_t> events;
  /// How many there are, listed or not.
  double count = 0;
};

namespace detail::trees {
struct Diagram;
}

/// A solved tree. Neither its results nor the work to solve it depend on the order of the gates or
/// of their inputs. Immutable and safe to share.
///
/// Each event comes with the probability that it has `occurred` and with the complement, that it
/// is `pending`, so that either may be tiny.
class FaultTree {
 public:
  /// Throws LimitError for a tree that is too large.
  explicit FaultTree(const TreeModel& model);

  /// The nodes of the diagram.
  [[nodiscard]] Index size() const;
  /// The top's probability for each row; the matrices have a column for each event.
  [[nodiscard]] Vector probability(const Matrix& occurred, const Matrix& pending) const;
  [[nodiscard]] Sensitivity sensitivity(Values occurred, Values pending) const;

  /// The smallest sets of events that bring about the top when no other event occurs, by size.
  [[nodiscard]] CutSets cut_sets(Index max_order = TreeModel::kAny) const;
  /// Those `most` of them whose products of probabilities are largest, the largest first.
  [[nodiscard]] CutSets likeliest_cut_sets(Values occurred, Index most) const;

 private:
  std::shared_ptr<const detail::trees::Diagram> diagram_;
};

/// How a tree without negations fails as events occur. A stage is what is left of the tree, and
/// stage 0 the whole of it. A move is an event that still matters to its stage.
struct FailureStages {
  std::vector<Index> source;
  std::vector<Index> event;
  std::vector<Index> target;
  Index count = 0;
  /// The stage in which the top has occurred, or TreeModel::kAny if it cannot.
  Index failed = TreeModel::kAny;
};

/// A stage takes the product of the `phases` of its moves' events. Throws LimitError once all the
/// stages take more than `most_phases`.
FailureStages failure_stages(const TreeModel& model, Values phases, double most_phases);

}  // namespace phcore
