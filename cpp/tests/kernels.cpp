// Each vector kernel and number type against the standard library.
#include <algorithm>
#include <atomic>
#include <filesystem>
#include <fstream>
#include <random>

#include "check.hpp"
#include "kernels/arrays.hpp"
#include "kernels/cores.hpp"
#include "kernels/ordering.hpp"
#include "kernels/parallel.hpp"
#include "kernels/random.hpp"
#include "phcore/linalg.hpp"
#include "simd/memory.hpp"

using namespace phcore;
using namespace phcore::detail;

namespace {

Vector random_values(Index count, double low, double high) {
  Random random(count);
  Vector values(count);
  for (double& value : values) value = random.uniform(low, high);
  return values;
}

}  // namespace

TEST(exp_and_log_match_the_standard_library) {
  const Vector x = random_values(1003, -700, 700);
  Vector y(x.size()), back(x.size());
  exp_each(x.data(), x.size(), y.data());
  log_each(y.data(), y.size(), back.data());
  for (Index k = 0; k < x.size(); ++k) {
    CHECK_RELATIVE(y[k], std::exp(x[k]), 5e-16);
    CHECK_RELATIVE(back[k], std::log(y[k]), 5e-16);
  }
  Vector edges{0, 1, 1 + 0x1p-40, HUGE_VAL};
  log_each(edges.data(), edges.size(), edges.data());
  CHECK(edges[0] == -HUGE_VAL && edges[1] == 0 && edges[3] == HUGE_VAL);
  CHECK_RELATIVE(edges[2], std::log1p(0x1p-40), 5e-16);
  exp_each(edges.data(), edges.size(), edges.data());
  CHECK(edges[0] == 0 && edges[1] == 1 && edges[3] == HUGE_VAL);
}

TEST(polynomials_and_their_transpose) {
  const Kernels<double>& kernels = kernels_for<double>();
  const Index block = kBlockPacks * kernels.lanes;
  const Vector y = random_values(block, 0, 1);
  for (const Index terms : {1U, 2U, 7U, 30U}) {
    const Vector coefficient = random_values(terms, 1, 2);
    Vector value(block), partial(terms * kernels.lanes), sums(terms);
    kernels.horner(coefficient.data(), terms, y.data(), value.data());
    kernels.power_sums(y.data(), y.data(), terms, partial.data());
    kernels.fold(partial.data(), coefficient.data(), terms, sums.data());
    for (Index k = 0; k < block; ++k) {
      double expected = 0;
      for (Index n = 0; n < terms; ++n) expected += coefficient[n] * std::pow(y[k], n);
      CHECK_RELATIVE(value[k], expected, 1e-14);
    }
    CHECK_RELATIVE(sum(sums), dot(value.data(), y.data(), block), 1e-14);
  }
}

TEST(matrix_products) {
  const Kernels<double>& kernels = kernels_for<double>();
  const Index rows = 7, inner = 5, width = 3 * kernels.lanes;
  const Vector A = random_values(rows * inner, -1, 1);
  const Vector B = random_values(inner * width, -1, 1);
  Vector C(rows * width, 1);
  kernels.multiply_add(A.data(), 1, rows, B.data(), rows, inner, width, C.data());
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < width; ++j) {
      double expected = 1;
      for (Index k = 0; k < inner; ++k) expected += A[k * rows + i] * B[k * width + j];
      CHECK_NEAR(C[i * width + j], expected, 1e-14);
    }
  }
}

TEST(poisson_weights_at_any_mean) {
  for (const double mean : {0.0, 1e-9, 0.7, 30.0, 800.0, 1e7}) {
    const auto [first, weights] = poisson_weights(mean);
    double average = 0;
    for (Index k = 0; k < weights.size(); ++k)
      average += weights[k] * static_cast<double>(first + k);
    CHECK_NEAR(average, mean, 1e-13);
    const double mode = std::floor(mean);
    const double expected = mean > 0 ? mode * std::log(mean) - mean - std::lgamma(mode + 1) : 0;
    CHECK_NEAR(std::log(weights[static_cast<Index>(mode) - first]), expected, 1e-14 * (1 + mean));
  }
}

TEST(wide_numbers_do_not_underflow) {
  const Wide tiny = Wide::exp(-1e5);
  CHECK_RELATIVE((tiny * tiny + tiny * tiny * 2.0).log(), std::log(3.0) - 2e5, 1e-15);
  CHECK_RELATIVE(static_cast<double>((tiny * 5.0 - tiny) / tiny), 4, 1e-15);
  CHECK(static_cast<double>(tiny) == 0 && tiny > Wide() && tiny < Wide(1e-320));
}

TEST(times_are_sorted) {
  Vector times = random_values(5000, 1, 1 + 1e-12);
  times.insert(times.end(), {0, 1e300, HUGE_VAL, 1e-300, 0});
  Vector sorted;
  for (const Index k : ascending_order(times)) sorted.push_back(times[k]);
  std::ranges::sort(times);
  CHECK(sorted == times);
}

TEST(threads_share_work_and_pass_on_errors) {
  std::atomic<Index> total{0};
  parallel_for(100, 4, [&](Index item, Index /*worker*/) { total += item; });
  CHECK(total == 4950);
  const auto failing = [](Index item, Index /*worker*/) {
    if (item == 50) throw InputError("fifty");
  };
  CHECK_THROWS(InputError, parallel_for(100, 4, failing));
}

TEST(the_tightest_quota_of_a_group_and_its_parents_counts) {
  const auto root = std::filesystem::temp_directory_path() /
                    ("phcore-groups-" + std::to_string(std::random_device()()));
  const auto write = [&](const char* name, const char* text) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  };
  const auto quota = [&](const char* membership) {
    write("membership", membership);
    return cpu_quota((root / "membership").string(), root.string());
  };
  write("pod/cpu.max", "250000 100000\n");
  write("pod/job/cpu.max", "max 100000\n");
  write("cpu/cpu.cfs_quota_us", "50000\n");
  write("cpu/cpu.cfs_period_us", "100000\n");
  const Vector found{quota("0::/pod/job\n"), quota("0::/\n"), quota("4:cpu,cpuacct:/docker/a\n"),
                     quota("3:cpuset:/\n")};
  std::filesystem::remove_all(root);
  CHECK(found == Vector({3, HUGE_VAL, 1, HUGE_VAL}));
}
