// Between stored numbers and light.
#pragma once

#include "core/engine.hpp"
#include "proxsplit/tone_curve.hpp"

namespace proxsplit::detail {

inline pixel::Curve curve_of(const std::optional<ToneCurve>& curve) {
  return curve ? pixel::Curve{true, curve->exponent, curve->offset, curve->knee, curve->slope} : pixel::Curve{};
}

inline Array recoded(const Array& picture, const std::optional<ToneCurve>& curve, bool to_light) {
  if (!curve) return alias(picture);
  Array out = uninitialized_like(picture);
  backend_of(out).launch(pixel::Recode{{}, field(out), field(picture), curve_of(curve), to_light}, elements(out));
  return out;
}

/// Without a curve, each gives the picture's own memory.
inline Array decoded(const Array& stored, const std::optional<ToneCurve>& curve) {
  return recoded(stored, curve, true);
}
inline Array encoded(const Array& light, const std::optional<ToneCurve>& curve) { return recoded(light, curve, false); }

}  // namespace proxsplit::detail
