// Prints, for each instruction set, the GFLOP/s of the CF1 sweeps and of bare multiply-adds.
#include <algorithm>
#include <chrono>
#include <cstdio>

#include "phcore/simd.hpp"
#include "simd/kernels.hpp"
#include "simd/memory.hpp"

namespace {

using namespace phcore::detail;

template <class Action>
double best_gflops(Index flops, Action action) {
  double best = 0;
  for (int run = 0; run < 200; ++run) {
    const auto begin = std::chrono::steady_clock::now();
    for (int repeat = 0; repeat < 20; ++repeat) action();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - begin;
    best = std::max(best, 20e-9 * static_cast<double>(flops) / taken.count());
  }
  return best;
}

void measure(const Kernels<double>& kernels, const char* name) {
  constexpr Index kOrder = 32;
  constexpr Index kTerms = 600;
  const Buffer<double> half(kTerms, 0.5);
  Buffer<double> tape(kOrder * kTerms), absorbed(kTerms), work(4 * kOrder);
  const double* given = half.data();
  const Chain<double> chain{kOrder / kernels.lanes, given, given, given, given};
  // For each phase and term: 7 operations forward, and 11 backward.
  const double sweeps = best_gflops(18 * kOrder * kTerms, [&] {
    std::fill_n(work.begin(), kOrder, 1);
    kernels.chain_forward(chain, kTerms, given, work.data(), absorbed.data(), &work[kOrder],
                          tape.data());
    kernels.chain_backward(chain, kTerms, given, given, tape.data(), given, &work[kOrder],
                           &work[2 * kOrder], &work[3 * kOrder]);
  });
  // Horner's rule is eight independent chains of multiply-adds in registers, which is the peak.
  const double peak = best_gflops(2 * kBlockPacks * kernels.lanes * kTerms,
                                  [&] { kernels.horner(given, kTerms, given, work.data()); });
  std::printf("%s %.1f %.1f\n", name, sweeps, peak);
}

}  // namespace

int main() {
  const FlushSubnormals flush;
  for (const std::string& name : phcore::available_instruction_sets()) {
    phcore::use_instruction_set(name);
    measure(kernels_for<double>(), name.c_str());
  }
}
