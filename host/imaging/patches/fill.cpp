#include "imaging/patches/fill.hpp"

#include "imaging/cancelling.hpp"
#include "imaging/planes.hpp"
#include "imaging/pyramid.hpp"
#include "imaging/solvers/smooth_fill.hpp"
#include "terms/filters.hpp"

namespace proxsplit::detail {
namespace {

Array colours_of(const Level& level) { return level.picture.part(0, level.hole.shape().with_channels(level.colours)); }

/// Steered inpainting carries edges through the hole, curved ones too, for the first patches to follow.
void start_smoothly(Level& level, double intensity_scale) {
  Array colours = colours_of(level);
  constexpr Index margin = 12;
  const Region box{{level.box.x0, level.box.y0, 0}, {level.box.x1 - level.box.x0, level.box.y1 - level.box.y0, 1}};
  const Region near = grown(box, margin, all_of(colours.shape()));
  const Operator crop = window(colours.shape(), near.extent, near.origin);
  Array known = applied(crop, colours);
  replace_marked(known, part_of(level.hole, near.origin, near.extent));
  const Recipe steered{.prior = {.kind = Regularizer::steered, .intensity_scale = intensity_scale}};
  const Array start = fill_smoothly(known, steered, {.tolerance = 0, .max_iterations = 64}, 0).picture;
  replace_marked(colours, level.hole, applied_adjoint(crop, start));
}

/// Spreads what the patches get wrong on the known pixels around the hole over its inside, so that there is no seam.
Array without_seam(const Array& voted, const Level& level) {
  Array colours = Combination(colours_of(level));
  Array error = colours - voted;
  replace_marked(error, level.hole);
  if (count_known(error) == 0) return colours;
  const Array seamless = voted + fill_coarse_to_fine(error);
  replace_marked(colours, level.hole, binary(pixel::Operation::prefer_known, colours, seamless));
  return colours;
}

}  // namespace

// Wexler, Shechtman and Irani (2007): the sum of the squared distances from each patch over the hole to its source is
// lowered in turns over the sources, and over the pixels, in which it is a convex quadratic.
std::optional<Array> fill_with_patches(const Canvas& canvas, const Recipe& recipe, const RunOptions& options) {
  const double unit = std::ldexp(1, std::ilogb(recipe.prior.intensity_scale));
  std::vector<Level> levels = levels_of(canvas, unit);
  if (levels.empty()) return std::nullopt;
  // The patches over a small hole all hold known pixels, so they need no guide, and soon agree.
  const bool small = canvas.radius <= pixel::patch_side + 4;
  if (!small) start_smoothly(levels.back(), recipe.prior.intensity_scale / unit);
  std::optional<Matches> matches;
  for (std::size_t i = levels.size(); i-- > 0;) {
    Level& level = levels[i];
    const bool coarsest = !matches;
    if (!coarsest) replace_marked(level.picture, level.hole, refined(levels[i + 1].picture, level.picture.shape()));
    matches = Matches(level, coarsest ? nullptr : &*matches,
                      pixel::random_bits(0, Index{recipe.filling.seed} << 8 | static_cast<Index>(i)));
    // Enlarged, the estimate is blurred, and would draw blurred patches. So it is first rebuilt from the coarser
    // matches.
    for (int pass = 0; pass < (coarsest ? (small ? 4 : 8) : 1); ++pass)
      matches->improve(coarsest ? 8 >> pass % 4 : 1, coarsest);
    // Each finer level costs four times as much, and has less to decide.
    const int turns = coarsest ? (small ? 5 : 24) : std::max(2, 16 >> (levels.size() - 1 - i));
    for (int turn = 0; turn < turns; ++turn) {
      if (!wants_more(options)) throw Cancelled();
      matches->rebuild();
      matches->improve(2 << turn % 2);
      matches->improve(1);
    }
  }
  Array filled = without_seam(matches->final_vote(), levels.front());
  filled = unit * filled;
  return filled;
}

double patch_fill_planes(Index channels) { return 8.0 * static_cast<double>(channels) + 6 * feature_planes; }

}  // namespace proxsplit::detail
