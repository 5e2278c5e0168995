#include "approximation/density_panels.hpp"

#include <algorithm>
#include <utility>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "kernels/ordering.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::detail {
namespace {

using Cells = std::vector<DensityPanels::Cell>;

constexpr double kMassTolerance = 1e-4;  // a density must integrate to 1 within this
constexpr Index kMostPanels = 200'000;

/// A rule on [0, 1].
struct UnitRule {
  Vector places, weights;
};

// Newton's method on the Legendre polynomial of that degree.
UnitRule gauss_legendre(Index count) {
  const auto n = static_cast<double>(count);
  UnitRule rule;
  for (Index k = 0; k < count; ++k) {
    double x = -std::cos(std::numbers::pi * (static_cast<double>(k) + 0.75) / (n + 0.5)), slope = 1;
    for (int round = 0; round < 6; ++round) {
      double value = 1, previous = 0;
      for (Index degree = 1; degree <= count; ++degree) {
        const auto j = static_cast<double>(degree);
        previous = std::exchange(value, ((2 * j - 1) * x * value - (j - 1) * previous) / j);
      }
      slope = n * (x * value - previous) / (x * x - 1);
      x -= value / slope;
    }
    rule.places.push_back((x + 1) / 2);
    rule.weights.push_back(1 / ((1 - x * x) * slope * slope));
  }
  return rule;
}

// Lobatto's rule of nine nodes, which sees a jump that lies outside the Gauss nodes.
UnitRule lobatto() {
  const Vector x{0, 0.36311746382617815871, 0.67718627951073775345, 0.89975799541146015731,
                 1 - 1e-15};
  const Vector w{0.37151927437641723356, 0.34642851097304634512, 0.27453871250016173528,
                 0.16549536156080552505, 1.0 / 36};
  UnitRule rule;
  for (int k = -4; k <= 4; ++k) {
    rule.places.push_back((1 + std::copysign(x[std::abs(k)], k)) / 2);
    rule.weights.push_back(w[std::abs(k)] / 2);
  }
  return rule;
}

double log_span(const DensityPanels::Cell& cell) {
  return std::log1p((cell.upper - cell.lower) / cell.lower);
}

// The nodes of each cell in turn, evenly in log x, where powers of x are smooth. Sets the masses.
TabulatedDensity integrate(const Density& target, const UnitRule& unit, Cells& cells) {
  TabulatedDensity rule;
  for (const auto& cell : cells) {
    const double span = log_span(cell);
    const double least = std::nextafter(cell.lower, kInfinity),
                 most = std::nextafter(cell.upper, 0);
    for (Index k = 0; k < unit.places.size(); ++k) {
      const double node = cell.lower + cell.lower * std::expm1(span * unit.places[k]);
      rule.nodes.push_back(std::min(std::max(node, least), most));
      rule.widths.push_back(rule.nodes.back() * span * unit.weights[k]);
    }
  }
  rule.density = density_at(target, rule.nodes);
  std::ranges::replace_if(rule.density, [](double f) { return !std::isfinite(f); }, 0);
  const Index count = unit.places.size();
  for (Index c = 0; c < cells.size(); ++c) {
    cells[c].mass = dot(&rule.widths[c * count], &rule.density[c * count], count);
  }
  return rule;
}

}  // namespace

Vector density_at(const Density& target, Values x) {
  Watch::poll();
  Vector density = target.pdf(x);
  require_length("the target's density", density.size(), x.size(), "the times");
  for (Index k = 0; k < x.size(); ++k) {
    if (density[k] < 0) {
      reject("target is ", density[k], " at ", x[k], "; a density must not be negative");
    }
  }
  return density;
}

DensityPanels::DensityPanels(const Density& target) : target_(target) {
  if (!target.pdf) reject("target has no pdf; it must be given a function");
  if (!(target.low >= 0 && target.low < target.high)) {
    reject("target has the support [", target.low, ", ", target.high,
           "]; it must be a range of times that are not negative");
  }
  require_positive("landmarks", target.landmarks);
  Vector marks = target.landmarks;
  std::ranges::sort(marks);
  const double anchor =
      marks.empty() ? 1 : std::midpoint(marks[(marks.size() - 1) / 2], marks[marks.size() / 2]);
  double tolerance = 1e-9;  // the first look is trusted only if it misses nothing
  for (const auto& [octaves, per_octave] : {std::pair{64, 1}, {960, 1}, {64, 32}, {40, 1024}}) {
    Vector edges = marks;
    for (int step = -octaves * per_octave; step <= octaves * per_octave; ++step) {
      edges.push_back(anchor * std::exp2(static_cast<double>(step) / per_octave));
    }
    for (double& edge : edges) {
      edge = std::min(std::max({edge, target.low, 1e-300}), std::min(target.high, 1e300));
    }
    std::ranges::sort(edges);
    adapt(edges);
    if (std::abs(total_ - 1) < std::exchange(tolerance, kMassTolerance)) return;
    if (total_ > 1 + kMassTolerance) break;
  }
  reject(
      "target integrates to ", total_, " over the positive times; a density must integrate to 1 ",
      "(if its mass lies in a very narrow peak, give it as a SciPy distribution, or in C++ with ",
      "landmarks)");
}

