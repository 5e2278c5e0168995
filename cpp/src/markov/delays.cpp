// With u the flow into the entries, the probabilities x obey the delay differential equations
//
//   x′(t) = x(t) Q + u(t − d) (following · landing − ending),
//   u(t) = x(t) restarts + u(t − d) following.
//
// The atoms of u are kept in a calendar, and its density as polynomials over cells of time. Cells
// end at the atoms and at the corners that these leave, so nothing is blurred.
#include "phcore/delays.hpp"

#include <algorithm>
#include <deque>
#include <numeric>
#include <optional>

#include "markov/pace.hpp"
#include "simd/memory.hpp"

namespace phcore {
namespace {

using namespace detail;
using namespace detail::markov;

/// Instants that differ by this share are one.
constexpr double kSameInstant = 0x1p-47;
/// A jump in a higher derivative is left to the control of the cells' length.
constexpr int kSmooth = 5;
/// What the removal of fired mass leaves behind, as a share of the mass that was there.
constexpr double kResidue = 1e-11;
constexpr Index kMostRounds = 24;

double size_of(const Modes& curve) { return std::abs(curve[0]) + std::abs(curve[1]); }
double end_of(const Modes& curve) { return std::accumulate(curve.begin(), curve.end(), 0.0); }

void add_row(const SparseMatrix& matrix, Index row, double scale, Vector& to) {
  for (Index e = matrix.row_start[row]; e < matrix.row_start[row + 1]; ++e) {
    to[matrix.column[e]] += scale * matrix.values[e];
  }
}

/// The flow into the entries of one delay, for as long as it lasts.
struct Past {
  struct Cell {
    double start, length;
    Curves flow;
  };
  std::deque<Cell> cells;
  std::deque<Arrival> atoms;
  /// The delays that its firing may begin.
  std::vector<bool> begins;
  /// Its phases; when they were last cleaned, after how many cells, and how many that took.
  Nodes phases;
  double cleaned_at = 0;
  Index cleaned_after = 0, cleaning_cells = 0;
  /// How many delays may pass until the next cleaning.
  double patience = 1;
};

struct Appointment {
  /// Mass that comes from outside, and the entries whose delay runs out.
  std::vector<Arrival> arriving, firing;
  /// Of the delays whose flow of firings has a corner now, the lowest derivative that jumps.
  std::map<Index, int> corners;
};

class Follower {
 public:
  Follower(const DelayedChain& chain, const Effort& effort, Values times)
      : chain_(chain),
        effort_(effort),
        times_(times),
        phases_(chain.owner.size()),
        entries_(chain.landing.size()),
        longest_(std::ranges::max(chain.delays)),
        shortest_(std::ranges::min(chain.delays)),
        solver_(chain.jumps, {}),
        pasts_(chain.delays.size()),
        delay_of_(entries_, pasts_.size()),
        is_restarted_(pasts_.size() + 1),
        x_(phases_),
        recent_(phases_),
        peak_(phases_),
        recent_flow_(entries_),
        integral_(chain.states),
        flow_(entries_),
        course_{Matrix(times.size(), chain.states), Matrix(times.size(), chain.states),
                Matrix(times.size(), chain.states)} {
    for (Index c = 0; c < pasts_.size(); ++c) {
      pasts_[c].begins.resize(pasts_.size() + 1);
      std::fill(delay_of_.data() + chain.first_entry[c],
                delay_of_.data() + chain.first_entry[c + 1], c);
    }
    for (Index i = 0; i < phases_; ++i) {
      if (chain.delay_in[i] < pasts_.size()) pasts_[chain.delay_in[i]].phases.push_back(i);
    }
    for (const Index j : chain.restarts.column) is_restarted_[delay_of_[j]] = true;
    has_density_ = std::count(is_restarted_.begin(), is_restarted_.end() - 1, true) > 0;
    for (Index i = 0; i < chain.first_entry.back(); ++i) {
      for (Index e = chain.following.row_start[i]; e < chain.following.row_start[i + 1]; ++e) {
        pasts_[delay_of_[i]].begins[delay_of_[chain.following.column[e]]] = true;
      }
    }
  }

