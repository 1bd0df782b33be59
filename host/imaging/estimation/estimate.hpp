// Finding a picture's PSF, whatever kind of picture it is.
#pragma once

#include "imaging/cancelling.hpp"
#include "imaging/capture/subject.hpp"
#include "imaging/pieces/workers.hpp"

namespace proxsplit::detail {

/// A stack has neither beads nor a microscope.
class NoOptics : public InvalidData {
 public:
  using InvalidData::InvalidData;
};

struct Finding {
  PsfEstimate estimate;
  /// What was laid over the blurred picture.
  std::vector<Region> covered{};
  /// Where the PSF holds, if not everywhere.
  std::shared_ptr<const Subject> subject{};
};

/// The part of a picture that is looked at: the hinted region or all of it, or the middle of a huge one.
Region searched_region(const Shape& picture, const PsfOptions& hints);

/// `rough` is null, or the PSF to refine. `subject` is null, or where to look.
Finding find_psf(Workers& workers, const Masked& input, const DeblurOptions& options, const Psf* rough,
                 const Subject* subject);

}  // namespace proxsplit::detail
