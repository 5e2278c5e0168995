#include "pieces/starts.hpp"

#include <algorithm>

#include "model/canonical.hpp"

namespace phcore::detail {
namespace {

// The mean time from each phase of a series to its end.
Vector remaining_means(const Vector& rates) {
  Vector means(rates.size());
  double mean = 0;
  for (Index i = rates.size(); i-- > 0;) means[i] = mean += 1 / rates[i];
  return means;
}

Generator in_family(Family family, const Vector& alpha, Vector rates) {
  const Vector means = remaining_means(rates);
  const double mean = dot(alpha.data(), means.data(), alpha.size());
  if (family == Family::coxian) return reversed_series(alpha, rates);
  for (Index i = 0; i < rates.size(); ++i) {
    if (family == Family::erlang) rates[i] = static_cast<double>(rates.size()) / mean;
    if (family == Family::hypoexponential) rates[i] *= means[0] / mean;
    if (family == Family::hyperexponential) rates[i] = 1 / means[i];
  }
  if (family != Family::hyperexponential) return Generator::bidiagonal(rates);
  return Generator::from_parts(SparseMatrix(Matrix(rates.size(), rates.size())), rates);
}

// Each phase is left within one step as often as within one unit of time.
Piece in_discrete_time(Generator T) {
  Vector stay;
  for (Index i = 0; i < T.size(); ++i) {
    const double leave = std::min(-std::expm1(-T.rates[i]), 0.98);
    for (Index e = T.jumps.row_start[i]; e < T.jumps.row_start[i + 1]; ++e) {
      T.jumps.values[e] *= leave / T.rates[i];
    }
    T.exits[i] *= leave / T.rates[i];
    stay.push_back(1 - leave);
  }
  return {std::move(T), std::move(stay)};
}

// Roughly how many stages a series of so many has run when this share of it has ended.
double progress(double share, double stages) {
  return -std::log1p(-0.999 * share) + (stages - 1) * std::pow(share, 0.7 / std::sqrt(stages));
}

auto at(auto& list, Index position) { return list.begin() + static_cast<std::ptrdiff_t>(position); }

}  // namespace

Draft Starts::from_series(const Vector& alpha, const std::vector<Vector>& rates) const {
  Draft draft{alpha};
  for (double& share : draft.alpha) share = std::max(share, 1e-12);
  for (const Vector& own : rates) {
    const Generator T = in_family(family_, draft.alpha, own);
    draft.blocks.push_back(pattern_.block(pattern_.is_discrete() ? in_discrete_time(T) : Piece{T}));
    // Entries that the series lacks must be free to grow.
    for (double& entry : draft.blocks.back()) entry += entry > 0 ? 0 : 1e-9 * std::ranges::min(own);
  }
  if (family_ == Family::erlang || family_ == Family::hypoexponential ||
      family_ == Family::coxian) {
    draft.alpha.assign(alpha.size(), 0);
    draft.alpha[0] = 1;
  }
  return draft;
}

Draft Starts::fresh(const Choice& cuts) {
  const Index m = pattern_.order();
  const double unevenness = random_.uniform(0, 3);
  Vector alpha(m);
  for (double& share : alpha) share = std::pow(random_.exponential(), unevenness);
  alpha[0] += sum(alpha) * std::exp(random_.uniform(-3, 3));
  const double total = sum(alpha);
  double stages = 0;
  for (Index i = 0; i < m; ++i) stages += (alpha[i] /= total) * static_cast<double>(m - i);

  const double scatter = std::pow(random_.uniform(), 2) * 1.5;
  std::vector<Vector> rates;
  for (Index h = 0; h <= cuts.size(); ++h) {
    const double begin = h > 0 ? places_[cuts[h - 1]].time : 0;
    const double before = profile_.share_through(begin);
    const double end =
        h < cuts.size() ? places_[cuts[h]].time : profile_.quantile(0.1 * before + 0.9);
    const double run = progress(profile_.share_through(end), stages) - progress(before, stages);
    const double speed = end > begin ? (run + 0.01) / (end - begin) : stages / profile_.mean();
    Vector& own = rates.emplace_back(m);
    for (double& rate : own) rate = speed * std::exp(scatter * (random_.normal() + scatter / 2));
  }
  Draft draft = from_series(alpha, rates);
  draft.cuts = cuts;
  return family_ == Family::general ? loosened(draft, random_.uniform()) : draft;
}

// By share of the data, by time, or by rank among the distinct values.
Index Starts::random_place() {
  const double kind = random_.uniform();
  const double u = random_.uniform();
  if (kind < 0.5) return places_.find(&Places::Place::share, u);
  if (kind < 0.7) return places_.find(&Places::Place::time, u * profile_.quantile(0.98));
  return random_.below(places_.size());
}

Choice Starts::random_cuts(Index count) {
  Choice cuts(count);
  for (Index& place : cuts) place = random_place();
  std::ranges::sort(cuts);
  places_.spread(cuts);
  return cuts;
}

void Starts::mix(std::span<double> entries, double amount) {
  const double even = sum(entries) / static_cast<double>(entries.size());
  for (double& entry : entries) {
    if (entry > 0) entry += amount * (even * random_.exponential() * random_.exponential() - entry);
  }
}

Draft Starts::loosened(Draft draft, double amount) {
  mix(draft.alpha, amount / 2);
  const std::vector<Index>& rows = pattern_.row_start();
  for (Vector& block : draft.blocks) {
    const double typical = sum(block) / static_cast<double>(rows.size() - 1);
    for (Index i = 1; i < rows.size(); ++i) {
      const auto row = std::span(block).subspan(rows[i - 1], rows[i] - rows[i - 1]);
      // A phase that all but stands still is set going again.
      const double total = sum(row);
      const double lift = total > 0 && total < 1e-6 * typical ? 0.01 * amount * typical / total : 0;
      const double factor = std::max(lift, std::exp(amount * random_.normal()));
      if (row.size() > 1) mix(row, amount / 2);
      for (double& entry : row.subspan(pattern_.is_discrete() ? 1 : 0)) entry *= factor;
    }
  }
  return draft;
}

Draft Starts::with_cut(Draft draft, Index place) const {
  const Index h = std::ranges::lower_bound(draft.cuts, place) - draft.cuts.begin();
  draft.cuts.insert(at(draft.cuts, h), place);
  draft.blocks.insert(at(draft.blocks, h), Vector(draft.blocks[h]));
  places_.spread(draft.cuts);
  return draft;
}

Draft Starts::with_cut_at(Draft draft, Index j, Index place) {
  const bool passes_another = (j > 0 && place < draft.cuts[j - 1]) ||
                              (j + 1 < draft.cuts.size() && place > draft.cuts[j + 1]);
  // Pieces of different zero patterns must keep their order.
  const bool are_alike = std::ranges::all_of(draft.blocks, [&](const Vector& block) {
    return std::ranges::equal(block, draft.blocks[0],
                              [](double a, double b) { return (a > 0) == (b > 0); });
  });
  if (passes_another && are_alike) {
    draft.cuts.erase(at(draft.cuts, j));
    draft.blocks.erase(at(draft.blocks, j + random_.below(2)));
    return with_cut(std::move(draft), place);
  }
  draft.cuts[j] = place;
  std::ranges::sort(draft.cuts);
  places_.spread(draft.cuts);
  return draft;
}

Draft Starts::with_cut_moved(Draft draft) {
  const Index j = random_.below(draft.cuts.size());
  if (random_.uniform() < 0.4) return with_cut_at(std::move(draft), j, random_place());
  const double reach = std::max(static_cast<double>(places_.size()) / 6, 3.0);
  const auto step = static_cast<Index>(std::pow(reach, random_.uniform()));
  const Index from = draft.cuts[j];
  const Index place = random_.below(2) == 0 ? from + step : from - std::min(step, from);
  return with_cut_at(std::move(draft), j, place);
}

Draft Starts::with_piece_redrawn(Draft draft) {
  const Index h = random_.below(draft.blocks.size());
  const Vector drawn = fresh(draft.cuts).blocks[h];
  for (Index k = 0; k < drawn.size(); ++k) {
    if (draft.blocks[h][k] > 0) draft.blocks[h][k] = drawn[k];
  }
  return draft;
}

}  // namespace phcore::detail