  Course run(const std::vector<Arrival>& arrivals) {
    for (const Arrival& arrival : arrivals) appointment(arrival.time).arriving.push_back(arrival);
    Pace pace(shortest_);
    while (true) {
      while (!calendar_.empty() && is_now(calendar_.begin()->first)) {
        keep(calendar_.extract(calendar_.begin()).mapped());
      }
      const bool is_due = effort_.is_careful && is_now(times_[course_.reached]);
      for (Index c = 0; c < pasts_.size(); ++c) {
        if (!is_due && !needs_cleaning(c)) continue;
        const bool is_dirty = clean(c) > 10 * effort_.tolerance;
        if (is_dirty && last_length_ > 2 * chain_.delays[c]) pace.hold_below(last_length_);
      }
      while (is_open() && is_now(times_[course_.reached])) report(0, 0);
      if (!is_open() || work() > effort_.most_work) break;
      double stop = effort_.is_careful ? times_[course_.reached] : times_.back();
      if (!calendar_.empty() && calendar_.begin()->first < stop * (1 + kSameInstant)) {
        stop = calendar_.begin()->first;
      }
      const double h = pace.next(now_, stop);
      if (!solve(h)) {
        pace.hold_below(h);
      } else if (pace.accepts(now_, h, excess(h))) {
        advance(h, h == stop - now_ ? stop : now_ + h);
      }
    }
    course_.work = work();
    return std::move(course_);
  }

 private:
  [[nodiscard]] bool is_open() const { return course_.reached < times_.size(); }
  [[nodiscard]] bool is_now(double time) const { return time <= now_ * (1 + kSameInstant); }
  [[nodiscard]] double work() const {
    return work_ + solver_.work() + (keeping_ ? keeping_->work() : 0);
  }

  Appointment& appointment(double time) {
    const auto near = calendar_.lower_bound(time * (1 - kSameInstant));
    const bool is_there = near != calendar_.end() && near->first <= time * (1 + kSameInstant);
    return is_there ? near->second : calendar_[time];
  }

  void keep(const Appointment& due) {
    Vector begun(entries_), ended(phases_);
    for (const Arrival& atom : due.arriving) begun[atom.entry] += atom.mass;
    for (const Arrival& atom : due.firing) {
      add_row(chain_.following, atom.entry, atom.mass, begun);
      add_row(chain_.ending, atom.entry, atom.mass, ended);
      pasts_[delay_of_[atom.entry]].atoms.pop_front();
    }
    for (Index i = 0; i < phases_; ++i) {
      x_[i] -= ended[i];
      if (std::abs(x_[i]) < 100 * kResidue * std::abs(ended[i])) x_[i] = 0;
    }
    for (Index i = 0; i < entries_; ++i) {
      if (begun[i] == 0) continue;
      add_row(chain_.landing, i, begun[i], x_);
      const Index c = delay_of_[i];
      if (c == pasts_.size() || begun[i] < 1e-20 * effort_.floor) continue;
      pasts_[c].atoms.push_back({now_, i, begun[i]});
      appointment(now_ + chain_.delays[c]).firing.push_back(pasts_[c].atoms.back());
    }
    const bool has_jumped = !due.arriving.empty() || !due.firing.empty();
    for (Index c = 0; c < pasts_.size() && has_density_; ++c) {
      int order = has_jumped ? (is_restarted_[c] ? 0 : 1) : kSmooth;
      for (const auto& [fired, lowest] : due.corners) {
        order = std::min(order, lowest + (pasts_[fired].begins[c] ? 0 : 1));
      }
      if (order >= kSmooth) continue;
      int& lowest =
          appointment(now_ + chain_.delays[c]).corners.try_emplace(c, order).first->second;
      lowest = std::min(lowest, order);
    }
    work_ += static_cast<double>(4 * (phases_ + entries_) + 500 * pasts_.size());
  }

  /// Adds delay c's stored flow, moved later by `lag`, to the cell's `to`.
  void recall(Index c, double lag, Stretch cell, Curves& to) {
    const auto& cells = pasts_[c].cells;
    const double start = cell.start - lag;
    auto stored = std::ranges::partition_point(
        cells, [start](const Past::Cell& old) { return old.start + old.length <= start; });
    for (; stored != cells.end() && stored->start - start < cell.length; ++stored) {
      add_projection(stored->flow, {stored->start - start, stored->length}, cell.length,
                     &to[chain_.first_entry[c]]);
      work_ += static_cast<double>(2000 + 64 * stored->flow.size());
    }
  }

  [[nodiscard]] Curves flow_into(Index c) const {
    return {flow_.data() + chain_.first_entry[c], flow_.data() + chain_.first_entry[c + 1]};
  }

