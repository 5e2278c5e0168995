#include "pieces/search.hpp"

#include <algorithm>

#include "fitting/cf1_family.hpp"
#include "fitting/likelihood.hpp"
#include "kernels/checks.hpp"
#include "pieces/forms.hpp"
#include "pieces/starts.hpp"

namespace phcore::detail {
namespace {

// Up to this many places, a search sees them all from the first.
constexpr Index kFewPlaces = 1202;
constexpr Index kSlideReach = 16;

/// Races on one pattern, one list of places and one rough form of the data.
class Search {
 public:
  Search(const PieceProblem& problem, const Places& places, bool moves_cuts)
      : problem_(problem),
        moves_cuts_(moves_cuts),
        places_(problem.pattern.is_discrete() ? places : places.with_times(coarsened)),
        rough_(rough_form(problem.data, places.times(places.all()), moves_cuts,
                          problem.pattern.order(), problem.pattern.is_discrete())),
        profile_(rough_),
        family_(problem.pattern, places_),
        likelihood_(family_, Precision::search(), rough_),
        starts_(problem.family, problem.pattern, places_, profile_, problem.driver.random()) {
    if (is_simple()) return;
    series_ = best_series();
    if (places.size() > 2 && !problem.pattern.is_discrete()) {
      places_.limit_stiffness(problem.pattern.order(), profile_,
                              2 * std::ranges::max(series_.blocks[0]));
    }
  }

  [[nodiscard]] Draft best() const { return family_.draft(best_); }

  /// The best model without cut-points.
  void begin() {
    std::vector<Draft> field{is_simple() ? starts_.fresh({}) : series_};
    const bool is_found =
        is_simple() || (problem_.family == Family::cf1 && !problem_.pattern.is_discrete());
    for (Index k = 0; k < breadth() && !is_found; ++k) {
      field.push_back(k % 2 == 0 ? starts_.fresh({}) : shaken(series_));
    }
    replace_best(field);
    if (!is_found) improve(problem_.places.size() == 2 ? 4 : 1);
  }

  /// From the best model without cut-points, to one with all the places.
  void cut_everywhere() {
    Draft uncut = best();
    uncut.cuts = places_.all();
    uncut.blocks.resize(uncut.cuts.size() + 1, Vector(uncut.blocks[0]));
    std::vector<Draft> field{uncut};
    for (Index k = 0; k < breadth(); ++k) {
      field.push_back(k % 2 == 0 ? starts_.fresh(uncut.cuts) : shaken(uncut));
    }
    replace_best(field);
    race({uncut});  // so that the cut-points can never lose
    improve(is_simple() ? 0 : 3);
  }

  /// One more cut-point: tried all over the best model so far, and with `afresh` against wholly new
  /// choices, which know nothing of a start's zero pattern.
  void add_cut(bool afresh) {
    const Draft before = best();
    const Index count = 2 * breadth();
    std::vector<Draft> field;
    for (Index k = 0; k < count; ++k) {
      const double share = (static_cast<double>(k) + 0.5) / static_cast<double>(count);
      const Draft split = starts_.with_cut(before, places_.find(&Places::Place::share, share));
      field.push_back(k % 2 == 0 ? split : starts_.loosened(split, 0.1));
      if (afresh) field.push_back(starts_.fresh(starts_.random_cuts(before.cuts.size() + 1)));
    }
    replace_best(field);
  }

  /// Continues from a model, and from others that are further and further from it.
  void take_over(const Draft& draft, Index others) {
    std::vector<Draft> field;
    field.reserve(others);
    for (Index k = 0; k < others; ++k) field.push_back(shaken(draft));
    replace_best({draft});
    if (others > 0) race(field);
  }

  /// Races neighbours of the best, until `patience` rounds in a row have brought nothing.
  void improve(Index patience) {
    for (Index round = 0, failures = 0; failures < patience && round < 6 * patience; ++round) {
      const double before = value_;
      const Draft centre = best();
      std::vector<Draft> field(breadth());
      for (Draft& draft : field) draft = neighbour(centre);
      race(field);
      failures = value_ > before + 1e-5 ? 0 : failures + 1;
    }
  }

