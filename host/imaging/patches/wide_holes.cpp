#include "imaging/patches/wide_holes.hpp"

#include "imaging/inspect/rim.hpp"
#include "imaging/patches/fill.hpp"
#include "imaging/planes.hpp"
#include "imaging/solvers/solver.hpp"

namespace proxsplit::detail {
namespace {

/// Enough for a rim and the patches over it, and for some to copy.
constexpr Index least_margin = 24;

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

Result PatchFill::fill_tile(Worker& worker, const WideHole& hole, const Tile& tile, const Recipe& recipe,
                            Tally& tally) {
  Result result{{.stop_reason = StopReason::schedule, .objective = 0}};
  const Region kept = overlap_of(hole.box, tile.inner).value_or(Region{});
  if (area_of(kept) == 0) return result;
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
  tally.failed = tally.failed || (!filled && pixels > 0);
  tally.pixels += pixels;
  return result;
}

Result PatchFill::run(const HoleMap& holes, const Recipe& recipe) {
  std::optional<Region> source;
  if (source_) {
    for (const Region& part : HoleMap(workers_.first().transfer, source_).regions())
      source = hull_of(source.value_or(part), part);
    require<InvalidData>(source.has_value(), "the source mask marks nothing");
  }
  const std::vector<WideHole> wide = holes.wide_holes();
  std::vector<Tally> tallies(wide.size());
  std::vector<std::size_t> small;
  Result total;
  for (std::size_t i = 0; i < wide.size(); ++i) {
    const Region around = surroundings_of(wide[i], source);
    // Too small for threads to share, so each takes holes of its own.
    if (area_of(around) < 40'000 && bytes_needed(around.extent) < workers_.budget()) {
      small.push_back(i);
      continue;
    }
    // A tile might not see the source.
    const Index least = source ? std::ranges::max(around.extent) : least_margin + wide[i].radius;
    add_piece(total,
              workers_.run(
                  around, {{least, least, 0}, {least, least, 0}}, [&](Triple extent) { return bytes_needed(extent); },
                  [&](Worker& worker, const Tile& tile, bool /*tiled*/) {
                    return fill_tile(worker, wide[i], tile, recipe, tallies[i]);
                  }));
  }
  add_piece(total, workers_.run_each(small.size(), [&](Worker& worker, std::size_t i) {
    const Region around = surroundings_of(wide[small[i]], source);
    return fill_tile(worker, wide[small[i]], {around, around}, recipe, tallies[small[i]]);
  }));
  left_out_ = std::ranges::any_of(tallies, &Tally::failed);
  require<InvalidData>(!left_out_ || !source, "the source mask holds no square of ", pixel::patch_side,
                       " known pixels to copy");
  double textured = 0;
  for (std::size_t i = 0; i < wide.size(); ++i) {
    if (tallies[i].failed) continue;
    textured += tallies[i].pixels;
    filled_.push_back(wide[i]);
  }
  total.textured = textured / static_cast<double>(output_.shape.pixels());
  for (const WideHole& hole : filled_) total.textured_regions.push_back(hole.box);
  return total;
}

bool PatchFill::unmark_filled(const HostMask& mask) const {
  constexpr int side = pixel::BlockMap::side;
  for (const WideHole& hole : filled_) {
    const pixel::Box box = box_of(hole.box.origin, hole.box.extent);
    const int across = (box.x1 - box.x0 - 1) / side + 1;
    for (int y = box.y0; y < box.y1; ++y) {
      for (int x = box.x0; x < box.x1; x += side) {
        if (hole.blocks[(y - box.y0) / side * across + (x - box.x0) / side] > 0)
          mask.mark({y, x, std::min(x + side, box.x1)}, false);
      }
    }
  }
  return !filled_.empty();
}

bool PatchFill::paste_into(Array& known, const Region& piece, Transfer& transfer) const {
  Array marks;
  for (const WideHole& hole : filled_) {
    if (!overlap_of(hole.box, piece)) continue;
    Array blocks = hole.blocks_in(known.context(), piece);
    marks = marks.empty() ? std::move(blocks) : Array(marks + blocks);
  }
  if (marks.empty()) return false;
  const double to_input = full_scale(output_.type) / full_scale(input_.picture.type);
  replace_marked(known, marks, Array(to_input * transfer.load({output_.region(piece)})));
  return true;
}

}  // namespace proxsplit::detail
