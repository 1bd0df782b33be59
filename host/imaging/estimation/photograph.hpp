// Weighing the candidates for a photograph's blur against each other, and against having none.
#pragma once

#include "core/engine.hpp"
#include "proxsplit/imaging.hpp"

namespace proxsplit::detail {

/// Grey windows of one picture.
struct Photograph {
  /// The one with the most detail, on which the PSF is found.
  Array subject;
  /// Others, on which it is only checked.
  std::vector<Array> elsewhere;
  /// Where lights are clipped, or infinity.
  double white;
};

/// Shake, defocus, or the reason why there is neither. `tick` gets the share of the work that is done.
PsfEstimate blur_of(const Photograph& photograph, const PsfOptions& hints, const Psf* rough,
                    const std::function<void(double)>& tick);

inline PsfEstimate no_blur(std::string why) { return {.description = std::move(why)}; }
/// As in "shake, 23 pixels".
PsfEstimate found(Psf psf, PsfKind kind, const std::string& name, double size);

}  // namespace proxsplit::detail
