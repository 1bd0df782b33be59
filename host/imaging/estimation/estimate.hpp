// Finding a picture's PSF from its survey.
#pragma once

#include "imaging/inspect/survey.hpp"

namespace proxsplit::detail {

/// The caller's callback has asked to stop.
class Cancelled : public Error {
 public:
  Cancelled() : Error("the estimate of the PSF was cancelled") {}
};

/// That of the windows in the survey, within a budget of bytes.
Triple estimation_extent(const Shape& picture, const PsfOptions& hints, double budget);

/// `rough` is null, or the PSF to refine.
PsfEstimate estimate_from(Transfer& transfer, const Survey& survey, const PsfOptions& hints, const Psf* rough,
                          const RunOptions& run);

}  // namespace proxsplit::detail