  /// Tries each cut-point at every place: with new rates for each run of places, held within it.
  void scan() {
    const Index runs = std::min(breadth(), places_.size());
    const Index reach = 1 + places_.size() / (2 * runs);
    for (Index j = 0; j < best().cuts.size(); ++j) {
      const Draft centre = best();
      std::vector<Draft> field;
      for (Index run = 0; run < runs; ++run) {
        const Index place = (2 * run + 1) * places_.size() / (2 * runs);
        const Draft moved = starts_.with_cut_at(centre, j, place);
        const Climber rough = problem_.driver.search(likelihood_, {family_.parameters(moved)},
                                                     {.heats = {}, .final_iterations = 5});
        Vector theta = rough.parameters();
        const auto nearest = std::ranges::min_element(
            moved.cuts, {}, [&](Index cut) { return std::max(cut, place) - std::min(cut, place); });
        slide_cut(theta, nearest - moved.cuts.begin(), reach, rough.value());
        field.push_back(family_.draft(theta));
      }
      race(field);
    }
  }

  [[nodiscard]] Index breadth() const {
    const Index size = problem_.pattern.block_size();
    return size > 100 ? 6 : (size > 24 ? 12 : 24);
  }

 private:
  [[nodiscard]] bool is_simple() const { return problem_.pattern.is_simple(); }

  Draft best_series() {
    const Problem problem(rough_, [this](const RowModel& model) {
      return std::make_unique<Likelihood>(model, Precision::search(), rough_);
    });
    const Cf1Family acyclic(problem_.pattern.order());
    const PhaseType model = acyclic.model(acyclic.search(problem, problem_.driver).parameters(), 1);
    return starts_.from_series(model.alpha(), {model.generator().rates});
  }

  Draft shaken(Draft draft) {
    const double amount = std::pow(10, problem_.driver.random().uniform(-1.5, 0));
    return starts_.loosened(std::move(draft), amount);
  }

  Draft neighbour(const Draft& centre) {
    const double kind = problem_.driver.random().uniform();
    if (moves_cuts_ && !centre.cuts.empty() && (kind < 0.6 || is_simple())) {
      Draft moved = starts_.with_cut_moved(centre);
      if (kind < 0.15) moved = starts_.with_cut_moved(std::move(moved));
      return starts_.loosened(std::move(moved), 0.02);
    }
    if (problem_.pattern.is_tied() || problem_.driver.random().below(2) == 0) return shaken(centre);
    return starts_.loosened(starts_.with_piece_redrawn(centre), 0.05);
  }

  void replace_best(const std::vector<Draft>& field) {
    best_.clear();
    race(field);
  }

  void race(const std::vector<Draft>& field) {
    std::vector<Vector> starts;
    starts.reserve(field.size());
    for (const Draft& draft : field) starts.push_back(family_.parameters(draft));
    const Index count = starts.size();
    const Index first = is_simple() ? 6 : 12;
    const SearchPlan plan{.heats = {{first, 1 + count / 4}, {3 * first, 1 + count / 16}},
                          .final_iterations = 200};
    Climber winner = problem_.driver.search(likelihood_, starts, plan);
    for (int pass = 0; moves_cuts_ && pass < 8; ++pass) {
      Vector theta = winner.parameters();
      double value = winner.value();
      const Index cuts = family_.draft(theta).cuts.size();
      for (Index j = 0; j < cuts; ++j) value = slide_cut(theta, j, kSlideReach, value);
      if (theta == winner.parameters()) break;
      winner = problem_.driver.search(likelihood_, {theta}, plan);
    }
    if (best_.empty() || winner.value() > value_) {
      best_ = winner.parameters();
      value_ = winner.value();
    }
  }

  // The likelihood is jagged in a cut-point, so it is tried at all the places within reach, with
  // the rates held. Takes and returns the value at θ.
  double slide_cut(Vector& theta, Index j, Index reach, double value) {
    const Choice cuts = family_.draft(theta).cuts;
    double& entry = theta[theta.size() - cuts.size() + j];
    const Index from = j > 0 ? cuts[j - 1] : 0;
    const Index to = j + 1 < cuts.size() ? cuts[j + 1] : places_.size() - 1;
    const Index end = std::min(cuts[j] + reach + 1, to);
    Index chosen = cuts[j];
    for (Index place = std::max(cuts[j], from + reach) - reach; place < end; ++place) {
      if (!places_.holds_enough(from, place) || !places_.holds_enough(place, to)) continue;
      Watch::poll();
      entry = static_cast<double>(place);
      if (const double trial = likelihood_.evaluate(theta); trial > value + 1e-9) {
        value = trial;
        chosen = place;
      }
    }
    entry = static_cast<double>(chosen);
    return value;
  }

