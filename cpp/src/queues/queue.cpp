#include "phcore/queue.hpp"

#include <algorithm>
#include <queue>

#include "kernels/arrays.hpp"
#include "kernels/checks.hpp"
#include "phcore/interrupt.hpp"

namespace phcore {

Vector replay_queue(Values gaps, Values services, Index servers, Index capacity) {
  detail::require_non_negative("gaps", gaps);
  detail::require_non_negative("services", services);
  detail::require_length("services", services.size(), gaps.size(), "gaps");
  if (servers == 0) detail::reject("servers is 0; it must be at least 1");
  if (capacity > 0 && capacity < servers) detail::reject("capacity must be at least servers");

  Vector waits;
  waits.reserve(gaps.size());
  if (servers == 1 && capacity == 0) {  // Lindley's recursion
    double work = 0;
    for (Index k = 0; k < gaps.size(); ++k) {
      waits.push_back(std::max(work - gaps[k], 0.0));
      work = waits.back() + services[k];
    }
    return waits;
  }
  std::priority_queue<double, Vector, std::greater<>> ends;  // of each busy server's last service
  std::queue<double> starts;                                 // of those who wait
  double now = 0;
  for (Index k = 0; k < gaps.size(); ++k) {
    if (k % 65536 == 0) Watch::poll();
    now += gaps[k];
    while (!ends.empty() && ends.top() <= now) ends.pop();
    while (!starts.empty() && starts.front() <= now) starts.pop();
    if (capacity > 0 && ends.size() + starts.size() >= capacity) continue;
    if (ends.empty()) now = 0;  // a long clock would round short waits
    double start = now;
    if (ends.size() == servers) {
      starts.push(start = ends.top());
      ends.pop();
    }
    ends.push(start + services[k]);
    waits.push_back(start - now);
  }
  return waits;
}

// Gauss-Jordan elimination in place, with each pivot summed from what leaves its state (Grassmann,
// Taksar and Heyman). Columns up to k hold the inverse, and the others the censored chain.
Matrix expected_stays(Matrix moves, Vector exits) {
  const Index n = exits.size();
  if (moves.rows != n || moves.columns != n) detail::reject("moves must be square, like exits");
  for (Index k = 0; k < n; ++k) {
    if (k % 64 == 63) Watch::poll();
    double* const pivot = &moves(k, 0);
    const double stay = 1 / (exits[k] + detail::sum(Values(pivot + k + 1, n - k - 1)));
    pivot[k] = 1;
    for (Index j = 0; j < n; ++j) pivot[j] *= stay;
    exits[k] *= stay;
    for (Index i = 0; i < n; ++i) {
      double* const row = &moves(i, 0);
      const double share = row[k];
      if (i == k || share == 0) continue;
      row[k] = 0;
      for (Index j = 0; j < n; ++j) row[j] += share * pivot[j];
      exits[i] += share * exits[k];
    }
  }
  return moves;
}

}  // namespace phcore
