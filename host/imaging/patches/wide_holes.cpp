#include "imaging/patches/wide_holes.hpp"

#include "imaging/inspect/rim.hpp"
#include "imaging/patches/fill.hpp"
#include "imaging/planes.hpp"
#include "imaging/solvers/solver.hpp"

namespace proxsplit::detail {
namespace {

/// Enough for a rim and the patches over it, and for some to copy.
constexpr Index least_margin = 24;

Region overlap_of(const Region& a, const Region& b) {
  Region both;
  for (int k = 0; k < 3; ++k) {
    both.origin[k] = std::max(a.origin[k], b.origin[k]);
    both.extent[k] =
        std::max<Index>(std::min(a.origin[k] + a.extent[k], b.origin[k] + b.extent[k]) - both.origin[k], 0);
  }
  return both;
}

Region hull_of(const Region& a, const Region& b) {
  Region hull;
  for (int k = 0; k < 3; ++k) {
    hull.origin[k] = std::min(a.origin[k], b.origin[k]);
    hull.extent[k] = std::max(a.origin[k] + a.extent[k], b.origin[k] + b.extent[k]) - hull.origin[k];
  }
  return hull;
}

Region grown(const Region& box, Index margin, const Region& limit) {
  return overlap_of({{box.origin[0] - margin, box.origin[1] - margin, 0},
                     {box.extent[0] + 2 * margin, box.extent[1] + 2 * margin, 1}},
                    limit);
}

bool is_empty(const Region& box) { return box.extent[0] * box.extent[1] == 0; }
Triple offset_of(const Region& box, const Region& within) {
  return {box.origin[0] - within.origin[0], box.origin[1] - within.origin[1], 0};
}

}  // namespace

double PatchFill::bytes_needed(Triple extent) const {
  const Shape piece = shape_of(extent, output_.shape.channels);
  return bytes_of(patch_fill_planes(piece.channels), piece.with_channels(1), workers_.first().context) +
         Transfer::bytes_needed(piece, input_.picture.type);
}

/// Where memory is short there is less to copy from, rather than a seam between tiles.
Region PatchFill::surroundings_of(const WideHole& hole, const std::optional<Region>& source) const {
  const Region picture = all_of(output_.shape);
  if (source) return hull_of(grown(hole.box, least_margin, picture), *source);
  Index margin = std::clamp<Index>(5 * hole.radius / 2, 40, 128 + hole.radius / 2);
  while (margin > least_margin && bytes_needed(grown(hole.box, margin, picture).extent) > workers_.budget())
    margin = std::max(margin * 3 / 4, least_margin);
  return grown(hole.box, margin, picture);
}

Result PatchFill::fill_tile(Worker& worker, const WideHole& hole, const Tile& tile, const Recipe& recipe) {
  Result result{{.stop_reason = StopReason::schedule, .objective = 0}};
  const Region kept = overlap_of(hole.box, tile.inner);
  if (is_empty(kept)) return result;
  constexpr Index widest_rim = 4;
  const Region box = grown(hole.box, widest_rim, tile.outer);
  const Array marked = binary(pixel::Operation::product, hole.blocks_in(worker.context, tile.outer),
                              where(worker.transfer.load({input_.mask.region(tile.outer)}), 0, 1.0, 0.0));
  Canvas canvas{worker.transfer.load(input_.region(tile.outer)),
                marked,
                box_of(offset_of(box, tile.outer), box.extent),
                hole.radius,
                {}};
  if (source_) canvas.source = worker.transfer.load({source_.region(tile.outer)});
  if (recipe.filling.rim == Rim::automatic)
    result.rim = widen_to_rim(canvas.hole, canvas.known, recipe.prior.intensity_scale);
  replace_marked(canvas.known, canvas.hole);

  const std::optional<Array> filled = fill_with_patches(canvas, recipe, workers_.options());
  const Triple offset = offset_of(kept, tile.outer);
  const double pixels = sum_of(applied(window(marked.shape(), kept.extent, offset), marked));
  if (filled) {
    result.clipped =
        worker.transfer.store(*filled, offset, output_.region(kept), input_.picture.type, input_.mask.region(kept));
    result.algorithm = "patchmatch";
  }
  const std::lock_guard lock(mutex_);
  failed_ = failed_ || (!filled && pixels > 0);
  pixels_ += pixels;
  return result;
}

Result PatchFill::run(const HoleMap& holes, const Recipe& recipe) {
  std::optional<Region> source;
  if (source_) {
    for (const Region& part : HoleMap(workers_.first().transfer, source_).regions())
      source = hull_of(source.value_or(part), part);
    require<InvalidData>(source.has_value(), "the source mask marks nothing");
  }
  Result total;
  left_out_ = false;
  double textured = 0;
  for (const WideHole& hole : holes.wide_holes()) {
    const Region around = surroundings_of(hole, source);
    // A tile might not see the source.
    const Index least = source ? std::ranges::max(around.extent) : least_margin + hole.radius;
    pixels_ = 0;
    failed_ = false;
    const Result result = workers_.run(
        around, {{least, least, 0}, {least, least, 0}}, [&](Triple extent) { return bytes_needed(extent); },
        [&](Worker& worker, const Tile& tile, bool /*tiled*/) { return fill_tile(worker, hole, tile, recipe); });
    require<InvalidData>(!failed_ || !source, "the source mask holds no square of ", pixel::patch_side,
                         " known pixels to copy");
    left_out_ = left_out_ || failed_;
    if (failed_) continue;
    add_piece(total, result);
    textured += pixels_;
    filled_.push_back(hole);
  }
  total.textured = textured / static_cast<double>(output_.shape.pixels());
  for (const WideHole& hole : filled_) total.textured_regions.push_back(hole.box);
  return total;
}

bool PatchFill::paste_into(Array& known, const Region& piece, Transfer& transfer) const {
  Array marks;
  for (const WideHole& hole : filled_) {
    if (is_empty(overlap_of(hole.box, piece))) continue;
    Array blocks = hole.blocks_in(known.context(), piece);
    marks = marks.empty() ? std::move(blocks) : Array(marks + blocks);
  }
  if (marks.empty()) return false;
  const double to_input = full_scale(output_.type) / full_scale(input_.picture.type);
  replace_marked(known, marks, Array(to_input * transfer.load({output_.region(piece)})));
  return true;
}

}  // namespace proxsplit::detail
