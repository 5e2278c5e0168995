#include "markov/assembly.hpp"

#include <algorithm>
#include <map>

#include "kernels/checks.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::detail::markov {
namespace {

constexpr double kMostEntries = 1.5e8;

double count_positive(Values values) {
  return static_cast<double>(std::ranges::count_if(values, [](double x) { return x > 0; }));
}

class Assembler {
 public:
  Assembler(const Expansion& expansion, Jumps which, bool with_hubs)
      : expansion_(expansion), model_(expansion.model()), which_(which), with_hubs_(with_hubs) {
    for (const PhaseType& clock : model_.clocks) {
      counts_.push_back({.order = static_cast<double>(clock.order()),
                         .starts = count_positive(clock.alpha()),
                         .exits = count_positive(clock.generator().exits)});
    }
  }

  SparseMatrix run() {
    const double entries = count_entries();
    if (entries > kMostEntries) {
      reject<LimitError>("the matrix of this chain of ", expansion_.size(), " phases would hold ",
                         entries, " entries; the limit is ", kMostEntries);
    }
    result_.row_start.reserve(expansion_.size() + 1);
    result_.column.reserve(static_cast<Index>(entries));
    result_.values.reserve(static_cast<Index>(entries));
    for (Index s = 0; s < expansion_.states(); ++s) add_state(s);
    for (const auto& [target, fan] : hubs_) {
      for (Index slot = 0; slot < fan->size(); ++slot) {
        add_fan(*fan, slot, expansion_.offset(target), 1);
        result_.end_row();
      }
    }
    return std::move(result_);
  }

 private:
  struct Counts {
    double order, starts, exits;
  };
  /// A move has `slots` blocks of rank one, each with so many rows and columns that are not zero.
  struct Extent {
    double slots = 1, rows = 1, columns = 1;
  };
  struct Departure {
    const Move* move;
    Passage leaving;
    const SparseMatrix* fan;
    Index first_hub;
  };

  [[nodiscard]] bool wants(const Move& move) const {
    return which_ == Jumps::all || (which_ == Jumps::firings) == (move.clock != kNone);
  }
  [[nodiscard]] bool takes_hub(const Extent& extent) const {
    return with_hubs_ && extent.rows * extent.columns > 2 * (extent.rows + extent.columns);
  }

  [[nodiscard]] Extent extent(const Move& move, const Clocks& kept) const {
    Extent result;
    for (const Index c : model_.running[move.source]) {
      if (std::ranges::binary_search(kept, c)) {
        result.slots *= counts_[c].order;
      } else {
        result.rows *= c == move.clock ? counts_[c].exits : counts_[c].order;
      }
    }
    for (const Index c : model_.running[move.target]) {
      if (!std::ranges::binary_search(kept, c)) result.columns *= counts_[c].starts;
    }
    return result;
  }

  [[nodiscard]] double count_entries() const {
    double entries = 0;
    for (Index s = 0; s < expansion_.states() && which_ != Jumps::firings; ++s) {
      for (const Index c : model_.running[s]) {
        entries += static_cast<double>(expansion_.block_size(s)) / counts_[c].order *
                   static_cast<double>(expansion_.clock(c).jumps.values.size());
      }
    }
    for (const Move& move : model_.moves) {
      if (!wants(move)) continue;
      const Extent e = extent(move, expansion_.kept(move));
      entries += e.slots * (takes_hub(e) ? e.rows + e.columns : e.rows * e.columns);
    }
    return entries;
  }

  /// Row k lists the phases that slot k leads to.
  const SparseMatrix& fan(const Clocks& clocks, const Clocks& kept) {
    const auto [place, is_new] = fans_.try_emplace({clocks, kept});
    SparseMatrix& result = place->second;
    if (!is_new) return result;
    const Passage landing = expansion_.landing(clocks, kept);
    std::vector<Index> phases;
    for (Index j = 0; j < landing.slot.size(); ++j) {
      if (landing.weight[j] > 0) phases.push_back(j);
    }
    std::ranges::stable_sort(phases, {}, [&](Index j) { return landing.slot[j]; });
    auto next = phases.begin();
    for (Index slot = 0; slot < landing.slots; ++slot) {
      for (; next != phases.end() && landing.slot[*next] == slot; ++next) {
        result.add(*next, landing.weight[*next]);
      }
      result.end_row();
    }
    return result;
  }

  Departure depart(const Move& move) {
    const Clocks kept = expansion_.kept(move);
    Departure result{&move, expansion_.leaving(model_.running[move.source], kept, move.clock),
                     &fan(model_.running[move.target], kept), kNone};
    if (takes_hub(extent(move, kept))) {
      const auto [place, is_new] =
          first_hubs_.try_emplace({move.target, kept}, expansion_.size() + hub_count_);
      if (is_new) {
        hubs_.emplace_back(move.target, result.fan);
        hub_count_ += result.fan->size();
      }
      result.first_hub = place->second;
    }
    return result;
  }

  void add(Index column, double rate) {
    if (rate > 0 && !(with_hubs_ && column == result_.size())) result_.add(column, rate);
  }
  void add_fan(const SparseMatrix& fan, Index slot, Index offset, double rate) {
    for (Index e = fan.row_start[slot]; e < fan.row_start[slot + 1]; ++e) {
      add(offset + fan.column[e], rate * fan.values[e]);
    }
  }

  /// One row of the Kronecker sum of the clocks' jumps.
  void add_clock_jumps(Index state, Index phase) {
    Index stride = expansion_.block_size(state);
    for (const Index c : model_.running[state]) {
      const SparseMatrix& jumps = expansion_.clock(c).jumps;
      stride /= jumps.size();
      const Index i = phase / stride % jumps.size();
      const Index base = expansion_.offset(state) + phase - i * stride;
      for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
        add(base + jumps.column[e] * stride, jumps.values[e]);
      }
    }
  }

  void add_state(Index state) {
    std::vector<Departure> departures;
    for (const Move& move : expansion_.moves_from(state)) {
      if (!wants(move)) continue;
      if (model_.running[state].empty() && model_.running[move.target].empty()) {
        add(expansion_.offset(move.target), move.weight);
      } else {
        departures.push_back(depart(move));
      }
    }
    for (Index phase = 0; phase < expansion_.block_size(state); ++phase) {
      if (which_ != Jumps::firings) add_clock_jumps(state, phase);
      for (const auto& [move, leaving, fan, first_hub] : departures) {
        const double rate = move->weight * leaving.weight[phase];
        if (rate == 0) continue;
        if (first_hub == kNone) {
          add_fan(*fan, leaving.slot[phase], expansion_.offset(move->target), rate);
        } else {
          add(first_hub + leaving.slot[phase], rate);
        }
      }
      result_.end_row();
      if (result_.size() % 1024 == 0) Watch::poll();
    }
  }

  const Expansion& expansion_;
  const RegenerativeModel& model_;
  Jumps which_;
  bool with_hubs_;
  std::vector<Counts> counts_;
  std::map<std::pair<Clocks, Clocks>, SparseMatrix> fans_;
  std::map<std::pair<Index, Clocks>, Index> first_hubs_;
  std::vector<std::pair<Index, const SparseMatrix*>> hubs_;
  Index hub_count_ = 0;
  SparseMatrix result_;
};

}  // namespace

SparseMatrix assemble(const Expansion& expansion, Jumps which) {
  return Assembler(expansion, which, false).run();
}

SparseMatrix assemble_with_hubs(const Expansion& expansion) {
  return Assembler(expansion, Jumps::all, true).run();
}

}  // namespace phcore::detail::markov
