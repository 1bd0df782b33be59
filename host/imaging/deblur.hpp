#pragma once

#include "imaging/inspect/facts.hpp"
#include "imaging/models/pose.hpp"

namespace proxsplit::detail {

/// What stands behind a Deblurrer. Dask takes its two halves apart: it chooses once, and restores chunk by chunk.
class DeblurPlan {
 public:
  /// With a null PSF it finds each picture's own.
  DeblurPlan(const Psf* psf, const DeblurOptions& options);

  /// The whole job. With a recipe it chooses nothing, and the input is the part at `origin` of that recipe's picture.
  Result run(const Masked& input, View output, const Recipe* given = nullptr, Triple origin = {});
  Recipe choose(const Masked& input);
  /// From a picture's survey alone.
  Recipe choose(const Survey& survey);
  PsfEstimate estimate(const Masked& input);
  /// From the survey of the subject's region.
  PsfEstimate estimate(const Survey& survey);
  /// What an automatic run would see, for one that is not to warn of.
  Facts look_at(const Masked& input, const Psf& psf);
  /// That of the windows in the first survey: the estimate's if there is one, else the choice's if that needs any.
  std::optional<Triple> window_extent(const Shape& picture) const;
  Overlap overlap() const { return deblurring_overlap(*psf_); }
  const Context& context() const { return workers_.first().context; }

 private:
  struct Job {
    Masked input, near;  ///< the second as the first device has it
    View output;
    const Recipe& recipe;
    Triple origin;
  };

  bool estimates() const { return !psf_ || options_.estimate.refine; }
  Survey survey_for(const Masked& input, const Psf& psf) const;
  std::optional<PsfEstimate> estimate_if_asked(const Masked& input);
  std::shared_ptr<const Psf> psf_from(const std::optional<PsfEstimate>& estimate) const;
  Recipe recipe_for(const Survey& survey, const std::shared_ptr<const Psf>& psf);

  Result restore_tile(Worker& worker, const Job& job, const Tile& tile, Boundary boundary);
  Result restore(const Job& job);

  Recipe fitted(const Survey& survey, const Facts& facts, const std::shared_ptr<const Psf>& psf);
  /// With a `side`, on the typical part of the window that takes a grid of about that size.
  Model trial_problem(Masked window, const Shape& picture, const Recipe& recipe, std::optional<Index> side = {});
  double bytes_needed(Triple extent, const Shape& unit, SampleType type, const Recipe& recipe) const;

  std::shared_ptr<const Psf> psf_;
  DeblurOptions options_;
  Workers workers_;
};

}  // namespace proxsplit::detail
