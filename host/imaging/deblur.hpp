#pragma once

#include "imaging/inspect/survey.hpp"
#include "imaging/models/pose.hpp"

namespace proxsplit::detail {

/// What stands behind a Deblurrer. Dask takes its two halves apart: it chooses once, and restores chunk by chunk.
class DeblurPlan {
 public:
  DeblurPlan(const Psf& psf, const DeblurOptions& options);

  /// The whole job. With a recipe, it chooses nothing.
  Result run(const Masked& input, View output, const Recipe* given = nullptr);
  Recipe choose(const Masked& input);
  /// From a picture's survey alone.
  Recipe choose(const Survey& survey);
  /// That of the windows in a survey, if the choice needs any.
  std::optional<Triple> window_extent(const Shape& picture) const;
  Overlap overlap() const { return deblurring_overlap(*psf_); }
  const Context& context() const { return workers_.first().context; }

 private:
  Recipe recipe_for(const Survey& survey);
  std::shared_ptr<const Psf> psf_for(const Shape& picture) const;
  double try_weights(const Survey& survey, const Recipe& recipe);
  Result restore(const Masked& input, View output, const Recipe& recipe);
  Result restore_tile(Worker& worker, const Masked& input, View output, const Tile& tile, Boundary boundary,
                      const Recipe& recipe);
  double bytes_needed(Triple extent, const Shape& unit, SampleType type, const Recipe& recipe) const;

  std::shared_ptr<const Psf> psf_;
  DeblurOptions options_;
  Workers workers_;
};

}  // namespace proxsplit::detail