  PieceProblem problem_;
  bool moves_cuts_;
  Places places_;
  Observations rough_;
  Profile profile_;
  PieceFamily family_;
  Likelihood likelihood_;
  Starts starts_;
  Draft series_;  // the best acyclic model without cut-points
  Vector best_;
  double value_ = -kInfinity;
};

// The best bidiagonal pieces are cheap to find, so a general search starts from them, opened to all
// jumps. The result is then at least as good as theirs.
Draft through_bidiagonal(const PieceProblem& problem, const Places& places, bool moves_cuts,
                         const std::function<Draft(const PieceProblem&)>& find) {
  if (problem.family != Family::general) return find(problem);
  const Pattern series(Family::cf1, problem.pattern.order(), problem.pattern.is_discrete());
  Draft draft = find({Family::cf1, series, problem.data, problem.places, problem.driver});
  for (Vector& block : draft.blocks) {
    const Piece piece = series.piece(block);
    block = problem.pattern.block(piece);
    const std::vector<Index>& rows = problem.pattern.row_start();
    for (Index i = 0; i < problem.pattern.order(); ++i) {
      for (Index k = rows[i]; k < rows[i + 1]; ++k) block[k] += 1e-10 * piece.generator.rates[i];
    }
  }
  Search search(problem, places, moves_cuts);
  search.take_over(draft, search.breadth());
  search.improve(2);
  return search.best();
}

// Between positions in a thinned list and in the whole one.
Draft to_whole(const Places& grid, Draft draft) {
  for (Index& place : draft.cuts) place = grid[place].source;
  return draft;
}

Draft to_grid(const Places& whole, const Places& grid, Draft draft) {
  for (Index& place : draft.cuts) place = grid.find(&Places::Place::time, whole[place].time);
  grid.spread(draft.cuts);
  return draft;
}

}  // namespace

Draft search_rates(const PieceProblem& problem) {
  return through_bidiagonal(problem, problem.places, false, [](const PieceProblem& own) {
    Search search(own, own.places, false);
    search.begin();
    if (own.places.size() > 2) search.cut_everywhere();
    return search.best();
  });
}

Draft search_cuts(const PieceProblem& problem, Index count, const std::optional<Draft>& start) {
  const Places& whole = problem.places;
  const bool is_whole = whole.size() <= kFewPlaces;
  const Places grid = is_whole ? whole : whole.thinned(start ? start->cuts : Choice(), 0);
  if (count > grid.capacity()) {
    reject("cuts is ", count, "; it must be at most ", grid.capacity(), " for these data, since ",
           "each piece must keep several distinct values and ",
           std::round(1000 * whole.least_share()) / 10, "% of those that ended");
  }
  const auto find = [&](const PieceProblem& own) {
    Search search(own, grid, true);
    start ? search.take_over(to_grid(whole, grid, *start), 0) : search.begin();
    for (Index k = (start ? start->cuts.size() : 0) + 1; k <= count; ++k) {
      search.add_cut(!start);
      if (k < count) search.improve(1);
    }
    search.scan();
    search.improve((start ? 1 : 2) + std::min<Index>(count, start ? 1 : 4));
    return search.best();
  };
  Draft draft =
      to_whole(grid, start ? find(problem) : through_bidiagonal(problem, grid, true, find));

  // Closer and closer places around each cut-point, until they are neighbours.
  for (Index reach = whole.size() / 64; !is_whole; reach /= 8) {
    const Places closer = whole.thinned(draft.cuts, std::max<Index>(reach, 32));
    Search search(problem, closer, true);
    search.take_over(to_grid(whole, closer, draft), 0);
    search.improve(1);
    draft = to_whole(closer, search.best());
    if (reach <= 32) break;
  }
  return draft;
}

}  // namespace phcore::detail
