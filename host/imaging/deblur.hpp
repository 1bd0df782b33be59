#pragma once

#include "imaging/capture/observe.hpp"
#include "imaging/estimation/estimate.hpp"
#include "imaging/inspect/facts.hpp"

namespace proxsplit::detail {

/// What stands behind a Deblurrer. Dask takes its two halves apart: it chooses once, and restores chunk by chunk.
class DeblurPlan {
 public:
  /// With a null PSF it finds each picture's own, or takes that of the recipe.
  DeblurPlan(const Psf* psf, const DeblurOptions& options);

  /// The whole job. A recipe given here takes the place of the options', and the input is the part at `origin` of its
  /// picture.
  Result run(const Masked& input, View output, const Recipe* given = nullptr, std::optional<Triple> origin = {});
  Recipe choose(const Masked& input);
  /// From a picture's survey alone.
  Recipe choose(const Survey& survey);
  PsfEstimate estimate(const Masked& input);
  /// The part of a picture in which its PSF is looked for.
  Region searched_in(const Shape& picture) const { return searched_region(picture, options_.estimate); }
  /// What an automatic run would see, for one that is not to warn of.
  Facts look_at(const Masked& input, const Psf& psf);
  /// That of the windows in a survey, if the choice for the given PSF needs any.
  std::optional<Triple> window_extent(const Shape& picture) const;
  /// For the PSF that was given, or the recipe's.
  Overlap overlap() const;
  const Context& context() const { return workers_.first().context; }

 private:
  struct Job {
    Masked input, near;  ///< the second as the first device has it
    View output;
    const Recipe& recipe;
    Triple origin;
  };

  Recipe recipe_for(const Masked& input);
  Result restore(const Job& job);
  Result restore_tile(Worker& worker, const Job& job, const Tile& tile, Boundary boundary);
  Finding find(const Masked& input);
  std::optional<Triple> window_extent(const Shape& picture, const Psf& psf) const;

  std::shared_ptr<const Psf> psf_;
  DeblurOptions options_;
  std::shared_ptr<const Subject> subject_;  // the one that was given
  Workers workers_;
};

}  // namespace proxsplit::detail
