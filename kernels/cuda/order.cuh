// Backend::quantiles and Backend::places_above. Neither needs all the values sorted, which is slow to run and to build.
#pragma once

#include "cuda/launch.cuh"

namespace proxsplit::gpu {

/// Unsigned integers in the order of the values, and back.
template <class T>
struct OrderedBits {
  using Bits = std::conditional_t<sizeof(T) == sizeof(float), unsigned, unsigned long long>;
  static constexpr Bits sign = Bits{1} << (8 * sizeof(T) - 1);

  __device__ static Bits of(T value) {
    Bits bits;
    memcpy(&bits, &value, sizeof value);
    return bits & sign ? ~bits : bits | sign;
  }
  __device__ static T value_of(Bits bits) {
    bits = bits & sign ? bits & ~sign : ~bits;
    T value;
    memcpy(&value, &bits, sizeof value);
    return value;
  }
};

struct Shares {
  static constexpr int most = 8;
  /// In units of 2⁻³², so that no double arithmetic is needed.
  Index of[most];
};

/// A block for each share. A histogram of the values that begin as the answer does tells its next byte.
template <class T>
__global__ void __launch_bounds__(block_threads)
    select_ranks(const T* values, const Index count, const Shares shares, T* found) {
  using Order = OrderedBits<T>;
  static_assert(block_threads == 256);
  __shared__ unsigned histogram[block_threads];
  typename Order::Bits prefix = 0;
  typename Order::Bits settled = 0;
  Index rank = -1;
#pragma unroll 1
  for (int shift = 8 * sizeof(T) - 8; shift >= 0; shift -= 8) {
    histogram[threadIdx.x] = 0;
    __syncthreads();
    for (Index i = threadIdx.x; i < count; i += block_threads) {
      const auto bits = Order::of(values[i]);
      if (pixel::is_known(values[i]) && (bits & settled) == prefix) atomicAdd(&histogram[(bits >> shift) & 255], 1U);
    }
    __syncthreads();
    if (rank < 0) {
      Index known = 0;
      for (const unsigned in_bin : histogram) known += in_bin;
      if (known == 0) {
        prefix = Order::of(T(NAN));
        break;
      }
      rank = (shares.of[blockIdx.x] * (known - 1) + (Index{1} << 31)) >> 32;
    }
    typename Order::Bits byte = 0;
    while (rank >= histogram[byte]) rank -= histogram[byte++];
    prefix |= byte << shift;
    settled |= typename Order::Bits{255} << shift;
    __syncthreads();
  }
  if (threadIdx.x == 0) found[blockIdx.x] = Order::value_of(prefix);
}

/// Lists places in any order after their count in `list[0]`.
template <class T>
struct ListAbove {
  const T* values;
  T level;
  unsigned long long* list;
  __device__ void operator()(Index place) const {
    if (values[place] > level) list[1 + atomicAdd(list, 1ULL)] = place;
  }
};

}  // namespace proxsplit::gpu
