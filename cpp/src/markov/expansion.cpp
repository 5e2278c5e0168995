#include "markov/expansion.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"

namespace phcore::detail::markov {
namespace {

constexpr double kMostPhases = 2e9;

bool holds(ClockSpan clocks, Index clock) { return std::ranges::binary_search(clocks, clock); }

}  // namespace

Expansion::Expansion(RegenerativeModel model) : model_(std::move(model)) {
  if (states() == 0) reject("the model has no states");
  require_length("keeps_age", model_.keeps_age.size(), model_.clocks.size(), "clocks");
  std::erase_if(model_.moves, [](const Move& move) {
    const bool keeps_all = move.clock == kNone && move.restarts == kNone;
    return move.weight == 0 || (keeps_all && move.source == move.target);
  });
  if (!std::ranges::is_sorted(model_.moves, {}, &Move::source)) {
    std::ranges::stable_sort(model_.moves, {}, &Move::source);
  }
  first_move_.resize(states() + 1);
  for (const Move& move : model_.moves) {
    if (move.source >= states() || move.target >= states()) {
      reject("a move leads from state ", move.source, " to ", move.target, "; there are only ",
             states(), " states");
    }
    ++first_move_[move.source + 1];
  }
  std::partial_sum(first_move_.begin(), first_move_.end(), first_move_.begin());

  Vector top_rates;
  for (const PhaseType& time : model_.clocks) {
    top_rates.push_back(std::ranges::max(time.generator().rates));
  }
  for (Index s = 0; s < states(); ++s) {
    const Clocks& clocks = model_.running[s];
    if (std::ranges::adjacent_find(clocks, std::greater_equal<>()) != clocks.end() ||
        (!clocks.empty() && clocks.back() >= model_.clocks.size())) {
      reject("running[", s, "] must list clocks of the model in ascending order");
    }
    double phases = 1;
    double rate = exponential_rate(s);
    for (const Index c : clocks) {
      phases *= static_cast<double>(clock(c).size());
      rate += top_rates[c];
    }
    if (phases + static_cast<double>(size()) > kMostPhases) {
      reject<LimitError>("the expansion has more than ", kMostPhases, " phases");
    }
    offset_.push_back(size() + static_cast<Index>(phases));
    uniform_rate_ = std::max(uniform_rate_, 1.02 * rate);
  }
  check_moves();
  if (uniform_rate_ > 1e300) reject("a state is left at a rate above 1e300");
}

void Expansion::check_moves() const {
  for (Index s = 0; s < states(); ++s) {
    for (const Move& move : moves_from(s)) {
      if (!(move.weight > 0 && move.weight < kInfinity)) {
        reject("a move from state ", s, " has the weight ", move.weight,
               "; it must be finite and not negative");
      }
      if (move.restarts != kNone && move.restarts >= model_.restarted.size()) {
        reject("a move from state ", s, " names an entry that restarted lacks");
      }
      if (move.clock != kNone && !holds(model_.running[s], move.clock)) {
        reject("clock ", move.clock, " fires in state ", s, ", where it does not run");
      }
    }
    for (const Index c : model_.running[s]) {
      CarefulSum total;
      for (const Move& move : moves_from(s)) total.add(move.clock == c ? move.weight : 0);
      if (std::abs(total.value() - 1) > 1e-12) {
        reject("the targets of clock ", c, " in state ", s, " have probabilities that sum to ",
               total.value(), "; they must sum to 1");
      }
    }
  }
}

std::span<const Move> Expansion::moves_from(Index state) const {
  return std::span(model_.moves)
      .subspan(first_move_[state], first_move_[state + 1] - first_move_[state]);
}

double Expansion::exponential_rate(Index state) const {
  double rate = 0;
  for (const Move& move : moves_from(state)) rate += move.clock == kNone ? move.weight : 0;
  return rate;
}

Clocks Expansion::kept(const Move& move) const {
  Clocks result;
  for (const Index c : model_.running[move.source]) {
    const bool runs_on = move.clock == kNone || (c != move.clock && model_.keeps_age[c]);
    if (runs_on && holds(model_.running[move.target], c)) result.push_back(c);
  }
  if (move.restarts != kNone) {
    for (const Index c : model_.restarted[move.restarts]) std::erase(result, c);
  }
  return result;
}

template <class Weight>
Passage Expansion::passage(ClockSpan clocks, ClockSpan kept, Weight weight) const {
  Passage result;
  for (const Index c : clocks) {
    const Index m = clock(c).size();
    const bool is_kept = holds(kept, c);
    const Index count = result.slot.size();
    result.slot.resize(count * m);
    result.weight.resize(count * m);
    for (Index k = count; k-- > 0;) {
      for (Index i = m; i-- > 0;) {
        result.slot[k * m + i] = is_kept ? result.slot[k] * m + i : result.slot[k];
        result.weight[k * m + i] = result.weight[k] * (is_kept ? 1 : weight(c, i));
      }
    }
    if (is_kept) result.slots *= m;
  }
  return result;
}

Passage Expansion::leaving(ClockSpan clocks, ClockSpan kept, Index fired) const {
  return passage(clocks, kept,
                 [&](Index c, Index i) { return c == fired ? clock(c).exits[i] : 1; });
}

Passage Expansion::landing(ClockSpan clocks, ClockSpan kept) const {
  return passage(clocks, kept, [&](Index c, Index i) { return model_.clocks[c].alpha()[i]; });
}

double Expansion::check_start(Values start) const {
  require_length("start", start.size(), states(), "the number of states");
  require_non_negative("start", start);
  CarefulSum total;
  for (const double share : start) total.add(share);
  if (std::abs(total.value() - 1) > 1e-6) {
    reject("start sums to ", total.value(), "; it must sum to 1");
  }
  return total.value();
}

Vector Expansion::start_phases(Values start) const {
  const double total = check_start(start);
  Vector phases(size());
  for (Index s = 0; s < states(); ++s) {
    if (start[s] == 0) continue;
    // The Kronecker product of the clocks' α, built in place from its end.
    double* block = &phases[offset(s)];
    block[0] = start[s] / total;
    Index count = 1;
    for (const Index c : model_.running[s]) {
      const Vector& alpha = model_.clocks[c].alpha();
      const Index m = alpha.size();
      for (Index k = count * m; k-- > 0;) block[k] = block[k / m] * alpha[k % m];
      count *= m;
    }
  }
  return phases;
}

std::vector<Index> Expansion::owners() const {
  std::vector<Index> result;
  result.reserve(size());
  for (Index s = 0; s < states(); ++s) result.resize(offset(s + 1), s);
  return result;
}

}  // namespace phcore::detail::markov
