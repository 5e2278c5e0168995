// Many states with few phases each. States that run the same clocks lie side by side in batches, a
// row for each phase and a lane for each state, so that one rate of a clock multiplies a whole row.
#include <algorithm>
#include <map>
#include <utility>

#include "kernels/parallel.hpp"
#include "markov/row_sum.hpp"
#include "markov/stepper.hpp"
#include "simd/memory.hpp"

namespace phcore::detail::markov {
namespace {

constexpr Index kLanes = 64;
constexpr Index kLargestBlock = 128;
constexpr Index kBatchesPerTask = 16;

/// For each row of a result, the rows that it is summed from, with their scales.
using Recipe = std::vector<std::vector<std::pair<Index, double>>>;

/// What all states with the same clocks share. A move takes the mass from the slots of an outlet to
/// those of an inlet.
class Kind {
 public:
  Kind(const Expansion& expansion, const Clocks& clocks, Index phases)
      : expansion_(expansion), clocks_(clocks), leaving_(phases), gains_(phases) {
    Index stride = phases;
    for (const Index c : clocks) {
      const Generator& T = expansion.clock(c);
      stride /= T.size();
      for (Index from = 0; from < phases; ++from) {
        const Index i = from / stride % T.size();
        leaving_[from] += T.rates[i] / expansion.uniform_rate();
        for (Index e = T.jumps.row_start[i]; e < T.jumps.row_start[i + 1]; ++e) {
          gains_[from - i * stride + T.jumps.column[e] * stride].emplace_back(
              from, T.jumps.values[e] / expansion.uniform_rate());
        }
      }
    }
  }

  [[nodiscard]] Index phases() const { return leaving_.size(); }
  [[nodiscard]] Index outlet_slots() const { return outlets_.size(); }
  /// A step reads the phases, and after them the slots of the inlets.
  [[nodiscard]] Index input_rows() const { return phases() + inlet_slots_; }

  /// The first slot of an outlet.
  Index outlet(const Clocks& kept, Index fired) {
    const auto [place, is_new] = known_outlets_.try_emplace({kept, fired}, outlets_.size());
    if (is_new) {
      const Passage passage = expansion_.leaving(clocks_, kept, fired);
      outlets_.resize(place->second + passage.slots);
      for (Index i = 0; i < phases(); ++i) {
        const double share = passage.weight[i] / (fired == kNone ? 1 : expansion_.uniform_rate());
        if (share > 0) outlets_[place->second + passage.slot[i]].emplace_back(i, share);
      }
    }
    return place->second;
  }
  /// The first input row of an inlet, and the number of its slots.
  std::pair<Index, Index> inlet(const Clocks& kept) {
    const auto [place, is_new] = known_inlets_.try_emplace(kept);
    if (is_new) {
      const Passage passage = expansion_.landing(clocks_, kept);
      place->second = {input_rows(), passage.slots};
      for (Index i = 0; i < phases(); ++i) {
        const double share = passage.weight[i];
        if (share > 0) gains_[i].emplace_back(input_rows() + passage.slot[i], share);
      }
      inlet_slots_ += passage.slots;
    }
    return place->second;
  }

  void multiply(const double* __restrict input, const double* __restrict stay,
                double* __restrict result) const {
    for (Index i = 0; i < phases(); ++i) {
      const double leaving = leaving_[i];
      for (Index j = 0; j < kLanes; ++j) {
        result[i * kLanes + j] = (stay[j] - leaving) * input[i * kLanes + j];
      }
    }
    add(gains_, input, result);
  }
  void collect(const double* rows, double* slots) const {
    std::fill_n(slots, outlets_.size() * kLanes, 0.0);
    add(outlets_, rows, slots);
  }

 private:
  static void add(const Recipe& recipe, const double* rows, double* result) {
    for (Index i = 0; i < recipe.size(); ++i) {
      RowSum<double> sum(result + i * kLanes, kLanes);
      for (const auto& [row, scale] : recipe[i]) sum.add(scale, rows + row * kLanes);
      sum.finish();
    }
  }

