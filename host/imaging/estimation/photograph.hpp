// A photograph's blur, found at the scale where it has detail, and the verdict on it.
#pragma once

#include "imaging/estimation/grey.hpp"
#include "imaging/pieces/workers.hpp"

namespace proxsplit::detail {

/// No blur can be told in a picture with a shorter side.
inline constexpr Index least_searched_side = 48;

struct Search {
  const PsfOptions& hints;
  /// Null, or the PSF to refine.
  const Psf* rough;
  /// No grey copy is larger.
  Index most_pixels;
  /// Gets the share of the work that is done, and may throw.
  std::function<void(double)> tick;
  /// It is a part that was picked for its softness, and so needs more evidence.
  bool wary = false;
};

/// Shake, defocus, or the reason why there is neither. A doubtful estimate holds the best PSF that was found.
PsfEstimate blur_of(Workers& workers, const Photograph& photograph, const Search& search);

inline PsfEstimate no_blur(std::string why) { return {.description = std::move(why)}; }
/// As in "shake, 23 pixels".
PsfEstimate found(Psf psf, PsfKind kind, const std::string& name, double size);

}  // namespace proxsplit::detail
