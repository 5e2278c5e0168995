// Random values, by following paths or, where those are long, by quantiles.
#include <algorithm>

#include "kernels/checks.hpp"
#include "kernels/parallel.hpp"
#include "kernels/random.hpp"
#include "phcore/interrupt.hpp"
#include "pieces/piece_engine.hpp"

namespace phcore {
namespace {

using namespace detail;

constexpr Index kBlock = 2048;

// The E-step of one value about which nothing is known counts the jumps of an average path.
double mean_jumps(const PiecewisePhaseType& model) {
  Rows everything;
  everything.set_spans(Vector{0}, Vector{kInfinity}, 1);
  PieceEngine engine(model.is_discrete(), Precision::search(), true);
  engine.set_rows(everything, model.cuts());
  double log_mass = 0;
  engine.evaluate(model.alpha(), model.pieces(), &log_mass);
  PieceCounts paths;
  engine.count_paths(Vector{1}, paths);
  double total = 0;
  for (const PathCounts& piece : paths.pieces) total += sum(piece.jumps);
  return total;
}

// The time until phase i is left; in discrete time it includes the step that leaves.
double holding_time(const Piece& piece, Index i, Random& random) {
  const double rate = piece.generator.rates[i];
  if (piece.stay.empty() || rate == 0) return random.exponential() / rate;
  const double log_stay = rate < 0.5 ? std::log1p(-rate) : std::log(piece.stay[i]);
  return 1 + std::floor(random.exponential() / -log_stay);
}

// Holding times have no memory, so one that passes a cut-point is drawn again from there.
double follow(const PiecewisePhaseType& model, Index phase, Random& random) {
  double time = 0;
  for (Index h = 0, moves = 1;; ++moves) {
    if (moves % 4096 == 0) Watch::poll();
    time += holding_time(model.pieces()[h], phase, random);
    if (h < model.cuts().size() && time > model.cuts()[h]) {
      time = model.cuts()[h++];
      continue;
    }
    const Generator& T = model.pieces()[h].generator;
    const Index end = T.jumps.row_start[phase + 1];
    Index entry = T.jumps.row_start[phase];
    double left = random.uniform() * T.rates[phase] - T.exits[phase];
    if (left < 0 || entry == end) return time;
    for (; entry + 1 < end && left >= T.jumps.values[entry]; ++entry) left -= T.jumps.values[entry];
    phase = T.jumps.column[entry];
  }
}

}  // namespace

Vector PiecewisePhaseType::sample(Index count, std::uint64_t seed) const {
  if (count > 2'000'000'000) reject<LimitError>("size is ", count, "; the limit is 2e9 values");
  const bool by_quantiles = mean_jumps(*this) > 100 + 2 * static_cast<double>(order());
  Vector cumulative(order());
  std::partial_sum(alpha_.begin(), alpha_.end(), cumulative.begin());

  Vector result(count);
  parallel_for((count + kBlock - 1) / kBlock, 0, [&](Index block, Index /*worker*/) {
    Watch::poll();
    Random random(seed, block);
    for (Index k = block * kBlock; k < std::min(count, (block + 1) * kBlock); ++k) {
      result[k] = random.uniform();
      if (by_quantiles) continue;
      const auto first = std::ranges::lower_bound(cumulative, result[k] * cumulative.back());
      result[k] = follow(*this, first - cumulative.begin(), random);
    }
  });
  return by_quantiles ? quantile(result) : result;
}

}  // namespace phcore
