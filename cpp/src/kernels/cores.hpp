// The container's share of the processor.
#pragma once

#include <string>

namespace phcore::detail {

/// The cores that Linux's control groups grant, rounded up; infinite without a limit. The paths are
/// those of the list of a process's groups, and of the folder that holds all groups.
double cpu_quota(const std::string& membership, const std::string& mount);

}  // namespace phcore::detail
