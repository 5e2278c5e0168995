#include "trees/functions.hpp"

namespace phcore::detail::trees {

template <bool kIsParity>
Edge Functions::apply(Edge f, Edge g) {
  Cache<Edge>& cache = caches_[kIsParity ? 1 : 0];
  const auto known = [&](Pair& task) -> std::optional<Edge> {
    if (task[0] > task[1]) std::swap(task[0], task[1]);
    const auto [a, b] = task;
    if constexpr (kIsParity) {
      if (a <= kTrue || id_of(a) == id_of(b)) return a ^ b;
    } else {
      if (a == kFalse || a == negated(b)) return kFalse;
      if (a == kTrue || a == b) return b;
    }
    return cache.find(task);
  };
  const auto resume = [&](const Recursion<Edge>::Call& call, Pair& next) -> std::optional<Edge> {
    const auto [a, b] = call.task;
    const Id at = std::min(level(a), level(b));
    if (call.made == 2) return cache.keep(call.task, choice(at, call.got[0], call.got[1]));
    next = {side(a, at, call.made == 1), side(b, at, call.made == 1)};
    return std::nullopt;
  };
  return recursion_.run({f, g}, work, known, resume);
}

Edge Functions::both(Edge f, Edge g) { return apply<false>(f, g); }

Edge Functions::gate(const Vertex& vertex, std::vector<Edge> inputs) {
  // From the bottom up, each input goes on top of the result so far and need not copy it.
  std::ranges::stable_sort(inputs, std::greater{}, [&](Edge f) { return level(f); });
  if (vertex.kind != Vertex::Kind::at_least) {
    const bool is_parity = vertex.kind == Vertex::Kind::odd;
    Edge result = is_parity ? kFalse : kTrue;
    for (joined = 0; joined < inputs.size(); ++joined) {
      result = is_parity ? apply<true>(result, inputs[joined]) : both(result, inputs[joined]);
    }
    return result;
  }
  // enough[j]: at least j of the inputs taken so far have occurred.
  std::vector<Edge> enough(vertex.k + 1, kFalse);
  enough[0] = kTrue;
  for (joined = 0; joined < inputs.size(); ++joined) {
    const Index left = inputs.size() - joined - 1;
    for (Index j = std::min<Index>(vertex.k, joined + 1); j > 0 && j + left >= vertex.k; --j) {
      work.step();
      const Edge with = both(inputs[joined], enough[j - 1]);
      enough[j] = negated(both(negated(with), negated(enough[j])));
    }
  }
  return enough[vertex.k];
}

}  // namespace phcore::detail::trees
