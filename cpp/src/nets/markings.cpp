#include "nets/markings.hpp"

#include <bit>

#include "kernels/checks.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::detail::nets {
namespace {

using Transition = NetModel::Transition;
using Growth = std::vector<bool>;

constexpr Count kMostTokens = 1'000'000'000;
/// A marking of more places than this counts as several towards the limit.
constexpr Index kUsualPlaces = 64;
/// A function is asked anew for each number of tokens, which costs as much as so many markings.
constexpr Index kCostOfAsking = 30;
/// So many firings back, a marking is searched for that a later one exceeds.
constexpr Index kLongestPump = 100;

/// A function, with its values by the tokens of the places that it has ever looked at.
class Remembered {
 public:
  Remembered(const NetModel::Function& function, double otherwise)
      : function_(function), otherwise_(otherwise) {}

  double operator()(const Counts& marking) {
    if (!function_) return otherwise_;
    if (const Index k = number(marking); k < values_.size()) return values_[k];
    const auto [value, seen] = function_(marking);
    const Index before = places_.size();
    for (const Index place : seen) {
      if (place >= marking.size()) reject("a function has read place ", place);
      if (std::ranges::find(places_, place) == places_.end()) places_.push_back(place);
    }
    if (places_.size() > before) {
      known_ = StateTable(places_.size());
      values_.clear();
      number(marking);
    }
    return values_.emplace_back(value);
  }

  [[nodiscard]] bool reads(const Growth& growth) const {
    return std::ranges::any_of(places_, [&](Index place) { return growth[place]; });
  }

 private:
  Index number(const Counts& marking) {
    key_.clear();
    for (const Index place : places_) key_.push_back(marking[place]);
    return known_.number(key_);
  }

  const NetModel::Function& function_;
  double otherwise_;
  std::vector<Index> places_;
  Counts key_;
  StateTable known_{0};
  Vector values_;
};

bool touches(const NetModel::Arcs& arcs, const Growth& growth) {
  return std::ranges::any_of(arcs, [&](const auto& arc) { return growth[arc.first]; });
}

class MarkingSearch {
 public:
  MarkingSearch(const NetModel& net, Index most)
      : net_(net), most_(most), found_{.table = StateTable(net.places.size())} {
    require_length("initial", net.initial.size(), net.places.size(), "places");
    for (const Transition& t : net.transitions) {
      for (const NetModel::Arcs* arcs : {&t.inputs, &t.outputs, &t.inhibitors}) {
        for (const auto& [place, count] : *arcs) {
          if (place >= net.places.size() || count > kMostTokens) {
            reject("'", t.name, "' has an arc of ", count, " tokens at place ", place);
          }
        }
      }
      (t.kind == NetModel::Kind::immediate ? immediate_ : timed_).push_back(values_.size());
      values_.emplace_back(t.function, t.value);
      guards_.emplace_back(t.guard, 1);
    }
    std::ranges::stable_sort(immediate_, std::greater<>(),
                             [&](Index t) { return net.transitions[t].priority; });
  }

  Markings run() {
    found_.table.number(net_.initial);
    arrivals_.push_back({});
    const Index most = most_ * kUsualPlaces / std::max(net_.places.size(), kUsualPlaces);
    for (Index k = 0; k < found_.table.size(); ++k) {
      expand(k);
      const bool is_full = found_.table.size() > most || found_.firings.size() > most_moves(most_);
      if (is_full || k % 4096 == 0 || std::has_single_bit(k)) reject_if_unbounded(k);
      if (is_full) reject_size();
      if (k % 4096 == 0) reject_if_asked_too_much();
      if (k % 1024 == 0) Watch::poll();
    }
    return std::move(found_);
  }

 private:
  /// How a marking was first reached.
  struct Arrival {
    Count source = 0, transition = 0;
  };

  /// Its rate or weight, and zero where it is disabled.
  double strength(Index t) {
    const Transition& transition = net_.transitions[t];
    for (const auto& [place, count] : transition.inputs) {
      if (now_[place] < count) return 0;
    }
    for (const auto& [place, count] : transition.inhibitors) {
      if (now_[place] >= count) return 0;
    }
    return guards_[t](now_) != 0 ? values_[t](now_) : 0;
  }

  void fire(Index source, Index t, double weight) {
    next_ = now_;
    for (const auto& [place, count] : net_.transitions[t].inputs) next_[place] -= count;
    for (const auto& [place, count] : net_.transitions[t].outputs) {
      next_[place] += count;
      if (next_[place] > kMostTokens) {
        reject<LimitError>("the place '", net_.places[place], "' comes to hold more than ",
                           kMostTokens, " tokens; the net may be unbounded");
      }
    }
    const Index target = found_.table.number(next_);
    if (target == arrivals_.size()) {
      arrivals_.push_back({static_cast<Count>(source), static_cast<Count>(t)});
    }
    found_.firings.push_back({static_cast<Count>(target), static_cast<Count>(t), weight});
  }

