// The likelihood on a ScoutTask's grid, for a different model in each lane. The step doubles each
// octave, so its matrix is the square of the last, and the work hardly depends on the rates.
#pragma once

#include "simd/elementary_kernels.hpp"

namespace phcore::detail {

/// Hands out a scout's memory; without any, it only counts.
template <class V>
struct Arena {
  V* memory = nullptr;
  Index used = 0;
  V* take(Index count) {
    used += count;
    return memory != nullptr ? memory + (used - count) : nullptr;
  }
};

template <class Pack>
struct LaneMath {
  using V = typename Pack::Value;
  static V larger(V a, V b) { return a > b ? a : b; }
  static V smaller(V a, V b) { return a < b ? a : b; }
  static V size(V a) { return larger(a, -a); }
  static double most(V a) {
    double lanes[Pack::lanes];
    Pack::store(lanes, a);
    for (const double lane : lanes) lanes[0] = lane > lanes[0] ? lane : lanes[0];
    return lanes[0];
  }
  static V dot(const V* a, const V* b, Index count) {
    V even{}, odd{};
    for (Index i = 0; i + 1 < count; i += 2) {
      even += a[i] * b[i];
      odd += a[i + 1] * b[i + 1];
    }
    return even + (count % 2 == 1 ? odd + a[count - 1] * b[count - 1] : odd);
  }
};

/// Matrices are whole tiles wide, and in a series only their upper triangle is touched. The memory
/// must begin as zeros.
template <class Pack, bool InSeries>
class ScoutLikelihood {
 public:
  using V = typename Pack::Value;

  ScoutLikelihood(const ScoutTask& task, Arena<V>& arena)
      : task_(task),
        m_(task.order),
        w_((m_ + kRows - 1) / kRows * kRows),
        area_(w_ * w_),
        octaves_(task.nodes / task.per_octave - 1),
        step_(arena.take(area_)),
        slope_(arena.take(area_)),
        later_(arena.take(area_)),
        earlier_(arena.take(area_)),
        exits_(arena.take(w_)),
        exit_slope_(arena.take(w_)),
        states_(arena.take((task.nodes + 1) * w_)),
        adjoints_(arena.take((task.nodes + 1) * w_)),
        powers_(arena.take((kDegree + octaves_ + kMostHalvings) * area_)) {}

  /// The value at θ, and the counts and exposures of its rates and the counts of its starts.
  V evaluate(const V* theta, V* counts, V* exposure) {
    const double length = set_step(theta);
    taylor();
    for (Index j = 1; j < halvings_ + octaves_; ++j) {
      fill(level(j), [&](Tile& tile, Index i, Index l) {
        tile.add(level(j - 1) + i * w_, w_, 1, level(j - 1) + l, w_, 1, from(i),
                 until(l + kColumns));
      });
    }
    const V value = walk(theta);
    walk_back();
    taylor_back();
    const auto move = [&](Index k, Index i, V slope) {
      counts[k] = theta[k] * slope;
      exposure[k] = slope_[i * w_ + i] * length;
    };
    for (Index i = 0, k = m_; i < m_; ++i) {
      counts[i] = theta[i] * adjoints_[i];
      if constexpr (InSeries) {
        move(k++, i, i + 1 < m_ ? slope_[i * w_ + i + 1] * length : exit_slope_[i]);
      } else {
        for (Index j = 0; j < m_; ++j) {
          if (j != i) move(k++, i, slope_[i * w_ + j] * length);
        }
        move(m_ * m_ + i, i, exit_slope_[i]);
      }
    }
    return value;
  }

 private:
  using Math = LaneMath<Pack>;
  // The first step is a Taylor polynomial of this degree, for rate × length up to kReach.
  static constexpr Index kDegree = InSeries ? 8 : 6, kMostHalvings = 12;
  static constexpr double kReach = InSeries ? 1 : 0.5;

  static constexpr Index kRows = 4, kColumns = Pack::lanes == 8 ? 4 : 2;

  /// Entries of a sum of products, held in registers.
  struct Tile {
    V total[kRows][kColumns]{};
    void add(const V* a, Index a_row, Index a_inner, const V* b, Index b_inner, Index b_column,
             Index begin, Index end) {
      for (Index k = begin; k < end; ++k) {
        V row[kColumns];
        for (Index j = 0; j < kColumns; ++j) row[j] = b[k * b_inner + j * b_column];
        for (Index i = 0; i < kRows; ++i) {
          const V factor = a[k * a_inner + i * a_row];
          for (Index j = 0; j < kColumns; ++j) total[i][j] += factor * row[j];
        }
      }
    }
  };

