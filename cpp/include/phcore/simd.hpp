// What is used of the processor: its vector instructions and its cores.
#pragma once

#include <string>
#include <vector>

namespace phcore {

/// The kernel sets that this processor can run, widest first: "avx512", "avx2", "baseline".
std::vector<std::string> available_instruction_sets();

/// The set in use: the widest, unless PHCORE_SIMD or use_instruction_set names another.
std::string instruction_set();

/// Selects a set for all later calls. Throws InputError if it is not available.
void use_instruction_set(const std::string& name);

/// The threads that `threads = 0` stands for: the least of the affinity mask, the container's quota
/// and OMP_NUM_THREADS. The last two are read once.
std::size_t usable_cores();

}  // namespace phcore
