// Sums, mixtures, minima and maxima, piece by piece. A plain model is one piece.
#include "phcore/algebra.hpp"

#include <algorithm>
#include <iomanip>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "phcore/interrupt.hpp"

namespace phcore {
namespace {

using namespace detail;
using Models = std::vector<PiecewisePhaseType>;

constexpr Index kEnded = static_cast<Index>(-1);

/// A piece with its start.
struct Operand {
  Vector alpha;
  Piece piece;

  [[nodiscard]] Index size() const { return alpha.size(); }
  [[nodiscard]] bool is_discrete() const { return !piece.stay.empty(); }

  /// Calls visit(target, rate or probability) for each move of phase i. Absorption is kEnded, where
  /// a discrete chain then stays.
  template <class Visit>
  void for_each_move(Index i, Visit visit) const {
    if (is_discrete()) visit(i, i == kEnded ? 1 : piece.stay[i]);
    if (i == kEnded) return;
    const SparseMatrix& jumps = piece.generator.jumps;
    for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
      visit(jumps.column[e], jumps.values[e]);
    }
    if (piece.generator.exits[i] > 0) visit(kEnded, piece.generator.exits[i]);
  }
};

/// Builds a result from its moves, phase by phase, with no subtraction.
class OperandBuilder {
 public:
  explicit OperandBuilder(bool discrete) : discrete_(discrete) {}

  void add(Index target, double value) { moves_.emplace_back(target, value); }
  void end_phase(double start) {
    Generator& T = part.piece.generator;
    double exit = 0, stay = 0;
    CarefulSum leaving;  // so that a row of T without an exit sums to zero
    std::ranges::sort(moves_);
    for (const auto& [target, value] : moves_) {
      if (target == part.size()) stay += value;
      if (target == part.size() || value == 0) continue;
      leaving.add(value);
      target == kEnded ? void(exit += value) : T.jumps.add(target, value);
    }
    moves_.clear();
    T.jumps.end_row();
    T.exits.push_back(exit);
    T.rates.push_back(leaving.value());
    if (discrete_) part.piece.stay.push_back(stay);
    part.alpha.push_back(start);
    if (part.size() % 1024 == 0) Watch::poll();
  }
  /// Adds the phases of `own`, entered with the probability `share`. Its exits lead on by `next` to
  /// the phases that follow, or if that is empty to absorption.
  void append(const Operand& own, double share, Values next = {}) {
    const Index first = part.size();
    for (Index i = 0; i < own.size(); ++i) {
      own.for_each_move(i, [&](Index target, double value) {
        if (target != kEnded) return add(first + target, value);
        if (next.empty()) add(kEnded, value);
        for (Index j = 0; j < next.size(); ++j) add(first + own.size() + j, value * next[j]);
      });
      end_phase(share * own.alpha[i]);
    }
  }

  Operand part;

 private:
  bool discrete_;
  std::vector<std::pair<Index, double>> moves_;
};

// The pairs of phases come first. If it `waits` for both, the phases of b alone follow, and then
// those of a. In discrete time both move at once.
Operand side_by_side(const Operand& a, const Operand& b, bool waits) {
  const Index pairs = a.size() * b.size();
  const auto place = [&](Index i, Index j) {
    if (i != kEnded && j != kEnded) return i * b.size() + j;
    if (!waits || i == j) return kEnded;
    return pairs + (i == kEnded ? j : b.size() + i);
  };
  OperandBuilder builder(a.is_discrete());
  const auto add_phase = [&](Index i, Index j, double start) {
    a.for_each_move(i, [&](Index k, double p) {
      if (!a.is_discrete()) return builder.add(place(k, j), p);
      b.for_each_move(j, [&](Index l, double q) { builder.add(place(k, l), p * q); });
    });
    if (!a.is_discrete())
      b.for_each_move(j, [&](Index l, double q) { builder.add(place(i, l), q); });
    builder.end_phase(start);
  };
  for (Index i = 0; i < a.size(); ++i) {
    for (Index j = 0; j < b.size(); ++j) add_phase(i, j, a.alpha[i] * b.alpha[j]);
  }
  for (Index j = 0; waits && j < b.size(); ++j) add_phase(kEnded, j, 0);
  for (Index i = 0; waits && i < a.size(); ++i) add_phase(i, kEnded, 0);
  return std::move(builder.part);
}

void require_room(double phases, double entries) {
  if (phases + entries <= 5e7) return;
  reject<LimitError>(std::setprecision(3), "the result would have ", phases, " phases and ",
                     entries, " rates; the limit for both together is 5e+07");
}

// `join` makes a piece of the result from the models' own at that time, and is told how many pieces
// there will be.
using Join = std::function<Operand(const std::vector<Operand>&, double)>;
PiecewisePhaseType piece_by_piece(const Models& models, const Join& join) {
  if (models.empty()) reject("models is empty; it must hold at least one model");
  Vector cuts;
  for (Index k = 0; k < models.size(); ++k) {
    if (models[k].is_discrete() != models[0].is_discrete()) {
      reject("models[", k, "] must be a ", models[0].is_discrete() ? "discrete" : "continuous",
             " model, like the first");
    }
    cuts.insert(cuts.end(), models[k].cuts().begin(), models[k].cuts().end());
  }
  std::ranges::sort(cuts);
  cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());

