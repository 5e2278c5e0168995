// The EM step and the whole fit.
#include <algorithm>

#include "fitting/likelihood.hpp"
#include "fitting/stages.hpp"
#include "kernels/checks.hpp"
#include "model/observations.hpp"
#include "pieces/forms.hpp"
#include "pieces/search.hpp"

namespace phcore {
namespace {

using namespace detail;

constexpr Index kFewRows = 1500;
constexpr Index kMostSearchedCuts = 30;
constexpr Index kMostCuts = 1000;
constexpr double kMostSteps = 1e12;

Pattern pattern_of(const PieceFitOptions& options) {
  const Index order = options.start ? options.start->order() : options.order;
  const bool is_full = options.family == Family::general && !options.start;
  const Index most = options.start ? 500 : (is_full ? 50 : 200);
  if (order < 1) reject("order is 0; it must be at least 1");
  if (order > most) {
    reject<LimitError>("order is ", order, "; the limit for this discrete or cut-point fit is ",
                       most);
  }
  if (options.family == Family::hyper_erlang && !options.start) {
    reject("family is hyper_erlang; it needs a start, whose branches give the shapes");
  }
  if (options.start)
    return {*options.start,
            options.family == Family::erlang || options.family == Family::hyper_erlang};
  return {options.family, order, options.discrete};
}

// The checks of a model are those of its cut-points.
void check_cuts(const PieceFitOptions& options, const Vector& cuts, bool discrete) {
  if (options.searched_cuts > kMostSearchedCuts || cuts.size() > kMostCuts) {
    reject<LimitError>("cuts asks for ", std::max(options.searched_cuts, cuts.size()),
                       " cut-points; the limit is ", kMostCuts, ", or ", kMostSearchedCuts,
                       " in a search");
  }
  if (options.searched_cuts > 0 && !cuts.empty() && options.searched_cuts != cuts.size()) {
    reject("cuts is ", options.searched_cuts, "; it must be the number in start, ", cuts.size());
  }
  const Piece piece{Generator::bidiagonal({1}), Vector(discrete ? 1 : 0)};
  static_cast<void>(PiecewisePhaseType({1}, std::vector(cuts.size() + 1, piece), cuts));
}

Observations steps_to_fit(const Observations& data) {
  Observations steps = in_steps(data);
  if (const Vector& lower = steps.intervals.lower; !lower.empty() && lower.back() >= kMostSteps) {
    reject("the data hold a value above ", lower.back(), "; the limit for a discrete fit is ",
           kMostSteps,
           ", since T cannot hold so small a chance of moving on; fit a continuous model");
  }
  return steps;
}

// Whole numbers keep their unit.
ScaledData prepared(const Observations& data, bool discrete) {
  if (!discrete) {
    ScaledData scaled(data);
    scaled.require_a_lower_bound();
    return scaled;
  }
  const Observations steps = steps_to_fit(data);
  ScaledData scaled(steps);
  scaled.data = steps;
  scaled.unit = 1;
  return scaled;
}

void require_enough_steps(const Observations& steps, const PieceFitOptions& options) {
  const bool passes_all =
      options.family == Family::erlang || options.family == Family::hypoexponential;
  const double earliest = std::ranges::min(steps.intervals.upper);
  if (passes_all && !options.start && earliest < static_cast<double>(options.order)) {
    reject("order is ", options.order, "; in this family a discrete time takes a step for each ",
           "phase, so the order must be at most the smallest value, ", earliest);
  }
}

// Plain EM and the cap on iterations apply only to the climb at the cut-points that are found.
AscentOptions for_cut_search(AscentOptions options) {
  options.method = Method::automatic;
  options.max_iter = AscentOptions().max_iter;
  return options;
}

}  // namespace

PieceFit fit_pieces(const Observations& data, const PieceFitOptions& options) {
  const Pattern pattern = pattern_of(options);
  const bool discrete = pattern.is_discrete();
  const bool searches = options.searched_cuts > 0;
  Vector cuts = options.start ? options.start->cuts() : options.cuts;
  check_cuts(options, cuts, discrete);
  const ScaledData scaled = prepared(data, discrete);
  if (discrete) require_enough_steps(scaled.data, options);

  Vector scaled_cuts = cuts;
  for (double& cut : scaled_cuts) cut = std::clamp(cut / scaled.unit, 1e-300, 1e300);
  Places places = searches ? Places(scaled.data, discrete) : Places(scaled_cuts);
  if (searches && !discrete && !pattern.is_simple()) {
    places.limit_rates(pattern.order(), Profile(scaled.data).last());
  }
  std::optional<Draft> start;
  if (options.start) {
    start = to_draft(pattern, *options.start, scaled.unit);
    for (const double cut : scaled_cuts) start->cuts.push_back(places.nearest(cut));
  }
  std::optional<Draft> found = start;
  if (searches) {
    Driver driver(for_cut_search(options), data.total_weight(), scaled.constant);
    found = search_cuts({options.family, pattern, scaled.data, places, driver},
                        options.searched_cuts, start);
  }
  Driver driver(options, data.total_weight(), scaled.constant);
  if (!found) found = search_rates({options.family, pattern, scaled.data, places, driver});

  const PieceFamily family(pattern, places);
  const auto finish = [&](Draft draft) -> PieceFit {
    if (!searches) draft.cuts = places.all();
    const Vector times = places.times(draft.cuts);
    cuts.resize(times.size());
    for (Index j = 0; searches && j < times.size(); ++j) cuts[j] = times[j] * scaled.unit;
    const bool as_given =
        discrete || options.method == Method::em || row_count(scaled.data) <= kFewRows;
    Likelihood likelihood(
        family, Precision::likelihood(),
        as_given ? scaled.data : condense_between(scaled.data, times, pattern.order()));
    Climber climber(family.parameters(draft));
    driver.finish(likelihood, climber);
    PiecewisePhaseType model =
        to_model(pattern, family.draft(climber.parameters()), cuts, scaled.unit);
    const double value = loglik(model, data);
    return {std::move(model), value, driver.summarize(climber, value)};
  };
  PieceFit result = finish(*found);

  // The search sees rough data and mild rates, and so may have left a better start.
  if (searches && start && options.start && loglik(*options.start, data) > result.loglik) {
    if (start->cuts.empty()) start->cuts = found->cuts;
    start->blocks.resize(start->cuts.size() + 1, Vector(start->blocks[0]));
    places.spread(start->cuts);
    if (PieceFit kept = finish(*start); kept.loglik > result.loglik) return kept;
  }
  return result;
}

PiecewisePhaseType em_step_pieces(const PiecewisePhaseType& model, const Observations& data,
                                  Family family) {
  PieceFitOptions options;
  options.family = family;
  options.start = model;
  const Pattern pattern = pattern_of(options);
  const Places places(model.cuts());
  const PieceFamily members(pattern, places);
  Draft draft = to_draft(pattern, model, 1);
  draft.cuts = places.all();
  Vector theta = members.parameters(draft);

  Likelihood likelihood(members, Precision::likelihood(),
                        model.is_discrete() ? steps_to_fit(data) : data.tidy());
  if (!std::isfinite(likelihood.evaluate(theta))) {
    reject("the data have a likelihood of zero under the model, so there is no E-step");
  }
  Statistics statistics;
  likelihood.expect(Paths::complete, statistics);
  maximize(likelihood.layout(theta), statistics, theta);
  return to_model(pattern, members.draft(theta), model.cuts(), 1);
}

}  // namespace phcore