  template <bool Adds = false, class Sum>
  void fill(V* matrix, Sum sum) const {
    for (Index i = 0; i < m_; i += kRows) {
      for (Index j = from(i); j < m_; j += kColumns) {
        Tile tile;
        sum(tile, i, j);
        for (Index k = 0; k < kRows * kColumns; ++k) {
          V& entry = matrix[(i + k / kColumns) * w_ + j + k % kColumns];
          entry = (Adds ? entry : V{}) + tile.total[k / kColumns][k % kColumns];
        }
      }
    }
  }
  /// The first column of some rows, and the end of the rows of some columns.
  static Index from(Index row) { return InSeries ? row : 0; }
  [[nodiscard]] Index until(Index columns_end) const {
    return InSeries && columns_end < m_ ? columns_end : m_;
  }
  [[nodiscard]] Index band_end(Index row, Index degree) const {
    return row + degree < m_ ? row + degree + 1 : m_;
  }
  [[nodiscard]] V* term(Index degree) const { return powers_ + degree * area_; }
  [[nodiscard]] V* level(Index j) const { return term(kDegree + j); }
  /// The first two runs of `per_octave` steps share a length.
  [[nodiscard]] Index first_step(Index octave) const {
    return octave > 0 ? (octave + 1) * task_.per_octave : 0;
  }

  // step_ = T × length. Halvings are never taken back, which keeps the value smooth in θ.
  double set_step(const V* theta) {
    V fastest{};
    for (Index i = 0, k = m_; i < m_; ++i) {
      V* row = step_ + i * w_;
      if constexpr (InSeries) {
        row[i] = -((i + 1 < m_ ? row[i + 1] : exits_[i]) = theta[k++]);
      } else {
        row[i] = -(exits_[i] = theta[m_ * m_ + i]);
        for (Index j = 0; j < m_; ++j) {
          if (j != i) row[i] -= row[j] = theta[k++];
        }
      }
      fastest = Math::larger(-row[i], fastest);
    }
    const auto length = [&] { return task_.step / static_cast<double>(Index{1} << halvings_); };
    while (Math::most(fastest) * length() > kReach && halvings_ < kMostHalvings) ++halvings_;
    const double taken = length();
    for (Index i = 0; i < m_; ++i) {
      for (Index j = from(i); j < (InSeries ? band_end(i, 1) : m_); ++j) step_[i * w_ + j] *= taken;
    }
    return taken;
  }

  // Horner's rule: term(d) = step_ · term(d − 1) + I / (kDegree − d)!.
  void taylor() {
    double coefficient = 1;
    for (Index d = 2; d <= kDegree; ++d) coefficient /= static_cast<double>(d);
    for (Index i = 0; i < m_; ++i) term(0)[i * w_ + i] = Pack::splat(coefficient);
    for (Index d = 1; d <= kDegree; ++d) {
      const V* last = term(d - 1);
      V* next = term(d);
      if constexpr (InSeries) {
        for (Index i = 0; i < m_; ++i) {
          const V stay = step_[i * w_ + i], onward = -stay;
          next[i * w_ + i] = stay * last[i * w_ + i];
          for (Index j = i + 1; j < band_end(i, d); ++j) {
            next[i * w_ + j] = stay * last[i * w_ + j] + onward * last[(i + 1) * w_ + j];
          }
        }
      } else {
        fill(next, [&](Tile& tile, Index i, Index j) {
          tile.add(step_ + i * w_, w_, 1, last + j, w_, 1, 0, m_);
        });
      }
      coefficient *= static_cast<double>(kDegree + 1 - d);
      for (Index i = 0; i < m_; ++i) next[i * w_ + i] += coefficient;
    }
  }

