#include "hidden/starts.hpp"

#include <algorithm>

#include "hidden/steps.hpp"

namespace phcore::hidden {
namespace {

using detail::Random;

double log_uniform(Random& random, double low, double high) {
  return low * std::pow(high / low, random.uniform());
}

void normalize(std::span<double> values) {
  const double total = detail::sum(values);
  for (double& value : values) value /= total;
}

/// Appends `total` in n random shares, of which `own` of it goes to entry i alone.
void add_shares(Random& random, Index n, Index i, double own, double total, Vector& theta) {
  Vector shares(n);
  for (double& share : shares) share = std::exp(1.5 * random.normal());
  if (n > 1) shares[i] = 0;
  normalize(shares);
  for (Index j = 0; j < n; ++j) {
    theta.push_back(total * ((1 - own) * shares[j] + (i == j ? own : 0)));
  }
}

/// The probability of staying in a state: in half of the starts, that of long visits.
double persistence(Random& random, bool is_sticky) {
  return is_sticky ? 1 - log_uniform(random, 0.01, 0.3) : random.uniform(0.05, 0.7);
}

}  // namespace

Starts::Starts(Structure structure, const std::vector<Mark>& marks)
    : structure_(std::move(structure)), frequencies_(std::max<Index>(2, structure_.symbols), 0.5) {
  for (const Mark& mark : marks) {
    if (mark.kind == Kind::symbol) {
      if (mark.value >= static_cast<double>(frequencies_.size())) reject_mark(mark);
      ++frequencies_[static_cast<Index>(mark.value)];
    } else if (mark.kind != Kind::unknown_count && mark.time > 0) {
      gaps_.push_back(mark.kind == Kind::count ? mark.time / (mark.value + 0.3) : mark.time);
    }
  }
  normalize(frequencies_);
  if (gaps_.empty()) gaps_.push_back(1);
  ordered_ = gaps_;
  std::ranges::sort(ordered_);
}

// One from each n-th of the data, or in some starts from anywhere between their extremes.
Vector Starts::typical_rates(Random& random, Index n) const {
  const auto quantile = [&](double share) {
    return ordered_[std::llround(share * static_cast<double>(ordered_.size() - 1))];
  };
  const bool by_rank = random.uniform() < 0.6;
  Vector rates(n);
  for (Index i = 0; i < n; ++i) {
    const double share = (static_cast<double>(i) + random.uniform()) / static_cast<double>(n);
    const double gap = by_rank ? quantile(0.02 + 0.98 * share)
                               : quantile(0.02) * std::pow(quantile(1) / quantile(0.02), share);
    rates[i] = std::exp(0.2 * random.normal()) / gap;
    std::swap(rates[i], rates[random.below(i + 1)]);
  }
  return rates;
}

void Starts::add_emissions(Random& random, Vector& theta) const {
  const Index n = structure_.order;
  const bool is_sticky = random.uniform() < 0.5;
  for (Index i = 0; i < n; ++i) add_shares(random, n, i, persistence(random, is_sticky), 1, theta);
  if (structure_.family != Family::categorical) {
    const Vector rates = typical_rates(random, n);
    for (Index i = 0; i < n; ++i) {
      theta.push_back(rates[i] * static_cast<double>(shape_of(structure_, i)));
    }
    return;
  }
  for (Index i = 0; i < n; ++i) {
    for (Index k = 0; k < structure_.symbols; ++k) {
      theta.push_back(frequencies_[k] * std::exp(random.normal()));
    }
    normalize(std::span(theta).last(structure_.symbols));
  }
}

// Cuts the history into n periods at random. Each leads only to the next.
void Starts::add_periods(Random& random, Vector& theta) const {
  const Index n = structure_.order;
  std::vector<Index> cuts{0, gaps_.size() - 1};
  while (cuts.size() <= n) cuts.push_back(random.below(gaps_.size()));
  std::ranges::sort(cuts);
  theta.assign(n + n * n, 0);
  theta[0] = theta.back() = 1;
  Vector rates(n + 1);
  for (Index i = 0; i < n; ++i) {
    const Values period = Values(gaps_).subspan(cuts[i], cuts[i + 1] - cuts[i] + 1);
    const auto length = static_cast<double>(period.size());
    rates[i] = length / detail::sum(period);
    if (i + 1 == n) break;
    theta[n + i * n + i] = length / (length + 1);
    theta[n + i * n + i + 1] = 1 / (length + 1);
  }
  std::ranges::sort(rates, std::greater<>());
  for (Index i = 0; i < n; ++i) theta.push_back(std::max(rates[i] - rates[i + 1], 0.05 * rates[i]));
}

// Where events are rare, the states must last for as long as several of them take.
void Starts::add_discrete_moves(Random& random, Vector& theta) const {
  const Index n = structure_.order;
  const double rarity = std::min(frequencies_[0], frequencies_[1]);
  const bool is_sticky = random.uniform() < 0.5;
  for (Index i = 0; i < n; ++i) {
    const double odds = frequencies_[1] / frequencies_[0] * std::exp(1.5 * random.normal());
    for (const double total : {1 / (1 + odds), odds / (1 + odds)}) {
      const double moving =
          (1 - persistence(random, is_sticky)) * std::min(1.0, 2 * rarity / total);
      add_shares(random, n, i, 1 - moving, total, theta);
    }
  }
}

void Starts::add_moves(Random& random, Vector& theta) const {
  const Index n = structure_.order;
  const Vector rates = typical_rates(random, n);
  const bool is_modulated = structure_.family == Family::mmpp;
  const bool is_sticky = random.uniform() < (is_modulated ? 0.7 : 0.4);
  for (Index i = 0; i < n; ++i) {
    const double silent = is_sticky ? log_uniform(random, 0.01, 0.3) : log_uniform(random, 0.1, 10);
    const double events = is_sticky || is_modulated ? 1 : log_uniform(random, 0.1, 2);
    add_shares(random, n, i, 0, n > 1 ? silent * rates[i] : 0, theta);
    add_shares(random, n, i, is_modulated ? 1 : persistence(random, is_sticky), events * rates[i],
               theta);
  }
}

// Nearly an Erlang-HMM: rows of phases in series. The best models are often close to one.
void Starts::add_rows(Random& random, Vector& theta) const {
  const Index n = structure_.order;
  const double chance_to_end = random.uniform(0.2, 0.8), leak = log_uniform(random, 0.03, 0.15);
  std::vector<Index> first{0};
  for (Index i = 1; i <= n; ++i) {
    if (i == n || random.uniform() < chance_to_end) first.push_back(i);
  }
  const Index rows = first.size() - 1;
  const Vector rates = typical_rates(random, rows);
  const bool is_sticky = random.uniform() < 0.5;
  for (Index a = 0; a < rows; ++a) {
    const double rate = rates[a] * static_cast<double>(first[a + 1] - first[a]);
    for (Index i = first[a]; i < first[a + 1]; ++i) {
      add_shares(random, n, i, 0, leak * rate, theta);
      if (i + 1 < first[a + 1]) theta[theta.size() - n + i + 1] += rate;
      add_shares(random, n, i, 1 / static_cast<double>(n), leak * rate, theta);
    }
    Vector next;
    add_shares(random, rows, a, persistence(random, is_sticky), rate, next);
    for (Index b = 0; b < rows; ++b) theta[theta.size() - n + first[b]] += next[b];
  }
}

// The phases form a cycle, which suits events with a rhythm.
void Starts::add_ring(Random& random, Vector& theta) const {
  const Index n = structure_.order;
  Vector rates = typical_rates(random, n);
  std::ranges::sort(rates);
  for (Index i = 0; i < n; ++i) {
    const double rate = std::sqrt(2 * rates[i] / ordered_[ordered_.size() / 2]);
    add_shares(random, n, i, 0, 0.1 * rate, theta);
    theta[theta.size() - n + (i + 1) % n] += rate;
    add_shares(random, n, i, 1 / static_cast<double>(n), log_uniform(random, 0.03, 1) * rate,
               theta);
  }
}

Vector Starts::fresh(Random& random) const {
  Vector theta(structure_.order, 1 / static_cast<double>(structure_.order));
  switch (structure_.family) {
    case Family::categorical:
    case Family::erlang:
    case Family::erlang_map:
      add_emissions(random, theta);
      break;
    case Family::improving:
      add_periods(random, theta);
      break;
    case Family::discrete_map:
      add_discrete_moves(random, theta);
      break;
    case Family::map:
      if (const double kind = random.uniform(); structure_.order == 1 || kind < 0.25) {
        add_moves(random, theta);
      } else if (kind < 0.75) {
        add_rows(random, theta);
      } else {
        add_ring(random, theta);
      }
      break;
    case Family::mmpp:
      add_moves(random, theta);
      break;
  }
  return theta;
}

Vector Starts::near(const Vector& theta, Random& random) const {
  Vector result = fresh(random);
  const Index n = structure_.order;
  const Index renewed = random.uniform() < 0.6 ? random.below(n) : n;
  const double pull = renewed < n ? 0.05 : random.uniform(0.1, 0.5);
  const detail::Layout layout = layout_of(structure_);
  for (Index b = 1, begin = n; b < layout.size(); begin += layout[b++].size) {
    if ((b - 1) % n == renewed) continue;
    const std::span<double> drawn = std::span(result).subspan(begin, layout[b].size);
    const Values kept = Values(theta).subspan(begin, drawn.size());
    const double ratio = detail::sum(drawn) / detail::sum(kept);
    const double size = layout[b].scale == detail::Scale::simplex ? 1 : std::pow(ratio, pull);
    for (Index k = 0; k < drawn.size(); ++k) {
      drawn[k] = size * ((1 - pull) * kept[k] + pull * drawn[k] / ratio);
    }
  }
  return result;
}

}  // namespace phcore::hidden
