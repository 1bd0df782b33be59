// Whether a photograph's blur is that of a subject alone.
#pragma once

#include "imaging/estimation/estimate.hpp"
#include "imaging/estimation/photograph.hpp"

namespace proxsplit::detail {

/// After a search of the whole frame has given `whole`: that, unless only a part is blurred. A subject that clearly
/// moved gets a PSF of its own, and any other soft part stays.
Finding with_subject(Workers& workers, const Photograph& photograph, const Search& search, PsfEstimate whole);

/// Where a PSF that was found in a region holds. Null for everywhere.
std::shared_ptr<const Subject> subject_around(Transfer& transfer, const Photograph& photograph, const Search& search,
                                              const Psf& psf);

}  // namespace proxsplit::detail
