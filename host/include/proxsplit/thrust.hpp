// thrust::device_vector in one call, and arrays as Thrust's ranges. Header only, for nvcc.
#pragma once

#include <thrust/device_vector.h>
#include <thrust/system/cuda/execution_policy.h>

#include "proxsplit/errors.hpp"
#include "proxsplit/imaging.hpp"

namespace proxsplit {

namespace detail {

template <class T>
auto device_view(T* samples, std::size_t count, const Shape& shape) {
  if (static_cast<Index>(count) != shape.size())
    throw InvalidArgument("a vector of " + std::to_string(count) + " samples is not a picture of " + to_string(shape));
  return dense_view(samples, shape, Memory::cuda);
}

/// Thrust works on the default stream, so without another one the work is ordered there.
inline void follow_thrust(ContextOptions& context) {
  if (context.device == "auto") context.device = "cuda";
#ifdef CUDA_API_PER_THREAD_DEFAULT_STREAM
  if (context.stream == nullptr) context.stream = cudaStreamPerThread;
#else
  if (context.stream == nullptr) context.stream = cudaStreamLegacy;
#endif
}

/// Thrust need not have finished zeroing a vector when another stream writes to it.
template <class Vector>
Vector output_like(const Vector& picture) {
  Vector output(picture.size(), picture.get_allocator());
  if (const cudaError_t status = cudaStreamSynchronize(nullptr); status != cudaSuccess)
    throw DeviceError(cudaGetErrorString(status));
  return output;
}

}  // namespace detail

/// Dense, with each pixel's channels together.
template <class T, class Allocator>
View view_of(thrust::device_vector<T, Allocator>& samples, const Shape& shape) {
  return detail::device_view(thrust::raw_pointer_cast(samples.data()), samples.size(), shape);
}
template <class T, class Allocator>
ConstView view_of(const thrust::device_vector<T, Allocator>& samples, const Shape& shape) {
  return detail::device_view(thrust::raw_pointer_cast(samples.data()), samples.size(), shape);
}

/// Complete on return.
template <class T, class Allocator>
thrust::device_vector<T, Allocator> deblur(const thrust::device_vector<T, Allocator>& picture, const Shape& shape,
                                           const Psf& psf, DeblurOptions options = {}, Result* result = nullptr) {
  detail::follow_thrust(options.run.context);
  auto output = detail::output_like(picture);
  const Result summary = deblur(view_of(picture, shape), view_of(output, shape), psf, options);
  if (result != nullptr) *result = summary;
  return output;
}

/// With no PSF but the picture's own.
template <class T, class Allocator>
thrust::device_vector<T, Allocator> deblur(const thrust::device_vector<T, Allocator>& picture, const Shape& shape,
                                           const DeblurOptions& given = {}, Result* result = nullptr) {
  DeblurOptions options = given;
  detail::follow_thrust(options.run.context);
  auto output = detail::output_like(picture);
  const Result summary = deblur(view_of(picture, shape), view_of(output, shape), options);
  if (result != nullptr) *result = summary;
  return output;
}

template <class T, class Allocator, class MaskAllocator>
thrust::device_vector<T, Allocator> inpaint(const thrust::device_vector<T, Allocator>& picture, const Shape& shape,
                                            const thrust::device_vector<std::uint8_t, MaskAllocator>& mask,
                                            InpaintOptions options = {}, Result* result = nullptr) {
  detail::follow_thrust(options.run.context);
  auto output = detail::output_like(picture);
  const Result summary =
      inpaint(view_of(picture, shape), view_of(output, shape), view_of(mask, shape.with_channels(1)), options);
  if (result != nullptr) *result = summary;
  return output;
}

/// The policy that queues an algorithm of Thrust in order with a CUDA context's own work, and does not wait.
inline auto on(const Context& context) {
  if (!context.is_cuda()) throw InvalidArgument("Thrust needs a CUDA context, not the CPU");
  return thrust::cuda::par_nosync.on(static_cast<cudaStream_t>(context.stream()));
}

}  // namespace proxsplit
