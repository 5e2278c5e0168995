// Fits Table 1(a) of Okamura and Dohi, and prints the log-likelihood and the median.
#include <cmath>
#include <cstdio>
#include <phcore/phcore.hpp>

int main() {
  try {
    const phcore::Vector breaks{0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, INFINITY};
    const phcore::Vector counts{1, NAN, 4, 10, NAN, 30, 10, 12, 4, 0, 5};
    phcore::FitOptions options;
    options.order = 10;
    const phcore::Fit result = phcore::fit(phcore::Observations::grouped(breaks, counts), options);
    std::printf("%.17g %.17g\n", result.loglik, result.model.quantile(phcore::Vector{0.5})[0]);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