// Halves each cell until two different rules agree on its mass.
void DensityPanels::adapt(const Vector& edges) {
  Cells open;
  for (Index k = 1; k < edges.size(); ++k) {
    if (edges[k - 1] < edges[k]) open.push_back({edges[k - 1], edges[k]});
  }
  cells_.clear();
  while (!open.empty()) {
    if (open.size() > kMostPanels) {
      reject("target varies too fast to be integrated; it must be mostly smooth");
    }
    Cells checked = open, halves;
    integrate(target_, gauss_legendre(8), open);
    integrate(target_, lobatto(), checked);
    Vector ends;
    for (Index c = 0; c < open.size(); ++c) {
      const auto [lower, upper, mass] = open[c];
      const bool is_smooth = std::abs(mass - checked[c].mass) <= 1e-15 + 1e-11 * mass;
      const double middle = std::sqrt(lower) * std::sqrt(upper);
      if (!is_smooth && upper - lower >= 1e-13 * upper) {
        halves.insert(halves.end(), {{lower, middle}, {middle, upper}});
      } else if (!is_smooth && target_.cdf) {  // a pole away from zero
        ends.insert(ends.end(), {lower, upper});
      } else {
        cells_.push_back(open[c]);
      }
    }
    const Vector reached = ends.empty() ? ends : target_.cdf(ends);
    require_length("the target's cdf", reached.size(), ends.size(), "the times");
    for (Index k = 0; k < ends.size(); k += 2) {
      cells_.push_back({ends[k], ends[k + 1], reached[k + 1] - reached[k]});
    }
    open = std::move(halves);
  }
  std::erase_if(cells_, [](const Cell& cell) { return !(cell.mass > 0); });
  std::ranges::sort(cells_, {}, &Cell::lower);
  total_ = 0;
  for (const Cell& cell : cells_) total_ += cell.mass;
}

TabulatedDensity DensityPanels::rule(double per_octave, Index count, double below,
                                     double above) const {
  Vector from(cells_.size() + 1);
  for (Index c = cells_.size(); c-- > 0;) from[c] = from[c + 1] + cells_[c].mass;
  Cells parts;
  std::vector<Index> owner;
  double through = 0, kept = 0;
  for (Index c = 0; c < cells_.size(); ++c) {
    const Cell& cell = cells_[c];
    through += cell.mass;
    if (through <= below || from[c] <= above) continue;
    kept += cell.mass;
    const double closeness = std::min(through, from[c]) > 1e-7 ? per_octave : per_octave / 2;
    const double pieces =
        std::max(std::ceil(std::log2(cell.upper / cell.lower) * closeness - 1e-9), 1.0);
    const double span = log_span(cell) / pieces;
    for (int k = 0; k < pieces; ++k) {
      const double start = cell.lower * std::exp(span * k);
      parts.push_back({start, start * std::exp(span)});
      owner.push_back(c);
    }
  }

  // The nodes of a cell are scaled to the mass that it is known to have.
  const TabulatedDensity raw = integrate(target_, gauss_legendre(count), parts);
  Vector found(cells_.size());
  for (Index p = 0; p < parts.size(); ++p) found[owner[p]] += parts[p].mass;
  TabulatedDensity result;
  for (const Index k : ascending_order(raw.nodes)) {
    if (!(raw.widths[k] * raw.density[k] > 0)) continue;
    const Index c = owner[k / count];
    result.nodes.push_back(raw.nodes[k]);
    result.widths.push_back(raw.widths[k] * (cells_[c].mass / kept / found[c]) * total_);
    result.density.push_back(raw.density[k] / total_);
  }
  return result;
}

double DensityPanels::moment(int k) const {
  constexpr Index kNodes = 8;
  Cells cells = cells_;
  const TabulatedDensity rule = integrate(target_, gauss_legendre(kNodes), cells);
  const double unit = median(), end = cells_.back().upper;
  Vector terms(cells.size());
  for (Index j = 0; j < rule.nodes.size(); ++j) {
    terms[j / kNodes] += rule.widths[j] * rule.density[j] * std::pow(rule.nodes[j] / unit, k);
  }
  const auto per_log = [&](Index c) { return terms[c] / log_span(cells_[c]); };
  const Index earlier =
      std::ranges::lower_bound(cells_, end / 1000, {}, &Cell::upper) - cells_.begin();
  const bool is_endless =
      end > 1e9 * unit && !(per_log(cells.size() - 1) < 0.99 * per_log(earlier));
  return is_endless ? kInfinity : sum(terms) * std::pow(unit, k);
}

double DensityPanels::median() const {
  double through = 0;
  for (const Cell& cell : cells_) {
    through += cell.mass;
    if (through >= total_ / 2) return cell.upper;
  }
  return cells_.back().upper;
}

}  // namespace phcore::detail
