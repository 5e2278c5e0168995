// How many threads "all cores" means in this process.
#include "kernels/cores.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <string>
#include <thread>

#include "phcore/simd.hpp"

#if defined(__linux__)
#include <sched.h>
#endif

namespace phcore {
namespace {

double asked_by_openmp_variable() {
  const char* text = std::getenv("OMP_NUM_THREADS");
  const long asked = text != nullptr ? std::strtol(text, nullptr, 10) : 0;
  return asked > 0 ? static_cast<double>(asked) : HUGE_VAL;
}

// Version 2 keeps both numbers in one file, and version 1 in two. "max" and −1 mean no limit.
double quota_in(const std::string& folder) {
  double quota = 0, period = 0;
  if (std::ifstream both(folder + "/cpu.max"); !(both >> quota >> period)) {
    std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
    std::ifstream(folder + "/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? std::ceil(quota / period) : HUGE_VAL;
}

double allowed_cores() {
#if defined(__linux__)
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

}  // namespace

// A line is "id:controllers:path". Every group above the process's own limits it too.
double detail::cpu_quota(const std::string& membership, const std::string& mount) {
  double least = HUGE_VAL;
  std::ifstream groups(membership);
  for (std::string line; std::getline(groups, line);) {
    const std::size_t first = line.find(':'), second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && (',' + controllers + ',').find(",cpu,") == std::string::npos) {
      continue;
    }
    const std::string root = controllers.empty() ? mount : mount + "/cpu";
    for (std::string path = line.substr(second + 1);; path.erase(path.rfind('/'))) {
      least = std::min(least, quota_in(root + path));
      if (path.find('/') == std::string::npos) break;
    }
  }
  return least;
}

std::size_t usable_cores() {
  static const double limit = std::min(asked_by_openmp_variable(),
                                       detail::cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup"));
  return static_cast<std::size_t>(std::min(allowed_cores(), limit));
}

}  // namespace phcore
