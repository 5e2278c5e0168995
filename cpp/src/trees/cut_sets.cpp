// Lists of cut sets, in which each module's variable is replaced by the module's own sets.
#include <numeric>

#include "kernels/checks.hpp"
#include "trees/families.hpp"

namespace phcore::detail::trees {
namespace {

/// Whole numbers, so that equal sums are equal in any order.
using Cost = std::int64_t;
constexpr Cost kNoSet = std::numeric_limits<Cost>::max() / 4;
using EventSet = std::vector<Id>;

/// Goes through the sets whose events' costs sum to no more than a bound.
class SetSearch {
 public:
  SetSearch(const Diagram& diagram, Index max_order, std::vector<Cost> costs)
      : diagram_(diagram),
        families_(diagram, max_order),
        costs_(std::move(costs)),
        totals_(families_.nodes.size()) {
    for (Id id = 1; id < totals_.size(); ++id) {
      const auto [level, low, high] = families_.nodes[id];
      const Totals own = of_level(level);
      totals_[id] = {std::min(of(low).least, own.least + of(high).least),
                     of(low).count + (own.count * of(high).count)};
    }
  }

  /// How many sets there are, if `max_order` left none out.
  [[nodiscard]] double count() const { return of(families_.tops.back()).count; }
  [[nodiscard]] Cost least() const { return of(families_.tops.back()).least; }

  /// `found(events, cost)` returns the bound from then on. The cheaper branch goes first.
  template <class Found>
  void run(Cost bound, Found found) const {
    // What is still to be chosen from, as lists that share their tails.
    struct Link {
      Edge family;
      Index next;
    };
    // `least` is the cost of the cheapest set that a branch leads to.
    struct Branch {
      Link pending;
      Cost least;
      Index events;
      Index links;
      Id level;
    };
    std::vector<Link> links;
    EventSet events;
    std::vector<Branch> branches{{{families_.tops.back(), TreeModel::kAny}, least(), 0, 0, kNone}};
    for (Work work; !branches.empty(); work.step()) {
      const Branch branch = branches.back();
      branches.pop_back();
      if (branch.least > bound) continue;
      events.resize(branch.events);
      links.resize(branch.links);
      Link pending = branch.pending;
      if (branch.level != kNone) {
        if (const Id variable = diagram_.variables[branch.level]; variable < diagram_.events) {
          events.push_back(variable);
        } else {
          if (pending.family != kTrue) {
            links.push_back(pending);
            pending.next = links.size() - 1;
          }
          pending.family = families_.tops[variable - diagram_.events];
        }
      }
      if (pending.family == kTrue && pending.next != TreeModel::kAny) pending = links[pending.next];
      if (pending.family == kTrue) {
        bound = found(events, branch.least);
        continue;
      }
      const auto [level, low, high] = families_.nodes[id_of(pending.family)];
      const Cost rest = branch.least - of(pending.family).least;
      Branch cheap{{low, pending.next}, rest + of(low).least, events.size(), links.size(), kNone};
      Branch dear{{high, pending.next},
                  rest + of_level(level).least + of(high).least,
                  events.size(),
                  links.size(),
                  level};
      if (cheap.least >= dear.least) std::swap(cheap, dear);
      if (dear.least <= bound) branches.push_back(dear);
      branches.push_back(cheap);
    }
  }

 private:
  struct Totals {
    Cost least = kNoSet;
    double count = 0;
  };

  [[nodiscard]] Totals of(Edge family) const {
    return family == kTrue ? Totals{0, 1} : totals_[id_of(family)];
  }
  [[nodiscard]] Totals of_level(Id level) const {
    const Index variable = diagram_.variables[level];
    if (variable < diagram_.events) return {costs_[variable], 1};
    return of(families_.tops[variable - diagram_.events]);
  }

