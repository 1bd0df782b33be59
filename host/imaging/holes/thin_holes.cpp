#include "imaging/holes/thin_holes.hpp"

#include "imaging/cancelling.hpp"
#include "imaging/holes/cores.hpp"
#include "imaging/holes/grain.hpp"
#include "imaging/holes/mender.hpp"
#include "imaging/holes/sheet.hpp"
#include "imaging/inspect/rim.hpp"
#include "imaging/planes.hpp"
#include "imaging/pyramid.hpp"
#include "imaging/solvers/smooth_fill.hpp"

namespace proxsplit::detail {
namespace {

/// The known pixels that a cutting shows around a speck, and around a piece of a longer hole.
constexpr Index speck_margin = 7, line_margin = 12;
constexpr Index longest_speck = 18, longest_cutting = 64;

bool is_speck(const Blot& blot) { return std::ranges::max(blot.box.extent) <= longest_speck; }

class ThinFill {
 public:
  ThinFill(Workers& workers, const Masked& input, View output, const Recipe& recipe, const PatchFill& patches)
      : workers_(workers),
        input_(input),
        output_(output),
        recipe_(recipe),
        patches_(patches),
        options_(following(recipe.schedule, workers.options())) {}

  /// Each box around some holes as a picture of its own.
  Result in_place(const HoleMap& holes) const {
    // TGV's vector field ties the whole picture together.
    const bool as_one = recipe_.prior.kind == Regularizer::tgv;
    const std::vector<Region> regions = as_one ? std::vector{all_of(output_.shape)} : holes.regions();
    const bool partial = regions.front().extent != extents(output_.shape) && recipe_.prior.kind != Regularizer::steered;
    const Index overlap = inpainting_overlap(patches_.filled_all() ? 0 : holes.widest_radius());
    const Index radius = patches_.filled_all() ? 0 : holes.radius_for_solver();
    const Context& context = workers_.first().context;
    const auto bytes = [&](Triple extent) {
      const Shape tile = shape_of(extent, output_.shape.channels);
      const bool finishes = recipe_.prior.finish != Finish::none || recipe_.filling.grain != Grain::none;
      return std::max(bytes_of(smooth_fill_arrays(tile, recipe_, options_, context, radius), tile, context),
                      bytes_of(finishes ? mender_planes : 0, tile.with_channels(1), context));
    };
    const auto solve = [&](Worker& worker, const Tile& tile, bool /*tiled*/) {
      return fill_tile(worker, tile, radius, partial);
    };
    Result result;
    for (const Region& region : regions) {
      add_piece(result, workers_.run(region, {{overlap, overlap, overlap}, {overlap, overlap, overlap}}, bytes, solve));
      if (result.stop_reason == StopReason::cancelled) break;
    }
    // Away from the regions R is the same whatever fills the holes.
    if (partial) result.objective += value_of_whole();
    return result;
  }

  /// Cuttings around the holes, side by side. None if they would hardly be smaller than those boxes.
  std::optional<Result> on_sheets(const HoleMap& holes) const {
    Transfer& transfer = workers_.first().transfer;
    std::optional<std::vector<Blot>> blots = blots_in(transfer, input_.mask);
    if (!blots) return std::nullopt;
    const HostMask open = mask_of(*blots, output_.shape);
    if (patches_.unmark_filled(open)) blots = blots_in(transfer, open.view());
    if (!blots) return std::nullopt;
    std::array<std::vector<Cutting>, 2> cuttings;  // of lines, and of specks
    for (const Blot& blot : *blots) {
      add_cuttings(blot, is_speck(blot) ? speck_margin : line_margin, UNet::period, longest_cutting,
                   cuttings[is_speck(blot) ? 1 : 0]);
    }
    Index saved = 0;
    for (const Region& region : holes.regions()) saved += area_of(region);
    std::vector<std::vector<Cutting>> groups;
    for (std::vector<Cutting>& kind : cuttings) {
      for (const Cutting& cutting : kind) saved -= area_of(cutting.outer) * 3 / 2;
      std::ranges::move(sheets_of(std::move(kind), pixels_on_sheet(workers_)), std::back_inserter(groups));
    }
    if (saved < 0) return std::nullopt;
    // None is put back before all are cut out, since a cutting can show some of another's hole.
    std::vector<std::optional<Sheet>> sheets(groups.size());
    Result result = workers_.run_each(groups.size(), [&](Worker& worker, std::size_t i) {
      const Sheet& sheet = sheets[i].emplace(worker.context, worker.transfer, Masked{output_, open.view()}, groups[i]);
      return fill_sheet(worker, sheet, is_speck(*groups[i].front().blot));
    });
    for (const std::optional<Sheet>& sheet : sheets) {
      if (sheet) sheet->put_back(transfer, output_);
    }
    return result;
  }

