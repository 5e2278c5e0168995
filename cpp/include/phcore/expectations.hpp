// The E-step.
#pragma once

#include "phcore/observations.hpp"

namespace phcore {

/// Expected totals given the data, over whole paths to absorption. They include the values that
/// truncation or an unknown count hid.
struct Expectations {
  double loglik = 0;
  Vector starts, exits, sojourn;
  SparseMatrix jumps;
};

Expectations expectations(const PhaseType& model, const Observations& data);

/// The same by Algorithm 2 of Okamura and Dohi, as printed: the readable reference for the fast
/// paths. `breaks` runs from 0 to infinity, and NaN is an unknown count.
Expectations grouped_expectations_reference(const PhaseType& model, Values breaks, Values counts);

}  // namespace phcore
