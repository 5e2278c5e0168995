// Within a piece, the rows are those of an ordinary model that starts as the survivors stand.
#include <algorithm>
#include <deque>

#include "engine/route.hpp"
#include "kernels/checks.hpp"
#include "pieces/sweep.hpp"

namespace phcore::detail {
namespace {

// The engine starts from doubles, so a state that spans more than this goes in as several layers.
constexpr double kLayerRatio = 1e-200;

void add_to(Vector& totals, const Vector& terms) {
  for (Index k = 0; k < totals.size(); ++k) totals[k] += terms[k];
}

/// The passage of the survivors through one piece, and its derivative.
template <class S>
class Crossing {
 public:
  /// to = from exp(T length). T and `from` must outlive `backward`.
  void forward(const Generator& T, double length, WalkPlan plan, const S* from, S* to) {
    system_.set_general(T.exits, T);  // its start is not read
    from_ = from;
    still_for_ = std::ranges::max(T.rates) == 0 ? length : 0;  // where nothing moves
    gap_.breaks.assign(1, length - still_for_);
    const Route route = choose_route(system_, gap_, std::is_same_v<S, Wide>);
    if (route.cost == kInfinity) reject_route(system_, length);
    plan.leap_from = route.leap_from;
    walk_.states(system_, gap_, plan, from, to);
  }

  /// Takes `adjoint` from the end to the start, and adds the paths that survive the piece.
  void backward(S* adjoint, PathCounts& paths) {
    const Adjoint<S>& totals = walk_.backward({}, adjoint);
    for (Index i = 0; i < system_.size(); ++i) {
      adjoint[i] = totals.start[i];
      paths.sojourn[i] +=
          static_cast<double>(totals.diagonal[i] + from_[i] * adjoint[i] * still_for_);
    }
    const Vector& rates = system_.generator->jumps.values;
    for (Index e = 0; e < rates.size(); ++e) {
      paths.jumps[e] += static_cast<double>(totals.jumps[e] * rates[e]);
    }
  }

 private:
  System system_;
  Rows gap_;
  Walk<S> walk_;
  const S* from_ = nullptr;
  double still_for_ = 0;
};

template <class S>
class ContinuousSweep final : public Sweep {
 public:
  ContinuousSweep(Precision precision, bool differentiable)
      : precision_(precision), differentiable_(differentiable) {}

  void forward(const Cells& cells, Values alpha, std::span<const Piece> pieces,
               double* logs) override {
    const FlushSubnormals flush(!kIsWide);
    cells_ = &cells;
    const Index points = cells.rows->points.size();
    std::fill_n(logs, points, -kInfinity);
    masses_.assign(cells.size(), S{});
    reached_ = pieces.size();
    while (cells.rows->spans.empty() && reached_ > 1 && cells.first_point[reached_ - 1] == points) {
      --reached_;
    }
    grow(stages_, reached_);
    stages_[0].start.assign(alpha.begin(), alpha.end());
    for (Index h = 0; h < reached_; ++h) {
      Stage& stage = stages_[h];
      set_rows(h, h + 1 == pieces.size());
      absorb(h, pieces[h].generator, logs);
      if (h + 1 == reached_) break;
      stages_[h + 1].start.resize(alpha.size());
      stage.crossing.forward(pieces[h].generator, cells.origin(h + 1) - cells.origin(h),
                             {.precision = precision_, .differentiable = differentiable_},
                             stage.start.data(), stages_[h + 1].start.data());
    }
    if (differentiable_) point_logs_.assign(logs, logs + points);
    spans_.write_logs(cells, masses_, logs + points);
  }

  void backward(Values counts, PieceCounts& paths) override {
    const FlushSubnormals flush(!kIsWide);
    const S* weights = spans_.weigh(*cells_, counts.subspan(point_logs_.size()));
    adjoint_.assign(paths.starts.size(), S{});
    for (Index h = reached_; h-- > 0;) {
      Stage& stage = stages_[h];
      if (h + 1 < reached_) stage.crossing.backward(adjoint_.data(), paths.pieces[h]);
      for (Index k = 0; k < stage.used_layers; ++k) {
        share_counts(h, *stage.layers[k], counts, weights);
        stage.layers[k]->engine.count_paths(counts_, ended_);
        add_to(paths.pieces[h].sojourn, ended_.sojourn);
        add_to(paths.pieces[h].jumps, ended_.jumps);
        add_to(paths.pieces[h].exits, ended_.exits);
        for (Index i = 0; i < adjoint_.size(); ++i) {
          if (stage.layers[k]->start[i] > 0) adjoint_[i] += S(ended_.starts[i]) / stage.start[i];
        }
      }
    }
    for (Index i = 0; i < adjoint_.size(); ++i) {
      paths.starts[i] = static_cast<double>(stages_[0].start[i] * adjoint_[i]);
    }
  }

 private:
  static constexpr bool kIsWide = std::is_same_v<S, Wide>;