 private:
  Result fill_tile(Worker& worker, const Tile& tile, Index radius, bool partial) const {
    Array known = worker.transfer.load(input_.region(tile.outer));
    if (patches_.paste_into(known, tile.outer, worker.transfer) &&
        count_known(known) == static_cast<double>(known.size()))
      return {};
    Array cores;
    if (recipe_.filling.keeps_cores)
      cores = saturated_cores(known, worker.transfer.load({input_.picture.region(tile.outer)}));
    const int rim = cores.empty() ? drop_rim(known) : 0;
    auto [piece, picture] = finished(worker, known, fill_smoothly(known, recipe_, options_, radius));
    if (!cores.empty()) picture = where(Array(cores - picture), 0, cores, picture);
    piece.rim = rim;
    piece.clipped = worker.transfer.store(picture, tile.inner_offset(), output_.region(tile.inner), input_.picture.type,
                                          input_.mask.region(tile.inner));
    if (partial) piece.objective -= value_with_empty_holes(known, recipe_);
    return piece;
  }

  Result fill_sheet(Worker& worker, const Sheet& sheet, bool of_specks) const {
    if (!wants_more(options_)) throw Cancelled();
    Array known = worker.transfer.load(sheet.masked());
    known = full_scale(output_.type) / full_scale(input_.picture.type) * known;
    const int rim = drop_rim(known);
    // A speck hides too little of an edge for steering to add anything to what the network sees.
    Filled start = of_specks ? Filled{{{StopReason::schedule}, {}, "interpolation"}, fill_coarse_to_fine(known)}
                             : fill_smoothly(known, recipe_, options_, 0);
    auto [piece, picture] = finished(worker, known, std::move(start), sheet.seams(worker.context, reach_of_detail));
    piece.rim = rim;
    piece.clipped = worker.transfer.store(picture, {}, sheet.picture(), input_.picture.type, sheet.masked().mask);
    return piece;
  }

  /// Makes holes of the pixels that a tight mask has left of its object, and returns how far they reach.
  int drop_rim(Array& known) const {
    if (recipe_.filling.rim == Rim::keep || known.shape().depth > 1) return 0;
    Array gaps = gaps_in(known);
    const int rim = widen_to_rim(gaps, known, recipe_.prior.intensity_scale);
    if (rim > 0) replace_marked(known, gaps);
    return rim;
  }

  Filled finished(Worker& worker, const Array& known, Filled fill, const Array& seams = {}) const {
    const Filling& filling = recipe_.filling;
    if (recipe_.prior.finish == Finish::none && filling.grain == Grain::none) return fill;
    const Array holes = gaps_in(known);
    if (sum_of(holes) == 0) return fill;
    if (recipe_.prior.finish == Finish::trained)
      mend(fill.picture, holes, worker.network(mender_shape, mender_weights()), filling.white);
    if (filling.grain != Grain::none) add_grain(fill.picture, holes, filling.grain, filling.seed, seams);
    return fill;
  }

  /// With empty holes. NaN if the picture does not fit in memory.
  double value_of_whole() const {
    if (80.0 * static_cast<double>(input_.picture.shape.size()) >= workers_.budget()) return NAN;
    return workers_.with_second_try(
        [&] { return value_with_empty_holes(workers_.first().transfer.load(input_), recipe_); });
  }

  Workers& workers_;
  Masked input_;
  View output_;
  const Recipe& recipe_;
  const PatchFill& patches_;
  RunOptions options_;
};

}  // namespace

Result fill_thin_holes(Workers& workers, const Masked& input, View output, const HoleMap& holes, const Recipe& recipe,
                       const PatchFill& patches) {
  const ThinFill fill(workers, input, output, recipe, patches);
  // Sheets solve no one model of the whole picture, and need a mask as large as it is beside them.
  const bool may_cut = recipe.prior.finish == Finish::trained && patches.filled_all() &&
                       8 * static_cast<double>(output.shape.pixels()) < workers.budget();
  if (const std::optional<Result> result = may_cut ? fill.on_sheets(holes) : std::nullopt) return *result;
  return fill.in_place(holes);
}

}  // namespace proxsplit::detail
