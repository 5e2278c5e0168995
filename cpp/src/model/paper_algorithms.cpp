// Algorithms 1 and 2 of Okamura and Dohi (2016) in the paper's notation: slow, and easy to check.
#include <Eigen/LU>

#include "kernels/checks.hpp"
#include "phcore/expectations.hpp"
#include "phcore/interrupt.hpp"
#include "phcore/linalg.hpp"

namespace phcore {
namespace {

using Dense = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Column = Eigen::VectorXd;
using Row = Eigen::RowVectorXd;

Column to_column(Values values) {
  return Eigen::Map<const Column>(values.data(), static_cast<Eigen::Index>(values.size()));
}

Dense to_dense(const Generator& T) {
  if (T.size() > 5000) detail::reject<LimitError>("T has ", T.size(), " rows; the limit is 5000");
  const auto m = static_cast<Eigen::Index>(T.size());
  return Eigen::Map<const Dense>(T.dense().values.data(), m, m);
}

/// P = I + T / r, and the Poisson weights of r x.
struct Uniformized {
  double r;
  Dense P;
  PoissonWeights poisson;
  Index R = 0;

  Uniformized(const Dense& T, double x) : r(T.isZero(0) ? 1 : -T.diagonal().minCoeff()) {
    if (r * x * static_cast<double>(T.rows()) > 2e8) {
      detail::reject<LimitError>("the largest rate times x is ", r * x,
                                 "; times the order, it must be at most 2e8");
    }
    P = Dense::Identity(T.rows(), T.rows()) + T / r;
    poisson = poisson_weights(r * x, 1e-30);
    R = poisson.first + poisson.weights.size() - 1;
  }
  [[nodiscard]] double probability(Index n) const {
    return n >= poisson.first && n <= R ? poisson.weights[n - poisson.first] : 0;
  }
};

Column expm_times(const Dense& T, double x, Column v) {
  const Uniformized series(T, x);
  Column result = Column::Zero(v.size());
  for (Index n = 0; n <= series.R; ++n, v = series.P * v) result += series.probability(n) * v;
  return result;
}

Row times_expm(const Row& v, const Dense& T, double x) {
  return expm_times(T.transpose(), x, v.transpose()).transpose();
}

Dense convint(const Dense& T, double x, const Column& v1, const Row& v2) {
  const Uniformized series(T, x);
  Dense powers(series.R + 1, T.rows());
  powers.row(0) = v1.transpose();
  for (Eigen::Index i = 1; i < powers.rows(); ++i) {
    powers.row(i) = (series.P * powers.row(i - 1).transpose()).transpose();
  }
  Dense upsilon = Dense::Zero(T.rows(), T.rows());
  Row v2_i = Row::Zero(T.rows());
  for (Eigen::Index i = powers.rows(); i-- > 0;) {
    v2_i = v2_i * series.P + series.probability(static_cast<Index>(i) + 1) * v2;
    upsilon += powers.row(i).transpose() * v2_i / series.r;
    Watch::poll();
  }
  return upsilon;
}

}  // namespace

Matrix convolution_integral(const Generator& T, double x, Values column, Values row) {
  detail::require_non_negative("x", {&x, 1});
  detail::require_length("v1", column.size(), T.size(), "T");
  detail::require_length("v2", row.size(), T.size(), "T");
  detail::require_finite("v1", column);
  detail::require_finite("v2", row);
  const Dense upsilon = convint(to_dense(T), x, to_column(column), to_column(row).transpose());
  Matrix result(T.size(), T.size());
  std::copy_n(upsilon.data(), upsilon.size(), result.values.begin());
  return result;
}

Expectations grouped_expectations_reference(const PhaseType& model, Values breaks, Values counts) {
  Expectations result{.loglik = Observations::grouped(breaks, counts).constant};
  if (breaks.size() < 3 || breaks.front() != 0 || breaks.back() != detail::kInfinity) {
    detail::reject("breaks must run from 0 to infinity, with at least one break between");
  }
  const Index K = counts.size() - 1;
  const Dense T = to_dense(model.generator());
  const Row alpha = to_column(model.alpha()).transpose();
  const Column ones = Column::Ones(T.rows());
  const auto width = [&](Index k) { return breaks[k] - breaks[k - 1]; };
  const auto known = [&](Index k) { return !std::isnan(counts[k - 1]); };

  // Beyond the last break f and b are zero, so interval K + 1 needs no case of its own.
  std::vector<Row> f(K + 2, Row::Zero(T.rows()));
  std::vector<Column> b(K + 2, Column::Zero(T.rows()));
  f[0] = alpha * (-T).inverse();
  b[0] = ones;
  for (Index k = 1; k <= K; ++k) {
    f[k] = times_expm(f[k - 1], T, width(k));
    b[k] = expm_times(T, width(k), b[k - 1]);
  }
  double N = 0;
  double U = 0;
  for (Index k = 1; k <= K + 1; ++k) {
    if (!known(k)) continue;
    N += counts[k - 1];
    U += alpha.dot(b[k - 1] - b[k]);
    if (counts[k - 1] > 0) result.loglik += counts[k - 1] * std::log(alpha.dot(b[k - 1] - b[k]));
  }
  result.loglik -= N * std::log(U);

  Vector w(K + 2);
  Column B = Column::Zero(T.rows());
  Row Y = Row::Zero(T.rows());
  for (Index k = 1; k <= K + 1; ++k) {
    w[k] = known(k) ? counts[k - 1] / alpha.dot(b[k - 1] - b[k]) : N / U;
    B += w[k] * (b[k - 1] - b[k]);
    Y += w[k] * (f[k - 1] - f[k]);
  }
  Dense H = ones * Y;
  Row c = Row::Zero(T.rows());
  for (Index k = K; k >= 1; --k) {
    if (k < K) c = times_expm(c, T, width(k + 1));
    c += (w[k + 1] - w[k]) * alpha;
    H += convint(T, width(k), b[k - 1], c);
  }

  result.jumps = model.generator().jumps;
  for (Index i = 0; i < model.order(); ++i) {
    const auto at = static_cast<Eigen::Index>(i);
    result.starts.push_back(alpha[at] * B[at]);
    result.exits.push_back(model.generator().exits[i] * Y[at]);
    result.sojourn.push_back(H(at, at));
    for (Index e = result.jumps.row_start[i]; e < result.jumps.row_start[i + 1]; ++e) {
      result.jumps.values[e] *= H(static_cast<Eigen::Index>(result.jumps.column[e]), at);
    }
  }
  return result;
}

}  // namespace phcore
