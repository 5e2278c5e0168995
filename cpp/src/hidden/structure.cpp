// The shape of each family's θ.
#include "hidden/steps.hpp"
#include "kernels/checks.hpp"

namespace phcore::hidden {

using detail::Scale;

Index shape_of(const Structure& structure, Index state) {
  return structure.shapes.empty() ? 1 : structure.shapes.at(state);
}

Index state_count(const Structure& structure) {
  if (structure.order == 0) detail::reject("order is 0; it must be at least 1");
  if (structure.family != Family::erlang_map || structure.shapes.empty()) return structure.order;
  return std::accumulate(structure.shapes.begin(), structure.shapes.end(), Index{0});
}

bool has_phases(const Structure& structure) {
  const Family family = structure.family;
  return family == Family::map || family == Family::mmpp || family == Family::erlang_map;
}

detail::Layout layout_of(const Structure& structure) {
  const Index n = structure.order;
  detail::Layout layout{{Scale::simplex, n}};
  const auto for_each_state = [&](Scale scale, Index size) {
    layout.insert(layout.end(), n, {scale, size});
  };
  switch (structure.family) {
    case Family::categorical:
      for_each_state(Scale::simplex, n);
      for_each_state(Scale::simplex, structure.symbols);
      break;
    case Family::erlang:
    case Family::erlang_map:
    case Family::improving:
      for_each_state(Scale::simplex, n);
      for_each_state(structure.family == Family::improving ? Scale::root : Scale::log, 1);
      break;
    case Family::discrete_map:
      for_each_state(Scale::simplex, 2 * n);
      break;
    case Family::map:
    case Family::mmpp:
      for_each_state(Scale::root, 2 * n);
      break;
  }
  return layout;
}

Index parameter_count(const Structure& structure) {
  Index count = 0;
  for (const detail::Block& block : layout_of(structure)) count += block.size;
  return count;
}

void check(const Model& model) {
  const Structure& structure = model.structure;
  detail::require_length("theta", model.theta.size(), parameter_count(structure), "its structure");
  detail::require_non_negative("theta", model.theta);
  if (!(detail::sum(Values(model.theta).first(structure.order)) > 0)) {
    detail::reject("the initial law is zero; it must sum to 1");
  }
  if (structure.shapes.empty()) return;
  detail::require_length("shapes", structure.shapes.size(), structure.order, "order");
  if (std::ranges::min(structure.shapes) == 0) detail::reject("a shape is 0; it must be positive");
}

void reject_mark(const Mark& mark) {
  detail::reject("this family takes no observation of kind ", static_cast<int>(mark.kind),
                 " with the value ", mark.value);
}

}  // namespace phcore::hidden
