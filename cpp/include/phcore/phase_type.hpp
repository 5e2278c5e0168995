// The continuous phase-type distribution.
#pragma once

#include <complex>
#include <cstdint>

#include "phcore/generator.hpp"

namespace phcore {

enum class Function : std::uint8_t { pdf, cdf, sf, log_pdf, log_cdf, log_sf, hazard };
enum class Tail : std::uint8_t { lower, upper };

/// The time to absorption of a chain that starts by `alpha`. Immutable and safe to share.
class PhaseType {
 public:
  /// Throws InputError unless alpha is a distribution and every phase can reach absorption.
  PhaseType(Vector alpha, Generator generator);
  PhaseType(Vector alpha, const Matrix& T) : PhaseType(std::move(alpha), Generator(T)) {}
  /// Canonical form 1; the rates are brought to ascending order.
  static PhaseType cf1(Vector alpha, Vector rates);

  [[nodiscard]] Index order() const { return alpha_.size(); }
  [[nodiscard]] const Vector& alpha() const { return alpha_; }
  [[nodiscard]] const Generator& generator() const { return generator_; }

  /// A function at times in any order, to ten significant digits in both tails.
  [[nodiscard]] Vector evaluate(Function function, Values x) const;
  /// The times at which the given tail holds each probability.
  [[nodiscard]] Vector quantile(Values probabilities, Tail tail = Tail::lower) const;
  /// Independent draws. They depend on the seed, not on the number of threads.
  [[nodiscard]] Vector sample(Index count, std::uint64_t seed) const;

  /// E[X^k] = k! α (−T)^−k 1.
  [[nodiscard]] double moment(Index k) const;
  [[nodiscard]] double standard_deviation() const;
  /// E[exp(−sX)] = α (sI − T)^−1 τ; infinite where the integral diverges.
  [[nodiscard]] std::complex<double> laplace(std::complex<double> s) const;
  /// The same at each point.
  [[nodiscard]] std::vector<std::complex<double>> transform(
      const std::vector<std::complex<double>>& points) const;

 private:
  Vector alpha_;
  Generator generator_;
};

/// Algorithm 3 of Okamura and Dohi: sorts the rates of a bidiagonal model and moves `alpha` so
/// that the distribution stays the same. Returns whether anything moved.
bool sort_bidiagonal(std::span<double> alpha, std::span<double> rates);

}  // namespace phcore
