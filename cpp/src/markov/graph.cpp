#include "markov/graph.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <numeric>
#include <utility>

#include "phcore/interrupt.hpp"

namespace phcore::detail::markov {
namespace {

constexpr Index kUnseen = static_cast<Index>(-1);
constexpr double kMostFill = 4e7;

std::span<const Index> neighbours(const SparseMatrix& jumps, Index i) {
  return {jumps.column.data() + jumps.row_start[i], jumps.row_start[i + 1] - jumps.row_start[i]};
}

Nodes positions(const Nodes& order, Index size) {
  Nodes result(size, kUnseen);
  for (Index k = 0; k < order.size(); ++k) result[order[k]] = k;
  return result;
}

/// Follows the pattern of an LU factorization, and gives up beyond `budget`.
double count_work(const SparseMatrix& jumps, const Nodes& order, double budget) {
  const Nodes position = positions(order, jumps.size());
  Nodes seen_in(order.size(), kUnseen), upper, upper_start{0}, earlier;
  double work = 0;
  double lower_entries = 0;
  for (Index i = 0; i < order.size(); ++i) {
    const auto visit = [&](Index j) {
      if (std::exchange(seen_in[j], i) != i && j != i) (j < i ? earlier : upper).push_back(j);
    };
    for (const Index j : neighbours(jumps, order[i])) visit(position[j]);
    while (!earlier.empty()) {
      const Index k = earlier.back();
      earlier.pop_back();
      lower_entries += 1;
      work += static_cast<double>(upper_start[k + 1] - upper_start[k] + 1);
      for (Index e = upper_start[k]; e < upper_start[k + 1]; ++e) visit(upper[e]);
    }
    upper_start.push_back(upper.size());
    if (work > budget || lower_entries + static_cast<double>(upper.size()) > kMostFill) {
      return kInfinity;
    }
    if (i % 64 == 0) Watch::poll();
  }
  return work + static_cast<double>(upper.size());
}

/// A bound on the work, from the elimination tree of the pattern made symmetric.
double bound_work(const SparseMatrix& jumps, const Nodes& order) {
  const Index n = order.size();
  const Nodes position = positions(order, n);
  std::vector<Nodes> earlier(n);
  for (Index i = 0; i < n; ++i) {
    for (const Index j : neighbours(jumps, i)) {
      const auto [low, high] = std::minmax(position[i], position[j]);
      earlier[high].push_back(low);
    }
  }
  Nodes parent(n, kUnseen), seen_in(n, kUnseen);
  Vector column_count(n);
  double fill = 0;
  for (Index i = 0; i < n; ++i) {
    seen_in[i] = i;
    for (Index k : earlier[i]) {
      for (; std::exchange(seen_in[k], i) != i; k = parent[k]) {
        if (parent[k] == kUnseen) parent[k] = i;
        column_count[k] += 1;
        fill += 2;
      }
    }
    if (fill > kMostFill) return kInfinity;
  }
  return std::inner_product(column_count.begin(), column_count.end(), column_count.begin(), fill);
}

Nodes minimum_degree(const SparseMatrix& jumps) {
  const auto n = static_cast<int>(jumps.size());
  Eigen::SparseMatrix<float> pattern(n, n);
  pattern.reserve(static_cast<Eigen::Index>(jumps.column.size()) + n);
  Nodes row;
  for (int i = 0; i < n; ++i) {
    row.assign(neighbours(jumps, i).begin(), neighbours(jumps, i).end());
    row.push_back(i);  // Eigen takes a node without a diagonal entry for a dense one
    std::ranges::sort(row);
    row.erase(std::unique(row.begin(), row.end()), row.end());
    pattern.startVec(i);
    for (const Index j : row) pattern.insertBack(static_cast<int>(j), i) = 1;
  }
  pattern.finalize();
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(pattern, order);
  return {order.indices().data(), order.indices().data() + n};
}

}  // namespace

// Tarjan's algorithm, with a stack of its own.
std::vector<Nodes> components(const SparseMatrix& jumps, Values seeds) {
  constexpr Index kDone = kUnseen - 1;
  struct Visit {
    Index node, number, next_entry;
  };
  Nodes low(jumps.size(), kUnseen), open;
  std::vector<Visit> path;
  std::vector<Nodes> result;
  const auto enter = [&](Index i) {
    low[i] = open.size();
    path.push_back({i, open.size(), jumps.row_start[i]});
    open.push_back(i);
  };
  for (Index root = jumps.size(); root-- > 0;) {
    if (low[root] == kUnseen && seeds[root] > 0) enter(root);
    while (!path.empty()) {
      Visit& visit = path.back();
      if (visit.next_entry < jumps.row_start[visit.node + 1]) {
        const Index j = jumps.column[visit.next_entry];
        if (low[j] == kUnseen) {
          enter(j);
        } else {
          low[visit.node] = std::min(low[visit.node], low[j]);
          ++visit.next_entry;
        }
        continue;
      }
      if (low[visit.node] == visit.number) {
        Nodes& members = result.emplace_back(&open[visit.number], open.data() + open.size());
        open.resize(visit.number);
        std::ranges::sort(members);
        for (const Index i : members) low[i] = kDone;
      }
      path.pop_back();
    }
  }
  std::ranges::reverse(result);
  return result;
}

Generator restricted(const SparseMatrix& jumps, const Nodes& nodes) {
  const Nodes position = positions(nodes, jumps.size());
  Generator result;
  result.exits.resize(nodes.size());
  std::vector<std::pair<Index, double>> row;
  for (Index k = 0; k < nodes.size(); ++k) {
    row.clear();
    for (Index e = jumps.row_start[nodes[k]]; e < jumps.row_start[nodes[k] + 1]; ++e) {
      const Index j = position[jumps.column[e]];
      if (j == kUnseen) {
        result.exits[k] += jumps.values[e];
      } else if (j != k) {
        row.emplace_back(j, jumps.values[e]);
      }
    }
    std::ranges::sort(row);
    for (Index e = 0; e < row.size(); ++e) {
      if (e == 0 || row[e].first != row[e - 1].first) result.jumps.add(row[e].first, 0);
      result.jumps.values.back() += row[e].second;
    }
    result.jumps.end_row();
    if (k % 4096 == 0) Watch::poll();
  }
  result.sum_rates();
  return result;
}

double cheap_work(const SparseMatrix& jumps, const Nodes& order) {
  return count_work(jumps, order, 2e7 + 20 * static_cast<double>(jumps.values.size()));
}

Elimination flow_order(const SparseMatrix& jumps) {
  Elimination result;
  for (const Nodes& members : components(jumps, Vector(jumps.size(), 1))) {
    result.order.insert(result.order.end(), members.begin(), members.end());
  }
  result.work = cheap_work(jumps, result.order);
  return result;
}

Elimination best_order(const SparseMatrix& jumps, Elimination flow) {
  const auto entries = static_cast<double>(jumps.values.size());
  if (flow.work < 1e4 + 20 * entries || entries > kMostFill / 2) return flow;
  Elimination other{.order = minimum_degree(jumps)};
  other.work = bound_work(jumps, other.order);
  return other.work < flow.work ? std::move(other) : std::move(flow);
}

}  // namespace phcore::detail::markov
