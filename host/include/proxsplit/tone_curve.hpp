#pragma once

namespace proxsplit {

/// From a stored number v to light: v / slope up to the knee, then ((v + offset) / (1 + offset))^exponent. The default
/// is sRGB's.
struct ToneCurve {
  double exponent = 2.4, offset = 0.055, knee = 0.04045, slope = 12.92;

  bool operator==(const ToneCurve&) const = default;
};

}  // namespace proxsplit
