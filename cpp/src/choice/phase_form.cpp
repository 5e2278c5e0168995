#include "choice/phase_form.hpp"

#include <algorithm>
#include <utility>

#include "choice/law.hpp"
#include "fitting/cf1_family.hpp"
#include "fitting/likelihood.hpp"
#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "phcore/linalg.hpp"

namespace phcore::detail {
namespace {

// Up to this order every rate is fitted; beyond it all phases share one.
constexpr Index kMostFreeRates = 48;
// A law is followed so many times beyond the data, on either side.
constexpr double kReach = 1e4;

/// The histogram that a law is expected to give, as finely as a phase-type model could matter.
class Target {
 public:
  Target(const Part& part, const Evidence& evidence)
      : law_(part.law),
        ended_(std::max(evidence.ended * part.weight, 1.0)),
        first_(std::log(evidence.first_end / kReach)),
        last_(std::log(evidence.horizon * kReach)) {
    // Few failures may stand for many items, which show the early life that much more sharply.
    const double seen_until = std::log(evidence.last_end);
    const double items = std::max(evidence.count * part.weight, 1.0);
    const Vector& entries = evidence.fine.entries.times;
    const double seen = std::exp(law_.tails(seen_until).lower) -
                        (entries.empty() ? 0 : std::exp(law_.tails(std::log(entries[0])).lower));
    const double watched = std::clamp(ended_ / std::max(seen, 1e-300), ended_,
                                      entries.empty() ? std::max(items, ended_) : 100 * ended_);
    const Vector& censored = evidence.fine.censored.times;
    const bool is_complete = evidence.fine.window.lower.empty() &&
                             (censored.empty() || censored.back() < 0.999 * evidence.last_end);
    lay_cells(watched, seen_until, is_complete ? ended_ : std::min(ended_, 20.0));
  }

  /// Rows (lower, upper], with the expected count of each.
  WeightedIntervals rows;
  /// The log-likelihood of the rows under the law itself.
  double ideal = 0;

  /// Whether the quantiles that users read are the law's, to 2% or a share of their own error.
  [[nodiscard]] bool has_quantiles(const PhaseType& model) const {
    Vector times, shares;
    for (const double share : {0.01, 0.1, 0.5, 0.9, 0.99}) {
      const double level = std::log(-std::log1p(-share));
      const double x = law_.reaching(level);
      if (x < first_ + 2 || x > last_ - 2) continue;
      const double slope = (law_.reaching(level + 0.01) - x) / 0.01;
      const double error = slope * std::hypot(1, 0.78 * (level - 0.42)) / std::sqrt(ended_);
      const double tolerance = std::clamp(error / 3, 0.02, std::max(0.1 * slope, 0.02));
      times.insert(times.end(), {std::exp(x - tolerance), std::exp(x + tolerance)});
      shares.push_back(share);
    }
    const Vector reached = model.evaluate(Function::cdf, times);
    for (Index k = 0; k < shares.size(); ++k) {
      if (reached[2 * k] > shares[k] || reached[2 * k + 1] < shares[k]) return false;
    }
    return true;
  }

  [[nodiscard]] const LogLaw& law() const { return law_; }

 private:
  void add(double from, double to, double items) {
    const double log_mass = law_.log_mass(from, to, law_.tails(from), law_.tails(to));
    rows.lower.push_back(std::exp(from));
    rows.upper.push_back(std::exp(to));
    rows.weights.push_back(items * std::exp(log_mass));
    if (rows.weights.back() > 0) ideal += rows.weights.back() * log_mass;
  }

  // All the `watched` are followed until `seen_until`, and `followed` of them beyond it.
  void lay_cells(double watched, double seen_until, double followed) {
    const double lowest = std::log(std::min(1e-3, 0.05 / watched));
    const double end = std::min(law_.reaching(std::log(std::log(1e3 * (10 + ended_)))), last_);
    double x = std::min(std::max(law_.reaching(lowest), first_), end - 1e-9);
    double censored_at = kInfinity;
    add(-kInfinity, x, watched);
    while (x < end) {
      const double level = law_.log_cumulative_hazard(x);
      const double rise = std::clamp(0.25 * std::exp(-level / 3), 0.12, 0.7);
      const double next = std::clamp(law_.reaching(level + rise), x + 1e-10, x + 0.7);
      if (x >= seen_until) censored_at = std::min(censored_at, x);
      add(x, next, x < seen_until ? watched : followed);
      x = next;
    }
    add(x, kInfinity, censored_at < kInfinity ? followed : watched);
    if (censored_at < kInfinity && watched > followed)
      add(censored_at, kInfinity, watched - followed);
  }

