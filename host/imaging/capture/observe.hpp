// From a piece of a picture to its problem on a device, and from the solution back to the caller's samples.
#pragma once

#include "imaging/choice/recipe.hpp"
#include "imaging/model.hpp"
#include "imaging/pieces/workers.hpp"

namespace proxsplit::detail {

/// What is solved as one problem: a 2-D blur does not tie the planes of a volume together.
Shape unit_of(Shape picture, const Psf& psf);

/// The deblurring problem of the piece at `origin` of a picture. None if nothing of it was observed.
std::optional<Model> observe(Worker& worker, const Masked& piece, Boundary boundary, const Recipe& recipe,
                             Triple origin = {});
/// What observe() would give.
Outline outline_for(const Shape& piece, Boundary boundary, const Recipe& recipe);
/// The same problem without the data in and around its saturated lights, unless that would be most of it.
Model away_from_saturated(Model model);

/// A model with where to start, for a solver that runs until it converges.
struct Posed {
  Model model;
  Array start;
};
Posed pose(Model model, const Recipe& recipe);

/// Where a solved tile goes.
struct Destination {
  const Masked& input;
  View output;
  const Tile& tile;
  const Recipe& recipe;
  /// Of the input in its picture.
  Triple origin;
};

/// Encodes a picture on the model's grid and stores the tile's inner part. Counts into `result` what was not data and
/// what did not fit.
void write_back(Transfer& transfer, const Array& picture, const Observation& observation, const Destination& to,
                Result& result);
/// For a tile with no data at all. Throws InvalidData unless the recipe keeps empty areas.
Result pass_through(Transfer& transfer, const Destination& to);

}  // namespace proxsplit::detail
