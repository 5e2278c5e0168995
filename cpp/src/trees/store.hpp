// What the diagrams of functions and of families of sets share: unique nodes, a cache of results,
// a count of work, and recursion that needs no call stack.
#pragma once

#include <array>
#include <optional>
#include <utility>

#include "phcore/interrupt.hpp"
#include "trees/circuit.hpp"

namespace phcore::detail::trees {

/// Goes to `high` if the variable at `level` has occurred. Level 0 is at the top.
struct Node {
  Id level = kNone;
  Edge low = kFalse;
  Edge high = kFalse;

  bool operator==(const Node&) const = default;
};

inline Index hash_of(Id a, Id b, Id c) {
  const std::uint64_t mixed = (a * 0x9e3779b97f4a7c15ULL) + (b * 0xc2b2ae3d27d4eb4fULL) + c;
  return static_cast<Index>(((mixed ^ (mixed >> 32U)) * 0xd6e8feb86659fd93ULL) >> 32U);
}

/// Nodes, each distinct one once and after its children. Number 0 is the end of all paths.
class NodeStore {
 public:
  NodeStore() { relink(); }

  [[nodiscard]] Index size() const { return entries_.size(); }
  Node operator[](Id id) const { return entries_[id].node; }

  Id find_or_add(Node node) {
    Id& head = head_of(node);
    // A node is newer than its children, and a list runs from new to old.
    for (Id id = head; id > id_of(std::max(node.low, node.high)); id = entries_[id].next) {
      if (entries_[id].node == node) return id;
    }
    entries_.push_back({node, head});
    const Id id = head = static_cast<Id>(entries_.size() - 1);
    heads_.push_back(0);
    if (id == window_ && window_ < kWidestWindow) relink();
    return id;
  }

 private:
  static constexpr Index kWidestWindow = 16384;
  struct Entry {
    Node node;
    Id next = 0;
  };

  /// The lists start near the number of the newer child, which is mostly a recent one. The search
  /// then stays in the processor's cache, and the table need not be rebuilt as it grows.
  Id& head_of(Node node) {
    const Index offset = hash_of(node.low, node.high, node.level) & (window_ - 1);
    return heads_[id_of(std::max(node.low, node.high)) + offset];
  }
  void relink() {
    window_ *= 4;
    heads_.assign(entries_.size() + window_, 0);
    for (Id id = 1; id < entries_.size(); ++id) {
      entries_[id].next = std::exchange(head_of(entries_[id].node), id);
    }
  }

  std::vector<Entry> entries_ = std::vector<Entry>(1);
  std::vector<Id> heads_;
  Index window_ = 4;
};

using Pair = std::array<Id, 2>;

/// Results for pairs other than (0, 0). A newer one may push out an older one. It grows with use.
template <class Result>
class Cache {
 public:
  [[nodiscard]] std::optional<Result> find(Pair key) const {
    const Entry& entry = entries_[place_of(key)];
    if (entry.key[0] != key[0] || entry.key[1] != key[1]) return std::nullopt;
    return entry.result;
  }

  Result keep(Pair key, Result result) {
    if (++kept_ > 2 * entries_.size() && entries_.size() < kMostEntries) {
      const auto old = std::exchange(entries_, std::vector<Entry>(2 * entries_.size()));
      for (const Entry& entry : old) entries_[place_of(entry.key)] = entry;
    }
    entries_[place_of(key)] = {key, result};
    return result;
  }

 private:
  static constexpr Index kMostEntries = Index{1} << 22U;
  struct Entry {
    Pair key{};
    Result result{};
  };
  /// Nodes that were made together are visited together, so their entries are kept close.
  [[nodiscard]] Index place_of(Pair key) const {
    const Index block = hash_of(key[0] >> 6U, key[1] >> 6U, 0);
    return (block + (3 * Index{key[0]}) + key[1]) & (entries_.size() - 1);
  }

  std::vector<Entry> entries_ = std::vector<Entry>(16);
  Index kept_ = 0;
};

/// Counts steps and not time, so that what is solved does not depend on the machine.
struct Work {
  struct Spent {};
  Index done = 0;
  Index allowed = TreeModel::kAny;

  void step() {
    if (++done % 16384 == 0) Watch::poll();
    if (done > allowed) throw Spent{};
  }
};

/// A recursion on pairs with its stack on the heap, since a diagram may have any depth.
template <class Result>
class Recursion {
 public:
  struct Call {
    Pair task;
    /// The results of the calls that this one has made so far.
    Id made = 0;
    std::array<Result, 3> got{};
  };

  /// `known(task)` gives the result where it takes no further call, and may rewrite the task.
  /// Otherwise `resume(call, next)` gives it, or nothing after it has set the `next` task.
  template <class Known, class Resume>
  Result run(Pair task, Work& work, Known known, Resume resume) {
    calls_.clear();
    while (true) {
      std::optional<Result> result = known(task);
      if (!result) {
        work.step();
        calls_.push_back({task});
        result = resume(calls_.back(), task);
        if (result) calls_.pop_back();
      }
      while (result) {
        if (calls_.empty()) return *result;
        Call& call = calls_.back();
        call.got[call.made++] = *result;
        result = resume(call, task);
        if (result) calls_.pop_back();
      }
    }
  }

 private:
  std::vector<Call> calls_;
};

}  // namespace phcore::detail::trees
