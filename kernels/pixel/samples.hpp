// Scalar kernels between a caller's strided samples, of any type, and the solver's planes.
#pragma once

#include <limits>

#include "pixel/site.hpp"
#include "proxsplit/sample_type.hpp"

namespace proxsplit::pixel {

/// Calls `action` with a zero of the C++ type that `type` names.
#ifdef __CUDACC__
#pragma nv_exec_check_disable
#endif
template <class Action>
PIXEL auto with_sample_type(SampleType type, Action action) {
  switch (type) {
    case SampleType::uint8: return action(std::uint8_t{});
    case SampleType::uint16: return action(std::uint16_t{});
    case SampleType::float32: return action(float{});
    case SampleType::uint32: return action(std::uint32_t{});
    case SampleType::uint64: return action(std::uint64_t{});
    case SampleType::int8: return action(std::int8_t{});
    case SampleType::int16: return action(std::int16_t{});
    case SampleType::int32: return action(std::int32_t{});
    case SampleType::int64: return action(std::int64_t{});
    default: return action(double{});
  }
}

/// The nearest value of type S.
template <class S, class T>
PIXEL S saturate(T value) {
  if constexpr (std::is_integral_v<S>) {
    constexpr S low = std::numeric_limits<S>::lowest();
    constexpr S high = std::numeric_limits<S>::max();
    if (!(value > static_cast<T>(low))) return low;
    if (value >= static_cast<T>(high)) return high;
    return static_cast<S>(std::rint(value));
  } else {
    return static_cast<S>(value);
  }
}

struct Samples {
  char* data = nullptr;
  SampleType type = SampleType::uint8;
  Index x_stride = 0, y_stride = 0, z_stride = 0, channel_stride = 0;  ///< in bytes

  PIXEL char* address(Index x, Index y, Index z, int channel) const {
    return data + x * x_stride + y * y_stride + z * z_stride + channel * channel_stride;
  }
  template <class T>
  PIXEL T read(const char* address) const {
    return with_sample_type(
        type, [&](auto zero) { return static_cast<T>(*reinterpret_cast<const decltype(zero)*>(address)); });
  }
  template <class T>
  PIXEL void write(char* address, T value) const {
    with_sample_type(type,
                     [&](auto zero) { *reinterpret_cast<decltype(zero)*>(address) = saturate<decltype(zero)>(value); });
  }
  /// For a mask of bytes, which may be absent.
  PIXEL bool marks(Index x, Index y, Index z) const { return data != nullptr && *address(x, y, z, 0) != 0; }
};

/// From stored numbers to light: a line through 0 up to the knee, and so for negative numbers, and then a power.
struct Curve {
  bool bends = false;
  Scalar exponent{}, offset{}, knee{}, slope{};

  /// `site` turns a Scalar into a value.
  template <class Site, class V>
  PIXEL V to_light(const Site& site, V v) const {
    const V one = site(Scalar(1.0));  // its quotients move out of a loop
    const V shifted = (v + site(offset)) * (one / (one + site(offset)));
    return select(v > site(knee), raised(shifted, site(exponent)), v * (one / site(slope)));
  }
  template <class Site, class V>
  PIXEL V to_stored(const Site& site, V v) const {
    const V bent = (site(Scalar(1.0)) + site(offset)) * raised(v, site(Scalar(1.0)) / site(exponent)) - site(offset);
    return select(v * site(slope) > site(knee), bent, v * site(slope));
  }

  template <class T>
  T to_light(T v) const {
    return bends ? to_light([](Scalar s) { return s.as<T>(); }, v) : v;
  }
  template <class T>
  T to_stored(T v) const {
    return bends ? to_stored([](Scalar s) { return s.as<T>(); }, v) : v;
  }
};

/// Applies a curve that bends to an array, or undoes it. Runs on its elements.
struct Recode : Pointwise {
  Field out, in;
  Curve curve;
  bool to_light;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    const auto value = site.load(in, 0);
    site.store(out, 0, to_light ? curve.to_light(site, value) : curve.to_stored(site, value));
  }
};

/// Reads a picture into `frame` of the grid. What is masked, not finite or outside the frame becomes missing.
struct Import {
  Field out;
  Samples picture, mask;
  int channels;
  Box frame;
  Scalar full_scale;

  template <class T>
  PIXEL void at(const Point& p) const {
    const Index x = p.x - frame.x0;
    const Index y = p.y - frame.y0;
    const Index z = p.z - frame.z0;
    const bool present = (x | y | z) >= 0 && p.x < frame.x1 && p.y < frame.y1 && p.z < frame.z1 && !mask.marks(x, y, z);
    for (int c = 0; c < channels; ++c) {
      T value = std::numeric_limits<T>::quiet_NaN();
      if (present) {
        const T sample = picture.read<T>(picture.address(x, y, z, c)) / full_scale.as<T>();
        if (is_known(T{0} * sample)) value = sample;
      }
      out.as<T>()[c * p.plane + p.index] = value;
    }
  }
};

