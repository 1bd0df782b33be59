#pragma once

#include "imaging/models/model.hpp"
#include "imaging/models/recipe.hpp"
#include "imaging/pieces/workers.hpp"

namespace proxsplit::detail {

/// A model with its data on a device, and where to start.
struct Posed {
  Model model;
  Array start;
};

/// The deblurring problem of a piece of a picture. None if nothing of it was observed.
std::optional<Model> observe(Worker& worker, const Masked& piece, Boundary boundary, const Recipe& recipe,
                             const DeblurOptions& options);
/// Makes it ready for a solver that runs until it converges.
Posed pose(Model model, const Recipe& recipe);
/// What observe() would give.
Outline outline_for(const Shape& piece, Boundary boundary, const Recipe& recipe, const DeblurOptions& options);

/// The same problem without the data in and around its clipped lights, unless that would be most of it.
Model away_from_clipped(Model model);

}  // namespace proxsplit::detail
