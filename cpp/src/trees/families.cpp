#include "trees/families.hpp"

#include "kernels/checks.hpp"

namespace phcore::detail::trees {
namespace {

/// Rauzy's recursion: the minimal sets of a node are those of its low side, and with its variable
/// those of its high side that hold none of the former.
class Minimizer {
 public:
  Minimizer(const Diagram& diagram, NodeStore& families)
      : functions_(diagram.nodes), families_(families), orders_(diagram.nodes.size()) {
    orders_[0].least = kNone - 1;
    for (Id id = 2; id < orders_.size(); ++id) {
      const Orders low = orders_[functions_[id].low];
      const Orders high = orders_[functions_[id].high];
      orders_[id] = {std::min(low.least, high.least + 1), std::max(low.most, high.most + 1)};
    }
  }

  Edge minimal_sets(Id function, Id max_order) {
    const auto known = [&](Pair& task) -> std::optional<Edge> {
      const Orders orders = orders_[task[0]];
      if (orders.least == 0) return kTrue;
      task[1] = std::min(task[1], orders.most);
      if (orders.least > task[1]) return kFalse;
      return minimal_.find(task);
    };
    const auto resume = [&](const auto& call, Pair& next) -> std::optional<Edge> {
      const Node node = functions_[call.task[0]];
      if (call.made == 2) {
        const Edge high = holding_none(call.got[1], call.got[0]);
        return minimal_.keep(call.task, family(node.level, call.got[0], high));
      }
      next = {call.made == 0 ? node.low : node.high, call.task[1] - call.made};
      return std::nullopt;
    };
    return outer_.run({function, max_order}, work_, known, resume);
  }

 private:
  /// Bounds on the sizes of a function's minimal sets.
  struct Orders {
    Id least = 0;
    Id most = 0;
  };

  Edge family(Id level, Edge low, Edge high) {
    return high == kFalse ? low : edge_to(families_.find_or_add({level, low, high}));
  }

  /// Those `sets` of which none of `others` is a subset. In neither does one set hold another.
  Edge holding_none(Edge sets, Edge others) {
    const auto known = [&](Pair& task) -> std::optional<Edge> {
      auto& [f, g] = task;
      if (f == kFalse || g == kTrue) return kFalse;
      if (f == kTrue) return kTrue;
      while (families_[id_of(g)].level < families_[id_of(f)].level) g = families_[id_of(g)].low;
      if (f == g) return kFalse;
      return g == kFalse ? f : filtered_.find(task);
    };
    const auto resume = [&](const auto& call, Pair& next) -> std::optional<Edge> {
      const Node f = families_[id_of(call.task[0])];
      Node g = families_[id_of(call.task[1])];
      if (g.level != f.level) g = {f.level, call.task[1], kFalse};
      if (call.made == 3) {
        return filtered_.keep(call.task, family(f.level, call.got[0], call.got[2]));
      }
      next = call.made == 0   ? Pair{f.low, g.low}
             : call.made == 1 ? Pair{f.high, g.high}
                              : Pair{call.got[1], g.low};
      return std::nullopt;
    };
    return inner_.run({sets, others}, work_, known, resume);
  }

  const std::vector<Node>& functions_;
  NodeStore& families_;
  std::vector<Orders> orders_;
  Cache<Edge> minimal_;
  Cache<Edge> filtered_;
  Recursion<Edge> outer_;
  Recursion<Edge> inner_;
  Work work_{.allowed = 32'000'000};
};

}  // namespace

Families::Families(const Diagram& diagram, Index max_order) {
  Minimizer minimizer(diagram, nodes);
  const Id most = static_cast<Id>(std::min(max_order, diagram.events));
  try {
    for (const Diagram::Module& module : diagram.modules) {
      tops.push_back(minimizer.minimal_sets(module.top, most));
    }
  } catch (const Work::Spent&) {
    reject<LimitError>(
        "the tree has too many minimal cut sets: finding them takes more than 32,000,000 steps; "
        "ask for the small ones, with a low max_order");
  }
}

}  // namespace phcore::detail::trees
