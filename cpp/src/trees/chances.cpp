// Probabilities on a diagram. They are sums of products, so each keeps its relative digits.
#include "kernels/checks.hpp"
#include "trees/diagram.hpp"

namespace phcore::detail::trees {
namespace {

struct Chance {
  double occurred = 0;
  double pending = 1;
};

/// The chance of every variable and node.
class Chances {
 public:
  explicit Chances(const Diagram& diagram)
      : diagram_(diagram), levels_(diagram.variables.size()), nodes_(diagram.nodes.size()) {
    nodes_[1] = {1, 0};
  }

  [[nodiscard]] Chance of_level(Id level) const { return levels_[level]; }
  [[nodiscard]] Chance of_node(Id node) const { return nodes_[node]; }

  /// Returns the probability of the top.
  double update(Values occurred, Values pending) {
    require_length("occurred", occurred.size(), diagram_.events, "the events");
    require_length("pending", pending.size(), diagram_.events, "the events");
    for (Index k = 0; k < occurred.size(); ++k) {
      if (occurred[k] >= 0 && pending[k] >= 0 && std::abs(occurred[k] + pending[k] - 1) < 1e-6) {
        continue;
      }
      reject("occurred[", k, "] is ", occurred[k], " and pending[", k, "] is ", pending[k],
             "; they must be probabilities that sum to 1");
    }
    for (const Diagram::Module& module : diagram_.modules) {
      for (Id level = module.first_level; level < module.end_level; ++level) {
        const Index variable = diagram_.variables[level];
        levels_[level] = variable < diagram_.events
                             ? Chance{occurred[variable], pending[variable]}
                             : nodes_[diagram_.modules[variable - diagram_.events].top];
      }
      for (Id id = module.first_node; id < module.end_node; ++id) {
        const auto [level, low, high] = diagram_.nodes[id];
        const auto [p, q] = levels_[level];
        nodes_[id] = {(p * nodes_[high].occurred) + (q * nodes_[low].occurred),
                      (p * nodes_[high].pending) + (q * nodes_[low].pending)};
      }
    }
    Watch::poll();
    return std::min(nodes_[diagram_.modules.back().top].occurred, 1.0);
  }

 private:
  const Diagram& diagram_;
  std::vector<Chance> levels_;
  std::vector<Chance> nodes_;
};

/// P(f) − P(g) for two nodes.
class Differences {
 public:
  struct Plain {
    double value = 0;
    /// The size of the numbers that were subtracted.
    double scale = 0;

    [[nodiscard]] bool keeps_digits() const { return std::abs(value) >= 1e-6 * scale; }
  };

  Differences(const Diagram& diagram, const Chances& chances)
      : nodes_(diagram.nodes), chances_(chances) {}

  [[nodiscard]] Plain plain(Id f, Id g) const {
    const Chance a = chances_.of_node(f);
    const Chance b = chances_.of_node(g);
    if (a.occurred + b.occurred < 1) return {a.occurred - b.occurred, a.occurred + b.occurred};
    return {b.pending - a.pending, a.pending + b.pending};
  }

  /// Goes down both diagrams until they meet or differ plainly. Throws Work::Spent.
  double careful(Id f, Id g) {
    const auto known = [&](const Pair& task) -> std::optional<double> {
      if (task[0] == task[1]) return 0;
      if (const Plain gap = plain(task[0], task[1]); gap.keeps_digits()) return gap.value;
      return cache_.find(task);
    };
    const auto resume = [&](const auto& call, Pair& next) -> std::optional<double> {
      const Id level = std::min(nodes_[call.task[0]].level, nodes_[call.task[1]].level);
      const auto [p, q] = chances_.of_level(level);
      if (call.made == 2) return cache_.keep(call.task, (q * call.got[0]) + (p * call.got[1]));
      const bool is_impossible = (call.made == 1 ? p : q) == 0;
      const auto side = [&](Id id) {
        if (is_impossible) return Id{0};
        if (nodes_[id].level != level) return id;
        return call.made == 1 ? nodes_[id].high : nodes_[id].low;
      };
      next = {side(call.task[0]), side(call.task[1])};
      return std::nullopt;
    };
    return recursion_.run({f, g}, work_, known, resume);
  }

 private:
  const std::vector<Node>& nodes_;
  const Chances& chances_;
  Cache<double> cache_;
  Recursion<double> recursion_;
  Work work_{.allowed = 32'000'000};
};

/// Amounts that are added to whole ranges of places, in a binary tree so that none is taken away.
class RangeTotals {
 public:
  explicit RangeTotals(Index places) : totals_(2 * places) {}

