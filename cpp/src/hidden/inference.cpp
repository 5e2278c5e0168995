// What a given model says about given data.
#include <algorithm>

#include "hidden/ladder.hpp"
#include "hidden/passes.hpp"
#include "kernels/checks.hpp"
#include "phcore/interrupt.hpp"

namespace phcore::hidden {
namespace {

constexpr double kMostEntries = 5e8;

/// Runs `task` on passes in double, and again in Wide if those underflow.
template <class Task>
auto with_passes(const Model& model, const Source& data, Task task) {
  check(model);
  const detail::FlushSubnormals flush;
  const Record record(data, model.structure, false);
  try {
    Passes<double> passes(model.structure, record);
    return task(passes);
  } catch (const Underflow&) {
    Passes<Wide> passes(model.structure, record);
    return task(passes);
  }
}

Index require_room(const Model& model, const Source& data) {
  const Index n = state_count(model.structure);
  if (static_cast<double>(data.size) * static_cast<double>(n) > kMostEntries) {
    detail::reject<LimitError>(data.size, " observations of ", n, " states need more than ",
                               kMostEntries, " entries; pass a part of the data");
  }
  return n;
}

template <class S>
void write_law(const S* state, Index n, double* law) {
  const S total = std::accumulate(state, state + n, S{});
  for (Index j = 0; j < n; ++j) law[j] = static_cast<double>(state[j] / total);
}

/// Viterbi's recursion. Of equally probable states it takes the first.
template <class S>
Vector best_path(Passes<S>& passes, const Model& model, Index size) {
  const Sweep<S>& sweep = passes.sweep();
  const Index n = sweep.steps().algebra.n, width = sweep.steps().algebra.width;
  std::vector<std::uint16_t> came_from(size * n);
  Buffer<S> best(n, S(1)), next(n), matrix;
  const auto leader = [&] { return std::max_element(best.begin(), best.end()) - best.begin(); };
  passes.forward(model.theta, false, [&] {
    const Segment& segment = sweep.segment();
    for (Index l = 0; l < segment.codes.size(); ++l) {
      if (l % 256 == 0) Watch::poll();
      std::uint16_t* from = &came_from[(segment.begin + l) * n];
      const bool opens = segment.marks[segment.codes[l]].opens;
      sweep.step_matrix(l, matrix);
      next.assign(n, S{});
      if (opens) std::fill_n(from, n, leader());
      for (Index i = 0; i < n; ++i) {
        for (Index j = 0; j < n; ++j) {
          if (opens) {
            next[j] += sweep.steps().initial[i] * matrix[i * width + j];
          } else if (const S path = best[i] * matrix[i * width + j]; path > next[j]) {
            next[j] = path;
            from[j] = static_cast<std::uint16_t>(i);
          }
        }
      }
      best.swap(next);
      scale(best, S(1) / best[leader()]);
      if constexpr (std::is_same_v<S, double>) {
        // One path can fall behind faster than the sum of all, whose underflow the sweep watches.
        const S* state = sweep.state(l + 1);
        for (Index j = 0; j < n; ++j) {
          if (!(best[j] > 1e-280) && state[j] > 1e-100 * state[leader()]) throw Underflow();
        }
      }
    }
  });
  Vector path(size);
  for (Index l = size, state = leader(); l-- > 0; state = came_from[l * n + state]) {
    path[l] = static_cast<double>(state);
  }
  return path;
}

}  // namespace

double loglik(const Model& model, const Source& data) {
  return with_passes(model, data, [&](auto& passes) { return passes.forward(model.theta, false); });
}

Matrix filter(const Model& model, const Source& data) {
  Matrix laws(data.size, require_room(model, data));
  with_passes(model, data, [&](auto& passes) {
    passes.forward(model.theta, false, [&] {
      const Segment& segment = passes.sweep().segment();
      for (Index l = 0; l < segment.codes.size(); ++l) {
        write_law(passes.sweep().state(l + 1), laws.columns, &laws(segment.begin + l, 0));
      }
    });
  });
  return laws;
}

Vector last_state(const Model& model, const Source& data) {
  Vector law(state_count(model.structure));
  with_passes(model, data, [&](auto& passes) {
    passes.forward(model.theta, false);
    write_law(passes.end().state.data(), law.size(), law.data());
  });
  return law;
}

Matrix smooth(const Model& model, const Source& data) {
  Matrix laws(data.size, require_room(model, data));
  with_passes(model, data, [&](auto& passes) {
    passes.forward(model.theta, true);
    passes.backward(nullptr, laws.values.data());
  });
  for (Index l = 0; l < laws.rows; ++l) write_law(&laws(l, 0), laws.columns, &laws(l, 0));
  return laws;
}

Vector decode(const Model& model, const Source& data) {
  if (require_room(model, data) > 65535) detail::reject("decoding takes at most 65535 states");
  return with_passes(model, data,
                     [&](auto& passes) { return best_path(passes, model, data.size); });
}

Vector count_probabilities(const Model& model, double time, Index most) {
  check(model);
  const Family family = model.structure.family;
  if (family != Family::discrete_map && family != Family::map && family != Family::mmpp) {
    detail::reject("counts of events need a discrete or continuous MAP");
  }
  if (!(time >= 0) || (family == Family::discrete_map && time > 0x1p62) || most > 100'000'000) {
    detail::reject("the time ", time, " or the count ", most, " is out of range");
  }
  const detail::FlushSubnormals flush;
  const Index n = model.structure.order;
  const Moves moves(n, model.theta);
  Ladder<double> ladder(n);
  const Power<double> whole = family == Family::discrete_map
                                  ? ladder.power(moves, most, static_cast<std::uint64_t>(time))
                                  : ladder.reach(moves, most, time);
  Vector probabilities(most + 1);
  const double* row = whole.values.data();
  for (Index k = whole.low; k < whole.high; ++k) {
    for (Index i = 0; i < n; ++i, row += ladder.algebra().width) {
      probabilities[k] += model.theta[i] * detail::sum({row, n});
    }
  }
  return probabilities;
}

}  // namespace phcore::hidden
