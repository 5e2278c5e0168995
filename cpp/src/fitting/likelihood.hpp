// The log-likelihood of a RowModel on any kind of data.
#pragma once

#include "fitting/row_model.hpp"

namespace phcore::detail {

/// How many values are drawn, seen or not.
struct Total {
  enum class Kind : std::uint8_t {
    /// The likelihood is conditional on the number seen. Up to a constant, this is also the
    /// Poisson likelihood at its best mean.
    conditional,
    fixed,  ///< Poisson, with mean `ratio` × the number seen.
    free,   ///< Poisson, with that ratio as the last entry of θ.
  };
  Kind kind = Kind::conditional;
  double ratio = 1;
};

class Likelihood final : public Objective {
 public:
  Likelihood(const RowModel& model, Precision precision, const Observations& tidy,
             Total total = {});

  [[nodiscard]] std::unique_ptr<Objective> clone() const override;
  [[nodiscard]] Layout layout(const Vector& theta) const override;
  double evaluate(const Vector& theta) override;
  void expect(Paths paths, Statistics& statistics) override;
  [[nodiscard]] bool has_unseen() const override { return terms_->has_unseen(); }
  bool canonicalize(Vector& theta) const override;
  [[nodiscard]] bool is_disordered(const Vector& theta) const override;

  /// log P(window) at the θ that was evaluated last.
  [[nodiscard]] double log_window() const { return log_window_; }

 private:
  Likelihood(const RowModel& model, Precision precision, std::shared_ptr<const Terms> terms,
             Total total);
  [[nodiscard]] Index own_parameters() const { return total_.kind == Total::Kind::free ? 1 : 0; }

  std::unique_ptr<RowModel> model_;
  Precision precision_;
  std::shared_ptr<const Terms> terms_;
  Total total_;
  Vector logs_, counts_;
  double log_window_ = 0, log_ratio_ = 0;
};

}  // namespace phcore::detail
