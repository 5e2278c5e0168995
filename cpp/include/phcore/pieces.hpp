// Cut-point and discrete phase-type distributions, and their fits.
#pragma once

#include "phcore/fit.hpp"

namespace phcore {

/// The moves of the chain between two cut-points.
struct Piece {
  /// T, or in discrete time T − I.
  Generator generator;
  /// In discrete time, the diagonal of T; otherwise empty.
  Vector stay;

  /// From transition probabilities. A row may sum to more than 1 by 1e-6, read as rounding.
  static Piece discrete(const SparseMatrix& T);
  static Piece discrete(const Matrix& T) { return discrete(SparseMatrix(T)); }
};

/// The time to absorption of a chain that follows pieces[h] in (cuts[h − 1], cuts[h]]. With
/// discrete pieces it is the number of steps, from 1 on. Immutable and safe to share.
class PiecewisePhaseType {
 public:
  /// Throws InputError unless every phase of the last piece can reach absorption.
  PiecewisePhaseType(Vector alpha, std::vector<Piece> pieces, Vector cuts = {});

  [[nodiscard]] Index order() const { return alpha_.size(); }
  [[nodiscard]] bool is_discrete() const { return !pieces_[0].stay.empty(); }
  [[nodiscard]] const Vector& alpha() const { return alpha_; }
  [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
  [[nodiscard]] const Vector& cuts() const { return cuts_; }

  /// As in PhaseType. In discrete time `pdf` is P(X = x), and `hazard` is P(X = x | X ≥ x).
  [[nodiscard]] Vector evaluate(Function function, Values x) const;
  [[nodiscard]] Vector quantile(Values probabilities, Tail tail = Tail::lower) const;
  [[nodiscard]] Vector sample(Index count, std::uint64_t seed) const;

  /// E[(X − centre)^k], for k up to 1000.
  [[nodiscard]] double moment(Index k, double centre = 0) const;
  /// E[exp(−sX)] at each point s, or in discrete time E[z^X] at each z; infinite if it diverges.
  [[nodiscard]] std::vector<std::complex<double>> transform(
      const std::vector<std::complex<double>>& points) const;
  /// The distribution of the phase among those that outlive `age`.
  [[nodiscard]] Vector phases_at(double age) const;

 private:
  Vector alpha_;
  std::vector<Piece> pieces_;
  Vector cuts_;
};

/// The exact log-likelihood.
double loglik(const PiecewisePhaseType& model, const Observations& data);

/// Expected totals given the data, as in `Expectations`, and by piece. In discrete time a sojourn
/// counts the steps taken from a phase, and the diagonal of `jumps` those that stay in it.
struct PieceExpectations {
  double loglik = 0;
  Vector starts;
  std::vector<Vector> exits, sojourn;
  std::vector<SparseMatrix> jumps;
};

/// The E-step. Throws InputError if the data have a likelihood of zero.
PieceExpectations expectations_by_piece(const PiecewisePhaseType& model, const Observations& data);

/// `condense` in panels that begin anew at each cut-point, so that no node mixes two pieces.
Observations condense_between(const Observations& data, Values cuts, Index order);

struct PieceFitOptions : AscentOptions {
  /// The pattern of each piece. `cf1` is bidiagonal with rates in any order, and `erlang` starts
  /// in the first phase with one rate a piece. `hyper_erlang` needs a start.
  Family family = Family::cf1;
  Index order = 1;
  bool discrete = false;
  /// The cut-points, or how many to search for.
  Vector cuts;
  Index searched_cuts = 0;
  /// A model to continue from. It sets the order, the kind of time, the zero pattern and the
  /// cut-points, which move if `searched_cuts` is their number; one without any gains so many.
  /// The Erlang and hyper-Erlang families keep the rates within a piece and branch equal.
  std::optional<PiecewisePhaseType> start;
};

struct PieceFit {
  PiecewisePhaseType model;
  double loglik;  ///< Of `model`, on the data as given.
  AscentSummary summary;
};

/// Throws InputError where the data have no fit.
PieceFit fit_pieces(const Observations& data, const PieceFitOptions& options);

/// One E-step and one M-step at the model's own cut-points. The family is read as for a start.
PiecewisePhaseType em_step_pieces(const PiecewisePhaseType& model, const Observations& data,
                                  Family family);

}  // namespace phcore
