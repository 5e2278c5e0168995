#include "markov/relay.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <thread>

#include "kernels/parallel.hpp"
#include "phcore/interrupt.hpp"
#include "simd/memory.hpp"

namespace phcore::detail::markov {
namespace {

constexpr Index kLeastPart = 4096;
constexpr Index kMostParts = 256;
constexpr Index kLeastNodesForThreads = 30'000;
constexpr Index kMostSweepsAtOnce = 32;
/// One run in so many takes the way that has been the slower, in case that has changed.
constexpr Index kRunsPerTrial = 16;

}  // namespace

Relay::Relay(const Generator& chain, const Nodes& owner, Index threads)
    : chain_(chain),
      threads_(resolve_threads(threads)),
      inflows_(chain.jumps, [](Index, Index, double rate) { return rate; }),
      stay_(chain.size()),
      back_rate_(chain.size()),
      added_(chain.size()) {
  cut(owner);
  Nodes part_of(chain.size());
  for (Index p = 0; p < parts_.size(); ++p) {
    std::fill(&part_of[parts_[p].first], part_of.data() + parts_[p].end, p);
  }
  const SparseMatrix& jumps = chain.jumps;
  std::vector<std::uint8_t> touches(parts_.size() * parts_.size());
  for (Index i = 0; i < chain.size(); ++i) {
    for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
      touches[part_of[i] * parts_.size() + part_of[jumps.column[e]]] = 1;
      if (jumps.column[e] < i) back_rate_[i] += jumps.values[e];
    }
  }
  for (Index p = 0; p < parts_.size(); ++p) {
    for (Index q = 0; q < parts_.size(); ++q) {
      if (p == q || touches[p * parts_.size() + q] + touches[q * parts_.size() + p] > 0) {
        parts_[p].neighbours.push_back(q);
      }
    }
  }
}

/// Small states are joined, and large ones cut evenly.
void Relay::cut(const Nodes& owner) {
  const Index n = owner.size();
  const Index least = n < kLeastNodesForThreads ? n : std::max(kLeastPart, n / kMostParts);
  for (Index first = 0, end = 0; first < n; first = end) {
    end = std::min(first + least, n);
    while (end < n && owner[end] == owner[end - 1]) ++end;
    const Index pieces = std::max<Index>((end - first) / (2 * least), 1);
    for (Index k = 0; k < pieces; ++k) {
      parts_.push_back(
          {first + (end - first) * k / pieces, first + (end - first) * (k + 1) / pieces, {}});
    }
  }
}

void Relay::read_exits() {
  for (Index i = 0; i < stay_.size(); ++i) stay_[i] = 1 / (chain_.rates[i] + chain_.exits[i]);
}

/// Turns of one level do not touch each other.
std::vector<Relay::Turn> Relay::schedule(Index sweeps) const {
  std::vector<Turn> turns;
  Nodes level(parts_.size());
  for (Index sweep = 0; sweep < sweeps; ++sweep) {
    for (Index p = 0; p < parts_.size(); ++p) {
      for (const Index q : parts_[p].neighbours) level[p] = std::max(level[p], level[q]);
      turns.push_back({++level[p], sweep, p});
    }
  }
  std::ranges::stable_sort(turns, {}, &Turn::level);
  return turns;
}

double Relay::sweep_part(const Part& part, bool is_first, Vector& mass) {
  const FlushSubnormals fast;
  double pending = 0;
  for (Index i = part.first; i < part.end; ++i) {
    const double time = inflows_.into(i, added_.data(), is_first ? mass[i] : 0) * stay_[i];
    added_[i] = time;
    mass[i] = is_first ? time : mass[i] + time;
    pending += std::abs(time) * back_rate_[i];
  }
  return pending;
}

Vector Relay::run(Index sweeps, bool is_first, Vector& mass) {
  if (parts_.size() == 1) return {sweep_part(parts_[0], is_first, mass)};
  const std::vector<Turn> turns = schedule(sweeps);
  std::vector<std::atomic<Index>> swept(parts_.size());
  Vector shares(turns.size());
  // On busy cores threads mostly wait for each other. The numbers are the same either way.
  const bool is_alone = (lone_seconds_ < shared_seconds_) != (++runs_ % kRunsPerTrial == 0);
  const auto begin = std::chrono::steady_clock::now();
  // Turns are handed out in their order, so the earliest open one never waits.
  parallel_for(turns.size(), is_alone ? 1 : threads_, [&](Index k, Index /*worker*/) {
    const Turn& turn = turns[k];
    for (const Index q : parts_[turn.part].neighbours) {
      while (swept[q] < turn.sweep + (q < turn.part ? 1 : 0)) {
        std::this_thread::yield();
        Watch::poll();
      }
    }
    shares[k] = sweep_part(parts_[turn.part], is_first && turn.sweep == 0, mass);
    ++swept[turn.part];
  });
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - begin;
  double& recent = is_alone ? lone_seconds_ : shared_seconds_;
  recent += (spent.count() / static_cast<double>(sweeps) - recent) / (recent > 0 ? 8 : 1);
  Vector pending(sweeps);
  for (Index k = 0; k < turns.size(); ++k) pending[turns[k].sweep] += shares[k];
  return pending;
}

double Relay::solve(Vector& mass, double negligible, double most) {
  std::ranges::fill(added_, 0.0);
  Vector pending;
  do {
    // As many as the last solve needed, and then a quarter more at a time.
    const Index done = pending.size();
    const Index wanted = done < needed_ ? needed_ - done : 1 + done / 4;
    const Vector more = run(std::min(wanted, kMostSweepsAtOnce), done == 0, mass);
    pending.insert(pending.end(), more.begin(), more.end());
    Watch::poll();
  } while (pending.back() > negligible && static_cast<double>(pending.size()) <= most);
  needed_ = 1 + static_cast<Index>(
                    std::ranges::count_if(pending, [&](double left) { return left > negligible; }));
  return static_cast<double>(pending.size());
}

}  // namespace phcore::detail::markov
