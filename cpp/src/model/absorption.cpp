// Implicit steps have an error that is small beside the surviving mass, which serves the upper
// tail. For the lower one the chain is tilted until the time lies in its bulk: with
// w = (θI − T)⁻¹ τ, the rates T(i, j) w(j) / w(i) give the density f(t) exp(−θ t) / (α w), and a
// further phase that is left at the rate θ holds F(t) exp(−θ t) / (α w).
#include "model/absorption.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/resolvent.hpp"
#include "kernels/wide.hpp"
#include "markov/transient.hpp"

namespace phcore::detail::markov {
namespace {

/// The engine takes the times within so many terms of a series.
constexpr double kFewTerms = 100;
/// A lower tail is read from a sweep in which it is at least this large.
constexpr double kLeastLower = 1e-4;

enum Column : std::uint8_t { kUpper, kLower, kDensity, kColumns };

using Weights = std::vector<Wide>;

struct Tilt {
  double theta = 0;
  /// The transform at θ of the time from each phase.
  Weights weight;
  Wide transform = 1;
  double mean = 0;
};

Wide at_start(const PhaseType& model, const Weights& values) {
  return std::inner_product(values.begin(), values.end(), model.alpha().begin(), Wide());
}

Tilt tilt_by(const PhaseType& model, double theta) {
  const Vector& exits = model.generator().exits;
  const Resolvent<> factors(model.generator(), theta);
  Tilt tilt{theta, {exits.begin(), exits.end()}};
  factors.solve_column(tilt.weight.data());
  tilt.transform = at_start(model, tilt.weight);
  Weights slope = tilt.weight;
  factors.solve_column(slope.data());
  tilt.mean = static_cast<double>(at_start(model, slope) / tilt.transform);
  return tilt;
}

/// The tilted mean falls as θ grows.
Tilt tilt_towards(const PhaseType& model, double time) {
  double low = 1 / time;
  Tilt high = tilt_by(model, low);
  while (high.mean > time) {
    low = high.theta;
    high = tilt_by(model, 4 * low);
  }
  while (high.theta > 1.05 * low) {
    Tilt middle = tilt_by(model, low * std::sqrt(high.theta / low));
    if (middle.mean > time) {
      low = middle.theta;
    } else {
      high = std::move(middle);
    }
  }
  return high;
}

/// A row of Columns for each time. The density is per times.back(), the sweep's unit of time.
Matrix follow(const PhaseType& model, const Tilt& tilt, Values times) {
  const Generator& T = model.generator();
  const Index m = T.size();
  const double unit = times.back();
  RegenerativeModel chain{.running = std::vector<Clocks>(m + 2)};
  Vector start(m + 2), outflow(m), scaled;
  for (Index i = 0; i < m; ++i) {
    for (Index e = T.jumps.row_start[i]; e < T.jumps.row_start[i + 1]; ++e) {
      const Index j = T.jumps.column[e];
      const Wide rate = tilt.weight[j] / tilt.weight[i] * T.jumps.values[e] * unit;
      chain.moves.push_back({i, j, static_cast<double>(rate)});
    }
    outflow[i] = static_cast<double>(Wide(T.exits[i]) / tilt.weight[i] * unit);
    chain.moves.push_back({i, m, outflow[i]});
    start[i] = static_cast<double>(tilt.weight[i] / tilt.transform * model.alpha()[i]);
  }
  chain.moves.push_back({m, m + 1, tilt.theta * unit});

  Readout readout{std::vector<Index>(m + 2, kUpper), Vector(m + 2, 1), kColumns};
  readout.column[m] = kLower;
  readout.weight[m + 1] = 0;
  for (const double time : times) scaled.push_back(time / unit);
  const Expansion expansion(std::move(chain));
  Question question{expansion, start, scaled, std::vector<Index>(times.size()), readout};
  std::iota(question.order.begin(), question.order.end(), 0);
  Sweep sweep{Matrix(times.size(), kColumns), Vector(times.size()), Vector(times.size())};
  sweep_by_resolvents(question, sweep, {tilt.theta > 0 ? m + 1 : m, outflow});
  return std::move(sweep.values);
}

double log_or_least(double value) { return value > 0 ? std::log(value) : -kInfinity; }

}  // namespace

bool is_large_and_stiff(const PhaseType& model, double horizon) {
  if (model.order() <= 1000) return false;
  const Generator& T = model.generator();
  const double terms = std::ranges::max(T.rates) * horizon;
  if (!(terms > 1e5 && terms < 1e250)) return false;
  return terms > 100 * static_cast<double>(T.size()) || !T.is_bidiagonal();
}

void evaluate_implicitly(const PhaseType& model, Values times, Functions::Wanted wanted,
                         Functions& result) {
  const double early_until = kFewTerms / std::ranges::max(model.generator().rates);
  const Index early = std::ranges::upper_bound(times, early_until) - times.begin();
  if (early > 0) result.evaluate(times.first(early), wanted);
  for (Vector* logs : {&result.log_density, &result.log_lower, &result.log_upper}) {
    logs->resize(times.size());
  }

  Tilt tilt{.weight = Weights(model.order(), 1)};
  for (Index end = times.size(); end > early;) {
    const Values open = times.subspan(early, end - early);
    const Matrix rows = follow(model, tilt, open);
    if (tilt.theta > 0 && !(rows(open.size() - 1, kLower) > 1e-9)) {
      reject<LimitError>("the lower tail of this model of ", model.order(), " phases at time ",
                         open.back(), " is too small to be found within the limits");
    }
    for (Index k = 0; k < open.size(); ++k) {
      const double scale = tilt.theta * open[k] + tilt.transform.log();
      const bool is_gone = tilt.theta == 0 && rows(k, kUpper) < Draining::kLeastMass;
      if (is_gone && wanted.beyond_underflow) {
        reject<LimitError>("the survival of this model of ", model.order(), " phases at time ",
                           open[k], " is below ", Draining::kLeastMass,
                           ", the limit for a model so large and stiff");
      }
      result.log_lower[early + k] = log_or_least(rows(k, kLower)) + scale;
      result.log_density[early + k] =
          log_or_least(is_gone ? 0 : rows(k, kDensity)) - std::log(open.back()) + scale;
      if (tilt.theta == 0) {
        result.log_upper[early + k] = log_or_least(is_gone ? 0 : rows(k, kUpper));
      }
    }
    if (!wanted.lower && !wanted.density) return;
    if (tilt.theta > 0) --end;  // the tilt was made for that time
    while (end > early && rows(end - 1 - early, kLower) >= kLeastLower) --end;
    if (end > early) tilt = tilt_towards(model, times[end - 1]);
  }
}

}  // namespace phcore::detail::markov
