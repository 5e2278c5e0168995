// Moments and transforms, piece by piece, so that the matrices need not commute.
//
// Let M(t) hold, for each first phase, E[g(X); X ≤ t] for a few functions g whose values at x + t
// follow linearly from those at x. Then M(2t) = M(t) + exp(T t) shift(t, M(t)). For moments every
// term is positive, and no matrix of a bounded piece is inverted: it may be singular.
#include <algorithm>
#include <array>

#include "kernels/resolvent.hpp"
#include "pieces/sweep.hpp"

namespace phcore {
namespace {

using namespace detail;
using Complex = std::complex<double>;
using Wides = std::vector<Wide>;

constexpr Index kMostMoment = 1000;
constexpr Index kPointsAtOnce = 256;
constexpr double kMostOperations = 2e10;

struct Integrands {
  /// Their values at time zero.
  Wides at_zero;
  /// Takes each row of values from time x to x + t.
  std::function<void(double t, Wides& rows)> shift;
  /// They change little within 1 / speed.
  double speed;
};

/// The leap and M, for `length` units of time.
struct Stretch {
  double length;
  Wides absorbed;
  Squares<Wide> squares;

  [[nodiscard]] const Wide* leap() const { return squares.level(0).values.data(); }
};

// C += A B, for A of `rows` × `inner` and B of `inner` × `width`.
void add_product(const Wide* A, const Wide* B, Index rows, Index inner, Index width, Wide* C) {
  multiply_add(kernels_for<Wide>(), A, inner, 1, B, rows, inner, width, C);
}

// Adds masses[i] × g(time) to each row.
void add_atom(const Integrands& g, double time, std::span<const Wide> masses, Wides& rows) {
  Wides values = g.at_zero;
  g.shift(time, values);
  add_product(masses.data(), values.data(), masses.size(), 1, values.size(), rows.data());
}

// So short that four Gauss nodes integrate it to rounding.
Stretch short_stretch(const Generator& T, double length, const Integrands& g) {
  constexpr std::array kNodes{0.0694318442029737124, 0.3300094782075718676, 0.6699905217924281324,
                              0.9305681557970262876};
  constexpr std::array kWeights{0.1739274225687269287, 0.3260725774312730713, 0.3260725774312730713,
                                0.1739274225687269287};
  constexpr Index kTerms = 12;
  const Index m = T.size();
  System system;
  system.set_general(T.exits, T);  // its start is not read
  Series<Wide> series;
  series.reset(system, kernels_for<Wide>());
  Stretch stretch{length, Wides(m * g.at_zero.size())};
  stretch.squares.restart(m, kernels_for<Wide>());
  const auto reach = [&](double time) {
    series.set_length(Wide(series.rate()) * time, kTerms);
    stretch.squares.set_first(series);
  };
  Wides masses(m);
  for (Index q = 0; q < kNodes.size(); ++q) {
    reach(kNodes[q] * length);
    for (Index i = 0; i < m; ++i) {
      masses[i] = dot(stretch.leap() + i * m, T.exits.data(), m) * kWeights[q] * length;
    }
    add_atom(g, kNodes[q] * length, masses, stretch.absorbed);
  }
  reach(length);
  return stretch;
}

// The piece's length is a whole number of these.
Stretch first_stretch(const Piece& piece, double length, const Integrands& g) {
  const Generator& T = piece.generator;
  const auto m = static_cast<double>(T.size());
  int halvings = std::ilogb(length);
  if (piece.stay.empty()) {
    const double speed = std::max(std::ranges::max(T.rates), g.speed);
    halvings = 7 + std::max(halvings + std::ilogb(speed) + 2,
                            std::ilogb(m + static_cast<double>(g.at_zero.size())) + 1);
  }
  if (halvings * m * m * m > kMostOperations) {
    reject<LimitError>("a cut-point model of ", T.size(),
                       " phases is too large for its moments and transform");
  }
  if (piece.stay.empty()) return short_stretch(T, std::ldexp(length, -halvings), g);
  Stretch stretch{1, Wides(T.size() * g.at_zero.size())};
  restart_from(piece, kernels_for<Wide>(), stretch.squares);
  add_atom(g, 1, stretch.squares.level(0).lost, stretch.absorbed);
  return stretch;
}

struct UpToLastCut {
  Wides total;      // E[g(X); X ≤ last cut]
  Wides survivors;  // by phase
};

// `cuts` are the model's, or the first few of them and an earlier end for the next piece. The
// integrands are taken at X − centre.
UpToLastCut integrate(const PiecewisePhaseType& model, Values cuts, const Integrands& g,
                      double centre = 0) {
  const Index m = model.order();
  const Index width = g.at_zero.size();
  UpToLastCut result{Wides(width), Wides(model.alpha().begin(), model.alpha().end())};
  for (Index h = 0; h < cuts.size(); ++h) {
    if (std::ranges::max(model.pieces()[h].generator.rates) == 0) continue;
    const double origin = h > 0 ? cuts[h - 1] : 0;
    const double length = cuts[h] - origin;
    double time = origin - centre;
    Stretch stretch = first_stretch(model.pieces()[h], length, g);
    for (double left = length;; stretch.length *= 2) {
      if (!(stretch.length > 0)) reject<LimitError>("the piece up to ", length, " is too short");
      if (std::fmod(left, 2 * stretch.length) > 0) {  // a binary digit of the length
        Wides ended(width), survivors(m);
        add_product(result.survivors.data(), stretch.absorbed.data(), 1, m, width, ended.data());
        g.shift(time, ended);
        for (Index j = 0; j < width; ++j) result.total[j] += ended[j];
        add_product(result.survivors.data(), stretch.leap(), 1, m, m, survivors.data());
        result.survivors = std::move(survivors);
        time += stretch.length;
        left -= stretch.length;
      }
      if (left <= 0) break;
      Watch::poll();
      Wides later = stretch.absorbed;
      g.shift(stretch.length, later);
      add_product(stretch.leap(), later.data(), m, m, width, stretch.absorbed.data());
      stretch.squares.square_first();
    }
  }
  return result;
}

double last_cut(const PiecewisePhaseType& model) {
  return model.cuts().empty() ? 0 : model.cuts().back();
}

// A phase that is reached at all keeps some share, since it may decide the far tail.
Vector shares_of(const Wides& masses, Wide total) {
  Vector shares;
  for (const Wide mass : masses) {
    shares.push_back(mass > Wide() ? std::max(static_cast<double>(mass / total), 1e-300) : 0);
  }
  return shares;
}

// tʲ / j! for j up to `highest`.
Wides scaled_powers(double t, Index highest) {
  Wides powers{1};
  for (Index j = 1; j <= highest; ++j) powers.push_back(powers.back() * t / static_cast<double>(j));
  return powers;
}

// E[Xʲ / j!] for j up to k, in a piece that runs for ever. With U(j) the column of these,
// −T U(j) = U(j − 1); in discrete time, (I − T) U(j) = τ / j! + T Σ U(j − i) / i! over i ≥ 1.
Wides unbounded_moments(const Piece& piece, const Wides& start, Index k) {
  const Generator& T = piece.generator;
  const Index m = T.size();
  const Resolvent<> resolvent(T);
  const Wides reciprocals = scaled_powers(1, k);
  std::vector<Wides> columns{Wides(m, 1)};
  for (Index j = 1; j <= k; ++j) {
    Watch::poll();
    Wides column = columns.back();
    if (!piece.stay.empty()) {
      Wides later(m);
      for (Index i = 1; i <= j; ++i) {
        add_product(&reciprocals[i], columns[j - i].data(), 1, 1, m, later.data());
      }
      for (Index i = 0; i < m; ++i) {
        column[i] = reciprocals[j] * T.exits[i] + later[i] * piece.stay[i];
        for (Index e = T.jumps.row_start[i]; e < T.jumps.row_start[i + 1]; ++e) {
          column[i] += later[T.jumps.column[e]] * T.jumps.values[e];
        }
      }
    }
    resolvent.solve_column(column.data());
    columns.push_back(std::move(column));
  }
  Wides moments;
  for (const Wides& column : columns) moments.push_back(dot(start.data(), column.data(), m));
  return moments;
}

// The transform of what remains to those alive at the last cut-point. In discrete time,
// z (I − zT)⁻¹ is the resolvent of T − I at 1 / z − 1.
Complex remaining_transform(const PhaseType& rest, Complex point, bool discrete) {
  if (!discrete) return rest.laplace(point);
  const Complex bound = rest.laplace(1 / std::abs(point) - 1);
  if (std::isinf(bound.real()) || point == std::abs(point)) return bound;
  std::vector<Complex> column(rest.generator().exits.begin(), rest.generator().exits.end());
  Resolvent<Complex>(rest.generator(), 1.0 / point - 1.0).solve_column(column.data());
  return dot(column.data(), rest.alpha().data(), rest.order());
}

// Each point has two integrands: the real and the imaginary part of exp(exponent × x).
void transform_at(const PiecewisePhaseType& model, const std::vector<Complex*>& points) {
  const bool discrete = model.is_discrete();
  std::vector<Complex> exponents;
  Integrands g{Wides(2 * points.size()), {}, 1e-300};
  for (Index k = 0; k < points.size(); ++k) {
    exponents.push_back(discrete ? std::log(*points[k]) : -*points[k]);
    g.at_zero[2 * k] = 1;
    g.speed = std::max(g.speed, std::abs(exponents[k]));
  }
  g.shift = [&](double t, Wides& rows) {
    for (Index k = 0; k < exponents.size(); ++k) {
      const Complex power = exponents[k] * t;
      const Wide size = Wide::exp(std::clamp(power.real(), -1e300, 1e300));
      const double angle = std::isfinite(power.imag()) ? power.imag() : 0;
      const Wide cosine = size * std::cos(angle), sine = size * std::sin(angle);
      for (Index at = 2 * k; at < rows.size(); at += g.at_zero.size()) {
        const Wide real = rows[at];
        rows[at] = real * cosine - rows[at + 1] * sine;
        rows[at + 1] = real * sine + rows[at + 1] * cosine;
      }
    }
  };
  const UpToLastCut head = integrate(model, model.cuts(), g);

  const Wide alive = std::accumulate(head.survivors.begin(), head.survivors.end(), Wide());
  Wides tail(g.at_zero.size());
  std::vector<bool> diverges(points.size());
  if (alive > Wide()) {
    const PhaseType rest(shares_of(head.survivors, alive), model.pieces().back().generator);
    for (Index k = 0; k < points.size(); ++k) {
      const Complex value = remaining_transform(rest, *points[k], discrete);
      diverges[k] = !std::isfinite(std::abs(value));
      if (diverges[k]) continue;
      tail[2 * k] = alive * value.real();
      tail[2 * k + 1] = alive * value.imag();
    }
    g.shift(last_cut(model), tail);
  }
  const auto part = [&](Index j) { return static_cast<double>(head.total[j] + tail[j]); };
  for (Index k = 0; k < points.size(); ++k) {
    *points[k] = diverges[k] ? Complex(kInfinity) : Complex(part(2 * k), part(2 * k + 1));
  }
}

}  // namespace

double PiecewisePhaseType::moment(Index k, double centre) const {
  if (k > kMostMoment) {
    reject<LimitError>("k is ", k, "; the limit for a discrete or cut-point model is ",
                       kMostMoment);
  }
  if (k == 0) return 1;
  // The integrands are xʲ / j!, which the binomial theorem shifts.
  const auto shift = [k](double t, Wides& rows) {
    const Wides powers = scaled_powers(t, k);
    for (Index row = 0; row < rows.size(); row += k + 1) {
      for (Index j = k; j > 0; --j) {
        for (Index i = 0; i < j; ++i) rows[row + j] += rows[row + i] * powers[j - i];
      }
    }
  };
  const UpToLastCut head = integrate(*this, cuts_, {scaled_powers(0, k), shift, 1e-300}, centre);
  Wides tail = unbounded_moments(pieces_.back(), head.survivors, k);
  shift(last_cut(*this) - centre, tail);
  return static_cast<double>((head.total[k] + tail[k]) / scaled_powers(1, k)[k]);
}

Vector PiecewisePhaseType::phases_at(double age) const {
  if (!(age >= 0 && age < kInfinity) || (is_discrete() && age != std::floor(age))) {
    reject("age is ", age, "; it must be finite and not negative, and in discrete time whole");
  }
  Vector ends(cuts_.begin(), std::ranges::lower_bound(cuts_, age));
  if (age > 0) ends.push_back(age);
  const Wides masses = integrate(*this, ends, {{1}, [](double, Wides&) {}, 1e-300}).survivors;
  const Wide alive = std::accumulate(masses.begin(), masses.end(), Wide());
  if (!(alive > Wide())) reject("age is ", age, "; it must be an age that can be outlived");
  return shares_of(masses, alive);
}

std::vector<Complex> PiecewisePhaseType::transform(const std::vector<Complex>& points) const {
  std::vector<Complex> result = points;
  std::vector<Complex*> batch;
  for (Complex& point : result) {
    if (std::isnan(point.real()) || std::isnan(point.imag())) {
      reject(is_discrete() ? "z" : "s", " is nan; it must be a number");
    }
    if (std::isinf(std::abs(point))) {
      point = is_discrete() || point.real() == -kInfinity ? kInfinity : 0;
    } else if (!is_discrete() || point != 0.0) {
      batch.push_back(&point);
    }
    if (batch.size() == kPointsAtOnce || (&point == &result.back() && !batch.empty())) {
      Watch::poll();
      transform_at(*this, batch);
      batch.clear();
    }
  }
  return result;
}

}  // namespace phcore
