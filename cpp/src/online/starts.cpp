#include "online/starts.hpp"

#include <algorithm>

#include "fitting/erlang_mixture.hpp"

namespace phcore::detail {
namespace {

/// Ascending means across the data, each with the share of the data that is nearest to it.
struct Ladder {
  Vector means, shares;

  // The means grow by a constant factor, but by no less than the first, as those of CF1 must.
  Ladder(Index count, const Profile& profile) : means(count, profile.mean()), shares(count, 1) {
    if (count == 1) return;
    const auto rungs = static_cast<double>(count);
    const double high = std::max(profile.quantile(1 - 0.3001 / rungs), profile.last() / 8);
    const double low = std::min(profile.quantile(0.5001 / rungs), high / rungs);
    for (Index j = 0; j < count; ++j) {
      const auto rung = static_cast<double>(j);
      means[j] = low * std::max(std::pow(high / low, rung / (rungs - 1)), rung + 1);
    }
    double below = 0;
    for (Index j = 0; j < count; ++j) {
      const double through =
          j + 1 < count ? profile.share_through(std::sqrt(means[j] * means[j + 1])) : 1;
      shares[j] = 0.9 * (through - below) + 0.1 / rungs;
      below = through;
    }
  }
};

// A path that enters j phases before the end takes the ladder's j-th mean. The start leans towards
// the Erlang model as far as that explains the data's spread, which in log time is about 1 /
// √order.
Vector series_start(Index order, const Profile& profile) {
  const Ladder ladder(order, profile);
  const auto phases = static_cast<double>(order);
  const double spread = std::log(profile.quantile(0.8413) / profile.quantile(0.1587)) / 2;
  const double erlang = std::min(std::pow(phases * spread * spread, -2), 0.95);
  Vector theta(2 * order);
  for (Index j = 0; j < order; ++j) {
    const double time = ladder.means[j] - (j > 0 ? ladder.means[j - 1] : 0);
    theta[order - 1 - j] = (1 - erlang) * ladder.shares[j];
    theta[2 * order - 1 - j] =
        std::pow(time, erlang - 1) * std::pow(phases / profile.mean(), erlang);
  }
  theta[0] += erlang;
  return theta;
}

Vector mixture_start(Index order, Index count, const Profile& profile) {
  const Ladder ladder(count, profile);
  std::vector<Branch> branches;
  for (Index j = 0; j < count; ++j) {
    const Index shape = order / count + (j < order % count ? 1 : 0);
    branches.push_back({ladder.shares[j], static_cast<double>(shape) / ladder.means[j], shape});
  }
  return to_theta(branches);
}

}  // namespace

std::vector<Vector> quick_starts(const OnlineOptions::Structure& structure,
                                 const Profile& profile) {
  const Index order = structure.order;
  if (structure.family == Family::cf1) return {series_start(order, profile)};
  std::vector<Vector> starts{mixture_start(order, order, profile)};
  if (structure.family == Family::hyper_erlang) {
    for (Index count = 1; count < order; count += (count + 1) / 2) {
      starts.push_back(mixture_start(order, count, profile));
    }
  }
  return starts;
}

}  // namespace phcore::detail