  LogLaw law_;
  double ended_, first_, last_;
};

struct Form {
  Vector theta;  // as in Cf1Family
  double loss = kInfinity;
};

// P(Erlang(k, rate) > t) for k = 1, ..., order.
Vector erlang_survivals(double rate, double time, Index order) {
  Vector survivals(order, time == 0 ? 1 : 0);
  if (time == 0 || rate * time > 1e3 + 3 * static_cast<double>(order)) return survivals;
  const PoissonWeights poisson = poisson_weights(rate * time, 1e-16);
  double total = 0;
  for (Index k = poisson.first; k < order; ++k) {
    if (k - poisson.first < poisson.weights.size()) total += poisson.weights[k - poisson.first];
    survivals[k] = total;
  }
  return survivals;
}

/// Erlang laws of one rate. Each adds the variance mean / rate, so the shapes begin as the law
/// drawn towards its mean by as much. The rate puts the law's log H of `top` at the last shape.
Form one_rate_form(const Target& target, const Law& law, Index order, double top) {
  const auto m = static_cast<double>(order);
  const double sharp = sharpness(law);
  const double mean =
      law.scale * (law.kind == LawKind::weibull ? std::tgamma(1 + law.spread)
                   : law.kind == LawKind::gamma ? 1
                                                : std::exp(law.spread * law.spread / 2));
  const double reach = std::max(std::exp(target.law().reaching(top)) / mean - 1, 0.0);
  const auto shrink = [&](double shape) { return std::sqrt(std::max(1 - sharp / shape, 1e-12)); };
  double shape = 0;  // the mean one
  for (double step = m / 2; step > 1e-9 * m; step /= 2) {
    if ((shape + step) * (1 + reach * shrink(shape + step)) < m) shape += step;
  }
  const double rate = shape / mean;

  Vector weights(order);
  double below = 0;
  for (Index k = 0; k < order; ++k) {
    // Each shape takes what is within 1 of it, in proportion, so that the mean is kept.
    double through = 0;
    for (const double side : {0.1, 0.3, 0.5, 0.7, 0.9}) {
      const double time = 1 + ((static_cast<double>(k + 1) + side) / shape - 1) / shrink(shape);
      if (time > 0) through += std::exp(target.law().tails(std::log(time * mean)).lower) / 5;
    }
    through = k + 1 < order ? through : 1;
    weights[k] = std::max(through - below, 0.0) + 1e-7 / m;
    below = through;
  }

  const WeightedIntervals& rows = target.rows;
  std::vector<Vector> kernel;
  std::vector<Index> begin;
  for (Index r = 0; r < rows.lower.size(); ++r) {
    Vector row = erlang_survivals(rate, rows.lower[r], order);
    const Vector later = erlang_survivals(rate, rows.upper[r], order);
    for (Index k = 0; k < order; ++k) row[k] -= later[k];
    const auto counts = [](double mass) { return mass > 1e-14; };
    row.erase(std::find_if(row.rbegin(), row.rend(), counts).base(), row.end());
    const auto first = std::ranges::find_if(row, counts);
    begin.push_back(static_cast<Index>(first - row.begin()));
    kernel.emplace_back(first, row.end());
  }
  // EM for the weights. A step that gains is followed by a longer one.
  Form form;
  Vector kept, kept_pull;
  double stride = 1;
  for (int step = 0, idle = 0; step < 300 && idle < 4; ++step) {
    const double total = sum(weights);
    for (double& weight : weights) weight = std::max(weight / total, 1e-100);
    Vector pull(order, 1e-100);
    double loss = target.ideal;
    for (Index r = 0; r < kernel.size(); ++r) {
      const double mass =
          dot(kernel[r].data(), weights.data() + begin[r], kernel[r].size()) + 1e-14;
      loss -= rows.weights[r] * std::log(mass);
      const double share = rows.weights[r] / mass;
      for (Index k = 0; k < kernel[r].size(); ++k) pull[begin[r] + k] += share * kernel[r][k];
    }
    idle = form.loss - loss > 2e-3 * loss ? 0 : idle + 1;
    stride = loss < form.loss ? 1.5 * stride : 1;
    if (loss < form.loss || kept.empty()) {
      form.loss = loss;
      kept = weights;
      kept_pull = std::move(pull);
    }
    const double even = sum(rows.weights);
    for (Index k = 0; k < order; ++k) {
      weights[k] = kept[k] * std::min(std::pow(kept_pull[k] / even, stride), 1e6);
    }
  }
  form.theta.assign(kept.rbegin(), kept.rend());
  form.theta.resize(2 * order, rate);
  return form;
}

// The loss has one minimum in `top`, which golden sections find.
Form best_one_rate_form(const Target& target, const Law& law, Index order) {
  double top = 0.7;
  Form best = one_rate_form(target, law, order, top);
  double near = -0.3;
  double far = 2.4;
  for (int section = 0; section < 6; ++section) {
    if (std::abs(near - top) > std::abs(far - top)) std::swap(near, far);
    const double trial = top + (2 - std::numbers::phi) * (far - top);
    if (Form form = one_rate_form(target, law, order, trial); form.loss < best.loss) {
      best = std::move(form);
      near = std::exchange(top, trial);
    } else {
      far = trial;
    }
  }
  return best;
}

Form form_of_order(const Target& target, const Law& law, Index order, const Form& lower,
                   Index threads) {
  Form best = sharpness(law) > 0.5 ? best_one_rate_form(target, law, order) : Form{};
  if (order > kMostFreeRates) return best;

  const Observations rows = Observations{.intervals = target.rows}.tidy();
  const double total = rows.total_weight();
  Driver driver({.max_iter = 400, .tol = std::min(1e-8, 1e-6 / total), .threads = threads}, 1, 0);
  std::vector<Vector> starts = cf1_starts(order, Profile(rows), driver.random(), order > 1 ? 4 : 1);
  if (!best.theta.empty()) starts.push_back(best.theta);
  if (!lower.theta.empty()) starts.push_back(cf1_grown(lower.theta, order, driver.random()));
  const Likelihood likelihood(Cf1Family(order), Precision::search(), rows);
  const Climber climber =
      driver.search(likelihood, starts, {.heats = {{15, 2}, {40, 1}}, .final_iterations = 200});
  return {climber.parameters(), target.ideal - total * climber.value()};
}

PhaseForm form_of(Part& part, const Evidence& evidence, double allowed, Index most, Index threads) {
  // A law that no form can follow is first widened to the narrowest that one can.
  Law law = part.law;
  const double excess = sharpness(law) / static_cast<double>(most);
  if (excess > 1) law.spread *= std::sqrt(excess);
  const Target target({part.weight, law}, evidence);

  Form best;
  bool is_close = false;
  auto order = static_cast<Index>(0.85 * sharpness(law));
  order = std::clamp<Index>(std::max(order, part.phases), 1, most);
  if (excess > 1) order = most;
  for (int stalls = 0; stalls < 3; order = std::min(most, order + 1 + order / 5)) {
    Form form = form_of_order(target, law, order, best, threads);
    if (form.theta.empty()) break;
    is_close = form.loss <= allowed && target.has_quantiles(Cf1Family(order).model(form.theta, 1));
    const bool gains = form.loss < 0.9 * best.loss;
    stalls = gains ? 0 : stalls + 1;
    if (gains || is_close || best.theta.empty()) best = std::move(form);
    if (is_close || order == most) break;
  }
  part.phases = best.theta.size() / 2;
  const PhaseType model = Cf1Family(part.phases).model(best.theta, 1);
  const bool is_short = excess > 1 || (order == most && !is_close && best.loss > 1.5);
  return {model.alpha(), model.generator().rates, is_short};
}

}  // namespace

// Phases in front that no path enters change nothing, so each part takes in the others' rates.
PhaseForm phase_form(std::vector<Part>& parts, const Evidence& evidence, double allowed,
                     Index threads) {
  const auto need = [](const Part& part) { return sharpness(part.law) + 20; };
  double needed = 0;
  for (const Part& part : parts) needed += need(part);
  std::vector<PhaseForm> forms;
  for (Part& part : parts) {
    const double most = std::max(need(part) / needed * kMostPhases, 1.0);
    forms.push_back(form_of(part, evidence, allowed, static_cast<Index>(most), threads));
  }
  PhaseForm whole;
  for (Index j = 0; j < forms.size(); ++j) {
    Vector rates;
    for (Index i = 0; i < forms.size(); ++i) {
      if (i != j) rates.insert(rates.end(), forms[i].rates.begin(), forms[i].rates.end());
    }
    std::ranges::sort(rates);
    Vector alpha(rates.size());
    alpha.insert(alpha.end(), forms[j].alpha.begin(), forms[j].alpha.end());
    rates.insert(rates.end(), forms[j].rates.begin(), forms[j].rates.end());
    sort_bidiagonal(alpha, rates);
    whole.alpha.resize(alpha.size());
    for (Index i = 0; i < alpha.size(); ++i) whole.alpha[i] += parts[j].weight * alpha[i];
    whole.rates = std::move(rates);
    whole.lacks_phases = whole.lacks_phases || forms[j].lacks_phases;
  }
  return whole;
}

}  // namespace phcore::detail
