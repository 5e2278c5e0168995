#include "model/sampling.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "kernels/arrays.hpp"
#include "kernels/parallel.hpp"
#include "kernels/random.hpp"
#include "kernels/resolvent.hpp"
#include "model/interpolant.hpp"
#include "simd/memory.hpp"

namespace phcore {
namespace {

using namespace detail;

constexpr Index kBlock = 2048;

/// Uniform draws, a vector at a time.
class Uniforms {
 public:
  Uniforms(std::uint64_t seed, Index block) {
    Random seeder(seed, block);
    for (std::uint64_t& word : state_) word = seeder.bits();
  }
  /// At most kBlock values, valid until the next call.
  double* draw(Index count) {
    active_kernels().elementary.uniform(state_.data(), count, values_.data());
    return values_.data();
  }
  /// The same for their logarithms, which are minus exponential values; zeros fill the last pack.
  const double* draw_logs(Index count) {
    log_each(draw(count), round_up(count, kMaxLanes), values_.data());
    std::fill(values_.data() + count, values_.data() + round_up(count, kMaxLanes), 0);
    return values_.data();
  }

 private:
  std::array<std::uint64_t, 4 * kMaxLanes> state_{};
  alignas(64) std::array<double, kBlock> values_;  // unset, for zeros cost more than a draw
};

// Ordered by first phase, the draws that pass through a phase are a prefix of the block.
void draw_bidiagonal(const Vector& rates, const Choice& start, Uniforms& uniforms,
                     std::span<double> block) {
  std::vector<std::uint32_t> first_phase(block.size()), rank(block.size());
  Buffer<double> total(round_up(block.size(), kMaxLanes));
  std::vector<std::uint32_t> passing(rates.size());
  const double* u = uniforms.draw(block.size());
  for (Index k = 0; k < block.size(); ++k)
    first_phase[k] = static_cast<std::uint32_t>(start.pick(u[k]));
  for (Index k = 0; k < block.size(); ++k) rank[k] = ++passing[first_phase[k]];
  const Kernels<double>& kernels = kernels_for<double>();
  std::partial_sum(passing.begin(), passing.end(), passing.begin());
  for (Index i = 0; i < rates.size(); ++i) {
    const Index count = passing[i];
    if (count == 0) continue;
    const double* logs = uniforms.draw_logs(count);
    const double factor = -1 / rates[i];
    kernels.multiply_add(&factor, 0, 0, logs, 1, 1, round_up(count, kMaxLanes), total.data());
  }
  for (Index k = 0; k < block.size(); ++k) block[k] = total[passing[first_phase[k]] - rank[k]];
}

void draw_paths(const Generator& T, const Choice& start, const std::vector<Choice>& moves,
                Uniforms& uniforms, std::span<double> block) {
  std::vector<Index> draw(block.size()), phase(block.size());
  const double* u = uniforms.draw(block.size());
  for (Index k = 0; k < block.size(); ++k) {
    draw[k] = k;
    phase[k] = start.pick(u[k]);
  }
  for (Index alive = block.size(); alive > 0;) {
    const double* logs = uniforms.draw_logs(alive);
    for (Index k = 0; k < alive; ++k) block[draw[k]] -= logs[k] / T.rates[phase[k]];
    u = uniforms.draw(alive);
    Index kept = 0;
    for (Index k = 0; k < alive; ++k) {
      const Index entry = T.jumps.row_start[phase[k]] + moves[phase[k]].pick(u[k]);
      if (entry == T.jumps.row_start[phase[k] + 1]) continue;  // the exit comes last
      draw[kept] = draw[k];
      phase[kept++] = T.jumps.column[entry];
    }
    alive = kept;
    Watch::poll();
  }
}

// A stiff cycle may be run through 1e12 times before absorption.
bool paths_are_long(const PhaseType& model) {
  if (model.order() > 2000) return false;
  Vector jumps_left = model.generator().rates;
  Resolvent<>(model.generator()).solve_column(jumps_left.data());
  const auto m = static_cast<double>(model.order());
  return dot(jumps_left.data(), model.alpha().data(), model.order()) > 1000 + m * m;
}

// Many draws repay a table of the quantile function, whose cells narrow towards both ends.
// Gives nothing if the table would leave more than the share `most_missed` to exact quantiles.
std::optional<Vector> draw_by_table(const PhaseType& model, Index count, std::uint64_t seed,
                                    double most_missed) {
  using Cells = OctaveCells<4>;
  constexpr std::uint64_t first = Cells::cell(0x1p-14), half = Cells::cell(0.5) - first;
  Vector edges(2 * half + 1);
  for (Index k = 0; k <= half; ++k) {
    edges[k] = Cells::edge(first + k);
    edges[2 * half - k] = 1 - edges[k];
  }
  const auto exact = [&](Values probabilities) { return model.quantile(probabilities); };
  const Interpolant table(edges, exact, 1e-11);
  double missed = 0;
  for (Index cell = 0; cell < 2 * half; ++cell) {
    if (std::isnan(table(cell, 0))) missed += edges[cell + 1] - edges[cell];
  }
  if (missed > most_missed) return std::nullopt;

  Vector result(count);
  Leftovers leftovers((count + kBlock - 1) / kBlock);
  parallel_for(leftovers.size(), 0, [&](Index item, Index /*worker*/) {
    Uniforms uniforms(seed, item);
    const Index begin = item * kBlock, size = std::min(kBlock, count - begin);
    const double* u = uniforms.draw(size);
    for (Index k = 0; k < size; ++k) {
      const double tail = 0.5 - std::abs(u[k] - 0.5);
      const Index outward = Cells::cell(tail) - first, is_upper = u[k] > 0.5 ? 1 : 0;
      const Index cell = outward + is_upper * (2 * (half - outward) - 1);
      const double place = std::copysign(1, 0.5 - u[k]) * Cells::place(tail);
      const double value = result[begin + k] = outward < half ? table(cell, place) : std::nan("");
      if (std::isnan(value)) leftovers[item].emplace_back(begin + k, u[k]);
    }
  });
  fill_in(leftovers, exact, result);
  return result;
}

}  // namespace

Sampler::Sampler(const PhaseType& model)
    : generator_(model.generator()),
      bidiagonal_(generator_.is_bidiagonal()),
      by_quantiles_(!bidiagonal_ && paths_are_long(model)),
      start_(model.alpha()) {
  const SparseMatrix& jumps = generator_.jumps;
  for (Index i = 0; i < model.order() && !bidiagonal_; ++i) {
    Vector weights(jumps.values.data() + jumps.row_start[i],
                   jumps.values.data() + jumps.row_start[i + 1]);
    weights.push_back(generator_.exits[i]);
    moves_.emplace_back(weights);
  }
}

void Sampler::draw(std::uint64_t seed, Index number, std::span<double> block) const {
  Uniforms uniforms(seed, number);
  if (bidiagonal_) {
    draw_bidiagonal(generator_.rates, start_, uniforms, block);
  } else if (by_quantiles_) {
    std::copy_n(uniforms.draw(block.size()), block.size(), block.begin());
  } else {
    draw_paths(generator_, start_, moves_, uniforms, block);
  }
}

Vector PhaseType::sample(Index count, std::uint64_t seed) const {
  if (count > 2'000'000'000) reject<LimitError>("size is ", count, "; the limit is 2e9 values");
  const Sampler sampler(*this);
  if (count >= 200'000 && order() <= 50) {
    if (auto draws = draw_by_table(*this, count, seed, sampler.by_quantiles() ? 1 : 0.02))
      return *std::move(draws);
  }
  Vector result(count);
  parallel_for((count + kBlock - 1) / kBlock, 0, [&](Index item, Index /*worker*/) {
    const Index begin = item * kBlock;
    sampler.draw(seed, item, std::span(result).subspan(begin, std::min(kBlock, count - begin)));
  });
  return sampler.by_quantiles() ? quantile(result) : result;
}

}  // namespace phcore
