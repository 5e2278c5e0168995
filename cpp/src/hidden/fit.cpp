// A whole fit: the search on a part of the data, and the climb on all of them.
#include <algorithm>
#include <bit>
#include <set>

#include "driver/driver.hpp"
#include "hidden/likelihood.hpp"
#include "hidden/rough_likelihood.hpp"
#include "hidden/starts.hpp"
#include "kernels/checks.hpp"
#include "kernels/parallel.hpp"

namespace phcore::hidden {
namespace {

using detail::Climber;
using detail::SearchPlan;
using Shapes = std::vector<Index>;

constexpr Index kStretches = 32;
// Up to this order, every way to split the phases into shapes is tried.
constexpr Index kMostExhausted = 8;
constexpr Index kFinalShapes = 3;
// Two climbs that end this close in log-likelihood have found one optimum.
constexpr double kSameOptimum = 0.01;
// Up to this many observations times phases, one heat is too short to be shared among threads.
constexpr Index kShortRace = 30'000;
constexpr Index kScouts = 5;
// The parameters of all the starts in one race, each of which keeps some seventy numbers.
constexpr Index kMostRaced = 500'000;

// Fewer observations than this cost little more than their rounded copies.
constexpr Index kLeastRounded = 256;
// The binary digits that a climb on all the data keeps beyond those of the search.
constexpr unsigned kFinerDigits = 2;

/// The digits of a gap that tell optima apart: a density of n phases changes over 1 / √n of it.
unsigned search_digits(const Structure& structure) {
  return 3 + static_cast<unsigned>(std::bit_width(state_count(structure))) / 2;
}

/// The data with each gap rounded to `digits` binary places, so that many share one matrix.
Source rounded(const Source& data, unsigned digits) {
  if (data.size < kLeastRounded) return data;
  return {data.size, [data, digits](Index begin, Index end) {
            const std::uint64_t last_place = std::uint64_t{1} << (52 - digits);
            std::vector<Mark> marks = data.read(begin, end);
            for (Mark& mark : marks) {
              if (mark.kind != Kind::gap || !(mark.time > 1e-300 && mark.time < 1e300)) continue;
              const auto bits = std::bit_cast<std::uint64_t>(mark.time) + last_place / 2;
              mark.time = std::bit_cast<double>(bits - bits % last_place);
            }
            return marks;
          }};
}

/// Stretches spread evenly over the data, joined end to end.
std::vector<Mark> excerpt(const Source& data, Index size, Index shift) {
  if (data.size <= size) return data.read(0, data.size);
  const Index length = std::max<Index>(1, size / kStretches);
  std::vector<Mark> marks;
  for (Index k = 0; k < kStretches; ++k) {
    const Index last = data.size - length;
    const Index begin = (last * k / (kStretches - 1) + shift * length) % (last + 1);
    const std::vector<Mark> stretch = data.read(begin, begin + length);
    marks.insert(marks.end(), stretch.begin(), stretch.end());
  }
  marks[0].opens = true;
  return marks;
}

/// The descending shapes that differ from the given ones by the move of one phase.
std::set<Shapes> adjacent(Shapes shapes) {
  std::set<Shapes> result;
  shapes.push_back(0);
  for (Index from = 0; from + 1 < shapes.size(); ++from) {
    for (Index to = 0; to < shapes.size(); ++to) {
      Shapes moved = shapes;
      --moved[from];
      ++moved[to];
      std::erase(moved, 0);
      std::ranges::sort(moved, std::greater<>());
      result.insert(moved);
    }
  }
  return result;
}

struct Candidate {
  Structure structure;
  Climber climber;
};

class Search {
 public:
  Search(const Source& data, const FitOptions& options, detail::Driver& driver, Index size,
         Index shift)
      : options_(options),
        driver_(driver),
        marks_(excerpt(rounded(data, search_digits(options.structure)), size, shift)),
        record_(source_of(marks_), options.structure, true),
        weight_(options.weight * static_cast<double>(marks_.size()) /
                static_cast<double>(data.size)) {}