  const Diagram& diagram_;
  Families families_;
  std::vector<Cost> costs_;
  std::vector<Totals> totals_;
};

constexpr Index kMostSets = 5'000'000;
constexpr Index kMostMembers = 100'000'000;

/// The number of sets of each order, or nothing if they are too many to list.
std::optional<std::vector<Index>> count_by_order(const SetSearch& search, Cost max_order) {
  std::vector<Index> counts;
  Index sets = 0;
  Index members = 0;
  const auto are_too_many = [&] { return sets > kMostSets || members > kMostMembers; };
  search.run(max_order, [&](const EventSet& events, Cost) {
    if (counts.size() <= events.size()) counts.resize(events.size() + 1);
    ++counts[events.size()];
    ++sets;
    members += events.size();
    return are_too_many() ? -1 : max_order;
  });
  return are_too_many() ? std::nullopt : std::optional(std::move(counts));
}

[[noreturn]] void refuse_listing(const SetSearch& search, Cost max_order, bool is_whole) {
  Cost fitting = search.least() - 1;
  for (Cost step = 1, too_high = max_order; too_high - fitting > 1; step *= 2) {
    const Cost order = std::min(fitting + step, std::midpoint(fitting, too_high));
    (count_by_order(search, order) ? fitting : too_high) = order;
  }
  std::ostringstream has;
  if (is_whole) {
    has.precision(10);
    has << search.count() << " minimal cut sets";
  } else {
    has << "too many minimal cut sets of up to " << max_order << " events";
  }
  const bool some_fit = fitting >= search.least();
  reject<LimitError>(
      "the tree has ", has.str(), "; a list may have 5,000,000, with 100,000,000 events in all; ",
      some_fit ? "set max_order to at most " : "even its smallest are too many, of order ",
      some_fit ? fitting : search.least());
}

}  // namespace
}  // namespace phcore::detail::trees

namespace phcore {

CutSets FaultTree::cut_sets(Index max_order) const {
  using namespace detail::trees;
  const Cost bound = static_cast<Cost>(std::min(max_order, diagram_->events));
  const SetSearch search(*diagram_, max_order, std::vector<Cost>(diagram_->events, 1));
  const auto counts = count_by_order(search, bound);
  if (!counts) refuse_listing(search, bound, max_order >= diagram_->events);
  CutSets result;
  std::vector<Index> next;
  for (Index order = 0; order < counts->size(); ++order) {
    next.push_back(result.start.back());
    for (Index k = 0; k < (*counts)[order]; ++k) {
      result.start.push_back(result.start.back() + order);
    }
  }
  result.events.resize(result.start.back());
  result.count = static_cast<double>(result.start.size() - 1);
  search.run(bound, [&](const EventSet& events, Cost) {
    const auto place = std::span(result.events).subspan(next[events.size()], events.size());
    std::ranges::copy(events, place.begin());
    std::ranges::sort(place);
    next[events.size()] += events.size();
    return bound;
  });
  return result;
}

CutSets FaultTree::likeliest_cut_sets(Values occurred, Index most) const {
  using namespace detail::trees;
  detail::require_length("occurred", occurred.size(), diagram_->events, "the events");
  detail::require_each("occurred", occurred, "from 0 to 1",
                       [](double p) { return p >= 0 && p <= 1; });
  if (most < 1 || most > kMostSets) {
    detail::reject("most is ", most, "; it must be from 1 to 5,000,000");
  }
  // −log p, in units so small that the sum over all events just stays below kNoSet.
  constexpr double kImpossible = 1000;
  const double unit = kImpossible * (occurred.size() + 2) / static_cast<double>(kNoSet);
  std::vector<Cost> costs;
  for (const double p : occurred) {
    costs.push_back(std::llround(std::min(-std::log(p), kImpossible) / unit));
  }
  const SetSearch search(*diagram_, TreeModel::kAny, std::move(costs));
  std::vector<std::pair<Cost, EventSet>> best;
  search.run(kNoSet - 1, [&](EventSet events, Cost cost) {
    std::ranges::sort(events);
    best.emplace_back(cost, std::move(events));
    std::ranges::push_heap(best);
    if (best.size() > most) {
      std::ranges::pop_heap(best);
      best.pop_back();
    }
    return (best.size() < most ? kNoSet : best.front().first) - 1;
  });
  std::ranges::sort_heap(best);
  CutSets result{.count = search.count()};
  for (const auto& [cost, events] : best) {
    result.events.insert(result.events.end(), events.begin(), events.end());
    result.start.push_back(result.events.size());
  }
  return result;
}

}  // namespace phcore
