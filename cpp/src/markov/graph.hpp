// The structure of a sparse chain: its classes, and orders in which to eliminate its nodes.
#pragma once

#include "kernels/checks.hpp"
#include "phcore/generator.hpp"

namespace phcore::detail::markov {

using Nodes = std::vector<Index>;

/// The strongly connected components that can be reached from where `seeds` is positive, each in
/// ascending order. Jumps lead only to the same component or a later one.
std::vector<Nodes> components(const SparseMatrix& jumps, Values seeds);

/// The chain on the given nodes, numbered in that order. Jumps to other nodes become exits.
Generator restricted(const SparseMatrix& jumps, const Nodes& nodes);

/// An order of elimination, and what an LU factorization takes in it.
struct Elimination {
  Nodes order;
  /// Multiply-adds; infinite where the factors would not fit into memory.
  double work = kInfinity;
};

/// The work of an elimination in this order while that is small, and otherwise infinity.
double cheap_work(const SparseMatrix& jumps, const Nodes& order);

/// The order in which the chain runs: by component, and within each as numbered. It suits sweeps,
/// and the factors of acyclic clocks hardly fill. The work is counted only while it is small.
Elimination flow_order(const SparseMatrix& jumps);

/// The better of `flow` and an approximate minimum degree order.
Elimination best_order(const SparseMatrix& jumps, Elimination flow);

}  // namespace phcore::detail::markov
