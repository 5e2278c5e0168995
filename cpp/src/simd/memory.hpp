// What the vector kernels want of memory and of the floating-point unit.
#pragma once

#include <new>
#include <vector>

#if defined(__SSE2__) || defined(_M_X64)
#include <xmmintrin.h>
#define PHCORE_HAS_MXCSR
#endif

namespace phcore::detail {

template <class T>
struct CacheLineAllocator {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{64};

  CacheLineAllocator() = default;
  template <class U>
  explicit CacheLineAllocator(const CacheLineAllocator<U>& /*other*/) {}
  T* allocate(std::size_t count) {
    return static_cast<T*>(::operator new(count * sizeof(T), kAlignment));
  }
  void deallocate(T* memory, std::size_t /*count*/) { ::operator delete(memory, kAlignment); }
  bool operator==(const CacheLineAllocator& /*other*/) const { return true; }
};

template <class T>
using Buffer = std::vector<T, CacheLineAllocator<T>>;

/// Makes a reused buffer long enough, and never shorter.
template <class Container>
void grow(Container& buffer, std::size_t size) {
  if (buffer.size() < size) buffer.resize(size);
}

constexpr std::size_t round_up(std::size_t count, std::size_t unit) {
  return (count + unit - 1) / unit * unit;
}

/// Flushes subnormal results to zero within a scope: each would cost a hundred cycles.
class FlushSubnormals {
 public:
#if defined(PHCORE_HAS_MXCSR)
  explicit FlushSubnormals(bool enable = true) : saved_(_mm_getcsr()) {
    _mm_setcsr(enable ? saved_ | kFlush : saved_ & ~kFlush);
  }
  ~FlushSubnormals() { _mm_setcsr(saved_); }
#else
  explicit FlushSubnormals(bool /*enable*/ = true) {}
#endif
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

#if defined(PHCORE_HAS_MXCSR)
 private:
  static constexpr unsigned kFlush = 0x8000;
  unsigned saved_;
#endif
};

}  // namespace phcore::detail
