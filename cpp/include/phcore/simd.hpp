// The choice of vector instructions.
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

}  // namespace phcore
