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

#include "markov/cells.hpp"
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

/// Chooses the lengths of cells among the powers of two, so that their factors serve again.
class Pace {
 public:
  explicit Pace(double shortest_delay)
      : unit_(shortest_delay), length_(std::exp2(std::floor(std::log2(shortest_delay)))) {}

  [[nodiscard]] double next(double now, double stop) const {
    return stop - now <= length_ + least(now) ? stop - now : length_;
  }
  /// `excess` is the cell's error over that which is allowed.
  bool accepts(double now, double h, double excess) {
    const double fitting = 0.9 * h * std::pow(excess + 1e-30, -1.0 / (kModes - 1));
    if (excess > 1 && h > 4 * least(now)) {
      length_ = std::exp2(std::floor(std::log2(std::max(fitting, h / 8))));
      length_ = std::max(length_, least(now));
      return false;
    }
    for (int k = 0; k < 2 && fitting >= 2 * length_ && wait_ == 0; ++k) length_ *= 2;
    length_ = std::max(length_, least(now));
    wait_ -= wait_ > 0 ? 1 : 0;
    return true;
  }
  void hold_below(double h) {
    length_ = std::exp2(std::ceil(std::log2(h)) - 1);
    wait_ = patience_ = std::min<Index>(2 * patience_, 256);
  }

 private:
  [[nodiscard]] double least(double now) const {
    return std::exp2(std::floor(std::log2(std::max(now, unit_))) - 44);
  }

  double unit_, length_;
  Index wait_ = 0, patience_ = 2;
};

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
      const bool is_asked = is_now(times_[course_.reached]);
      if ((is_asked && effort_.is_careful) || needs_cleaning()) clean();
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
      int& lowest = appointment(now_ + chain_.delays[c]).corners.try_emplace(c, order).first->second;
      lowest = std::min(lowest, order);
    }
    work_ += static_cast<double>(4 * (phases_ + entries_) + 500 * pasts_.size());
  }

  /// Adds delay c's stored flow after the time `from`, moved later by `lag`, to the cell's `to`.
  void recall(Index c, double lag, double from, Stretch cell, Curves& to) {
    const auto& cells = pasts_[c].cells;
    const double start = cell.start - lag;
    auto stored = std::ranges::partition_point(
        cells, [start](const Past::Cell& old) { return old.start + old.length <= start; });
    for (; stored != cells.end() && stored->start - start < cell.length; ++stored) {
      add_projection(stored->flow, {stored->start - start, stored->length}, from - start,
                     cell.length, &to[chain_.first_entry[c]]);
      work_ += static_cast<double>(2000 + 64 * stored->flow.size());
    }
  }

  [[nodiscard]] Curves flow_into(Index c) const {
    return {flow_.data() + chain_.first_entry[c], flow_.data() + chain_.first_entry[c + 1]};
  }

  /// A cell that outlasts a delay feeds itself, and is solved in rounds. False if they are many.
  bool solve(double h) {
    Curves earlier(entries_);
    for (Index c = 0; c < pasts_.size(); ++c) recall(c, chain_.delays[c], 0, {now_, h}, earlier);
    for (Modes& curve : flow_) curve = {curve[0]};
    for (Index round = 0; round < kMostRounds; ++round) {
      Curves firing = earlier, begun(entries_), forcing(phases_);
      for (Index c = 0; c < pasts_.size(); ++c) {
        if (chain_.delays[c] >= h) continue;
        add_projection(flow_into(c), {chain_.delays[c], h}, 0, h, &firing[chain_.first_entry[c]]);
      }
      add_product(firing, chain_.following, 1, begun);
      add_product(firing, chain_.ending, -1, forcing);
      removed_ = forcing;
      add_product(begun, chain_.landing, 1, forcing);
      solver_.solve(x_, forcing, h, curves_);
      add_product(curves_, chain_.restarts, 1, begun);
      if (has_density_) {
        work_ += 4 * static_cast<double>(chain_.following.values.size() +
                                         chain_.ending.values.size());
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
      if (chain_.is_timed[i]) peak_[i] = std::max({peak_[i], size, h * size_of(removed_[i])});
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
    ++cells_since_cleaning_;
  }

  [[nodiscard]] bool needs_cleaning() const {
    const bool is_soon = !effort_.is_careful && cells_since_cleaning_ < 4 * cleaning_cells_;
    if (is_soon || now_ < cleaned_at_ + longest_) return false;
    const double fall = 1e-4 * std::max(1.0, static_cast<double>(cells_since_cleaning_) / 10);
    for (Index i = 0; i < phases_; ++i) {
      if (x_[i] != 0 && std::max(std::abs(x_[i]), effort_.floor) < fall * peak_[i]) return true;
    }
    return false;
  }

  /// Removing fired mass leaves a residue. This sums the timed phases anew from the flows that are
  /// still running, with nothing subtracted.
  void clean() {
    if (!keeping_) {
      Vector exits(phases_);
      for (Index i = 0; i < phases_; ++i) {
        const double* rates = chain_.restarts.values.data();
        exits[i] = std::accumulate(rates + chain_.restarts.row_start[i],
                                   rates + chain_.restarts.row_start[i + 1], 0.0);
      }
      keeping_.emplace(chain_.keeps, exits);
    }
    std::map<double, std::vector<Arrival>> stops{{now_, {}}};
    for (Index c = 0; c < pasts_.size(); ++c) {
      for (const Arrival& atom : pasts_[c].atoms) stops[atom.time].push_back(atom);
      for (const Past::Cell& cell : pasts_[c].cells) {
        stops[std::max(cell.start, now_ - chain_.delays[c])];
        stops[std::clamp(cell.start + cell.length, now_ - chain_.delays[c], now_)];
      }
    }
    Vector y(phases_);
    Curves curves;
    Pace pace(shortest_);
    cleaning_cells_ = 0;
    double time = stops.begin()->first;
    for (const auto& [stop, atoms] : stops) {
      while (time < stop && work() <= effort_.most_work) {
        const double h = pace.next(time, stop);
        Curves flow(entries_), forcing(phases_);
        for (Index c = 0; c < pasts_.size(); ++c) {
          recall(c, 0, now_ - chain_.delays[c], {time, h}, flow);
        }
        add_product(flow, chain_.landing, 1, forcing);
        keeping_->solve(y, forcing, h, curves);
        ++cleaning_cells_;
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
    if (time < now_) return;  // out of work
    for (Index i = 0; i < phases_; ++i) {
      if (chain_.is_timed[i]) peak_[i] = std::abs(x_[i] = y[i]);
    }
    cleaned_at_ = now_;
    cells_since_cleaning_ = 0;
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
  double now_ = 0, cleaned_at_ = 0, work_ = 0;
  Index cells_since_cleaning_ = 0, cleaning_cells_ = 4;
};

}  // namespace

Course follow_delays(const DelayedChain& chain, const std::vector<Arrival>& arrivals, Values times,
                     const Effort& effort) {
  if (times.empty()) return {};
  const FlushSubnormals fast;
  return Follower(chain, effort, times).run(arrivals);
}

}  // namespace phcore
