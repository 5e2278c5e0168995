// The stages of one fit of a phase-type family.
#pragma once

#include "fitting/likelihood.hpp"
#include "fitting/stages.hpp"

namespace phcore::detail {

/// One fit from its data to its last iteration.
class Run {
 public:
  Run(const Observations& data, const FitOptions& options, double constant)
      : options_(options),
        family_(make_family(options)),
        scaled_(data),
        order_(options.start ? options.start->order() : options.order),
        driver_(options, data.total_weight(), scaled_.constant + constant) {}

  Climber begin(Total total) {
    if (options_.start) return Climber(family_->parameters(*options_.start, scaled_.unit));
    const Observations rough = scaled_.rough(order_);
    const Problem problem(
        rough,
        [&](const RowModel& model) {
          return std::make_unique<Likelihood>(model, Precision::search(), rough, total);
        },
        driver_.resolution() > 0 && total.kind == Total::Kind::conditional
            ? ScoutGrid::of(rough, order_)
            : std::nullopt);
    Climber best = family_->search(problem, driver_);
    if (options_.method == Method::em) return Climber(best.parameters());
    driver_.finish_roughly(*problem.objective(*family_), best);
    return best;
  }

  [[nodiscard]] Likelihood likelihood(Total total) const {
    const bool as_given = options_.method == Method::em;
    return {*family_, Precision::likelihood(), as_given ? scaled_.data : scaled_.fine(order_),
            total};
  }
  [[nodiscard]] PhaseType model(Values theta) const { return family_->model(theta, scaled_.unit); }
  [[nodiscard]] const ScaledData& scaled() const { return scaled_; }
  Driver& driver() { return driver_; }

 private:
  const FitOptions& options_;
  std::unique_ptr<PhaseFamily> family_;
  ScaledData scaled_;
  Index order_;
  Driver driver_;
};

}  // namespace phcore::detail
