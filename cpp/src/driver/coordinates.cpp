#include "driver/coordinates.hpp"

#include <algorithm>

#include "kernels/arrays.hpp"

namespace phcore::detail {
namespace {

// A free parameter stays above this, from where its gradient can still be read.
constexpr double kLeastRoot = 1e-50;
constexpr double kMostLog = 230;

template <class Visit>
void for_each_block(const Layout& layout, Visit visit) {
  Index begin = 0;
  for (const Block& block : layout) {
    visit(block.scale, begin, begin + block.size);
    begin += block.size;
  }
}

double sum_between(const Vector& values, Index begin, Index end) {
  return sum(Values(values).subspan(begin, end - begin));
}

void normalize(Vector& values, Index begin, Index end) {
  const double scale = 1 / sum_between(values, begin, end);
  for (Index i = begin; i < end; ++i) values[i] *= scale;
}

}  // namespace

void maximize(const Layout& layout, const Statistics& statistics, Vector& theta) {
  for_each_block(layout, [&](Scale scale, Index begin, Index end) {
    const double total = sum_between(statistics.counts, begin, end);
    for (Index i = begin; i < end; ++i) {
      const double exposure = scale == Scale::simplex ? total : statistics.exposure[i];
      const double next = statistics.counts[i] / exposure;
      if (theta[i] == 0 || !(exposure > 0) || !std::isfinite(next)) continue;
      if (scale != Scale::log) {
        theta[i] = std::max(next, std::min(theta[i], kLeastRoot * kLeastRoot));
      } else if (next > 0) {
        theta[i] = std::clamp(next, std::min(theta[i], 1e-100), std::max(theta[i], 1e100));
      }
    }
    if (scale == Scale::simplex) normalize(theta, begin, end);
  });
}

void to_coordinates(const Layout& layout, const Vector& theta, Vector& x) {
  x.resize(theta.size());
  for_each_block(layout, [&](Scale scale, Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      x[i] = scale == Scale::log ? std::log(theta[i]) : std::sqrt(theta[i]);
    }
  });
}

void to_parameters(const Layout& layout, const Vector& x, Vector& theta) {
  theta.resize(x.size());
  for_each_block(layout, [&](Scale scale, Index begin, Index end) {
    if (scale == Scale::log) {
      for (Index i = begin; i < end; ++i) theta[i] = std::clamp(x[i], -kMostLog, kMostLog);
      exp_each(theta.data() + begin, end - begin, theta.data() + begin);
      return;
    }
    for (Index i = begin; i < end; ++i) {
      theta[i] = x[i] == 0 ? 0 : std::max(x[i] * x[i], kLeastRoot * kLeastRoot);
    }
    if (scale == Scale::simplex) normalize(theta, begin, end);
  });
}

void to_gradient(const Layout& layout, const Vector& x, const Vector& theta,
                 const Statistics& statistics, Vector& gradient) {
  gradient.resize(x.size());
  for_each_block(layout, [&](Scale scale, Index begin, Index end) {
    const double total = scale == Scale::simplex ? sum_between(statistics.counts, begin, end) : 0;
    for (Index i = begin; i < end; ++i) {
      const double exposure = scale == Scale::simplex ? total : statistics.exposure[i];
      gradient[i] = statistics.counts[i] - theta[i] * exposure;
      if (scale == Scale::log) continue;
      gradient[i] *= 2 * x[i] / std::max(x[i] * x[i], kLeastRoot * kLeastRoot);
    }
  });
}

void to_metric(const Layout& layout, const Vector& x, const Vector& theta, const Statistics& seen,
               const Vector& gradient, Vector& metric) {
  constexpr double kLeastCount = 1e-14;
  metric.resize(x.size());
  for_each_block(layout, [&](Scale scale, Index begin, Index end) {
    const double total = scale == Scale::simplex ? sum_between(seen.counts, begin, end) : 0;
    for (Index i = begin; i < end; ++i) {
      const double exposure = scale == Scale::simplex ? total : seen.exposure[i];
      const double count = std::max(seen.counts[i], theta[i] * exposure);
      if (scale == Scale::log) {
        metric[i] = 1 / (std::max(count, std::abs(gradient[i])) + kLeastCount);
      } else {
        const double square = x[i] == 0 ? 0 : std::max(x[i] * x[i], kLeastRoot * kLeastRoot);
        const double information = std::max(4 * count, 2 * std::abs(gradient[i] * x[i]));
        metric[i] = square / (information + kLeastCount * square + 1e-300);
      }
    }
  });
}

void limit_step(const Layout& layout, Vector& step) {
  double excess = 1;
  for_each_block(layout, [&](Scale scale, Index begin, Index end) {
    for (Index i = begin; i < end && scale != Scale::root; ++i) {
      excess = std::max(excess, std::abs(step[i]) / (scale == Scale::log ? 1.5 : 0.5));
    }
  });
  for (double& entry : step) entry /= excess;
}

bool revive(const Layout& layout, const Vector& x, const Vector& gradient, const Vector& metric,
            double lift, Vector& theta) {
  bool any = false;
  for_each_block(layout, [&](Scale scale, Index begin, Index end) {
    for (Index i = begin; i < end && scale != Scale::log; ++i) {
      if (x[i] == 0) continue;
      // The relative gain of an EM step, and the size at which the entry would count for `lift`.
      const double growth = 2 * gradient[i] * metric[i] / x[i];
      const double target = 4 * metric[i] * lift * growth;
      if (growth < 1e-5 || x[i] * x[i] > target / 10) continue;
      theta[i] = target;
      any = true;
    }
    if (scale == Scale::simplex) normalize(theta, begin, end);
  });
  return any;
}

}  // namespace phcore::detail
