#include "fitting/likelihood.hpp"

namespace phcore::detail {

Likelihood::Likelihood(const RowModel& model, Precision precision, const Observations& tidy,
                       Total total)
    : Likelihood(model, precision, std::make_shared<const Terms>(tidy), total) {}

Likelihood::Likelihood(const RowModel& model, Precision precision,
                       std::shared_ptr<const Terms> terms, Total total)
    : model_(model.clone(precision)),
      precision_(precision),
      terms_(std::move(terms)),
      total_(total),
      logs_(terms_->rows().size()) {}

std::unique_ptr<Objective> Likelihood::clone() const {
  return std::unique_ptr<Objective>(new Likelihood(*model_, precision_, terms_, total_));
}

Layout Likelihood::layout(const Vector& theta) const {
  Layout layout = model_->layout(Values(theta).first(theta.size() - own_parameters()));
  if (total_.kind == Total::Kind::free) layout.push_back({Scale::log, 1});
  return layout;
}

// The Poisson term is offset so that, at the best mean, it equals the conditional one.
double Likelihood::evaluate(const Vector& theta) {
  model_->evaluate(Values(theta).first(theta.size() - own_parameters()), terms_->rows(),
                   logs_.data());
  log_window_ = terms_->log_window(logs_);
  log_ratio_ = total_.kind == Total::Kind::conditional
                   ? -log_window_
                   : std::log(total_.kind == Total::Kind::free ? theta.back() : total_.ratio);
  return terms_->weighted_sum(logs_) + log_ratio_ - std::expm1(log_ratio_ + log_window_);
}

void Likelihood::expect(Paths paths, Statistics& statistics) {
  terms_->count_rows(logs_, log_ratio_, paths, counts_);
  model_->expect(counts_, statistics);
  if (total_.kind != Total::Kind::free) return;
  const bool complete = paths == Paths::complete;  // eq. 4.7 of Okamura and Dohi
  statistics.counts.push_back(complete ? 1 - std::exp(log_ratio_) * std::expm1(log_window_) : 1);
  statistics.exposure.push_back(complete ? 1 : std::exp(log_window_));
}

bool Likelihood::is_disordered(const Vector& theta) const {
  return model_->is_disordered(Values(theta).first(theta.size() - own_parameters()));
}

bool Likelihood::canonicalize(Vector& theta) const {
  return model_->canonicalize(std::span(theta).first(theta.size() - own_parameters()));
}

}  // namespace phcore::detail
