#include "engine/system.hpp"

namespace phcore::detail {

void System::set_general(Values alpha, const Generator& T) {
  const Index m = T.size();
  // A vector instruction handles about eight dense entries in the time of one sparse entry.
  shape = 8 * (T.jumps.values.size() + m) >= m * m ? Shape::dense : Shape::sparse;
  start.assign(alpha.begin(), alpha.end());
  out = T.exits;
  tail.assign(m, 1);
  rates = T.rates;
  generator = &T;
}

void System::set_chain(Values alpha, Values bidiagonal_rates) {
  const Index m = alpha.size();
  shape = Shape::chain;
  start.assign(m, 0);
  start[0] = 1;
  rates.assign(bidiagonal_rates.rbegin(), bidiagonal_rates.rend());
  out.resize(m);
  tail.resize(m);
  double reaching = 0;
  for (Index i = 0; i < m; ++i) {
    reaching += alpha[i];
    out[m - 1 - i] = alpha[i] * bidiagonal_rates[i];
    tail[m - 1 - i] = reaching;
  }
  generator = nullptr;
}

double System::term_cost() const {
  const auto m = static_cast<double>(size());
  switch (shape) {
    case Shape::chain:
      return 15 + m / 2;
    case Shape::dense:
      return 30 + 6 * m + m * m / 6;
    case Shape::sparse:
      break;
  }
  return 20 + 4 * m + 2 * static_cast<double>(generator->jumps.values.size());
}

}  // namespace phcore::detail
