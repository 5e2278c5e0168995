// Matrix exponentials by uniformization.
#pragma once

#include "phcore/generator.hpp"

namespace phcore {

/// The Poisson probabilities of first, first + 1, ...
struct PoissonWeights {
  Index first = 0;
  Vector weights;
};

/// The probabilities that hold all but `tolerance` of the mass, without underflow at any mean.
PoissonWeights poisson_weights(double mean, double tolerance = 1e-17);

/// The rows v exp(T t), one for each time, in the order given.
Matrix expm_action(const Generator& T, Values v, Values times);

/// Algorithm 1 of Okamura and Dohi: ∫₀ˣ exp(T (x − u)) column row exp(T u) du.
Matrix convolution_integral(const Generator& T, double x, Values column, Values row);

}  // namespace phcore
