// The default fit and its bounds, against the law that the data came from.
#include "check.hpp"
#include "phcore/phcore.hpp"

using namespace phcore;

namespace {

double weibull_quantile(double share) { return 1000 * std::pow(-std::log1p(-share), 1.0 / 8); }

Observations wear_out() {
  Observations data;
  for (int k = 0; k < 100; ++k) {
    auto& part = k < 70 ? data.exact : data.censored;
    part.times.push_back(weibull_quantile((std::min(k, 70) + 0.5) / 100));
  }
  return data;
}

}  // namespace

TEST(the_default_fit_follows_a_narrow_law) {
  const ChosenFit chosen = choose(wear_out());
  CHECK(chosen.df == 2 && chosen.parts[0].law.kind == LawKind::weibull && !chosen.lacks_phases);
  for (const double share : {0.01, 0.1, 0.99}) {
    CHECK_RELATIVE(chosen.model.quantile(Vector{share}, Tail::lower)[0], weibull_quantile(share),
                   0.03);
  }
}

TEST(bounds_hold_the_truth_and_widen_beyond_the_data) {
  const Band band = LifeBounds(wear_out()).quantile(Vector{0.5, 0.999}, 1.645);
  CHECK(band.low[0] < weibull_quantile(0.5) && weibull_quantile(0.5) < band.high[0]);
  CHECK(band.high[1] - band.low[1] > 3 * (band.high[0] - band.low[0]));
}

TEST(turnbull_shares_out_an_overlap) {
  // The likelihood a · b² · (a + b)³ is greatest at a = 1/3.
  const Vector masses = turnbull_masses({0, 1, 0}, {1, 2, 2}, {0, 0, 0}, Vector{1, 2, 3}, 2);
  CHECK_RELATIVE(masses[0], 1.0 / 3, 1e-6);
}
