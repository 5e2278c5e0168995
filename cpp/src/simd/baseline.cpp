// The kernels that run on every processor.
#include "kernels/wide.hpp"
#include "simd/elementary_kernels.hpp"
#include "simd/halves_kernels.hpp"
#include "simd/linear_kernels.hpp"
#include "simd/scout_ascent.hpp"

namespace phcore::detail {
namespace {
struct Tag {};
#if defined(__GNUC__)
using Pack = VectorPack<2, Tag>;
#else
using Pack = ScalarPack<double, Tag>;
#endif
constexpr KernelSet kSet{"baseline", LinearKernels<Pack>::table(), ElementaryKernels<Pack>::table(),
                         ScoutKernels<Pack>::climb};
constexpr Kernels<Wide> kWide = LinearKernels<ScalarPack<Wide, Tag>>::table();
}  // namespace

const KernelSet& baseline_kernels() { return kSet; }
HalvesSweeps baseline_halves(Index states) { return halves_of<Pack>(states); }

template <>
const Kernels<Wide>& kernels_for<Wide>() {
  return kWide;
}

}  // namespace phcore::detail
