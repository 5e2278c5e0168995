#include "phcore/pieces.hpp"

#include <numeric>

#include "check.hpp"

using namespace phcore;

namespace {

Matrix two_by_two(Vector values) {
  Matrix matrix(2, 2);
  matrix.values = std::move(values);
  return matrix;
}

Piece continuous(Vector values) { return {Generator(two_by_two(std::move(values)))}; }

double total(const Vector& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

}  // namespace

TEST(cut_point_matrices_need_not_commute) {
  const PiecewisePhaseType model(
      {0.6, 0.4},
      {continuous({-2, 1, 0.5, -1}), continuous({-1, 0.2, 2, -3}), continuous({-0.5, 0.4, 0, -4})},
      {0.7, 1.9});
  CHECK_NEAR(model.moment(1), 1.412727076844, 1e-11);
  CHECK_NEAR(model.moment(2), 4.717717197536, 1e-11);
  CHECK_NEAR(model.evaluate(Function::sf, Vector{3})[0], 0.122009601823, 1e-11);
  CHECK_NEAR(model.quantile(Vector{0.457443100189}, Tail::upper)[0], 1, 1e-10);
  CHECK_NEAR(model.transform({0})[0].real(), 1, 1e-13);
  CHECK_THROWS(InputError, PiecewisePhaseType({1, 0}, model.pieces(), {2, 1}));
}

TEST(a_discrete_e_step_counts_every_step) {
  const PiecewisePhaseType model({1, 0},
                                 {Piece::discrete(two_by_two({0.5, 0.3, 0.1, 0.6})),
                                  Piece::discrete(two_by_two({0.2, 0.2, 0, 0.99}))},
                                 {3});
  const Observations data{.exact = {{1, 4, 100000}}};
  const PieceExpectations found = expectations_by_piece(model, data);
  CHECK_RELATIVE(total(found.sojourn[0]), 7, 1e-10);
  CHECK_RELATIVE(total(found.sojourn[1]), 99998, 1e-10);
  CHECK_RELATIVE(found.loglik, loglik(model, data), 1e-13);
  CHECK(loglik(em_step_pieces(model, data, Family::general), data) > found.loglik);
}

TEST(a_search_on_threads_finds_the_cut_point) {
  const PiecewisePhaseType model(
      {1, 0}, {continuous({-3, 3, 0, -3}), continuous({-0.5, 0.5, 0, -0.5})}, {0.8});
  const Observations data{.exact = {model.sample(800, 1)}};
  PieceFitOptions options;
  options.order = 2;
  options.searched_cuts = 1;
  options.threads = 3;
  for (const Family family : {Family::erlang, Family::cf1}) {
    options.family = family;
    const PieceFit found = fit_pieces(data, options);
    CHECK_NEAR(found.model.cuts()[0], 0.8, 0.03);
    CHECK(found.summary.converged() && found.loglik >= loglik(model, data));
  }
}