  const Expansion& expansion_;
  ClockSpan clocks_;
  Vector leaving_;
  Recipe gains_, outlets_;
  Index inlet_slots_ = 0;
  std::map<std::pair<Clocks, Index>, Index> known_outlets_;
  std::map<Clocks, std::pair<Index, Index>> known_inlets_;
};

class BatchStepper final : public Stepper {
 public:
  BatchStepper(const Expansion& expansion, Values start, Index threads)
      : expansion_(expansion), threads_(threads) {
    const std::vector<Place> places = form_batches();
    link(places);
    const Vector phases = expansion.start_phases(start);
    for (Batch& batch : batches_) {
      batch.rows.resize(batch.kind->phases() * kLanes);
      for_each_phase(batch, [&](Index phase, Index entry) { batch.rows[entry] = phases[phase]; });
      close(batch, slots_);
    }
  }

  void advance() override {
    for (const Batch& batch : batches_) {
      if (!batch.is_live) continue;
      for (const Index fed : batch.feeds) batches_[fed].is_fed = true;
    }
    due_.clear();
    Index live_phases = 0;
    for (Batch& batch : batches_) {
      // One that has just been emptied still has to clear its other slots.
      const bool was_live = std::exchange(batch.was_live, batch.is_live);
      if (!std::exchange(batch.is_fed, false) && !batch.is_live && !was_live) continue;
      due_.push_back(&batch);
      live_phases += batch.rows.size();
    }
    work_ += static_cast<double>(live_phases);
    const Index each = live_phases < kLeastPhasesForThreads ? due_.size() : kBatchesPerTask;
    parallel_for(round_up(due_.size(), each) / each, threads_, [&](Index task, Index /*worker*/) {
      const FlushSubnormals fast;
      Vector input;
      for (Index k = task * each; k < std::min(due_.size(), (task + 1) * each); ++k) {
        step(*due_[k], input);
      }
    });
    for (Batch* batch : due_) dropped_ += std::exchange(batch->dropped, 0);
    std::swap(slots_, next_slots_);
  }

  [[nodiscard]] Values phases() const override {
    phases_.resize(expansion_.size());
    for (const Batch& batch : batches_) {
      for_each_phase(batch, [&](Index phase, Index entry) { phases_[phase] = batch.rows[entry]; });
    }
    return phases_;
  }

  void read(const Readout& readout, double* row) const override {
    for (const Batch& batch : batches_) {
      for (Index lane = 0; batch.is_live && lane < batch.states.size(); ++lane) {
        const Index s = batch.states[lane];
        row[readout.column[s]] += readout.weight[s] * batch.mass[lane];
      }
    }
  }

 private:
  /// Entry `to` of the input gains `share` times slot `from`, and so on over rows and lanes.
  struct Inflow {
    Index from;
    Index to, rows;
    double share;
    Index lanes = 1;
  };
  struct Batch {
    Kind* kind = nullptr;
    std::vector<Index> states, feeds;
    std::vector<Inflow> inflows;
    Vector rows;
    std::array<double, kLanes> stay{}, mass{};
    Index first_slot = 0;
    double dropped = 0;
    bool is_live = false, was_live = false, is_fed = false;
  };
  struct Place {
    Index batch, lane;
  };

  std::vector<Place> form_batches() {
    std::vector<Place> places;
    std::map<const Kind*, Index> filling;
    for (Index s = 0; s < expansion_.states(); ++s) {
      const Clocks& clocks = expansion_.model().running[s];
      Kind& kind =
          kinds_.try_emplace(clocks, expansion_, clocks, expansion_.block_size(s)).first->second;
      Index& k = filling.try_emplace(&kind, kNone).first->second;
      if (k == kNone || batches_[k].states.size() == kLanes) {
        k = batches_.size();
        batches_.push_back({.kind = &kind});
      }
      const Index lane = batches_[k].states.size();
      places.push_back({k, lane});
      batches_[k].states.push_back(s);
      batches_[k].stay[lane] = 1 - expansion_.exponential_rate(s) / expansion_.uniform_rate();
    }
    return places;
  }

