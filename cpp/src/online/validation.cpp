#include "online/validation.hpp"

#include <string>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "online/dependence.hpp"
#include "online/detector.hpp"
#include "online/history.hpp"

namespace phcore::detail {
namespace {

constexpr Index kMostPhases = 200;
constexpr Index kMostStructures = 100;
constexpr Index kMostValues = Index{1} << 60U;
constexpr double kLargest = std::numeric_limits<double>::max();

template <class Number>
void require_between(const std::string& name, Number value, std::type_identity_t<Number> least,
                     std::type_identity_t<Number> most) {
  if (!(value >= least)) reject(name, " is ", value, "; it must be at least ", least);
  if (value > most) reject(name, " is ", value, "; it must be at most ", most);
}

void require_times(const char* name, Values times, double smallest) {
  require_each(name, times, "a time that the stream could have kept", [&](double time) {
    return time == 0 || (smallest > 0 && time >= kLeastTime / 2 && time <= 2 * kMostTime);
  });
}

void check_options(const OnlineOptions& options) {
  require_between("the number of structures", options.structures.size(), 1, kMostStructures);
  for (const auto& [family, order] : options.structures) {
    if (family != Family::cf1 && family != Family::hyper_erlang &&
        family != Family::hyperexponential) {
      reject("family must be cf1, hyper_erlang or hyperexponential for a stream");
    }
    require_between("order", order, 1, kMostPhases);
  }
  if (options.false_alarm_interval != kInfinity) {
    require_between("false_alarm_interval", options.false_alarm_interval, 10, 1e100);
  }
  require_between("memory", options.memory, 32, kInfinity);
}

void check_model(const std::string& name, const StreamModel& model, const OnlineOptions& options) {
  require_between(name + ".structure", model.structure, 0, options.structures.size() - 1);
  const auto [family, order] = options.structures[model.structure];
  const Index size = model.weights.size();
  const std::string rates = name + ".rates";
  const std::string shapes = name + ".shapes";
  require_between("the length of " + name + ".weights", size,
                  family == Family::hyper_erlang ? 1 : order, order);
  require_length(rates.c_str(), model.rates.size(), size, "its weights");
  require_length(shapes.c_str(), model.shapes.size(), family == Family::cf1 ? 0 : size,
                 "its family");
  require_non_negative((name + ".weights").c_str(), model.weights);
  require_between("the sum of " + name + ".weights", sum(model.weights), 1 - 1e-9, 1 + 1e-9);
  require_each(rates.c_str(), model.rates, "between 1e-300 and 1e300",
               [](double rate) { return rate >= 1e-300 && rate <= 1e300; });
  require_each(shapes.c_str(), model.shapes, "a positive whole number",
               [](double shape) { return shape >= 1 && shape == std::floor(shape); });
  if (family != Family::cf1 && sum(model.shapes) != static_cast<double>(order)) {
    reject(shapes, " sums to ", sum(model.shapes), "; it must sum to the order, ", order);
  }
}

void check_finished(const OnlineState& state, const OnlineOptions& options) {
  Index start = 0;
  for (Index k = 0; k < state.finished.size(); ++k) {
    const StreamSegment& segment = state.finished[k];
    const std::string name = "finished[" + std::to_string(k) + "]";
    require_between(name + ".start", segment.start, start, start);
    require_between(name + ".stop", segment.stop, start + 1, kMostValues);
    require_between(name + ".noticed", segment.noticed, segment.stop,
                    state.finished.back().stop + state.history.count() - 1);
    require_between(name + ".outliers", segment.outliers, 0, segment.stop - start);
    require_between(name + ".duration", segment.duration, 0, kLargest);
    check_model(name + ".model", segment.model, options);
    start = segment.stop;
  }
}

void check_history(const History& history, double smallest) {
  require_between("history.condensed", history.condensed, 0, kMostValues);
  require_between("history.condensed_sum", history.condensed_sum, 0, 1e300);
  const Index least = history.condensed > 0 ? kLookBack : (smallest > 0 ? 1 : 0);
  require_between("the length of history.recent", history.recent.size(), least, 2 * kLookBack);
  require_times("history.recent", history.recent, smallest);
  require_times("history.summary.times", history.summary.times, smallest);
  require_length("history.summary.weights", history.summary.weights.size(),
                 history.summary.times.size(), "its times");
  require_non_negative("history.summary.weights", history.summary.weights);
  require_between("the sum of history.summary.weights", sum(history.summary.weights), 0,
                  1.001 * static_cast<double>(history.condensed));
}

void check_learning(const OnlineState& state, const OnlineOptions& options) {
  const OnlineState::Learning& learning = state.learning;
  if (learning.tracks.empty()) return;
  require_between("smallest", state.smallest, kLeastTime, kMostTime);
  require_length("learning.tracks", learning.tracks.size(), options.structures.size(),
                 "the structures");
  require_between("learning.learned", learning.learned, state.history.condensed + 1,
                  state.history.count());
  require_between("learning.outliers", learning.outliers, 0, learning.learned);
  require_between("learning.strays", learning.strays, 0, learning.learned - learning.outliers);
  require_between("learning.evidence", learning.evidence, 0, kLargest);
  const Range& range = learning.range;
  require_between("learning.range.unit", range.unit, kLeastTime / 8, 2 * kMostTime);
  require_between("learning.range.zero_below", range.zero_below, 0, range.unit);
  require_between("learning.range.ceiling", range.ceiling, range.unit,
                  std::min(range.unit * 1e31, kLargest));
  check_model("learning.in_use", learning.in_use, options);
  for (Index k = 0; k < learning.tracks.size(); ++k) {
    const OnlineState::Track& track = learning.tracks[k];
    const std::string name = "learning.tracks[" + std::to_string(k) + "]";
    require_between(name + ".model.structure", track.model.structure, k, k);
    check_model(name + ".model", track.model, options);
    require_between(name + ".score", track.score, -kLargest, kLargest);
    const std::string statistic = "a statistic of " + name;
    for (const Vector* values : {&track.starts, &track.stages, &track.sojourn}) {
      require_length(statistic.c_str(), values->size(), track.model.weights.size(), "its model");
      for (const double value : *values) require_between(statistic, value, 0, 1e300);
    }
  }
}

}  // namespace

void check(const OnlineOptions& options, const OnlineState& state) {
  check_options(options);
  require_between("version", state.version, 1, OnlineState::kVersion);
  if (state.smallest != 0 || !state.finished.empty()) {
    require_between("smallest", state.smallest, kLeastTime, kMostTime);
  }
  check_history(state.history, state.smallest);
  check_finished(state, options);
  check_learning(state, options);
  require_between("detection.count", state.detection.count, 0, state.history.count());
  Detector(options).check(state.detection);
  check(state.dependence);
}

}  // namespace phcore::detail
