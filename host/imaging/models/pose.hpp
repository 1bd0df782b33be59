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
std::optional<Posed> pose(Worker& worker, const Masked& piece, Boundary boundary, const Recipe& recipe,
                          const DeblurOptions& options);
/// What pose() would give.
Outline outline_for(const Shape& piece, Boundary boundary, const Recipe& recipe, const DeblurOptions& options);

}  // namespace proxsplit::detail
