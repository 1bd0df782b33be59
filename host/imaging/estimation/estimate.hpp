// Finding a picture's PSF from its survey.
#pragma once

#include "imaging/cancelling.hpp"
#include "imaging/inspect/survey.hpp"

namespace proxsplit::detail {

/// That of the windows in the survey, within a budget of bytes.
Triple estimation_extent(const Shape& picture, const PsfOptions& hints, double budget);

/// `rough` is null, or the PSF to refine.
PsfEstimate estimate_from(Transfer& transfer, const Survey& survey, const PsfOptions& hints, const Psf* rough,
                          const RunOptions& run);

}  // namespace proxsplit::detail
