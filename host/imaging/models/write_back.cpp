#include "imaging/models/write_back.hpp"

#include "imaging/models/light.hpp"

namespace proxsplit::detail {
namespace {

/// `estimate`, but `original` wherever no observation says anything, and with `zeros` wherever that is zero. Gaps of a
/// few pixels are filled even without a blur.
Array with_empty_areas(const Array& estimate, const Array& original, const Observation& observation, bool zeros) {
  Array near = known_in(*observation.y);
  // The share of a sample's light that was observed.
  const Array seen = applied_adjoint(observation.blur->on_grid(), near);
  Array spare;
  smooth(near, spare, 1.2);  // two pixels each way
  Array result = where(seen, 1e-3, estimate, where(near, 0, estimate, original));
  if (zeros)
    result = where(binary(pixel::Operation::product, original, original), 0, result,
                   where(original, -HUGE_VAL, original, result));
  return result;
}

}  // namespace

void write_back(Transfer& transfer, const Array& picture, const Observation& observation, const Destination& to,
                Result& result) {
  const BlurLayout& layout = observation.blur->layout();
  Triple origin = to.tile.inner_offset();
  for (int a = 0; a < 3; ++a) origin[a] += layout.origin[a];
  const Array& y = *observation.y;
  if (observation.count < static_cast<double>(layout.frame.size())) {
    result.ignored = std::llround(fold(
        y, pixel::CountOutside{{}, field(y), channels_of(y), box_of(origin, to.tile.inner.extent), -HUGE_VAL, HUGE_VAL},
        grid_of(layout.grid)));
  }
  if (!observation.white.empty()) result.white = to.recipe.white;
  Array stored = encoded(picture, to.recipe.encoding);
  if (to.recipe.keeps_empty_areas && result.ignored > 0) {
    const Array original = transfer.load({to.input.picture.region(to.tile.outer)}, layout.grid, layout.origin);
    stored = with_empty_areas(stored, original, observation, to.recipe.screening.zeros);
  }
  result.clipped = transfer.store(stored, origin, to.output.region(to.tile.inner), to.input.picture.type);
}

Result pass_through(Transfer& transfer, const Destination& to) {
  require<InvalidData>(to.recipe.keeps_empty_areas,
                       to.tile.outer.extent == extents(to.output.shape) ? "no pixel is known"
                                                                        : "a whole tile or plane has no known pixel",
                       ": all are masked or not finite");
  const View output = to.output.region(to.tile.inner);
  transfer.copy(to.input.picture.region(to.tile.inner), output);
  Result result{{StopReason::tolerance}};
  result.ignored = output.shape.size();
  return result;
}

}  // namespace proxsplit::detail