  /// A cell that outlasts a delay feeds itself, and is solved in rounds. False if they are many.
  bool solve(double h) {
    Curves earlier(entries_);
    for (Index c = 0; c < pasts_.size(); ++c) recall(c, chain_.delays[c], {now_, h}, earlier);
    for (Modes& curve : flow_) curve = {curve[0]};
    for (Index round = 0; round < kMostRounds; ++round) {
      Curves firing = earlier, begun(entries_), forcing(phases_);
      for (Index c = 0; c < pasts_.size(); ++c) {
        if (chain_.delays[c] >= h) continue;
        add_projection(flow_into(c), {chain_.delays[c], h}, h, &firing[chain_.first_entry[c]]);
      }
      add_product(firing, chain_.following, 1, begun);
      add_product(firing, chain_.ending, -1, forcing);
      removed_ = forcing;
      add_product(begun, chain_.landing, 1, forcing);
      solver_.solve(x_, forcing, h, curves_);
      add_product(curves_, chain_.restarts, 1, begun);
      if (has_density_) {
        work_ +=
            4 * static_cast<double>(chain_.following.values.size() + chain_.ending.values.size());
      }
      bool stands = true;
      double lag = h;
      for (Index i = 0; i < chain_.first_entry.back(); ++i) {
        const double delay = chain_.delays[delay_of_[i]];
        const double change =
            std::abs(begun[i][0] - flow_[i][0]) + std::abs(begun[i][1] - flow_[i][1]);
        if (delay >= h || change <= 1e-11 * (size_of(begun[i]) + effort_.floor / h)) continue;
        stands = false;
        lag = std::min(lag, delay);
      }
      flow_ = std::move(begun);
      if (stands) return true;
      if (static_cast<double>(round) > 1 + h / lag) break;
    }
    return false;
  }

  /// What the error of a phase's probability is measured against.
  [[nodiscard]] double scale_of(Index i, double h) const {
    return std::max({size_of(curves_[i]), std::abs(x_[i]), recent_[i], effort_.floor,
                     1e-3 * h * size_of(removed_[i])});
  }

  [[nodiscard]] double excess(double h) const {
    double most = 0;
    for (Index i = 0; i < phases_; ++i) {
      most = std::max(most, std::abs(curves_[i].back()) / scale_of(i, h));
    }
    for (Index i = 0; i < chain_.first_entry.back(); ++i) {
      const double scale = std::max({size_of(flow_[i]), recent_flow_[i], effort_.floor / h});
      most = std::max(most, std::abs(flow_[i].back()) / scale / 10);
    }
    return most / effort_.tolerance;
  }

  /// Fills the next row, for the share `tau` of a solved cell, or with h = 0 for the present.
  void report(double tau, double h) {
    const Index row = course_.reached++;
    const Modes basis = legendre(tau);
    const Modes integrals = legendre_integrals(tau);
    std::ranges::copy(integral_, &course_.integrals(row, 0));
    for (Index i = 0; i < phases_; ++i) {
      const Index s = chain_.owner[i];
      const double value = h > 0 ? value_of(curves_[i], basis) : x_[i];
      course_.values(row, s) += value;
      if (h > 0) course_.integrals(row, s) += h * value_of(curves_[i], integrals);
      if (value == 0) continue;
      const double scale =
          h > 0 ? scale_of(i, h) : std::max({std::abs(value), recent_[i], effort_.floor});
      course_.errors(row, s) += effort_.tolerance / 10 * scale + kResidue * peak_[i];
    }
  }

  void advance(double h, double end) {
    while (times_[course_.reached] * (1 + kSameInstant) < end) {
      report((times_[course_.reached] - now_) / h, h);
    }
    // A probability that was lately large is not followed far down, unless care is asked for.
    const double memory = effort_.is_careful ? 0 : 1e-2;
    const double fading = std::exp(-4 * h / longest_);
    for (Index i = 0; i < phases_; ++i) {
      const double size = size_of(curves_[i]);
      integral_[chain_.owner[i]] += h * curves_[i][0];
      recent_[i] = std::max(fading * recent_[i], memory * size);
      if (chain_.delay_in[i] < pasts_.size())
        peak_[i] = std::max({peak_[i], size, h * size_of(removed_[i])});
      x_[i] = end_of(curves_[i]);
    }
    for (Index i = 0; i < entries_; ++i) {
      const double mass = h * size_of(flow_[i]);
      recent_flow_[i] = std::max(fading * recent_flow_[i], memory * mass / std::max(h, longest_));
    }
    for (Index c = 0; c < pasts_.size() && has_density_; ++c) {
      auto& cells = pasts_[c].cells;
      Curves flow = flow_into(c);
      if (std::ranges::any_of(flow, size_of)) cells.push_back({now_, h, std::move(flow)});
      while (!cells.empty() && cells[0].start + cells[0].length + chain_.delays[c] < end) {
        cells.pop_front();
      }
    }
    now_ = end;
    last_length_ = h;
    ++cells_;
  }

