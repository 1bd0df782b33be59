// Generated pictures for the self-test. They are the same on every machine.
#pragma once

#include "proxsplit/imaging.hpp"

namespace proxsplit::cli {

struct Specimen {
  Shape shape;
  /// Several, of a burst.
  std::vector<std::vector<float>> frames{};
  std::vector<std::uint8_t> holes = std::vector<std::uint8_t>(shape.pixels());

  ConstView picture(std::size_t frame = 0) const { return dense_view(frames[frame].data(), shape); }
  ConstView mask() const { return dense_view(holes.data(), shape.with_channels(1)); }
};

namespace specimens {

/// Soft and noisy, with holes at half the pixels.
Specimen rings(const Shape& shape);
/// Patches with edges in all directions, under a shake of 5 pixels.
Specimen shaken(const Shape& shape);
/// Three frames of those, each with its own shake and place.
Specimen burst(const Shape& shape);
/// White specks on a grainy ground.
Specimen dusty(const Shape& shape);
/// A pattern that repeats exactly, so that a fill has one right answer, and one wide hole.
Specimen weave(const Shape& shape);

}  // namespace specimens
}  // namespace proxsplit::cli
