#include <thrust/copy.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/sort.h>

#include "backend.hpp"
#include "cuda/launch.cuh"
#include "cuda/order.hpp"

namespace proxsplit::gpu {
namespace {

struct IsKnown {
  template <class T>
  __device__ bool operator()(T value) const {
    return pixel::is_known(value);
  }
};

template <class T>
struct IsAbove {
  const T* values;
  T level;
  __device__ bool operator()(Index place) const { return values[place] > level; }
};

template <class T>
void queue_download(cudaStream_t stream, T* to, const T* from, Index count) {
  check(cudaMemcpyAsync(to, from, count * sizeof(T), cudaMemcpyDeviceToHost, stream), "copying from the device");
}

}  // namespace

template <class T>
std::vector<double> quantiles(cudaStream_t stream, Scratch& scratch, const T* values, Index count,
                              std::span<const double> shares) {
  const std::shared_ptr<T> room = scratch.borrow<T>(count);
  T* const sorted = room.get();
  Index known = 0;
  with_thrust("sorting", [&] {
    const auto policy = thrust::cuda::par_nosync(scratch).on(stream);
    known = thrust::copy_if(policy, values, values + count, sorted, IsKnown{}) - sorted;
    thrust::sort(policy, sorted, sorted + known);
  });
  std::vector<T> found(shares.size(), NAN);
  for (std::size_t i = 0; i < shares.size() && known > 0; ++i)
    queue_download(stream, &found[i], sorted + backend::rank_of(shares[i], known), 1);
  check(cudaStreamSynchronize(stream), "waiting for the device");
  return {found.begin(), found.end()};
}

template <class T>
std::vector<Index> places_above(cudaStream_t stream, Scratch& scratch, const T* values, Index count, T level) {
  const std::shared_ptr<Index> room = scratch.borrow<Index>(count);
  Index* const selected = room.get();
  std::vector<Index> places;
  with_thrust("selecting", [&] {
    const thrust::counting_iterator<Index> first(0);
    places.resize(thrust::copy_if(thrust::cuda::par_nosync(scratch).on(stream), first, first + count, selected,
                                  IsAbove<T>{values, level}) -
                  selected);
  });
  if (places.empty()) return places;
  queue_download(stream, places.data(), selected, std::ssize(places));
  check(cudaStreamSynchronize(stream), "waiting for the device");
  return places;
}

template std::vector<double> quantiles(cudaStream_t, Scratch&, const float*, Index, std::span<const double>);
template std::vector<double> quantiles(cudaStream_t, Scratch&, const double*, Index, std::span<const double>);
template std::vector<Index> places_above(cudaStream_t, Scratch&, const float*, Index, float);
template std::vector<Index> places_above(cudaStream_t, Scratch&, const double*, Index, double);

}  // namespace proxsplit::gpu
