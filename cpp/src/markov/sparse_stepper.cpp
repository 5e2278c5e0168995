#include <algorithm>
#include <set>
#include <utility>

#include "kernels/parallel.hpp"
#include "markov/assembly.hpp"
#include "markov/row_sum.hpp"
#include "markov/stepper.hpp"
#include "phcore/interrupt.hpp"
#include "simd/memory.hpp"

namespace phcore::detail::markov {
namespace {

constexpr Index kChunk = 128;
constexpr Index kChunksPerTask = 64;
constexpr std::ptrdiff_t kLeastOnDiagonal = 24;

/// The nodes come in chunks, the hubs starting one of their own. Each chunk gathers from its
/// sources, and is skipped while they hold nothing.
class SparseStepper final : public Stepper {
 public:
  SparseStepper(const Expansion& expansion, Values start, Index threads)
      : size_(expansion.size()),
        first_hub_(round_up(size_, kChunk)),
        threads_(threads),
        owner_(expansion.owners()) {
    split(assemble_with_hubs(expansion), expansion.uniform_rate());
    now_.values = expansion.start_phases(start);
    for (Side* side : {&now_, &next_}) {
      side->values.resize(chunks() * kChunk);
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
      const Index end = std::min(first + kChunk, size_);
      for (Index i = first; i < end;) {
        const Index column = readout.column[owner_[i]];
        double total = 0;
        for (; i < end && readout.column[owner_[i]] == column; ++i) {
          total += readout.weight[owner_[i]] * now_.values[i];
        }
        row[column] += total;
      }
    }
  }

 private:
  struct Side {
    Vector values;
    std::vector<std::uint8_t> is_live;
  };

  struct Entry {
    std::uint32_t source, target;
    double share;
  };
  /// Node k of the chunk gains shares[k] times node source + k.
  struct Diagonal {
    Index source;
    const double* shares;
  };
  struct Chunk {
    std::vector<Diagonal> diagonals;
    std::vector<Entry> entries;
    std::vector<Index> feeds;
  };

  [[nodiscard]] Index chunks() const { return chunks_.size(); }

  void split(const SparseMatrix& jumps, double rate) {
    const auto place = [&](Index i) {
      return static_cast<std::uint32_t>(i < size_ ? i : i - size_ + first_hub_);
    };
    chunks_.resize(round_up(place(jumps.size()), kChunk) / kChunk);
    std::vector<Index> last_fed_by(chunks(), kNone);
    for (Index i = 0; i < jumps.size(); ++i) {
      const Index chunk = place(i) / kChunk;
      double leaving = 0;
      for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
        const std::uint32_t j = place(jumps.column[e]);
        const double share = i < size_ ? jumps.values[e] / rate : jumps.values[e];
        chunks_[j / kChunk].entries.push_back({place(i), j, share});
        leaving += share;
        if (std::exchange(last_fed_by[j / kChunk], chunk) != chunk) {
          chunks_[chunk].feeds.push_back(j / kChunk);
        }
      }
      if (i < size_) chunks_[chunk].entries.push_back({place(i), place(i), 1 - leaving});
    }
    for (Index chunk = 0; chunk < chunks(); ++chunk) {
      find_diagonals(chunk);
      Watch::poll();
    }
  }

  /// Models repeat themselves, so most entries lie on a few diagonals, and most of those are equal.
  void find_diagonals(Index chunk) {
    const Index first = chunk * kChunk;
    // A chunk of hubs must not read those that are being written.
    const Index readable = first < first_hub_ ? chunks() * kChunk : first_hub_;
    std::vector<Entry>& entries = chunks_[chunk].entries;
    const auto source_of_first = [first](const Entry& entry) {
      return static_cast<std::ptrdiff_t>(first + entry.source) - std::ptrdiff_t{entry.target};
    };
    std::ranges::stable_sort(entries, {}, source_of_first);
    std::vector<Entry> rest;
    for (auto run = entries.begin(), end = run; run != entries.end(); run = end) {
      const std::ptrdiff_t source = source_of_first(*run);
      while (end != entries.end() && source_of_first(*end) == source) ++end;
      if (end - run < kLeastOnDiagonal || source < 0 || source + kChunk > readable) {
        rest.insert(rest.end(), run, end);
        continue;
      }
      Vector shares(kChunk);
      for (; run != end; ++run) shares[run->target - first] += run->share;
      chunks_[chunk].diagonals.push_back(
          {static_cast<Index>(source), known_shares_.insert(std::move(shares)).first->data()});
    }
    entries = std::move(rest);
  }

  void mark_fed_by(Index first, Index end) {
    for (Index chunk = first; chunk < end; ++chunk) {
      if (now_.is_live[chunk] == 0) continue;
      is_due_[chunk] = 1;
      for (const Index fed : chunks_[chunk].feeds) is_due_[fed] = 1;
    }
  }

  void gather(Index chunk, double* result) {
    const double* x = now_.values.data();
    RowSum<const double*> sum(result + chunk * kChunk, kChunk);
    std::fill_n(sum.result(), kChunk, 0.0);
    for (const auto& [source, shares] : chunks_[chunk].diagonals) sum.add(shares, x + source);
    sum.finish();
    for (const auto& [source, target, share] : chunks_[chunk].entries) {
      result[target] += share * x[source];
    }
    mass_[chunk] = add_up(sum.result(), kChunk);
  }

  void update(Index first, Index end, Side& side) {
    due_.clear();
    for (Index chunk = first; chunk < end; ++chunk) {
      if (std::exchange(is_due_[chunk], 0) + side.is_live[chunk] > 0) due_.push_back(chunk);
    }
    work_ += static_cast<double>(due_.size() * kChunk);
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
  std::vector<Index> owner_, due_;
  std::vector<Chunk> chunks_;
  std::set<Vector> known_shares_;
  Vector mass_;
  std::vector<std::uint8_t> is_due_;
  Side now_, next_;
};

}  // namespace

std::unique_ptr<Stepper> sparse_stepper(const Expansion& expansion, Values start, Index threads) {
  return std::make_unique<SparseStepper>(expansion, start, threads);
}

}  // namespace phcore::detail::markov