  Operand joined;
  std::vector<Piece> pieces;
  for (Index h = 0; h <= cuts.size(); ++h) {
    std::vector<Operand> parts;
    for (const PiecewisePhaseType& model : models) {
      const auto passed = std::ranges::upper_bound(model.cuts(), h > 0 ? cuts[h - 1] : 0);
      parts.push_back({model.alpha(), model.pieces()[passed - model.cuts().begin()]});
    }
    joined = join(parts, static_cast<double>(cuts.size() + 1));
    pieces.push_back(std::move(joined.piece));
  }
  return {std::move(joined.alpha), std::move(pieces), std::move(cuts)};
}

PiecewisePhaseType all_side_by_side(const Models& models, bool waits) {
  return piece_by_piece(models, [waits](const std::vector<Operand>& parts, double pieces) {
    double phases = 1, one_at_a_time = 0, all_at_once = 1;
    for (const Operand& part : parts) {
      const auto m = static_cast<double>(part.size());
      const auto jumps = static_cast<double>(part.piece.generator.jumps.values.size());
      phases *= m + (waits ? 1 : 0);
      one_at_a_time += jumps / m + (waits ? 1 : 0);
      double moves = waits ? 1 : 0;
      for (Index i = 0; i < part.size(); ++i) {
        part.for_each_move(i, [&](Index k, double p) { moves += p > 0 && (waits || k != kEnded); });
      }
      all_at_once *= moves;
    }
    require_room(phases * pieces, parts[0].is_discrete() ? all_at_once : phases * one_at_a_time);
    Operand result = parts[0];
    for (Index k = 1; k < parts.size(); ++k) result = side_by_side(result, parts[k], waits);
    return result;
  });
}

Models in_one_piece(const std::vector<PhaseType>& models) {
  Models result;
  result.reserve(models.size());
  for (const PhaseType& model : models) {
    result.emplace_back(model.alpha(), std::vector{Piece{model.generator()}});
  }
  return result;
}

PhaseType as_plain(const PiecewisePhaseType& model) {
  return {model.alpha(), model.pieces()[0].generator};
}

}  // namespace

PiecewisePhaseType convolution(const PiecewisePhaseType& first, const PiecewisePhaseType& second) {
  return piece_by_piece({first, second}, [](const std::vector<Operand>& parts, double pieces) {
    if (pieces > 1) reject("a model has cut-points; a sum needs models without any");
    const Operand &a = parts[0], &b = parts[1];
    const auto used = [](const Vector& values) {
      return static_cast<double>(std::ranges::count_if(values, [](double x) { return x > 0; }));
    };
    require_room(static_cast<double>(a.size() + b.size()),
                 used(a.piece.generator.exits) * used(b.alpha));
    OperandBuilder builder(a.is_discrete());
    builder.append(a, 1, b.alpha);
    builder.append(b, 0);
    return std::move(builder.part);
  });
}

PiecewisePhaseType mixture(const Models& models, const Vector& weights) {
  require_length("weights", weights.size(), models.size(), "models");
  require_shares("weights", weights);
  return piece_by_piece(models, [&](const std::vector<Operand>& parts, double pieces) {
    double phases = 0;
    for (const Operand& part : parts) phases += static_cast<double>(part.size());
    require_room(phases * pieces, 0);
    OperandBuilder builder(parts[0].is_discrete());
    for (Index k = 0; k < parts.size(); ++k) builder.append(parts[k], weights[k]);
    return std::move(builder.part);
  });
}

PiecewisePhaseType minimum(const Models& models) { return all_side_by_side(models, false); }
PiecewisePhaseType maximum(const Models& models) { return all_side_by_side(models, true); }

PhaseType convolution(const PhaseType& first, const PhaseType& second) {
  const Models both = in_one_piece({first, second});
  return as_plain(convolution(both[0], both[1]));
}
PhaseType mixture(const std::vector<PhaseType>& models, const Vector& weights) {
  return as_plain(mixture(in_one_piece(models), weights));
}
PhaseType minimum(const std::vector<PhaseType>& models) {
  return as_plain(minimum(in_one_piece(models)));
}
PhaseType maximum(const std::vector<PhaseType>& models) {
  return as_plain(maximum(in_one_piece(models)));
}

}  // namespace phcore
