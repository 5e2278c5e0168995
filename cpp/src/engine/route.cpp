#include "engine/route.hpp"

#include <algorithm>

#include "kernels/checks.hpp"

namespace phcore::detail {
namespace {

constexpr double kMostCycles = 2e12;
constexpr double kMostSquareEntries = 2e8;
// A series loses about one rounding a term.
constexpr double kMostExactTerms = 3e5;

}  // namespace

Route choose_route(const System& system, const Rows& rows, bool wide) {
  const auto m = static_cast<double>(system.size());
  const double rate = *std::max_element(system.rates.begin(), system.rates.end());
  const double horizon = rows.horizon();
  const double terms = rate * horizon;
  const double entry = wide ? 15 : 0.15;  // cycles for one entry of a dense product
  const double wide_factor = system.shape == System::Shape::dense ? 60 : 8;
  const double term = system.term_cost() * (wide ? wide_factor : 1);
  const Route series{kInfinity, 1.5 * terms * term < kMostCycles ? 1.5 * terms * term : kInfinity};

  const double levels = std::log2(rate) + std::log2(horizon) + 5;
  if (!(terms > std::max(m, 64.0)) || levels * m * m > kMostSquareEntries) return series;

  // A leap takes half its gap's binary digits, and a short series after it.
  const double leap = 6 * (40 + 4 * m + entry * m * m) + 14 * term + 300;
  Route squares{leap / term, levels * entry * m * m * m + 20 * m * term};
  for (const Vector* times : {&rows.points, &rows.breaks}) {
    double previous = 0;
    for (const double time : *times) {
      squares.cost += std::min(1.5 * rate * (time - previous) * term, leap);
      previous = time;
    }
  }
  if (squares.cost > kMostCycles) return series;
  const bool affordable = squares.cost < 1e9;
  return squares.cost < series.cost || (terms > kMostExactTerms && affordable) ? squares : series;
}

void reject_route(const System& system, double horizon) {
  reject<LimitError>("a model of ", system.size(), " phases with a rate of ",
                     *std::max_element(system.rates.begin(), system.rates.end()),
                     " cannot be followed to time ", horizon,
                     " within the limits: it is too stiff for a series and too large to square");
}

}  // namespace phcore::detail
