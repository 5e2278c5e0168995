// The likelihood and the E-step of a given model in pieces.
#include "kernels/checks.hpp"
#include "model/expectations.hpp"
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

  PieceExpectations result{pass.loglik};
  paths.pieces[0].starts = std::move(paths.starts);
  for (Index h = 0; h < paths.pieces.size(); ++h) {
    PathCounts& own = paths.pieces[h];
    scale_to_totals(own, pass.terms.total_weight());
    SparseMatrix jumps = model.pieces()[h].generator.jumps;
    jumps.values = own.jumps;
    result.jumps.push_back(model.is_discrete() ? with_stays(jumps, own.exits, own.sojourn) : jumps);
    result.exits.push_back(own.exits);
    result.sojourn.push_back(own.sojourn);
  }
  result.starts = paths.pieces[0].starts;
  return result;
}

}  // namespace phcore
