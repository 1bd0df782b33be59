// What the bindings of the plans and of merging share.
#pragma once

#include "core/engine.hpp"
#include "module.hpp"

namespace proxsplit::python {

using Axis = std::optional<std::size_t>;

inline SampleType sample_type(nb::dlpack::dtype dtype) {
  if (dtype == nb::dtype<bool>()) return SampleType::uint8;
  for (int i = 0; i <= static_cast<int>(SampleType::float64); ++i) {
    const auto type = static_cast<SampleType>(i);
    if (pixel::with_sample_type(type, []<class S>(S /*zero*/) { return nb::dtype<S>(); }) == dtype) return type;
  }
  throw nb::type_error("the array must hold integers, float32 or float64");
}

template <class NdArray>
auto view_of(const NdArray& array, Axis channel_axis) {
  BasicView<std::remove_pointer_t<decltype(array.data())>> view;
  if (!array.is_valid()) return view;
  const bool on_host =
      array.device_type() == nb::device::cpu::value || array.device_type() == nb::device::cuda_host::value;
  view = {array.data(), sample_type(array.dtype()), {}, {}, on_host ? Memory::host : Memory::cuda};
  detail::require(array.ndim() - (channel_axis ? 1 : 0) <= 3,
                  "an array has at most three axes beside its channel_axis");
  std::array<Index, 4> extent{1, 1, 1, 1};
  std::size_t next = 0;
  for (std::size_t axis = array.ndim(); axis-- > 0;) {
    const std::size_t slot = axis == channel_axis ? 3 : next++;
    extent.at(slot) = static_cast<Index>(array.shape(axis));
    view.strides.at(slot) = array.stride(axis) * bytes_per_sample(view.type);
  }
  view.shape = {extent[0], extent[1], extent[2], extent[3]};
  return view;
}

DeblurOptions deblur_options(const nb::dict& options);
nb::dict summary_of(const Result& result);

}  // namespace proxsplit::python
