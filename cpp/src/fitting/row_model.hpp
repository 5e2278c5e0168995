// A family of distributions, as the likelihood of any kind of data needs it.
#pragma once

#include "driver/driver.hpp"
#include "engine/system.hpp"
#include "fitting/profile.hpp"
#include "fitting/scouts.hpp"
#include "phcore/fit.hpp"

namespace phcore::detail {

/// Gives the rows of a model with parameters θ, and the statistics behind counts of those rows.
/// One object serves one thread.
class RowModel {
 public:
  RowModel() = default;
  RowModel(const RowModel&) = default;
  RowModel& operator=(const RowModel&) = delete;
  virtual ~RowModel() = default;

  [[nodiscard]] virtual std::unique_ptr<RowModel> clone(Precision precision) const = 0;
  [[nodiscard]] virtual Layout layout(Values theta) const = 0;
  /// Writes the logarithm of each row. The rows outlive `expect`, and may change between calls.
  virtual void evaluate(Values theta, const Rows& rows, double* logs) = 0;
  /// The statistics of counts[k] observations of each row last evaluated. They are linear in the
  /// counts, which may be negative.
  virtual void expect(Values counts, Statistics& statistics) = 0;
  /// As in Objective.
  virtual bool canonicalize(std::span<double> /*theta*/) const { return false; }
  [[nodiscard]] virtual bool is_disordered(Values /*theta*/) const { return false; }
};

/// What a search fits: any family's objective on the same rough data.
class Problem {
 public:
  using Make = std::function<std::unique_ptr<Objective>(const RowModel&)>;
  /// `grid` stands for the same objective, where scouts may search it.
  Problem(const Observations& tidy, Make make, std::optional<ScoutGrid> grid = {})
      : profile_(tidy), make_(std::move(make)), grid_(std::move(grid)) {}

  [[nodiscard]] const Profile& profile() const { return profile_; }
  [[nodiscard]] const ScoutGrid* grid() const { return grid_ ? &*grid_ : nullptr; }
  [[nodiscard]] std::unique_ptr<Objective> objective(const RowModel& model) const {
    return make_(model);
  }

 private:
  Profile profile_;
  Make make_;
  std::optional<ScoutGrid> grid_;
};

/// A family of phase-type models, and how to look for its best member.
class PhaseFamily : public RowModel {
 public:
  /// θ for a model of the family, when time is counted in multiples of `unit`.
  [[nodiscard]] virtual Vector parameters(const PhaseType& model, double unit) const = 0;
  [[nodiscard]] virtual PhaseType model(Values theta, double unit) const = 0;
  /// The most promising climber, still short of the final tolerance.
  virtual Climber search(const Problem& problem, Driver& driver) const = 0;
};

/// The family that the options name. Throws LimitError for an order beyond its limit.
std::unique_ptr<PhaseFamily> make_family(const FitOptions& options);

}  // namespace phcore::detail
