// The families by name, with their limits.
#include "fitting/cf1_family.hpp"
#include "fitting/general_family.hpp"
#include "kernels/checks.hpp"

namespace phcore::detail {
namespace {

constexpr Index kMostPhases = 2000;
constexpr Index kMostGeneralPhases = 200;  // without a start; each has a jump to every other

void require_order(Index order, Index most, const char* family) {
  if (order < 1) reject("order is 0; it must be at least 1");
  if (order > most) {
    reject<LimitError>("order is ", order, "; the limit for ", family, " is ", most);
  }
}

}  // namespace

std::unique_ptr<PhaseFamily> make_family(const FitOptions& options) {
  const Index order = options.start ? options.start->order() : options.order;
  require_order(order, kMostPhases, "a fit");
  switch (options.family) {
    case Family::cf1:
      return std::make_unique<Cf1Family>(order);
    case Family::general:
      if (options.start) return std::make_unique<GeneralFamily>(options.start->generator());
      require_order(order, kMostGeneralPhases, "a general fit without a start");
      return std::make_unique<GeneralFamily>(order);
  }
  reject("family is not one of the Family values");
}

}  // namespace phcore::detail