  Candidate best() {
    const Structure& structure = options_.structure;
    const bool is_erlang =
        structure.family == Family::erlang || structure.family == Family::erlang_map;
    return is_erlang && structure.shapes.empty() ? over_shapes() : thorough(structure);
  }

  /// The best of these models of the options' structure, once each has climbed on this excerpt.
  Candidate best_of(const std::vector<Vector>& models) {
    const Likelihood objective(options_.structure, record_, Algorithm::forward_backward, weight_);
    return {options_.structure,
            driver_.search(objective, models, {.heats = {{20, 2}}, .final_iterations = 100})};
  }

 private:
  static Index room_for(const Structure& structure) {
    return std::max<Index>(1, kMostRaced / parameter_count(structure));
  }

  std::vector<Vector> fresh(const Structure& structure, const Starts& starts, Index count) {
    std::vector<Vector> field(std::min(count, structure.order == 1 ? 1 : room_for(structure)));
    for (Vector& theta : field) theta = starts.fresh(driver_.random());
    return field;
  }

  Candidate run(const Structure& structure, Index count, SearchPlan plan,
                const Vector* known = nullptr) {
    plan.neighbours = std::min(plan.neighbours, room_for(structure));
    const Starts starts(structure, marks_);
    std::vector<Vector> field = fresh(structure, starts, count);
    if (known != nullptr) field.push_back(*known);
    const auto objective = rough_likelihood(structure, record_, weight_);
    const detail::Neighbour near = [&](const Vector& theta, detail::Random& random) {
      return starts.near(theta, random);
    };
    return {structure,
            driver_.search(*objective, field, plan, structure.order == 1 ? nullptr : near)};
  }

  /// A brief race for each. Short ones run side by side, which changes no result.
  std::vector<Candidate> brief(std::vector<Structure> structures) {
    const SearchPlan plan{.heats = {{6, 4}, {15, 1}}, .final_iterations = 40};
    std::ranges::stable_sort(structures, std::greater<>(), &Structure::order);
    std::vector<Candidate> results;
    std::vector<std::vector<Vector>> fields;
    for (const Structure& structure : structures) {
      results.push_back({structure, Climber({})});
      fields.push_back(fresh(structure, Starts(structure, marks_), 12));
    }
    AscentOptions on_one_thread = options_;
    on_one_thread.threads = 1;
    on_one_thread.progress = {};
    const bool are_short = marks_.size() * options_.structure.order <= kShortRace;
    detail::parallel_for(fields.size(), are_short ? options_.threads : 1, [&](Index k, Index) {
      detail::Driver alone(on_one_thread, weight_, 0);
      const auto objective = rough_likelihood(structures[k], record_, weight_);
      results[k].climber = (are_short ? alone : driver_).search(*objective, fields[k], plan);
    });
    return results;
  }

  /// Without fresh starts if an optimum is `known`.
  Candidate thorough(const Structure& structure, const Vector* known = nullptr) {
    // The optima of a large model that the data cannot determine are not worth a search.
    if (parameter_count(structure) > std::max<Index>(500, marks_.size())) {
      return run(structure, 4, {.heats = {{12, 1}}, .final_iterations = 12});
    }
    return run(structure, known != nullptr ? 0 : std::min<Index>(8 * structure.order, 32),
               {.heats = {{12, 12}, {35, 4}, {80, 2}},
                .rounds = std::min<Index>(structure.order, 6),
                .neighbours = 8,
                .neighbour_heats = {{18, 3}, {50, 1}},
                .final_iterations = 200},
               known);
  }

