// Views of pictures in the caller's memory. The library never owns or keeps them.
#pragma once

#include <array>
#include <type_traits>

#include "proxsplit/sample_type.hpp"
#include "proxsplit/shape.hpp"

namespace proxsplit {

enum class Memory { host, cuda };

/// A box of pixels: its first one, and its extent along x, y and z.
struct Region {
  std::array<Index, 3> origin{}, extent{};
};

int bytes_per_sample(SampleType type);
/// What the solvers take for 1: an integer type's maximum, or 1 for floats.
double full_scale(SampleType type);

template <class Void>
struct BasicView {
  Void* data = nullptr;
  SampleType type = SampleType::uint8;
  Shape shape{};
  /// In bytes, along x, y, z and the channels. Any sign, but multiples of the sample size.
  std::array<Index, 4> strides{};
  Memory memory = Memory::host;

  explicit operator bool() const { return data != nullptr; }
  /// A template, since nvcc warns of a conversion to its own type.
  template <class Constant, class = std::enable_if_t<std::is_const_v<Constant> && !std::is_const_v<Void>>>
  operator BasicView<Constant>() const {
    return {data, type, shape, strides, memory};
  }

  BasicView region(const Region& box) const {
    using Byte = std::conditional_t<std::is_const_v<Void>, const char, char>;
    const Index offset = box.origin[0] * strides[0] + box.origin[1] * strides[1] + box.origin[2] * strides[2];
    return {data == nullptr ? nullptr : static_cast<Byte*>(data) + offset,
            type,
            {box.extent[0], box.extent[1], box.extent[2], shape.channels},
            strides,
            memory};
  }
};

using View = BasicView<void>;
using ConstView = BasicView<const void>;

/// Dense samples with each pixel's channels together, as in OpenCV and NumPy.
template <class Void>
requires std::is_void_v<Void> BasicView<Void> dense_view(Void* data, SampleType type, Shape shape,
                                                         Memory memory = Memory::host) {
  const Index sample = bytes_per_sample(type);
  const Index pixel = sample * shape.channels;
  return {data, type, shape, {pixel, pixel * shape.width, pixel * shape.width * shape.height, sample}, memory};
}

/// The same for a pointer to bytes, 16-bit integers, floats or doubles.
template <class T>
auto dense_view(T* data, Shape shape, Memory memory = Memory::host) {
  using Sample = std::remove_const_t<T>;
  static_assert(std::is_floating_point_v<T> || (std::is_unsigned_v<T> && sizeof(T) <= 2));
  constexpr SampleType integer = sizeof(T) == 1 ? SampleType::uint8 : SampleType::uint16;
  constexpr SampleType real = std::is_same_v<Sample, float> ? SampleType::float32 : SampleType::float64;
  using Void = std::conditional_t<std::is_const_v<T>, const void, void>;
  return dense_view(static_cast<Void*>(data), std::is_floating_point_v<T> ? real : integer, shape, memory);
}

}  // namespace proxsplit
