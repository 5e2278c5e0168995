#include "phcore/lookup.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <unordered_map>

#include "model/interpolant.hpp"
#include "model/sampling.hpp"

namespace phcore {
namespace detail {

/// The cells of one function that have been asked for.
class LazyTable {
 public:
  template <class Exact>
  double at(double x, const Exact& exact) {
    using Cells = OctaveCells<4>;
    const std::uint64_t cell = Cells::cell(x);
    auto found = cells_.find(cell);
    if (found == cells_.end()) {
      const Vector edges{Cells::edge(cell), Cells::edge(cell + 1)};
      found = cells_.try_emplace(cell, edges, exact, 1e-13).first;
    }
    return found->second(0, Cells::place(x));
  }

 private:
  std::unordered_map<std::uint64_t, Interpolant> cells_;
};

}  // namespace detail

struct Lookup::Tables {
  PhaseType model;
  /// NaN for a model so large that a piece might take long.
  double mean = model.order() <= 100 ? model.moment(1) : std::nan("");
  std::array<detail::LazyTable, 7> functions;
  std::array<detail::LazyTable, 2> quantiles;
  std::optional<detail::Sampler> sampler;
};

Lookup::Lookup(PhaseType model) : tables_(new Tables{std::move(model)}) {}
Lookup::Lookup(Lookup&&) noexcept = default;
Lookup& Lookup::operator=(Lookup&&) noexcept = default;
Lookup::~Lookup() = default;

double Lookup::evaluate(Function function, double x) {
  const double mean = tables_->mean;
  if (!(x > std::max(0x1p-40 * mean, 1e-300) && x < std::min(0x1p8 * mean, 1e300))) {
    return std::nan("");
  }
  const double value = tables_->functions[static_cast<Index>(function)].at(
      x, [&](Values times) { return tables_->model.evaluate(function, times); });
  return function == Function::cdf || function == Function::sf ? std::min(value, 1.0) : value;
}

double Lookup::quantile(double probability, Tail tail) {
  const double smaller = std::min(probability, 1 - probability);
  if (!(smaller > 0x1p-40 && std::isfinite(tables_->mean))) return std::nan("");
  const Tail side = (probability <= 0.5) == (tail == Tail::lower) ? Tail::lower : Tail::upper;
  return tables_->quantiles[static_cast<Index>(side)].at(
      smaller, [&](Values shares) { return tables_->model.quantile(shares, side); });
}

double Lookup::draw(std::uint64_t seed) {
  if (std::isnan(tables_->mean)) return std::nan("");
  std::optional<detail::Sampler>& kept = tables_->sampler;
  const detail::Sampler& sampler = kept ? *kept : kept.emplace(tables_->model);
  double value = 0;
  sampler.draw(seed, 0, {&value, 1});
  return sampler.by_quantiles() ? quantile(value) : value;
}

}  // namespace phcore
