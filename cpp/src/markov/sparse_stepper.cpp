#include <algorithm>
#include <utility>

#include "kernels/arrays.hpp"
#include "kernels/parallel.hpp"
#include "markov/assembly.hpp"
#include "markov/stepper.hpp"
#include "simd/memory.hpp"

namespace phcore::detail::markov {
namespace {

constexpr Index kChunk = 128;
constexpr Index kChunksPerTask = 64;

/// Each node gathers from its sources. The nodes come in chunks, the hubs starting one of their
/// own, and a chunk whose sources hold nothing is skipped.
class SparseStepper final : public Stepper {
 public:
  SparseStepper(const Expansion& expansion, Values start, Index threads)
      : size_(expansion.size()),
        first_hub_(round_up(size_, kChunk)),
        threads_(threads),
        negligible_(negligible_mass(expansion)),
        owner_(expansion.owners()) {
    transpose(assemble_with_hubs(expansion), expansion.uniform_rate());
    now_.values = expansion.start_phases(start);
    for (Side* side : {&now_, &next_}) {
      side->values.resize(stay_.size());
      side->is_live.resize(chunks());
    }
    for (Index i = 0; i < size_; ++i) now_.is_live[i / kChunk] |= now_.values[i] > 0 ? 1 : 0;
    is_due_.resize(chunks());
    mass_.resize(chunks());
  }

  void advance() override {
    const Index phase_chunks = first_hub_ / kChunk;
    mark_fed_by(0, phase_chunks);
    update(phase_chunks, chunks(), now_);
    mark_fed_by(phase_chunks, chunks());
    update(0, phase_chunks, next_);
    std::swap(now_, next_);
  }

  [[nodiscard]] Values phases() const override { return Values(now_.values).first(size_); }

  void read(const Readout& readout, double* row) const override {
    for (Index first = 0; first < size_; first += kChunk) {
      if (now_.is_live[first / kChunk] == 0) continue;
      for (Index i = first; i < std::min(first + kChunk, size_); ++i) {
        row[readout.column[owner_[i]]] += readout.weight[owner_[i]] * now_.values[i];
      }
    }
  }

 private:
  struct Side {
    Vector values;
    std::vector<std::uint8_t> is_live;
  };

  [[nodiscard]] Index chunks() const { return stay_.size() / kChunk; }

  void transpose(const SparseMatrix& jumps, double rate) {
    const auto place = [&](Index i) { return i < size_ ? i : i - size_ + first_hub_; };
    stay_.resize(round_up(place(jumps.size()), kChunk));
    first_entry_.resize(stay_.size() + 1);
    for (const Index j : jumps.column) ++first_entry_[place(j) + 1];
    std::partial_sum(first_entry_.begin(), first_entry_.end(), first_entry_.begin());
    source_.resize(jumps.values.size());
    share_.resize(jumps.values.size());
    feeds_.resize(chunks());
    std::vector<std::uint32_t> next(first_entry_);
    std::vector<Index> last_fed_by(chunks(), kNone);
    for (Index i = 0; i < jumps.size(); ++i) {
      const Index chunk = place(i) / kChunk;
      double leaving = 0;
      for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
        const Index j = place(jumps.column[e]);
        source_[next[j]] = static_cast<std::uint32_t>(place(i));
        leaving += share_[next[j]++] = i < size_ ? jumps.values[e] / rate : jumps.values[e];
        if (std::exchange(last_fed_by[j / kChunk], chunk) != chunk) {
          feeds_[chunk].push_back(j / kChunk);
        }
      }
      if (i < size_) stay_[i] = 1 - leaving;
    }
  }

  void mark_fed_by(Index first, Index end) {
    for (Index chunk = first; chunk < end; ++chunk) {
      if (now_.is_live[chunk] == 0) continue;
      is_due_[chunk] = 1;
      for (const Index fed : feeds_[chunk]) is_due_[fed] = 1;
    }
  }

  void gather(Index chunk, double* result) {
    const double* x = now_.values.data();
    double mass = 0;
    for (Index j = chunk * kChunk; j < (chunk + 1) * kChunk; ++j) {
      double total = stay_[j] * x[j];
      for (Index e = first_entry_[j]; e < first_entry_[j + 1]; ++e) {
        total += share_[e] * x[source_[e]];
      }
      mass += result[j] = total;
    }
    mass_[chunk] = mass;
  }

  void update(Index first, Index end, Side& side) {
    due_.clear();
    for (Index chunk = first; chunk < end; ++chunk) {
      if (std::exchange(is_due_[chunk], 0) + side.is_live[chunk] > 0) due_.push_back(chunk);
    }
    if (due_.size() * kChunk < kLeastPhasesForThreads) {
      for (const Index chunk : due_) gather(chunk, side.values.data());
    } else {
      const Index tasks = round_up(due_.size(), kChunksPerTask) / kChunksPerTask;
      parallel_for(tasks, threads_, [&](Index task, Index /*worker*/) {
        const FlushSubnormals fast;
        const Index stop = std::min(due_.size(), (task + 1) * kChunksPerTask);
        for (Index k = task * kChunksPerTask; k < stop; ++k) gather(due_[k], side.values.data());
      });
    }
    for (const Index chunk : due_) {
      side.is_live[chunk] = mass_[chunk] > negligible_ ? 1 : 0;
      if (side.is_live[chunk] != 0) continue;
      dropped_ += mass_[chunk];
      std::fill_n(&side.values[chunk * kChunk], kChunk, 0.0);
    }
  }

  Index size_, first_hub_, threads_;
  double negligible_;
  std::vector<Index> owner_, due_;
  std::vector<std::uint32_t> first_entry_, source_;
  Vector share_, stay_, mass_;
  std::vector<std::vector<Index>> feeds_;
  std::vector<std::uint8_t> is_due_;
  Side now_, next_;
};

}  // namespace

std::unique_ptr<Stepper> sparse_stepper(const Expansion& expansion, Values start, Index threads) {
  return std::make_unique<SparseStepper>(expansion, start, threads);
}

}  // namespace phcore::detail::markov
