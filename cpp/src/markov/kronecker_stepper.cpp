#include <algorithm>
#include <map>
#include <utility>

#include "kernels/arrays.hpp"
#include "kernels/parallel.hpp"
#include "markov/blocks.hpp"
#include "markov/stepper.hpp"
#include "simd/memory.hpp"

namespace phcore::detail::markov {
namespace {

constexpr Index kTaskSize = 16'384;

/// A step has two passes. The first collects what leaves by each move into that move's slots. The
/// second makes each row of the result from the clocks' jumps and the slots that lead there.
class KroneckerStepper final : public Stepper {
 public:
  KroneckerStepper(const Expansion& expansion, Values start, Index threads)
      : expansion_(expansion),
        threads_(threads),
        blocks_(expansion.states()),
        now_(expansion.start_phases(start)),
        next_(now_.size()) {
    for (Index s = 0; s < blocks_.size(); ++s) {
      const Clocks& clocks = expansion.model().running[s];
      blocks_[s].sum = &sums_.try_emplace(clocks, expansion, clocks).first->second;
      blocks_[s].stay = 1 - expansion.exponential_rate(s) / expansion.uniform_rate();
      blocks_[s].mass = add_up(&now_[expansion.offset(s)], expansion.block_size(s));
    }
    for (const Move& move : expansion.model().moves) add_move(move);
  }

  void advance() override {
    plan_step();
    work_ += static_cast<double>(live_phases_);
    run(collecting_, [this](Task& task) { collect(task); });
    for (const Task& task : collecting_) {
      Flow& flow = flows_[task.item];
      if (flow.leaving->slots() == 1) flow.slots[0] += task.total;
    }
    run(multiplying_, [this](Task& task) { multiply(task); });
    for (Block& block : blocks_) block.mass_before = std::exchange(block.mass, 0);
    for (const Task& task : multiplying_) blocks_[task.item].mass += task.total;
    std::swap(now_, next_);
    for (Index s = 0; s < blocks_.size(); ++s) {
      if (blocks_[s].mass == 0 || blocks_[s].mass > negligible_) continue;
      dropped_ += std::exchange(blocks_[s].mass, 0);
      std::fill_n(&now_[expansion_.offset(s)], expansion_.block_size(s), 0.0);
    }
  }

  [[nodiscard]] Values phases() const override { return now_; }

  void read(const Readout& readout, double* row) const override {
    for (Index s = 0; s < blocks_.size(); ++s) {
      row[readout.column[s]] += readout.weight[s] * blocks_[s].mass;
    }
  }

 private:
  struct Block {
    const BlockSum* sum = nullptr;
    double stay = 1;
    double mass = 0;
    double mass_before = 0;  // what the other vector holds
    bool is_fed = false;
    std::vector<Index> inflows;
  };
  struct Flow {
    Index source;
    double share;
    /// Null where every clock is kept: the slots are then the source's own phases.
    const BlockPassage* leaving;
    const BlockPassage* landing;
    Vector slots;
  };
  /// Some rows of a block, or some used rows of a flow.
  struct Task {
    Index item, first, end;
    double total = 0;
  };

  template <class Make>
  const BlockPassage* passage(Index state, const Clocks& kept, Index kind, Make make) {
    const BlockSum& sum = *blocks_[state].sum;
    auto key = std::make_tuple(expansion_.model().running[state], kept, kind);
    auto place = passages_.find(key);
    if (place == passages_.end()) {
      BlockPassage made(make(sum.outer_clocks()), make(sum.inner_clocks()));
      place = passages_.emplace(std::move(key), std::move(made)).first;
    }
    return &place->second;
  }

  void add_move(const Move& move) {
    constexpr Index kLanding = kNone - 1;
    const Clocks kept = expansion_.kept(move);
    Flow flow{.source = move.source, .share = move.weight / expansion_.uniform_rate()};
    flow.landing = passage(move.target, kept, kLanding,
                           [&](ClockSpan clocks) { return expansion_.landing(clocks, kept); });
    if (kept != expansion_.model().running[move.source]) {
      flow.leaving = passage(move.source, kept, move.clock, [&](ClockSpan clocks) {
        return expansion_.leaving(clocks, kept, move.clock);
      });
      flow.slots.resize(flow.leaving->slots());
    }
    blocks_[move.target].inflows.push_back(flows_.size());
    flows_.push_back(std::move(flow));
  }

