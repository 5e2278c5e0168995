#include "fitting/cf1_family.hpp"

#include <algorithm>

#include "kernels/checks.hpp"

namespace phcore::detail {

std::unique_ptr<RowModel> Cf1Family::clone(Precision precision) const {
  return std::make_unique<Cf1Family>(order_, precision);
}

Layout Cf1Family::layout(Values theta) const {
  return {{Scale::simplex, theta.size() / 2}, {Scale::log, theta.size() / 2}};
}

void Cf1Family::evaluate(Values theta, const Rows& rows, double* logs) {
  const Index m = theta.size() / 2;
  const Values rates = theta.subspan(m);
  if (generator_.size() != m) generator_ = Generator::bidiagonal(Vector(m, 1));
  std::ranges::copy(rates, generator_.rates.begin());
  std::ranges::copy(rates.first(m - 1), generator_.jumps.values.begin());
  generator_.exits.back() = rates.back();
  engine_.evaluate(theta.first(m), generator_, rows, logs);
}

void Cf1Family::expect(Values counts, Statistics& statistics) {
  engine_.count_paths(counts, paths_);
  statistics.counts = paths_.starts;
  statistics.counts.insert(statistics.counts.end(), paths_.jumps.begin(), paths_.jumps.end());
  statistics.counts.push_back(paths_.exits.back());
  statistics.exposure.resize(generator_.size());
  statistics.exposure.insert(statistics.exposure.end(), paths_.sojourn.begin(),
                             paths_.sojourn.end());
}

bool Cf1Family::canonicalize(std::span<double> theta) const {
  return sort_bidiagonal(theta.first(theta.size() / 2), theta.subspan(theta.size() / 2));
}

// The walk cannot leave a fast phase behind while a slower one follows it.
bool Cf1Family::is_disordered(Values theta) const {
  double fastest = 0;
  for (const double rate : theta.subspan(theta.size() / 2)) {
    if (fastest > 4 * rate) return true;
    fastest = std::max(fastest, rate);
  }
  return false;
}

Vector Cf1Family::parameters(const PhaseType& model, double unit) const {
  if (!model.generator().is_bidiagonal()) {
    reject("start is not bidiagonal; a CF1 fit must start from phases in series");
  }
  Vector theta = model.alpha();
  for (const double rate : model.generator().rates) theta.push_back(rate * unit);
  return theta;
}

PhaseType Cf1Family::model(Values theta, double unit) const {
  const Index m = theta.size() / 2;
  Vector rates(&theta[m], theta.data() + theta.size());
  for (double& rate : rates) rate = std::clamp(rate / unit, 1e-300, 1e300);
  return PhaseType::cf1(Vector(theta.data(), &theta[m]), rates);
}

}  // namespace phcore::detail
