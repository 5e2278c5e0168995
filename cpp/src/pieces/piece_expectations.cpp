// The likelihood and the E-step of a given model in pieces.
#include <algorithm>

#include "kernels/checks.hpp"
#include "model/observations.hpp"
#include "model/terms.hpp"
#include "pieces/forms.hpp"
#include "pieces/piece_engine.hpp"

namespace phcore {
namespace {

using namespace detail;

/// One pass of a model over tidy data.
struct Pass {
  Pass(const PiecewisePhaseType& model, const Observations& tidy, bool differentiable)
      : terms(tidy),
        engine(model.is_discrete(), Precision::functions(), differentiable),
        logs(terms.rows().size()) {
    engine.set_rows(terms.rows(), model.cuts());
    engine.evaluate(model.alpha(), model.pieces(), logs.data());
    const double each = terms.weighted_sum(logs) - terms.log_window(logs);
    if (std::isfinite(each)) loglik = tidy.constant + terms.total_weight() * each;
  }

  Terms terms;
  PieceEngine engine;
  Vector logs;
  double loglik = -kInfinity;
};

Vector totals(Vector shares, double weight) {
  for (double& total : shares) {
    if (!std::isfinite(total)) {
      reject("the model makes the data so unlikely that their expected paths overflow");
    }
    total = std::max(total, 0.0) * weight;
  }
  return shares;
}

// Moves the steps that stay from `sojourn` to the diagonal, and puts all the steps in their place.
SparseMatrix with_stays(const SparseMatrix& jumps, const Vector& exits, Vector& sojourn) {
  SparseMatrix steps;
  for (Index i = 0; i < jumps.size(); ++i) {
    steps.add(i, sojourn[i]);
    sojourn[i] += exits[i];
    for (Index e = jumps.row_start[i]; e < jumps.row_start[i + 1]; ++e) {
      steps.add(jumps.column[e], jumps.values[e]);
      sojourn[i] += jumps.values[e];
    }
    steps.end_row();
  }
  return steps;
}

}  // namespace

double loglik(const PiecewisePhaseType& model, const Observations& data) {
  check(data);
  if (data.total_weight() == 0) return data.constant;
  Observations tidy;
  try {
    tidy = model.is_discrete() ? in_steps(data) : data.tidy();
  } catch (const InputError&) {
    if (model.is_discrete()) return -kInfinity;  // a value outside the support
    throw;
  }
  return Pass(model, tidy, false).loglik;
}

PieceExpectations expectations_by_piece(const PiecewisePhaseType& model, const Observations& data) {
  Pass pass(model, model.is_discrete() ? in_steps(data) : data.tidy(), true);
  if (pass.loglik == -kInfinity) {
    reject("the data have a likelihood of zero under the model, so there is no E-step");
  }
  Vector counts;
  pass.terms.count_rows(pass.logs, -pass.terms.log_window(pass.logs), Paths::complete, counts);
  PieceCounts paths;
  pass.engine.count_paths(counts, paths);

  const double weight = pass.terms.total_weight();
  PieceExpectations result{pass.loglik, totals(paths.starts, weight)};
  for (Index h = 0; h < paths.pieces.size(); ++h) {
    const Vector& exits = result.exits.emplace_back(totals(paths.pieces[h].exits, weight));
    Vector& sojourn = result.sojourn.emplace_back(totals(paths.pieces[h].sojourn, weight));
    SparseMatrix jumps = model.pieces()[h].generator.jumps;
    jumps.values = totals(paths.pieces[h].jumps, weight);
    result.jumps.push_back(model.is_discrete() ? with_stays(jumps, exits, sojourn) : jumps);
  }
  return result;
}

}  // namespace phcore
