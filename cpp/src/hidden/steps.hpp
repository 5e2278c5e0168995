// What a family gives to the sweeps: the matrix of each observation, and the counts behind it.
#pragma once

#include "driver/objective.hpp"
#include "engine/algebra.hpp"
#include "phcore/hidden.hpp"

namespace phcore::hidden {

using detail::Algebra, detail::Buffer, detail::log_of, detail::scale, detail::Wide;

/// The states that the sweeps follow.
Index state_count(const Structure& structure);
/// Whether the state moves in continuous time.
bool has_phases(const Structure& structure);
Index shape_of(const Structure& structure, Index state);
/// After the initial law, block b belongs to state (b − 1) % order.
detail::Layout layout_of(const Structure& structure);
Index parameter_count(const Structure& structure);
/// Throws unless θ has the structure's length and no negative entry.
void check(const Model& model);

/// A mark with the code c multiplies the state by matrices[matrix_of[c]], and then, if there are
/// weights, each entry by one of row c of them and by exp(log_scales[c]).
///
/// Totals are the counts of the entries of θ, followed by their exposures.
template <class S>
class Steps {
 public:
  explicit Steps(const Structure& structure)
      : algebra(state_count(structure)), parameters(parameter_count(structure)) {}
  Steps(const Steps&) = delete;
  Steps& operator=(const Steps&) = delete;
  virtual ~Steps() = default;

  /// The arguments must outlive the calls below.
  virtual void tabulate(Values theta, std::span<const Mark> marks) = 0;
  /// Adds to `totals` what lies behind `matrix_adjoints` and `visits`.
  virtual void unwind(S* totals) = 0;
  /// For discrete time: adds the totals of `count` moves from i to j under one mark.
  virtual void add_move(Index code, Index i, Index j, S count, S* totals) const;
  /// The entry of θ that starts a sequence in `state`.
  [[nodiscard]] virtual Index initial_entry(Index state) const { return state; }

  Algebra<S> algebra;
  Index parameters;
  Buffer<S> initial, matrices, weights;
  std::vector<std::uint32_t> matrix_of;
  Vector log_scales;
  /// The most by which the tables have magnified what underflow took from them.
  double gain = 1;
  /// From a backward sweep: ∂ log L / ∂ matrices, and the expected visits behind each weight.
  Buffer<S> matrix_adjoints, visits;
};

template <class S>
std::unique_ptr<Steps<S>> make_discrete_steps(const Structure& structure);
template <class S>
std::unique_ptr<Steps<S>> make_continuous_steps(const Structure& structure);

[[noreturn]] void reject_mark(const Mark& mark);

template <class S>
void Steps<S>::add_move(Index /*code*/, Index /*i*/, Index /*j*/, S /*count*/,
                        S* /*totals*/) const {
  throw InputError("recursive smoothing needs a model in discrete time");
}

}  // namespace phcore::hidden
