// Simulation.
#include <algorithm>

#include "hidden/steps.hpp"
#include "kernels/checks.hpp"
#include "kernels/random.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::hidden {
namespace {

constexpr Index kMostSilentMoves = 200'000'000;

/// Draws from the blocks of θ, each in proportion to its entries.
class Blocks {
 public:
  Blocks(const Model& model, std::uint64_t seed) : random(seed), sums_(model.theta) {
    for (const detail::Block& block : layout_of(model.structure)) {
      double* first = &sums_[begins_.back()];
      std::partial_sum(first, first + block.size, first);
      begins_.push_back(begins_.back() + block.size);
    }
  }
  [[nodiscard]] double total(Index block) const { return sums_[begins_[block + 1] - 1]; }
  Index draw(Index block) {
    if (++draws_ % (1U << 16U) == 0) Watch::poll();
    const double* first = &sums_[begins_[block]];
    const double* last = &sums_[begins_[block + 1] - 1];
    return std::lower_bound(first, last, random.uniform() * *last) - first;
  }

  detail::Random random;

 private:
  Vector sums_;
  std::vector<Index> begins_{0};
  Index draws_ = 0;
};

double next_gap(Blocks& blocks, Index n, Index& state) {
  double gap = 0;
  for (Index moves = 0; moves < kMostSilentMoves; ++moves) {
    gap += blocks.random.exponential() / blocks.total(1 + state);
    const Index move = blocks.draw(1 + state);
    state = move % n;
    if (move >= n) return gap;
  }
  detail::reject<LimitError>("the model made ", kMostSilentMoves,
                             " moves without an event, which is too many to simulate");
}

}  // namespace

Matrix sample(const Model& model, Index count, std::uint64_t seed) {
  check(model);
  const Structure& structure = model.structure;
  const Family family = structure.family;
  if (family == Family::improving || family == Family::erlang_map) {
    detail::reject("simulate this model as one of the Erlang family");
  }
  const Index n = structure.order;
  Blocks blocks(model, seed);
  Matrix result(2, count);
  Index state = blocks.draw(0);
  for (Index l = 0; l < count; ++l) {
    double& value = result(0, l);
    if (has_phases(structure)) {
      value = next_gap(blocks, n, state);
    } else if (family == Family::discrete_map) {
      const Index move = blocks.draw(1 + state);
      value = move >= n ? 1 : 0;
      state = move % n;
    } else {
      if (l > 0) state = blocks.draw(1 + state);
      if (family == Family::categorical) value = static_cast<double>(blocks.draw(1 + n + state));
      for (Index k = 0; family == Family::erlang && k < shape_of(structure, state); ++k) {
        value += blocks.random.exponential() / blocks.total(1 + n + state);
      }
    }
    result(1, l) = static_cast<double>(state);
  }
  return result;
}

}  // namespace phcore::hidden
