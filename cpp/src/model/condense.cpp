// Gauss rules of the data's own distribution, panel by panel.
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <array>
#include <bit>

#include "kernels/checks.hpp"
#include "model/observations.hpp"
#include "phcore/interrupt.hpp"

namespace phcore {
namespace {

using namespace detail;

constexpr int kMostNodes = 12;
constexpr int kPanelCapacity = 256;
using PanelArray = Eigen::Array<double, Eigen::Dynamic, 1, 0, kPanelCapacity>;
using Jacobi = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kMostNodes, kMostNodes>;
using Diagonal = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kMostNodes>;

// The Lanczos recurrence gives the Jacobi matrix of the points, whose eigenvalues are the nodes
// (Golub and Welsch). It ends early where there are fewer distinct points.
void replace_by_gauss_rule(WeightedTimes& panel, Index most_nodes) {
  if (panel.times.size() <= most_nodes) return;
  const auto count = static_cast<Eigen::Index>(panel.times.size());
  const Eigen::Map<const Eigen::ArrayXd> times(panel.times.data(), count);
  const Eigen::Map<const Eigen::ArrayXd> weights(panel.weights.data(), count);
  const double total = weights.sum();
  const double low = times.minCoeff();
  const double range = times.maxCoeff() - low;
  if (range == 0) {
    panel = {{low}, {total}};
    return;
  }
  const PanelArray y = (times - low) / range;
  PanelArray q = (weights / total).sqrt();
  PanelArray previous = PanelArray::Zero(count);
  Diagonal diagonal(most_nodes), beside(most_nodes);
  Eigen::Index nodes = 0;
  for (double norm = 0;;) {
    PanelArray next = y * q - norm * previous;
    diagonal[nodes] = (next * q).sum();
    next -= diagonal[nodes] * q;
    norm = beside[nodes] = std::sqrt(next.square().sum());
    if (++nodes == diagonal.size() || norm < 1e-9) break;
    previous = q;
    q = next * (1 / norm);
  }
  Eigen::SelfAdjointEigenSolver<Jacobi> solver;
  solver.computeFromTridiagonal(diagonal.head(nodes), beside.head(nodes - 1));
  panel.times.clear();
  panel.weights.clear();
  for (Eigen::Index k = 0; k < nodes; ++k) {
    panel.times.push_back(low + range * std::clamp(solver.eigenvalues()[k], 0.0, 1.0));
    panel.weights.push_back(total * std::pow(solver.eigenvectors()(0, k), 2));
  }
}

WeightedTimes condense_part(const WeightedTimes& part, const Panels& panels) {
  // Read as an integer, a double grows by 2^52 an octave. The odd factor keeps round numbers off
  // the panels' edges.
  const double scale = 0.9182736455 / panels.anchor;
  const std::uint64_t panel_bits = (std::uint64_t{1} << 52U) / panels.per_octave;
  const double to_panel = 1 / static_cast<double>(panel_bits);
  const auto panel_of = [&](double time) {
    const auto bits = std::bit_cast<std::int64_t>(std::max(time * scale, 0x1p-200));
    return static_cast<Index>(static_cast<double>(bits - std::bit_cast<std::int64_t>(0x1p-200)) *
                              to_panel);
  };
  std::vector<WeightedTimes> by_panel;
  double zeros = 0;
  for (Index k = 0; k < part.times.size(); ++k) {
    const double weight = weight_at(part.weights, k);
    if (part.times[k] == 0 || weight == 0) {
      zeros += weight;
      continue;
    }
    const Index index = panel_of(part.times[k]);
    if (by_panel.size() <= index) by_panel.resize(index + 1);
    WeightedTimes& panel = by_panel[index];
    panel.times.push_back(part.times[k]);
    panel.weights.push_back(weight);
    if (panel.times.size() == kPanelCapacity) {
      replace_by_gauss_rule(panel, panels.nodes);
      Watch::poll();
    }
  }
  WeightedTimes result;
  if (zeros > 0) result = {{0}, {zeros}};
  for (WeightedTimes& panel : by_panel) {
    replace_by_gauss_rule(panel, panels.nodes);
    result.times.insert(result.times.end(), panel.times.begin(), panel.times.end());
    result.weights.insert(result.weights.end(), panel.weights.begin(), panel.weights.end());
  }
  return result;
}

}  // namespace

Observations condense(const Observations& data, const Panels& panels) {
  check(data);
  if (panels.nodes < 1 || panels.nodes > kMostNodes) {
    reject("nodes is ", panels.nodes, "; it must be from 1 to ", kMostNodes);
  }
  if (panels.per_octave < 1 || panels.per_octave > 256) {
    reject("per_octave is ", panels.per_octave, "; it must be from 1 to 256");
  }
  require_positive("anchor", {&panels.anchor, 1});
  Observations result{.exact = condense_part(data.exact, panels),
                      .censored = condense_part(data.censored, panels),
                      .intervals = data.intervals,
                      .entries = condense_part(data.entries, panels),
                      .window = data.window,
                      .constant = data.constant,
                      .zero_below = data.zero_below};
  if (!result.exact.times.empty() && result.exact.times[0] == 0)
    result.zero_below = zero_bound(data);
  return result;
}

}  // namespace phcore