/// Writes part of an array to a picture: with a mask, only the marked pixels. Runs on the picture's grid.
struct Export {
  Samples picture, mask;
  Field in;
  int channels;
  Grid source;
  Index origin;  ///< the index in `source` of the picture's first pixel
  Scalar full_scale;

  template <class T>
  PIXEL void at(const Point& p) const {
    if (mask.data != nullptr && !mask.marks(p.x, p.y, p.z)) return;
    const T* from = in.as<T>() + origin + (p.z * source.ny + p.y) * source.nx + p.x;
    for (int c = 0; c < channels; ++c) {
      const T value = from[c * source.size()];
      picture.write(picture.address(p.x, p.y, p.z, c), value * full_scale.as<T>());
    }
  }
};

/// Copies samples, with a mask only the marked ones: bit for bit between equal types, else to the nearest value.
struct CopySamples {
  Samples to, from, mask;
  int channels;

  template <class T>
  PIXEL void at(const Point& p) const {
    if (mask.data != nullptr && !mask.marks(p.x, p.y, p.z)) return;
    for (int c = 0; c < channels; ++c) {
      char* target = to.address(p.x, p.y, p.z, c);
      const char* source = from.address(p.x, p.y, p.z, c);
      if (to.type != from.type) {
        to.write(target, from.read<T>(source));
        continue;
      }
      with_sample_type(to.type, [&](auto zero) {
        *reinterpret_cast<decltype(zero)*>(target) = *reinterpret_cast<const decltype(zero)*>(source);
      });
    }
  }
};

/// Kernels that summarise cubes of a grid, so that the host can plan from a small map. They run on the map.
struct BlockMap {
  static constexpr Index side = 16;
  Field out;
  Grid fine;

  PIXEL static Index end(Index block, Index size) { return (block + 1) * side < size ? (block + 1) * side : size; }
};

/// The number of marked pixels; and in `solid`, a bit for each of a flat block's 4×4 cells that is wholly marked.
struct CountMarked : BlockMap {
  static constexpr Index cell = 4;
  Samples mask;
  Field solid;

  template <class T>
  PIXEL void at(const Point& p) const {
    int count = 0;
    for (Index z = p.z * side; z < end(p.z, fine.nz); ++z) {
      for (Index y = p.y * side; y < end(p.y, fine.ny); ++y) {
        const char* row = mask.address(p.x * side, y, z, 0);
        const Index length = end(p.x, fine.nx) - p.x * side;
        if (length == side && mask.x_stride == 1) {  // the usual case, in a form that vectorises
          for (Index x = 0; x < side; ++x) count += row[x] != 0 ? 1 : 0;
        } else {
          for (Index x = 0; x < length; ++x) count += row[x * mask.x_stride] != 0 ? 1 : 0;
        }
      }
    }
    out.as<T>()[p.index] = static_cast<T>(count);
    int bits = 0;
    for (int k = 0; k < 16 && count >= cell * cell && fine.nz == 1; ++k)
      bits |= is_solid(p.x * side + k % 4 * cell, p.y * side + k / 4 * cell) ? 1 << k : 0;
    solid.as<T>()[p.index] = static_cast<T>(bits);
  }

  PIXEL bool is_solid(Index x0, Index y0) const {
    if (x0 >= fine.nx || y0 >= fine.ny) return false;
    for (Index y = y0; y < y0 + cell && y < fine.ny; ++y) {
      for (Index x = x0; x < x0 + cell && x < fine.nx; ++x) {
        if (*mask.address(x, y, 0, 0) == 0) return false;
      }
    }
    return true;
  }
};

/// Gives each pixel the value of its block, and 0 beyond the blocks. Runs on the pixels.
struct SpreadBlocks {
  Field out, in;
  Grid blocks;
  Index x0, y0;  ///< the first pixel, from the first block's

  template <class T>
  PIXEL void at(const Point& p) const {
    const Index x = p.x + x0;
    const Index y = p.y + y0;
    constexpr Index side = BlockMap::side;
    const bool inside = x >= 0 && y >= 0 && x < blocks.nx * side && y < blocks.ny * side;
    out.as<T>()[p.index] = inside ? in.as<T>()[y / side * blocks.nx + x / side] : 0;
  }
};

}  // namespace proxsplit::pixel
