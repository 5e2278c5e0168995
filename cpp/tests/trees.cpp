// Fault trees through the public header.
#include "check.hpp"
#include "phcore/fault_tree.hpp"
#include "phcore/interrupt.hpp"

using namespace phcore;

namespace {

constexpr auto kAtLeast = TreeModel::Kind::at_least;

/// e0 or (e1 and e2) or (e1 and e3)
TreeModel shared_event() {
  return {4, {{kAtLeast, 2, {1, 2}}, {kAtLeast, 2, {1, 3}}, {kAtLeast, 1, {0, 4, 5}}}};
}

}  // namespace

TEST(a_tree_with_a_shared_event) {
  const FaultTree tree(shared_event());
  const Vector p{0.1, 0.2, 0.3, 0.4};
  const Vector q{0.9, 0.8, 0.7, 0.6};
  CHECK_RELATIVE(tree.probability(Matrix{p}, Matrix{q})[0], 0.1 + (0.9 * 0.2 * 0.58), 1e-15);
  const Sensitivity found = tree.sensitivity(p, q);
  CHECK_RELATIVE(found.birnbaum[1], 0.9 * 0.58, 1e-14);
  CHECK_RELATIVE(found.without[1], 0.1, 1e-15);
  CHECK(tree.cut_sets().start == (std::vector<Index>{0, 1, 3, 5}));
  CHECK(tree.cut_sets(1).events == (std::vector<std::uint32_t>{0}));
  const CutSets likeliest = tree.likeliest_cut_sets(p, 2);
  CHECK(likeliest.events == (std::vector<std::uint32_t>{0, 1, 3}) && likeliest.count == 3);
  CHECK(failure_stages(shared_event(), Vector(4, 1), 100).count == 4);
}

TEST(a_bad_tree_is_refused) {
  CHECK_THROWS(InputError, FaultTree(TreeModel{2, {}}));
  CHECK_THROWS(InputError, FaultTree(TreeModel{2, {{kAtLeast, 1, {0, 2}}}}));
  CHECK_THROWS(InputError, FaultTree(TreeModel{1, {{kAtLeast, 1, {0}}}, {0}, {0}}));
  CHECK_THROWS(InputError, FaultTree(shared_event()).sensitivity(Vector(4, 0.1), Vector(4, 0.1)));
  CHECK_THROWS(LimitError, failure_stages(shared_event(), Vector(4, 10), 100));
}

TEST(a_watch_stops_the_solving_of_a_tree) {
  TreeModel model{6000, {{kAtLeast, 3000, {}}}};
  for (Index event = 0; event < model.events; ++event) model.gates[0].inputs.push_back(event);
  const Watch watch([] { throw std::range_error("stopped"); });
  CHECK_THROWS(std::range_error, FaultTree(model));
}
