// Unconstrained coordinates for a vector of rates and probabilities.
#pragma once

#include "driver/objective.hpp"

namespace phcore::detail {

void to_coordinates(const Layout& layout, const Vector& theta, Vector& x);
void to_parameters(const Layout& layout, const Vector& x, Vector& theta);

/// The gradient in the coordinates, from complete or net statistics.
void to_gradient(const Layout& layout, const Vector& x, const Vector& theta,
                 const Statistics& statistics, Vector& gradient);

/// The inverse of the information that whole paths would carry about each coordinate. A step of
/// metric × gradient is then close to an EM step.
void to_metric(const Layout& layout, const Vector& x, const Vector& theta, const Statistics& seen,
               const Vector& gradient, Vector& metric);

/// Shortens the entries of a step that would change a rate or a probability beyond recognition.
void limit_step(const Layout& layout, Vector& step);

/// Lifts the vanished entries of θ whose gradient points up. Returns whether there were any.
bool revive(const Layout& layout, const Vector& x, const Vector& gradient, const Vector& metric,
            double lift, Vector& theta);

}  // namespace phcore::detail