  /// The tasks depend on the probabilities alone, and so does the order of every sum.
  void plan_step() {
    collecting_.clear();
    multiplying_.clear();
    live_phases_ = 0;
    for (Index s = 0; s < blocks_.size(); ++s) {
      Block& block = blocks_[s];
      if (block.mass > 0) {
        for (const Move& move : expansion_.moves_from(s)) {
          blocks_[move.target].is_fed = true;
          plan_flow(&move - expansion_.model().moves.data());
        }
      }
    }
    for (Index s = 0; s < blocks_.size(); ++s) {
      Block& block = blocks_[s];
      if (!std::exchange(block.is_fed, false) && block.mass + block.mass_before == 0) continue;
      live_phases_ += expansion_.block_size(s);
      const Index rows = expansion_.block_size(s) / block.sum->width();
      const Index step = 1 + kTaskSize / block.sum->width();
      for (Index row = 0; row < rows; row += step) {
        multiplying_.push_back({s, row, std::min(row + step, rows)});
      }
    }
  }

  /// Rows that share slots stay in one task, unless there is only one slot.
  void plan_flow(Index item) {
    const BlockPassage* leaving = flows_[item].leaving;
    if (leaving == nullptr) return;
    if (leaving->slots() == 1) flows_[item].slots[0] = 0;
    const std::vector<Index>& rows = leaving->used_rows();
    const Index step = 1 + kTaskSize / (1 + leaving->used_width());
    for (Index first = 0, end = 0; first < rows.size(); first = end) {
      end = std::min(first + step, rows.size());
      while (end < rows.size() && leaving->slots() > 1 &&
             leaving->first_slot(rows[end]) == leaving->first_slot(rows[end - 1])) {
        ++end;
      }
      collecting_.push_back({item, first, end});
    }
  }

  template <class Action>
  void run(std::vector<Task>& tasks, Action action) {
    if (live_phases_ < kLeastPhasesForThreads) {
      std::ranges::for_each(tasks, action);
      return;
    }
    const Index batch = 1 + tasks.size() / 128;
    parallel_for(round_up(tasks.size(), batch) / batch, threads_, [&](Index k, Index /*worker*/) {
      const FlushSubnormals fast;
      for (Index j = k * batch; j < std::min((k + 1) * batch, tasks.size()); ++j) action(tasks[j]);
    });
  }

  void collect(Task& task) {
    Flow& flow = flows_[task.item];
    const BlockPassage& leaving = *flow.leaving;
    const std::vector<Index>& rows = leaving.used_rows();
    double* slots = leaving.slots() == 1 ? &task.total : flow.slots.data();
    std::fill(slots + leaving.first_slot(rows[task.first]),
              slots + leaving.first_slot(rows[task.end - 1]) + leaving.slots_per_row(), 0.0);
    const double* block = &now_[expansion_.offset(flow.source)];
    for (Index k = task.first; k < task.end; ++k) leaving.collect(block, rows[k], slots);
  }

  void multiply(Task& task) {
    const Block& block = blocks_[task.item];
    const Index width = block.sum->width();
    const Index offset = expansion_.offset(task.item);
    const auto slots_of = [this](const Flow& flow) {
      return flow.leaving != nullptr ? flow.slots.data() : &now_[expansion_.offset(flow.source)];
    };
    // The moves that keep no phase all land alike, so they are added up first.
    const BlockPassage* anew = nullptr;
    double renewed = 0;
    for (const Index k : block.inflows) {
      const Flow& flow = flows_[k];
      if (flow.landing->slots() > 1 || blocks_[flow.source].mass == 0) continue;
      anew = flow.landing;
      renewed += flow.share * *slots_of(flow);
    }
    double total = 0;
    for (Index row = task.first; row < task.end; ++row) {
      RowSum<double> result(&next_[offset + row * width], width);
      block.sum->multiply(&now_[offset], row, block.stay, result);
      if (anew != nullptr) anew->spread(&renewed, 1, row, result);
      for (const Index k : block.inflows) {
        const Flow& flow = flows_[k];
        if (flow.landing->slots() == 1 || blocks_[flow.source].mass == 0) continue;
        flow.landing->spread(slots_of(flow), flow.share, row, result);
      }
      result.finish();
      total += add_up(result.result(), width);
    }
    task.total = total;
  }

  const Expansion& expansion_;
  Index threads_;
  std::map<Clocks, BlockSum> sums_;
  std::map<std::tuple<Clocks, Clocks, Index>, BlockPassage> passages_;
  std::vector<Block> blocks_;
  std::vector<Flow> flows_;
  std::vector<Task> collecting_, multiplying_;
  Index live_phases_ = 0;
  Vector now_, next_;
};

}  // namespace

std::unique_ptr<Stepper> kronecker_stepper(const Expansion& expansion, Values start,
                                           Index threads) {
  return std::make_unique<KroneckerStepper>(expansion, start, threads);
}

}  // namespace phcore::detail::markov