  // From the derivative by the first level, in later_, to that by step_, in slope_.
  void taylor_back() {
    for (Index i = 0; i < m_; ++i) {
      for (Index j = from(i); j < (InSeries ? band_end(i, 1) : m_); ++j) slope_[i * w_ + j] = V{};
    }
    for (Index d = kDegree; d > 0; --d) {
      const V* last = term(d - 1);
      if constexpr (InSeries) {
        for (Index i = m_; i-- > 0;) {
          V* row = later_ + i * w_;
          const Index end = band_end(i, d - 1);
          slope_[i * w_ + i] += Math::dot(row + i, last + i * w_ + i, end - i);
          if (i + 1 < m_) {
            slope_[i * w_ + i + 1] +=
                Math::dot(row + i + 1, last + (i + 1) * w_ + i + 1, band_end(i, d) - i - 1);
          }
          const V stay = step_[i * w_ + i], inward = i > 0 ? step_[(i - 1) * w_ + i] : V{};
          const V* above = i > 0 ? row - w_ : row;
          for (Index j = i; j < end; ++j) row[j] = stay * row[j] + inward * above[j];
        }
      } else {
        fill<true>(slope_, [&](Tile& tile, Index i, Index j) {
          tile.add(later_ + i * w_, w_, 1, last + j * w_, 1, w_, 0, m_);
        });
        fill(earlier_, [&](Tile& tile, Index i, Index j) {
          tile.add(step_ + i, 1, w_, later_ + j, w_, 1, 0, m_);
        });
        turn();
      }
    }
  }

  // Writes the states, and into each adjoint the derivative of that node's own terms.
  V walk(const V* alpha) {
    for (Index i = 0; i < m_; ++i) {
      states_[i] = alpha[i];
      adjoints_[i] = exit_slope_[i] = V{};
    }
    for (Index octave = 0, n = 0; octave < octaves_; ++octave) {
      const V* step = level(halvings_ + octave);
      for (; n < first_step(octave + 1); ++n) {
        V* v = states_ + n * w_;
        for (Index j = 0; j < m_; j += kRows) {
          V sums[kRows]{};
          for (Index i = 0; i < until(j + kRows); ++i) {
            for (Index k = 0; k < kRows; ++k) sums[k] += v[i] * step[i * w_ + j + k];
          }
          for (Index k = 0; k < kRows; ++k) v[w_ + j + k] = sums[k];
        }
      }
    }
    V value{};
    const auto weigh = [&](double weight, V row) {
      if (weight == 0) return V{};
      row = Math::larger(row, Pack::splat(1e-150));
      value += weight * ElementaryKernels<Pack>::log(row);
      return weight / row;
    };
    for (Index n = 0; n < task_.nodes; ++n) {
      const V* v = states_ + (n + 1) * w_;
      const Index first = InSeries ? m_ - 1 : 0;
      const V pull = weigh(task_.densities[n], Math::dot(v + first, exits_ + first, m_ - first));
      V lasting{};
      if (task_.survivals[n] != 0 || task_.ends[n] != 0) {
        for (Index i = 0; i < m_; ++i) lasting += v[i];
        lasting = weigh(task_.survivals[n], lasting) - weigh(task_.ends[n], 1.0 - lasting);
      }
      for (Index i = 0; i < m_; ++i) adjoints_[(n + 1) * w_ + i] = lasting + pull * exits_[i];
      for (Index i = first; i < m_; ++i) exit_slope_[i] += pull * v[i];
    }
    return value;
  }

  // Completes the adjoints, and leaves the derivative by the first level in later_.
  void walk_back() {
    for (Index j = halvings_ + octaves_; j-- > 0;) {
      const V* step = level(j);
      const Index begin = j >= halvings_ ? first_step(j - halvings_) : 0;
      const Index end = j >= halvings_ ? first_step(j - halvings_ + 1) : 0;
      for (Index n = end; n-- > begin;) {
        V* b = adjoints_ + n * w_;
        for (Index i = 0; i < m_; i += kRows) {
          V sums[kRows]{};
          for (Index l = from(i); l < m_; ++l) {
            for (Index k = 0; k < kRows; ++k) sums[k] += step[(i + k) * w_ + l] * b[w_ + l];
          }
          for (Index k = 0; k < kRows; ++k) b[i + k] += sums[k];
        }
      }
      const bool is_squared = j + 1 < halvings_ + octaves_;
      fill(earlier_, [&](Tile& tile, Index i, Index l) {
        tile.add(states_ + i, 1, w_, adjoints_ + w_ + l, w_, 1, begin, end);
        if (!is_squared) return;
        tile.add(later_ + i * w_, w_, 1, step + l * w_, 1, w_, from(l), m_);
        tile.add(step + i, 1, w_, later_ + l, w_, 1, 0, until(i + kRows));
      });
      turn();
    }
  }

  void turn() {
    V* const spare = later_;
    later_ = earlier_;
    earlier_ = spare;
  }

  const ScoutTask& task_;
  Index m_, w_, area_, octaves_, halvings_ = 0;
  V *step_, *slope_, *later_, *earlier_, *exits_, *exit_slope_, *states_, *adjoints_, *powers_;
};

}  // namespace phcore::detail