  void expand(Index k) {
    now_.assign(found_.table[k].begin(), found_.table[k].end());
    double total = 0;
    std::int64_t priority = 0;
    for (const Index t : immediate_) {
      if (total > 0 && net_.transitions[t].priority < priority) break;
      if (const double weight = strength(t); weight > 0) {
        priority = net_.transitions[t].priority;
        total += weight;
        fire(k, t, weight);
      }
    }
    for (Index e = found_.first_firing[k]; e < found_.firings.size(); ++e) {
      found_.firings[e].weight /= total;
    }
    for (const Index t : timed_) {
      const bool is_general = net_.transitions[t].kind == NetModel::Kind::general;
      const double weight = total == 0 || is_general ? strength(t) : 0;
      if (weight > 0 && is_general) found_.enabled.push_back(static_cast<Count>(t));
      if (weight > 0 && total == 0) fire(k, t, is_general ? 1 : weight);
    }
    found_.is_vanishing.push_back(total > 0);
    found_.first_firing.push_back(found_.firings.size());
    found_.first_enabled.push_back(found_.enabled.size());
  }

  /// Whether the firing would still happen with any number of further tokens in `growth`.
  [[nodiscard]] bool repeats(const Arrival& firing, const Growth& growth) const {
    const auto reads = [&](Index t) {
      return guards_[t].reads(growth) || values_[t].reads(growth);
    };
    const Transition& fired = net_.transitions[firing.transition];
    if (touches(fired.inhibitors, growth) || reads(firing.transition)) return false;
    const Row marking = found_.table[firing.source];
    return std::ranges::all_of(immediate_, [&](Index t) {
      const Transition& rival = net_.transitions[t];
      const auto lacks = [&](const auto& arc) {
        return !growth[arc.first] && marking[arc.first] < arc.second;
      };
      return (fired.kind == NetModel::Kind::immediate && rival.priority <= fired.priority) ||
             std::ranges::any_of(rival.inputs, lacks) ||
             !(touches(rival.inputs, growth) || reads(t));
    });
  }

  /// Firings that lead from a marking to a larger one can be repeated for ever (Karp and Miller),
  /// unless the tokens that they add get in their way.
  void reject_if_unbounded(Index last) const {
    std::vector<Index> path{last};
    while (path.back() != 0 && path.size() < kLongestPump) {
      path.push_back(arrivals_[path.back()].source);
    }
    std::ranges::reverse(path);
    Growth growth(net_.places.size());
    for (Index length = 1; length < path.size(); ++length) {
      for (Index first = 0; first + length < path.size(); ++first) {
        const Row before = found_.table[path[first]], after = found_.table[path[first + length]];
        if (!std::ranges::equal(before, after, std::less_equal<>())) continue;
        for (Index p = 0; p < growth.size(); ++p) growth[p] = after[p] > before[p];
        Counts pump;
        for (Index k = 1; k <= length && repeats(arrivals_[path[first + k]], growth); ++k) {
          pump.push_back(arrivals_[path[first + k]].transition);
        }
        if (pump.size() < length) continue;
        reject("the net is unbounded: firing ", listed(net_, pump), " again and again fills the ",
               "place '", net_.places[std::ranges::find(growth, true) - growth.begin()],
               "' without end; give it a capacity, for example by an inhibitor arc");
      }
    }
  }

  void reject_if_asked_too_much() const {
    const Index start = std::ranges::max(net_.initial);
    const auto fullest = std::ranges::max_element(now_);
    if (*fullest <= start + most_ / kCostOfAsking) return;
    Growth growth(now_.size());
    growth[fullest - now_.begin()] = true;
    for (Index t = 0; t < values_.size(); ++t) {
      if (!guards_[t].reads(growth) && !values_[t].reads(growth)) continue;
      reject<LimitError>("the net seems unbounded: the place '",
                         net_.places[fullest - now_.begin()], "', on which '",
                         net_.transitions[t].name, "' depends, comes to hold ", *fullest,
                         " tokens; give it a capacity, or raise max_markings from ", most_);
    }
  }

  [[noreturn]] void reject_size() const {
    Counts highest(net_.places.size());
    for (Index k = 0; k < found_.table.size(); ++k) {
      std::ranges::transform(highest, found_.table[k], highest.begin(), std::ranges::max);
    }
    const auto fullest = std::ranges::max_element(highest);
    reject<LimitError>("the net is too large, or unbounded: it has over ", found_.table.size() - 1,
                       " markings and ", found_.firings.size() - 1, " firings among them, with ",
                       *fullest, " tokens in the place '", net_.places[fullest - highest.begin()],
                       "'; the limit, max_markings, is ", most_);
  }

  const NetModel& net_;
  Index most_;
  Markings found_;
  std::vector<Index> immediate_, timed_;
  std::vector<Remembered> values_, guards_;
  std::vector<Arrival> arrivals_;
  Counts now_, next_;
};

}  // namespace

Markings find_markings(const NetModel& net, Index most_markings) {
  if (net.places.empty()) reject("the net has no places");
  return MarkingSearch(net, most_markings).run();
}

std::string listed(const NetModel& net, Row transitions) {
  constexpr Index kNamed = 8;
  std::string text;
  for (const Count t : transitions.first(std::min(kNamed, transitions.size()))) {
    text += text.empty() ? "'" : ", '";
    text += net.transitions[t].name;
    text += "'";
  }
  return transitions.size() > kNamed ? text + ", ..." : text;
}

}  // namespace phcore::detail::nets