  /// The paths that end within a piece, of those that begin it by exp(log_scale) × start.
  struct Layer {
    Layer(Precision precision, bool differentiable) : engine(precision, differentiable) {}
    Engine engine;
    Vector start, logs;
    double log_scale = 0;
  };
  struct Stage {
    Rows rows;  // its points and cells, from its own origin
    std::vector<S> start;
    std::vector<std::unique_ptr<Layer>> layers;
    Index used_layers = 0;
    Crossing<S> crossing;
  };

  void set_rows(Index h, bool is_last) {
    Rows& rows = stages_[h].rows;
    const double origin = cells_->origin(h);
    const auto shift = [origin](const Vector& times, Index begin, Index end, Vector& result) {
      result.resize(end - begin);
      for (Index k = begin; k < end; ++k) result[k - begin] = times[k] - origin;
    };
    shift(cells_->rows->points, cells_->first_point[h], cells_->first_point[h + 1], rows.points);
    const Index first = cells_->first_cell[h];
    const Index count = cells_->rows->spans.empty() ? 0 : cells_->first_cell[h + 1] - first;
    shift(cells_->edges, first, first + count + (is_last || count == 0 ? 0 : 1), rows.breaks);
    rows.spans.resize(count);
    for (Index k = 0; k < count; ++k) rows.spans[k] = {k, k + 1};
    rows.required_spans = count;
    rows.link_spans();
  }

  // Moves the largest entries of `rest_` into a new layer; null if there are none.
  Layer* take_layer(Stage& stage) {
    const S largest = *std::max_element(rest_.begin(), rest_.end());
    if (!(largest > S{})) return nullptr;
    if (stage.layers.size() == stage.used_layers) {
      stage.layers.push_back(std::make_unique<Layer>(precision_, differentiable_));
    }
    Layer& layer = *stage.layers[stage.used_layers++];
    layer.start.assign(rest_.size(), 0);
    for (Index i = 0; i < rest_.size(); ++i) {
      const auto share = static_cast<double>(rest_[i] / largest);
      if (kIsWide && share < kLayerRatio) continue;
      layer.start[i] = share;
      rest_[i] = S{};
    }
    const double total = sum(layer.start);
    for (double& share : layer.start) share /= total;
    layer.log_scale = log_of(largest * S(total));
    return &layer;
  }

  void absorb(Index h, const Generator& T, double* logs) {
    Stage& stage = stages_[h];
    stage.used_layers = 0;
    if (stage.rows.size() == 0 || std::ranges::max(T.exits) == 0) return;
    rest_ = stage.start;
    const Index points = stage.rows.points.size();
    double* point_logs = logs + cells_->first_point[h];
    while (Layer* layer = take_layer(stage)) {
      layer->logs.resize(stage.rows.size());
      if (kIsWide) {
        layer->engine.evaluate(layer->start, T, stage.rows, layer->logs.data());
      } else {
        layer->engine.evaluate_plain(layer->start, T, stage.rows, layer->logs.data());
      }
      for (double& value : layer->logs) {
        value = std::isnan(value) ? -kInfinity : value + layer->log_scale;
      }
      for (Index k = 0; k < points; ++k) {
        point_logs[k] = kIsWide ? log_add(point_logs[k], layer->logs[k]) : layer->logs[k];
      }
      for (Index k = points; k < layer->logs.size(); ++k) {
        masses_[cells_->first_cell[h] + k - points] += mass_of(layer->logs[k]);
      }
    }
  }

  static S mass_of(double log_mass) { return log_mass > -kInfinity ? exp_as<S>(log_mass) : S{}; }

  // Each observation is shared among the cells and layers in proportion to their probabilities.
  void share_counts(Index h, const Layer& layer, Values counts, const S* weights) {
    const Index points = stages_[h].rows.points.size();
    const Index first = cells_->first_point[h];
    counts_.resize(layer.logs.size());
    for (Index k = 0; k < points; ++k) {
      const double share = kIsWide ? std::exp(layer.logs[k] - point_logs_[first + k]) : 1;
      counts_[k] = counts[first + k] * share;
    }
    for (Index k = points; k < counts_.size(); ++k) {
      const S weight = weights[cells_->first_cell[h] + k - points];
      counts_[k] = static_cast<double>(weight * mass_of(layer.logs[k]));
    }
  }

  Precision precision_;
  bool differentiable_;
  const Cells* cells_ = nullptr;
  std::deque<Stage> stages_;  // an engine points into itself, so nothing may move
  Index reached_ = 0;         // the pieces that some row needs
  SpanSums<S> spans_;
  std::vector<S> masses_, rest_, adjoint_;
  Vector point_logs_, counts_;
  PathCounts ended_;
};

}  // namespace

std::unique_ptr<Sweep> continuous_sweep(bool wide, Precision precision, bool differentiable) {
  if (wide) return std::make_unique<ContinuousSweep<Wide>>(precision, differentiable);
  return std::make_unique<ContinuousSweep<double>>(precision, differentiable);
}

}  // namespace phcore::detail