  /// Neighbours tend to move alike, so a move mostly widens one of the latest inflows.
  static void join(std::vector<Inflow>& inflows, const Inflow& next) {
    constexpr Index kLatest = 8;
    for (Inflow& run : std::span(inflows).last(std::min(kLatest, inflows.size()))) {
      if (run.from + run.lanes == next.from && run.to + run.lanes == next.to &&
          run.rows == next.rows && run.share == next.share) {
        ++run.lanes;
        return;
      }
    }
    inflows.push_back(next);
  }

  void link(const std::vector<Place>& places) {
    const std::vector<Move>& moves = expansion_.model().moves;
    const auto outlet = [&](const Move& move) {
      return batches_[places[move.source].batch].kind->outlet(expansion_.kept(move), move.clock);
    };
    std::ranges::for_each(moves, outlet);
    for (Batch& batch : batches_) {
      batch.first_slot = slots_.size();
      slots_.resize(slots_.size() + batch.kind->outlet_slots() * kLanes);
    }
    next_slots_.resize(slots_.size());
    for (const Move& move : moves) {
      const Place from = places[move.source];
      const Place to = places[move.target];
      Batch& source = batches_[from.batch];
      const auto [row, rows] = batches_[to.batch].kind->inlet(expansion_.kept(move));
      join(batches_[to.batch].inflows,
           {source.first_slot + outlet(move) * kLanes + from.lane, row * kLanes + to.lane, rows,
            move.weight / (move.clock == kNone ? expansion_.uniform_rate() : 1)});
      if (std::ranges::find(source.feeds, to.batch) == source.feeds.end()) {
        source.feeds.push_back(to.batch);
      }
    }
  }

  template <class Visit>
  void for_each_phase(const Batch& batch, Visit visit) const {
    for (Index lane = 0; lane < batch.states.size(); ++lane) {
      for (Index i = 0; i < batch.kind->phases(); ++i) {
        visit(expansion_.offset(batch.states[lane]) + i, i * kLanes + lane);
      }
    }
  }

  void step(Batch& batch, Vector& input) {
    input.assign(batch.rows.begin(), batch.rows.end());
    input.resize(batch.kind->input_rows() * kLanes);
    for (const auto [from, to, rows, share, lanes] : batch.inflows) {
      for (Index k = 0; k < rows * kLanes; k += kLanes) {
        add_scaled(&slots_[from + k], share, lanes, &input[to + k]);
      }
    }
    batch.kind->multiply(input.data(), batch.stay.data(), batch.rows.data());
    close(batch, next_slots_);
  }

  /// Sums a batch's new rows, and fills its outlets.
  void close(Batch& batch, Vector& slots) const {
    batch.mass.fill(0);
    RowSum<double> sum(batch.mass.data(), kLanes);
    for (Index k = 0; k < batch.rows.size(); k += kLanes) sum.add(1, &batch.rows[k]);
    sum.finish();
    const double mass = add_up(batch.mass.data(), kLanes);
    batch.is_live = mass > negligible_;
    if (!batch.is_live) {
      batch.dropped += mass;
      std::ranges::fill(batch.rows, 0.0);
    }
    batch.kind->collect(batch.rows.data(), slots.data() + batch.first_slot);
  }

  const Expansion& expansion_;
  Index threads_;
  std::map<Clocks, Kind> kinds_;
  std::vector<Batch> batches_;
  std::vector<Batch*> due_;
  Vector slots_, next_slots_;
  mutable Vector phases_;
};

}  // namespace

bool fills_batches(const Expansion& expansion) {
  if (expansion.size() < 4 * expansion.states()) return false;
  std::map<Clocks, Index> counts;
  Index padded = 0;
  for (Index s = 0; s < expansion.states(); ++s) {
    if (expansion.block_size(s) > kLargestBlock) return false;
    if (counts[expansion.model().running[s]]++ % kLanes == 0) {
      padded += kLanes * expansion.block_size(s);
    }
  }
  return 2 * padded <= 3 * expansion.size();
}

std::unique_ptr<Stepper> batch_stepper(const Expansion& expansion, Values start, Index threads) {
  return std::make_unique<BatchStepper>(expansion, start, threads);
}

}  // namespace phcore::detail::markov
