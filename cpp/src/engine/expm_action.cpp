#include <algorithm>

#include "engine/route.hpp"
#include "engine/walk.hpp"
#include "kernels/checks.hpp"
#include "kernels/ordering.hpp"
#include "phcore/linalg.hpp"

namespace phcore {

Matrix expm_action(const Generator& T, Values v, Values times) {
  using namespace detail;
  const Index m = T.size();
  require_length("v", v.size(), m, "T");
  require_finite("v", v);
  require_non_negative("times", times);
  if (static_cast<double>(m) * static_cast<double>(times.size()) > 5e8) {
    reject<LimitError>("the result would hold ", times.size(), " rows of ", m,
                       " entries; the limit is 5e8 entries");
  }
  const std::vector<Index> order = ascending_order(times);
  Rows rows;
  for (const Index k : order) rows.breaks.push_back(times[k]);

  System system;
  system.set_general(v, T);
  const Route route = choose_route(system, rows, false);
  if (route.cost == kInfinity) reject_route(system, rows.horizon());
  Vector sorted(times.size() * m);
  Walk<double>().states(
      system, rows,
      {.precision = Precision::functions(), .leap_from = route.leap_from, .differentiable = false},
      v.data(), sorted.data());
  Matrix result(times.size(), m);
  for (Index k = 0; k < order.size(); ++k) std::copy_n(&sorted[k * m], m, &result(order[k], 0));
  return result;
}

}  // namespace phcore
