// Standard errors from the observed information.
#pragma once

#include "regression/joint_likelihood.hpp"

namespace phcore::detail {

/// At the maximum θ of an objective that joins this baseline, clock and design.
Uncertainty uncertainty_at(const Vector& theta, Objective& objective, const RowModel& baseline,
                           ClockKind kind, const Design& design);

}  // namespace phcore::detail
