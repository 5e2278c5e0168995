// Compiled with its own instruction set: it must call no inline function that other files share.
#include "simd/elementary_kernels.hpp"
#include "simd/halves_kernels.hpp"
#include "simd/linear_kernels.hpp"
#include "simd/scout_ascent.hpp"

namespace phcore::detail {
namespace {
struct Tag {};
using Pack = VectorPack<4, Tag>;
constexpr KernelSet kSet{"avx2", LinearKernels<Pack>::table(), ElementaryKernels<Pack>::table(),
                         ScoutKernels<Pack>::climb};
}  // namespace

const KernelSet& avx2_kernels() { return kSet; }
HalvesSweeps avx2_halves(Index states) { return halves_of<Pack>(states); }

}  // namespace phcore::detail
