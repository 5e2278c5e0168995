#include "phcore/hidden.hpp"

#include "check.hpp"
#include "driver/coordinates.hpp"
#include "hidden/likelihood.hpp"
#include "hidden/rough_likelihood.hpp"
#include "hidden/starts.hpp"

using namespace phcore;
using hidden::Algorithm;
using hidden::Kind;
using hidden::Mark;
using hidden::Model;

namespace {

// The rows of [D0 D1] follow the initial law.
const Model kBursts{{hidden::Family::map, 2}, {1, 0, 0, 0.1, 5, 0, 0.05, 0, 0, 0.5}};
const Model kCoins{{hidden::Family::categorical, 2, 2},
                   {0.5, 0.5, 0.9, 0.1, 0.2, 0.8, 1, 0, 0.3, 0.7}};

hidden::Source simulated(const Model& model, Kind kind, Index count) {
  const Matrix drawn = hidden::sample(model, count, 1);
  std::vector<Mark> marks(count);
  for (Index l = 0; l < count; ++l) {
    marks[l] = {kind, l == 0};
    (kind == Kind::gap ? marks[l].time : marks[l].value) = drawn(0, l);
  }
  return hidden::source_of(marks);
}

Vector one_step(const Model& model, const hidden::Source& data, Algorithm algorithm) {
  hidden::FitOptions options;
  options.method = Method::em;
  options.max_iter = 1;
  options.structure = model.structure;
  options.start = model.theta;
  options.algorithm = algorithm;
  return hidden::fit(data, options).model.theta;
}

}  // namespace

TEST(a_map_of_one_state_is_a_poisson_process) {
  const Model poisson{{hidden::Family::map, 1}, {1, 0, 2}};
  const auto data = hidden::source_of({{Kind::gap, true, 0.5},
                                       {Kind::gap, false, 2000},
                                       {Kind::count, false, 1.5, 2},
                                       {Kind::unknown_count, false, 7},
                                       {Kind::short_gap, false, 0.25},
                                       {Kind::quiet, false, 3}});
  const double expected = std::log(2 * 2 * 4.5 * -std::expm1(-0.5)) - 2 * (0.5 + 2000 + 1.5 + 3);
  CHECK_RELATIVE(hidden::loglik(poisson, data), expected, 1e-13);
  CHECK_RELATIVE(hidden::count_probabilities(poisson, 1.5, 4)[2], 4.5 * std::exp(-3), 1e-13);
}

TEST(the_hidden_e_steps_agree) {
  const auto symbols = simulated(kCoins, Kind::symbol, 300);
  const auto gaps = simulated(kBursts, Kind::gap, 300);
  const auto agrees = [](const Model& model, const hidden::Source& data, Algorithm algorithm) {
    const Vector expected = one_step(model, data, Algorithm::forward_backward);
    const Vector found = one_step(model, data, algorithm);
    for (Index k = 0; k < found.size(); ++k) CHECK_RELATIVE(found[k], expected[k], 1e-10);
  };
  agrees(kCoins, symbols, Algorithm::recursive_smoothing);
  agrees(kCoins, symbols, Algorithm::filter);
  agrees(kBursts, gaps, Algorithm::filter);
}

TEST(a_hidden_search_beats_the_truth_on_any_number_of_threads) {
  const auto gaps = simulated(kBursts, Kind::gap, 400);
  hidden::FitOptions options;
  options.structure = kBursts.structure;
  options.weight = 400;
  options.search_size = 320;
  options.threads = 1;
  const hidden::Fit alone = hidden::fit(gaps, options);
  options.threads = 3;
  CHECK(hidden::fit(gaps, options).model.theta == alone.model.theta);
  CHECK(alone.loglik > hidden::loglik(kBursts, gaps));
}

TEST(sweeps_from_both_ends_agree_with_the_careful_ones) {
  detail::Random random(1);
  for (const Index size : {1, 2, 3, 33, 200}) {
    std::vector<Mark> marks = simulated(kBursts, Kind::gap, size).read(0, size);
    if (size > 2) marks[1].kind = Kind::short_gap;
    if (size > 2) marks.back().kind = Kind::quiet;
    if (size > 100) marks[50].time = 1e4;
    for (Index n = 1; n <= 9; ++n) {
      hidden::Structure structure{hidden::Family::erlang, n};
      for (Index i = 0; i < n; ++i) structure.shapes.push_back(1 + random.below(4));
      const hidden::Record record(hidden::source_of(marks), structure, true);
      const Vector theta = hidden::Starts(structure, marks).fresh(random);
      hidden::Likelihood careful(structure, record, Algorithm::forward_backward, 2);
      const auto rough = hidden::rough_likelihood(structure, record, 2);
      CHECK_RELATIVE(rough->evaluate(theta), careful.evaluate(theta), 1e-11);
      // An odd length gains an unseen move, which changes the counts but not the gradient.
      const auto gradient_of = [&](detail::Objective& objective) {
        detail::Statistics statistics;
        Vector x, gradient;
        objective.expect(detail::Paths::complete, statistics);
        detail::to_coordinates(objective.layout(theta), theta, x);
        detail::to_gradient(objective.layout(theta), x, theta, statistics, gradient);
        return gradient;
      };
      const Vector found = gradient_of(*rough), expected = gradient_of(careful);
      for (Index k = 0; k < theta.size(); ++k) CHECK_NEAR(found[k], expected[k], 1e-8);
    }
  }
}

TEST(rare_events_are_simulated_in_leaps) {
  const Model rare{{hidden::Family::map, 2}, {1, 0, 0, 1, 2e-12, 0, 1, 0, 0, 0}};
  const Matrix drawn = hidden::sample(rare, 2000, 1);
  double total = 0;
  for (Index l = 0; l < 2000; ++l) total += drawn(0, l);
  CHECK_RELATIVE(total / 2000, 1e12, 0.1);
}

TEST(hidden_states_are_decoded_and_impossible_data_refused) {
  const auto data = hidden::source_of({{Kind::symbol, true, 0, 1}, {Kind::symbol, false, 0, 1}});
  CHECK(hidden::decode(kCoins, data) == Vector({1, 1}));
  CHECK_NEAR(hidden::smooth(kCoins, data)(0, 1), 1, 1e-15);
  Model stuck = kCoins;
  stuck.theta[1] = 0;
  CHECK_THROWS(hidden::Impossible, hidden::loglik(stuck, data));
  CHECK_THROWS(InputError, hidden::loglik(kCoins, hidden::source_of({{Kind::symbol, true, 0, 2}})));
  CHECK_THROWS(InputError, hidden::loglik(kBursts, data));
}