  [[nodiscard]] bool needs_cleaning(Index c) const {
    const Past& past = pasts_[c];
    const double delays = (now_ - past.cleaned_at) / chain_.delays[c];
    if (delays >= past.patience) return true;
    const bool is_soon =
        !effort_.is_careful && cells_ < past.cleaned_after + 4 * past.cleaning_cells;
    return delays >= 1 && !is_soon && std::ranges::any_of(past.phases, [this](Index i) {
             return x_[i] != 0 && std::max(std::abs(x_[i]), effort_.floor) < 1e-4 * peak_[i];
           });
  }

  /// Removing fired mass leaves a residue, which never fires and so drifts into rare states. This
  /// replaces the phases of delay c, and returns the largest residue beside its phase's scale.
  double clean(Index c) {
    Past& past = pasts_[c];
    const std::optional<Vector> running = summed_anew(c);
    if (!running) return 0;
    double residue = 0;
    for (const Index i : past.phases) {
      const double value = (*running)[i];
      const double scale = std::max({std::abs(value), recent_[i], effort_.floor});
      residue = std::max(residue, std::abs(x_[i] - value) / scale);
      x_[i] = value;
      peak_[i] = std::abs(value);
    }
    const double waited = std::min(past.patience, (now_ - past.cleaned_at) / chain_.delays[c]);
    if (residue > effort_.tolerance / 10) past.patience = std::max(1.0, waited / 2);
    if (residue < effort_.tolerance / 50) past.patience = std::max(past.patience, 2 * waited);
    past.cleaned_at = now_;
    past.cleaned_after = cells_;
    return residue;
  }

  /// The phases of delay c from the flows that are still running, with nothing subtracted. Nothing
  /// if the work runs out.
  std::optional<Vector> summed_anew(Index c) {
    Past& past = pasts_[c];
    if (!keeping_) {
      Vector exits(phases_);
      for (Index i = 0; i < phases_; ++i) {
        const double* rates = chain_.restarts.values.data();
        exits[i] = std::accumulate(rates + chain_.restarts.row_start[i],
                                   rates + chain_.restarts.row_start[i + 1], 0.0);
      }
      keeping_.emplace(chain_.keeps, exits);
    }
    CellSolver& keeping = *keeping_;
    std::map<double, std::vector<Arrival>> stops{{now_, {}}};
    const double from = now_ - chain_.delays[c];
    for (const Arrival& atom : past.atoms) stops[atom.time].push_back(atom);
    for (const Past::Cell& cell : past.cells) {
      stops[std::max(cell.start, from)];
      stops[std::clamp(cell.start + cell.length, from, now_)];
    }
    Vector y(phases_);
    Curves curves;
    Pace pace(chain_.delays[c]);
    past.cleaning_cells = 0;
    double time = stops.begin()->first;
    for (const auto& [stop, atoms] : stops) {
      while (time < stop) {
        if (work() > effort_.most_work) return {};
        const double h = pace.next(time, stop);
        Curves flow(entries_), forcing(phases_);
        recall(c, 0, {time, h}, flow);
        add_product(flow, chain_.landing, 1, forcing);
        keeping.solve(y, forcing, h, curves);
        ++past.cleaning_cells;
        double most = 0;
        for (Index i = 0; i < phases_; ++i) {
          const double scale = std::max(
              {size_of(curves[i]), std::abs(y[i]), std::abs(x_[i]), recent_[i], effort_.floor});
          most = std::max(most, std::abs(curves[i].back()) / scale);
        }
        if (!pace.accepts(time, h, most / effort_.tolerance)) continue;
        std::ranges::transform(curves, y.begin(), end_of);
        time = h == stop - time ? stop : time + h;
      }
      for (const Arrival& atom : atoms) add_row(chain_.landing, atom.entry, atom.mass, y);
    }
    return y;
  }

  const DelayedChain& chain_;
  Effort effort_;
  Values times_;
  Index phases_, entries_;
  double longest_, shortest_;
  CellSolver solver_;
  std::optional<CellSolver> keeping_;
  std::vector<Past> pasts_;
  std::vector<Index> delay_of_;
  std::vector<bool> is_restarted_;
  bool has_density_ = false;
  std::map<double, Appointment> calendar_;
  Vector x_, recent_, peak_, recent_flow_, integral_;
  /// Over the cell: the probabilities, the flow into the entries, and that which firings remove.
  Curves curves_, flow_, removed_;
  Course course_;
  double now_ = 0, last_length_ = 0, work_ = 0;
  Index cells_ = 0;
};

}  // namespace

Course follow_delays(const DelayedChain& chain, const std::vector<Arrival>& arrivals, Values times,
                     const Effort& effort) {
  if (times.empty()) return {};
  const FlushSubnormals fast;
  return Follower(chain, effort, times).run(arrivals);
}

}  // namespace phcore
