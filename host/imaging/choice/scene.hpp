// How much of a blurred picture is scene, and how much is not.
#pragma once

#include "core/engine.hpp"
#include "proxsplit/psf.hpp"

namespace proxsplit::detail {

/// From the fit of its spectrum, whose noise and error both disturb the scene.
struct SceneFit {
  /// The deviation of both together, at the frequencies where the scene sinks into them.
  double noise;
  /// The root mean square of the differences in as much of the scene as can be recovered.
  double detail;
};

/// The picture is flat and has no gaps, though only the share `observed` of it has noise. None if it is too small or
/// plain.
std::optional<SceneFit> fit_scene(const Array& picture, const Psf& psf, double observed);

}  // namespace proxsplit::detail
