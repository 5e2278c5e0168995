// Picks the kernels at run time.
#include <atomic>
#include <cstdlib>

#include "kernels/checks.hpp"
#include "phcore/simd.hpp"
#include "simd/halves.hpp"
#include "simd/kernels.hpp"

namespace phcore {
namespace {

using detail::KernelSet;

std::vector<const KernelSet*> runnable_sets() {
  std::vector<const KernelSet*> sets;
#if defined(PHCORE_X86_KERNELS)
  const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (has_avx2 && __builtin_cpu_supports("avx512f")) sets.push_back(&detail::avx512_kernels());
  if (has_avx2) sets.push_back(&detail::avx2_kernels());
#endif
  sets.push_back(&detail::baseline_kernels());
  return sets;
}

const KernelSet* find_set(const std::string& name, const char* argument) {
  std::string names;
  for (const KernelSet* set : runnable_sets()) {
    if (name == set->name) return set;
    names += (names.empty() ? "" : ", ") + std::string(set->name);
  }
  detail::reject(argument, " is '", name, "'; this processor runs ", names);
}

std::atomic<const KernelSet*> chosen{nullptr};

}  // namespace

const KernelSet& detail::active_kernels() {
  const KernelSet* set = chosen.load();
  if (set == nullptr) {
    const char* name = std::getenv("PHCORE_SIMD");
    set = name != nullptr && *name != '\0' ? find_set(name, "PHCORE_SIMD") : runnable_sets()[0];
    chosen.store(set);
  }
  return *set;
}

detail::HalvesSweeps detail::active_halves(Index states) {
#if defined(PHCORE_X86_KERNELS)
  if (&active_kernels() != &baseline_kernels()) return avx2_halves(states);
#endif
  return baseline_halves(states);
}

template <>
const detail::Kernels<double>& detail::kernels_for<double>() {
  return active_kernels().linear;
}

std::vector<std::string> available_instruction_sets() {
  std::vector<std::string> names;
  for (const KernelSet* set : runnable_sets()) names.emplace_back(set->name);
  return names;
}

std::string instruction_set() { return detail::active_kernels().name; }

void use_instruction_set(const std::string& name) {
  chosen.store(find_set(name, "the instruction set"));
}

}  // namespace phcore
