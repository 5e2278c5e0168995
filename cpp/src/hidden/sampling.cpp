// Simulation.
#include <algorithm>

#include "hidden/ladder.hpp"
#include "hidden/steps.hpp"
#include "kernels/checks.hpp"
#include "kernels/random.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::hidden {
namespace {

// After so many moves without an event, the rest of a gap is drawn in one leap.
constexpr Index kMostWalked = 100;

/// An index, given the running sums of its weights from `first` to `last`, both included.
Index pick(detail::Random& random, const double* first, const double* last) {
  return std::lower_bound(first, last, random.uniform() * *last) - first;
}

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
    return pick(random, &sums_[begins_[block]], &sums_[begins_[block + 1] - 1]);
  }

  detail::Random random;

 private:
  Vector sums_;
  std::vector<Index> begins_{0};
  Index draws_ = 0;
};

/// Marsaglia and Tsang's method, for a shape of at least 1.
double draw_gamma(detail::Random& random, double shape) {
  const double d = shape - 1.0 / 3;
  while (true) {
    const double z = random.normal(), e = z / (3 * std::sqrt(d));
    if (e <= -1) continue;
    const double excess = e * (3 + e * (3 + e));  // (1 + e)³ − 1
    // For a huge shape the test is lost in rounding, and all but surely passed.
    if (d > 1e12 || -random.exponential() < z * z / 2 + d * (3 * std::log1p(e) - excess)) {
      return d * (1 + excess);
    }
  }
}

/// Draws a gap at a cost that grows with the logarithm of its moves: the number of uniformized
/// steps digit by digit from the top, and then the time that they take.
class Leap {
 public:
  explicit Leap(const Model& model)
      : n_(model.structure.order),
        moves_(n_, model.theta),
        rate_(moves_.rate()),
        ladder_(n_),
        top_(ladder_.outlast_gaps(moves_)),
        ones_(n_, 1),
        sums_(n_) {}

  double gap(detail::Random& random, Index& state) {
    double steps = 1;
    const auto pass = [&](Index level, const double* weights) {
      state = draw(random, &ladder_.level(level).values[state * ladder_.algebra().width], weights);
      steps += std::ldexp(1.0, static_cast<int>(level));
    };
    while (random.uniform() > ends(top_)[state]) pass(top_, ones_.data());
    // The event now comes within 2^(j + 1) steps. Is it in their second half?
    for (Index j = top_; j-- > 0;) {
      if (random.uniform() * ends(j + 1)[state] > ends(j)[state]) pass(j, ends(j));
    }
    state = draw(random, &moves_.marked(state, 0), ones_.data());
    return draw_gamma(random, steps) / rate_;
  }

 private:
  [[nodiscard]] const double* ends(Index level) const { return ladder_.level(level).lost.data(); }
  Index draw(detail::Random& random, const double* row, const double* weights) {
    double total = 0;
    for (Index j = 0; j < n_; ++j) sums_[j] = total += row[j] * weights[j];
    return pick(random, sums_.data(), &sums_.back());
  }

  Index n_;
  Moves moves_;
  double rate_;
  Ladder<double> ladder_;
  Index top_;
  Vector ones_, sums_;
};

double next_gap(const Model& model, Blocks& blocks, std::optional<Leap>& leap, Index& state) {
  const Index n = model.structure.order;
  double gap = 0;
  for (Index moves = 0; moves < kMostWalked; ++moves) {
    gap += blocks.random.exponential() / blocks.total(1 + state);
    const Index move = blocks.draw(1 + state);
    state = move % n;
    if (move >= n) return gap;
  }
  if (!leap) leap.emplace(model);
  return gap + leap->gap(blocks.random, state);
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
  std::optional<Leap> leap;
  Matrix result(2, count);
  Index state = blocks.draw(0);
  for (Index l = 0; l < count; ++l) {
    double& value = result(0, l);
    if (has_phases(structure)) {
      value = next_gap(model, blocks, leap, state);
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