  void add(Index from, Index to, double amount) {
    for (from += totals_.size() / 2, to += totals_.size() / 2; from < to; from /= 2, to /= 2) {
      if (from % 2 == 1) totals_[from++] += amount;
      if (to % 2 == 1) totals_[--to] += amount;
    }
  }
  [[nodiscard]] double at(Index place) const {
    double total = 0;
    for (place += totals_.size() / 2; place > 0; place /= 2) total += totals_[place];
    return total;
  }

 private:
  Vector totals_;
};

/// What a variable does to the top.
struct Effect {
  double with = 0;
  double without = 0;
  double birnbaum = 0;
  bool is_doubtful = false;
};

/// The effects of a module's variables, from that of the module. A path either has a node at a
/// level or passes it by, and `reach` is the probability of coming to a node.
std::vector<Effect> effects_within(const Diagram& diagram, const Diagram::Module& module,
                                   const Effect& outer, const Chances& chances,
                                   Differences& differences) {
  std::vector<Effect> effects(module.end_level - module.first_level);
  std::vector<Differences::Plain> gaps(effects.size());
  RangeTotals passing(effects.size());
  Vector reach(module.end_node - module.first_node);
  const auto place_of = [&](Id id) {
    return std::min(diagram.nodes[id].level, module.end_level) - module.first_level;
  };
  const auto top_from = [&](Id id) {
    const auto [p, q] = chances.of_node(id);
    return (p * outer.with) + (q * outer.without);
  };
  const auto follow = [&](Index from, Id id, double weight) {
    if (id > 1) reach[id - module.first_node] += weight;
    passing.add(from, place_of(id), weight * top_from(id));
  };
  follow(0, module.top, 1);
  for (Id id = module.end_node; id-- > module.first_node;) {
    const auto [level, low, high] = diagram.nodes[id];
    const double weight = reach[id - module.first_node];
    const Index place = place_of(id);
    follow(place + 1, high, weight * chances.of_level(level).occurred);
    follow(place + 1, low, weight * chances.of_level(level).pending);
    effects[place].with += weight * top_from(high);
    effects[place].without += weight * top_from(low);
    const Differences::Plain gap = differences.plain(high, low);
    gaps[place].value += weight * gap.value;
    gaps[place].scale += weight * gap.scale;
  }
  for (Id id = module.first_node; id < module.end_node; ++id) {
    Effect& effect = effects[place_of(id)];
    const double weight = reach[id - module.first_node];
    if (gaps[place_of(id)].keeps_digits() || effect.is_doubtful || weight == 0) continue;
    try {
      effect.birnbaum +=
          weight * differences.careful(diagram.nodes[id].high, diagram.nodes[id].low);
    } catch (const Work::Spent&) {
      effect.is_doubtful = true;
    }
  }
  for (Index place = 0; place < effects.size(); ++place) {
    Effect& effect = effects[place];
    effect.with += passing.at(place);
    effect.without += passing.at(place);
    if (gaps[place].keeps_digits() || effect.is_doubtful) effect.birnbaum = gaps[place].value;
    effect.birnbaum *= outer.birnbaum;
    effect.is_doubtful = effect.is_doubtful || outer.is_doubtful;
  }
  return effects;
}

}  // namespace
}  // namespace phcore::detail::trees

namespace phcore {

Vector FaultTree::probability(const Matrix& occurred, const Matrix& pending) const {
  detail::require_length("pending", pending.rows, occurred.rows, "the rows of occurred");
  const auto row_of = [](const Matrix& matrix, Index row) {
    return Values(matrix.values).subspan(row * matrix.columns, matrix.columns);
  };
  detail::trees::Chances chances(*diagram_);
  Vector result(occurred.rows);
  for (Index row = 0; row < result.size(); ++row) {
    result[row] = chances.update(row_of(occurred, row), row_of(pending, row));
  }
  return result;
}

Sensitivity FaultTree::sensitivity(Values occurred, Values pending) const {
  using namespace detail::trees;
  const Diagram& diagram = *diagram_;
  Chances chances(diagram);
  Sensitivity result{.top = chances.update(occurred, pending)};
  Differences differences(diagram, chances);
  std::vector<Effect> effects(diagram.events + diagram.modules.size(), {result.top, result.top});
  effects.back() = {.with = 1, .without = 0, .birnbaum = 1};
  for (Index k = diagram.modules.size(); k-- > 0;) {
    const Diagram::Module& module = diagram.modules[k];
    Id level = module.first_level;
    for (const Effect& effect :
         effects_within(diagram, module, effects[diagram.events + k], chances, differences)) {
      effects[diagram.variables[level++]] = effect;
    }
    Watch::poll();
  }
  for (Index event = 0; event < diagram.events; ++event) {
    result.with.push_back(std::min(effects[event].with, 1.0));
    result.without.push_back(std::min(effects[event].without, 1.0));
    result.birnbaum.push_back(effects[event].birnbaum);
    if (effects[event].is_doubtful) result.doubtful.push_back(event);
  }
  return result;
}

}  // namespace phcore