  // A brief race ranks the shapes; the best few get a second. Where the two disagree there are
  // several optima, and a thorough search follows. Otherwise only the best one's neighbours are
  // tried.
  Candidate over_shapes() {
    const Index order = options_.structure.order;
    std::set<Shapes> tried, waiting;
    for (Index states = 1; states <= order; states += 1 + states / 3) {
      Shapes even(states, order / states), uneven(states, 1);
      for (Index i = 0; i < order % states; ++i) ++even[i];
      uneven[0] += order - states;
      waiting.insert({even, uneven});
    }
    std::vector<Candidate> ranked;
    const auto value = [](const Candidate& candidate) { return candidate.climber.value(); };
    while (!waiting.empty()) {
      std::vector<Structure> structures;
      structures.reserve(waiting.size());
      for (const Shapes& shapes : waiting) {
        structures.push_back({options_.structure.family, shapes.size(), 0, shapes});
      }
      std::ranges::move(brief(structures), std::back_inserter(ranked));
      tried.merge(waiting);
      std::ranges::stable_sort(ranked, std::greater<>(), value);
      for (Index k = 0; k < (order <= kMostExhausted ? ranked.size() : 1); ++k) {
        waiting.merge(adjacent(ranked[k].structure.shapes));
      }
      std::erase_if(waiting, [&](const Shapes& shapes) { return tried.contains(shapes); });
    }
    std::vector<Structure> finalists(std::min(kFinalShapes, ranked.size()));
    for (Index k = 0; k < finalists.size(); ++k) finalists[k] = ranked[k].structure;
    for (const Candidate& second : brief(finalists)) {
      const auto first = std::ranges::find_if(ranked, [&](const Candidate& candidate) {
        return candidate.structure.shapes == second.structure.shapes;
      });
      if (!(weight_ * std::abs(value(second) - value(*first)) < kSameOptimum)) {
        ranked.push_back(thorough(second.structure));
      } else if (first == ranked.begin()) {
        ranked.push_back(thorough(second.structure, &second.climber.parameters()));
      }
      ranked.push_back(second);
    }
    return std::move(*std::ranges::max_element(ranked, {}, value));
  }

  const FitOptions& options_;
  detail::Driver& driver_;
  std::vector<Mark> marks_;
  Record record_;
  double weight_;
};

// A general MAP has many optima, far apart. Short excerpts tell them apart cheaply, so long data
// get several more searches on those.
Candidate search(const Source& data, const FitOptions& options, detail::Driver& driver) {
  Search whole(data, options, driver, options.search_size, 0);
  Candidate best = whole.best();
  const Index scout_size = options.search_size / kScouts;
  const Index scouts = std::min(kScouts, data.size / (2 * scout_size + 1));
  if (options.structure.family != Family::map || options.structure.order < 3 || scouts == 0 ||
      options.method == Method::em) {
    return best;
  }
  std::vector<Vector> found{best.climber.parameters()};
  for (Index k = 0; k < scouts; ++k) {
    found.push_back(Search(data, options, driver, scout_size, k).best().climber.parameters());
  }
  return whole.best_of(found);
}

}  // namespace

Fit fit(const Source& data, const FitOptions& options) {
  if (!(options.weight > 0)) detail::reject("weight is ", options.weight, "; it must be positive");
  if (options.start) check({options.structure, *options.start});
  const detail::FlushSubnormals flush;
  detail::Driver driver(options, options.weight, options.constant);
  Candidate best = options.start ? Candidate{options.structure, Climber(*options.start)}
                                 : search(data, options, driver);
  if (data.size > options.search_size || options.method == Method::em) {
    best.climber = Climber(best.climber.parameters());
  }

  if (data.size > options.search_size && has_phases(best.structure) && !options.start &&
      options.method != Method::em) {
    const Record rough(rounded(data, search_digits(best.structure) + kFinerDigits), best.structure,
                       options.algorithm == Algorithm::forward_backward);
    Likelihood objective(best.structure, rough, options.algorithm, options.weight);
    driver.finish_roughly(objective, best.climber);
  }

  const Record record(data, best.structure, options.algorithm == Algorithm::forward_backward);
  Likelihood objective(best.structure, record, options.algorithm, options.weight);
  try {
    driver.finish(objective, best.climber);
  } catch (const InputError&) {
    // If the data are impossible, this says where.
    if (!std::isfinite(best.climber.value())) objective.loglik(best.climber.parameters());
    throw;
  }

  Fit result{{best.structure, best.climber.parameters()}};
  result.loglik = objective.loglik(result.model.theta) + options.constant;
  detail::Statistics statistics;
  objective.expect(detail::Paths::complete, statistics);
  result.counts = std::move(statistics.counts);
  for (double& count : result.counts) count *= options.weight;
  result.summary = driver.summarize(best.climber, result.loglik);
  return result;
}

}  // namespace phcore::hidden
