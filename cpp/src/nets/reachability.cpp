// From all the markings of a net to those in which time passes.
#include <iterator>
#include <map>

#include "kernels/checks.hpp"
#include "nets/markings.hpp"
#include "phcore/interrupt.hpp"

namespace phcore {
namespace detail::nets {
namespace {

/// Where the immediate firings from a marking lead.
struct Aftermath {
  struct End {
    Count marking;
    /// The general transitions that are enabled all the way.
    Counts lasting;
    double chance;
  };
  std::vector<End> ends;
  std::map<Count, double> mean_firings;
};

Counts common(Row a, Row b) {
  Counts result;
  std::ranges::set_intersection(a, b, std::back_inserter(result));
  return result;
}

class Elimination {
 public:
  Elimination(const NetModel& net, Index most)
      : net_(net), most_(most), all_(find_markings(net, most)), number_(all_.table.size()) {
    Index vanishing = 0;
    for (Index k = 0; k < number_.size(); ++k) {
      number_[k] = static_cast<Count>(all_.is_vanishing[k] ? vanishing++ : k - vanishing);
    }
    aftermaths_.resize(vanishing);
    graph_.start.resize(number_.size() - vanishing);
    for (Counts* column : {&graph_.source, &graph_.target, &graph_.label}) {
      column->reserve(all_.firings.size());
    }
    graph_.weight.reserve(all_.firings.size());
  }

  NetGraph run() {
    std::vector<bool> is_open(number_.size());
    for (Index k = 0; k < number_.size(); ++k) {
      if (is_unresolved(k)) resolve_from(k, is_open);
    }
    if (all_.is_vanishing[0]) {
      for (const auto& end : aftermaths_[0].ends) graph_.start[number_[end.marking]] += end.chance;
    } else {
      graph_.start[0] = 1;
    }
    for (Index k = 0; k < number_.size(); ++k) {
      if (all_.is_vanishing[k]) continue;
      graph_.counts.insert(graph_.counts.end(), all_.table[k].begin(), all_.table[k].end());
      for (const Firing& firing : all_.from(k)) add_moves(k, firing);
      if (k % 1024 == 0) Watch::poll();
    }
    return std::move(graph_);
  }

 private:
  [[nodiscard]] bool is_unresolved(Index k) const {
    return all_.is_vanishing[k] && aftermaths_[number_[k]].ends.empty();
  }

  void spend(Index entries) {
    entries_ += entries;
    if (entries_ <= most_moves(most_)) return;
    reject<LimitError>("the net is too large: its immediate transitions lead to more than ",
                       most_moves(most_), " moves; the limit, max_markings, is ", most_);
  }

  /// Depth first, with a stack of its own.
  void resolve_from(Index root, std::vector<bool>& is_open) {
    std::vector<std::pair<Index, Index>> path{{root, 0}};  // a marking, and its firings so far
    is_open[root] = true;
    while (!path.empty()) {
      const Index k = path.back().first;
      if (path.back().second == all_.from(k).size()) {
        resolve(k);
        path.pop_back();
        continue;
      }
      const Index next = all_.from(k)[path.back().second++].target;
      if (!is_unresolved(next)) continue;
      if (is_open[next]) {
        Counts loop;
        for (const auto& [marking, taken] : path) {
          if (marking == next || !loop.empty()) {
            loop.push_back(all_.from(marking)[taken - 1].transition);
          }
        }
        reject("the net has a loop of immediate transitions: firing ", listed(net_, loop),
               " leads back to the same marking while no time passes; give one of them a time");
      }
      is_open[next] = true;
      path.emplace_back(next, 0);
    }
  }

  void resolve(Index k) {
    Aftermath& result = aftermaths_[number_[k]];
    std::map<std::pair<Count, Counts>, double> ends;
    for (const auto& [target, transition, chance] : all_.from(k)) {
      result.mean_firings[transition] += chance;
      if (!all_.is_vanishing[target]) {
        ends[{target, common(all_.generals(k), all_.generals(target))}] += chance;
        continue;
      }
      const Aftermath& later = aftermaths_[number_[target]];
      for (const auto& [t, count] : later.mean_firings) result.mean_firings[t] += chance * count;
      for (const auto& end : later.ends) {
        ends[{end.marking, common(all_.generals(k), end.lasting)}] += chance * end.chance;
      }
    }
    for (const auto& [end, chance] : ends) result.ends.push_back({end.first, end.second, chance});
    spend(ends.size() + result.mean_firings.size());
    Watch::poll();
  }

  void end_rows() {
    if (aftermaths_.empty()) return;
    graph_.passed.end_row();
    graph_.interrupted.end_row();
  }

  void add_moves(Index k, const Firing& firing) {
    if (!all_.is_vanishing[firing.target]) {
      graph_.add(number_[k], number_[firing.target], firing.weight, firing.transition);
      end_rows();
      return;
    }
    const Aftermath& after = aftermaths_[number_[firing.target]];
    spend(after.ends.size() * (1 + after.mean_firings.size() / 2));
    for (const auto& [marking, lasting, chance] : after.ends) {
      graph_.add(number_[k], number_[marking], firing.weight * chance, firing.transition);
      for (const auto& [t, count] : after.mean_firings) graph_.passed.add(t, count);
      for (const Count t : common(all_.generals(k), all_.generals(marking))) {
        if (!std::ranges::binary_search(lasting, t)) graph_.interrupted.add(t, 1);
      }
      end_rows();
    }
  }

  const NetModel& net_;
  Index most_, entries_ = 0;
  Markings all_;
  /// Among the vanishing markings, or among the others.
  Counts number_;
  std::vector<Aftermath> aftermaths_;
  NetGraph graph_;
};

}  // namespace
}  // namespace detail::nets

NetGraph reachability_graph(const NetModel& net, Index most_markings) {
  return detail::nets::Elimination(net, std::min<Index>(most_markings, 1'000'000'000)).run();
}

}  // namespace phcore
