#include "phcore/markov.hpp"

#include "check.hpp"

using namespace phcore;

namespace {

/// Bit k of a state tells whether machine k is down. Clock k is its life or its repair.
MarkovChain machines(Index count, const PhaseType& life, const PhaseType& repair) {
  RegenerativeModel model;
  for (Index k = 0; k < count; ++k) model.clocks.insert(model.clocks.end(), {life, repair});
  model.keeps_age.assign(2 * count, true);
  model.running.resize(Index{1} << count);
  for (Index s = 0; s < model.running.size(); ++s) {
    for (Index k = 0; k < count; ++k) {
      const Index clock = 2 * k + ((s >> k) & 1U);
      model.running[s].push_back(clock);
      model.moves.push_back({s, s ^ (Index{1} << k), 1, clock});
    }
  }
  return MarkovChain(std::move(model));
}

PhaseType even_chain(Index order, double rate) {
  return PhaseType::cf1(Vector(order, 1 / static_cast<double>(order)), Vector(order, rate));
}

Sweep from_first(const MarkovChain& chain, const Vector& times, Index threads = 0) {
  Vector start(chain.state_count());
  start[0] = 1;
  return chain.transient(start, times, Readout::each_state(start.size()), threads);
}

}  // namespace

TEST(a_stiff_chain_meets_its_closed_form) {
  for (const double repair : {2.0, 1e9}) {
    const MarkovChain chain = machines(1, even_chain(1, 0.5), even_chain(1, repair));
    const Vector times{7, 0, 1 / repair};
    const Sweep sweep = from_first(chain, times);
    const double limit = 0.5 / (0.5 + repair);
    for (Index k = 0; k < times.size(); ++k) {
      CHECK_RELATIVE(sweep.values(k, 1), -limit * std::expm1(-(0.5 + repair) * times[k]), 1e-10);
      CHECK(sweep.error[k] < 1e-10);
    }
    CHECK_RELATIVE(chain.steady_state(Vector{1, 0})[1], limit, 1e-14);
    CHECK_RELATIVE(chain.first_passage(Vector{1, 0}, Vector{0, 1}).moment(1), 2, 1e-14);
  }
}

TEST(a_large_expansion_is_the_same_on_any_number_of_threads) {
  for (const auto& [count, order] : {std::pair<Index, Index>{3, 25}, {1, 60'000}}) {
    const PhaseType life = even_chain(order, 1);
    const PhaseType repair = even_chain(order, 2);
    const MarkovChain chain = machines(count, life, repair);
    CHECK(chain.size() > 100'000);
    const Sweep alone = from_first(chain, {0.3}, 1);
    const Sweep shared = from_first(chain, {0.3}, 3);
    for (Index s = 0; s < chain.state_count(); ++s)
      CHECK(alone.values(0, s) == shared.values(0, s));
    const double up = from_first(machines(1, life, repair), {0.3}).values(0, 0);
    CHECK_RELATIVE(alone.values(0, 0), std::pow(up, count), 1e-12);
  }
}

TEST(many_small_states_count_like_a_poisson_process) {
  constexpr Index kStates = 30'000;
  RegenerativeModel model{.clocks = {PhaseType::cf1({1, 0, 0, 0}, Vector(4, 1))},
                          .keeps_age = {false}};
  model.running.assign(kStates, {0});
  for (Index s = 0; s < kStates; ++s) model.moves.push_back({s, (s + 1) % kStates, 1, 0});
  const MarkovChain ring(std::move(model));
  Vector start(kStates);
  for (Index s = 0; s < kStates; s += 50) start[s] = 50.0 / kStates;
  const Sweep sweep = ring.transient(start, Vector{1}, Readout::each_state(kStates), 3);
  CHECK_RELATIVE(sweep.values(0, 0), start[0] * std::exp(-1.0) * 8 / 3, 1e-13);
}

TEST(a_large_stiff_passage_time_keeps_both_tails) {
  const PhaseType stiff = PhaseType::cf1({0.5, 0.5}, {1, 1e9});
  const PhaseType slow = even_chain(400, 100);
  const MarkovChain chain({.clocks = {stiff, slow},
                           .keeps_age = {true, true},
                           .running = {{0, 1}, {0}, {1}, {}},
                           .moves = {{0, 2, 1, 0}, {0, 1, 1, 1}, {1, 3, 1, 0}, {2, 3, 1, 1}}});
  const PhaseType both = chain.first_passage(Vector{1, 0, 0, 0}, Vector{0, 0, 0, 1});
  const Vector times{1e-6, 0.5};
  const Vector found = both.evaluate(Function::cdf, times);
  const Vector first = stiff.evaluate(Function::cdf, times);
  const Vector second = slow.evaluate(Function::cdf, times);
  for (Index k = 0; k < times.size(); ++k) CHECK_RELATIVE(found[k], first[k] * second[k], 1e-9);
}

TEST(a_chain_refuses_bad_models_and_starts) {
  CHECK_THROWS(InputError, MarkovChain({.running = {{}}, .moves = {{0, 1, 1}}}));
  CHECK_THROWS(InputError, MarkovChain({.running = {{0}}}));
  const MarkovChain chain = machines(1, even_chain(1, 1), even_chain(1, 1));
  CHECK_THROWS(InputError, chain.steady_state(Vector{0.5, 0.4}));
  CHECK_THROWS(InputError, from_first(chain, {-1}));
}
