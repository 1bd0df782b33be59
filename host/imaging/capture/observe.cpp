#include "imaging/capture/observe.hpp"

#include "imaging/capture/light.hpp"
#include "imaging/capture/overlays.hpp"
#include "imaging/capture/unevenness.hpp"
#include "imaging/planes.hpp"
#include "imaging/priors/stars.hpp"
#include "imaging/pyramid.hpp"

namespace proxsplit::detail {
namespace {

/// In light.
std::vector<double> clipping_thresholds(const Recipe& recipe) {
  std::vector<double> thresholds;
  for (const double level : recipe.capture.white)
    thresholds.push_back(
        curve_of(recipe.capture.encoding).to_light(level * (recipe.capture.ragged_white ? ragged_share : 1 - 1e-5)));
  return thresholds;
}

std::vector<Asked> ask_brightest(const Array& y, Index channels) {
  std::vector<Asked> brightest;
  for (Index c = 0; c < channels; ++c) brightest.push_back(ask_largest(channel(y, c)));
  return brightest;
}

/// 1 at the samples that say only "at least this much", else 0.
Array saturated_in(const Observation& observation) {
  Array saturated = uninitialized_like(*observation.y);
  for (Index c = 0; c < saturated.shape().channels; ++c) {
    Array plane = channel(saturated, c);
    plane = Combination(where(channel(*observation.y, c), observation.white[c], 1.0, 0.0));
  }
  return saturated;
}

Array start_from(const Observation& observation) {
  const BlurLayout& layout = observation.blur->layout();
  Array start = layout.grid == layout.frame ? Array(*observation.y) : applied(layout.crop(), *observation.y);
  const auto samples = static_cast<double>(start.size());
  // With fewer missing than a channel holds, each has some.
  const bool safe = samples - observation.count < static_cast<double>(start.shape().pixels());
  if (observation.count < samples) start = safe ? interpolated(start) : fill_coarse_to_fine(start);
  if (layout.grid != layout.frame) start = applied(layout.extend(pixel::Extension::mirror), start);
  if (observation.background > 0) clamp(start, 0, HUGE_VAL, start, -observation.background);
  return start;
}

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

void put_back(Transfer& transfer, const std::vector<Region>& covered, const Destination& to) {
  for (Region box : covered) {
    for (int a = 0; a < 3; ++a) box.origin[a] -= to.origin[a];
    if (const std::optional<Region> part = overlap_of(box, to.tile.inner))
      transfer.copy(to.input.picture.region(*part), to.output.region(*part));
  }
}

/// A stack's PSF reaches far, and faintly. So `adaptive` lets opposite sides share one margin, which halves the grid.
BlurLayout layout_for(const Shape& piece, Boundary boundary, const Recipe& recipe) {
  const Psf& psf = *recipe.capture.psf;
  Triple reach = extents(psf.shape);
  if (recipe.prior.kind == Regularizer::adaptive && psf.shape.depth > 1 && psf.field.empty()) {
    for (Index& length : reach) length = std::min(length, std::max<Index>(length / 2 + 1, 9));
  }
  return {piece, shape_of(reach, psf.shape.channels), boundary};
}

}  // namespace

Shape unit_of(Shape picture, const Psf& psf) {
  if (psf.shape.depth == 1 && psf.shape.pixels() > 1) picture.depth = 1;
  return picture;
}

Outline outline_for(const Shape& piece, Boundary boundary, const Recipe& recipe) {
  const BlurLayout layout = layout_for(piece, boundary, recipe);
  const bool has_tv = begins_with_tv(recipe.prior.kind) || recipe.prior.kind == Regularizer::adaptive;
  const Regularizer kind = has_tv ? Regularizer::tv : recipe.prior.kind;
  return {{kind, recipe.prior.weight, recipe.prior.intensity_scale, recipe.prior.spacing, layout.grid,
           boundary == Boundary::reflect ? layout.frame_box() : whole(layout.reached)},
          boundary,
          recipe.prior.box || recipe.prior.kind == Regularizer::stars,
          recipe.capture.noise == Noise::gaussian && recipe.capture.white.empty() && !recipe.capture.usual_slope &&
              !recipe.capture.subject};
}

std::optional<Model> observe(Worker& worker, const Masked& piece, Boundary boundary, const Recipe& recipe,
                             Triple origin) {
  const std::shared_ptr<const Blur> blur = worker.blur(
      recipe.capture.psf, layout_for(piece.picture.shape, boundary, recipe), {recipe.capture.picture, origin});
  const BlurLayout& layout = blur->layout();
  const auto y = std::make_shared<Array>(
      decoded(screened(worker.transfer.load(piece, layout.grid, layout.origin), recipe.capture.screening),
              recipe.capture.encoding));
  for (int a = 0; a < 3; ++a) origin[a] -= layout.origin[a];
  if (recipe.capture.overlays) leave_out(recipe.capture.overlays->covered, origin, *y);
  Array trust;
  if (const auto& subject = recipe.capture.subject) {
    const double noise = std::max(noise_for_weight(recipe.prior.weight, recipe, layout.grid.channels),
                                  least_noise * recipe.prior.intensity_scale);
    trust = without_ground(mask_on(*subject, *y, origin), *blur, noise, *y);
  }
  const std::vector<Asked> brightest = ask_brightest(*y, std::ssize(recipe.capture.white));
  const double observed = count_known(*y);
  if (observed == 0) return std::nullopt;
  constexpr std::array misfits{pixel::Misfit::squared, pixel::Misfit::kullback_leibler, pixel::Misfit::absolute};
  Observation observation{blur,
                          y,
                          observed,
                          misfits.at(static_cast<std::size_t>(recipe.capture.noise)),
                          recipe.capture.background,
                          recipe.capture.curvature,
                          clipping_thresholds(recipe)};
  if (std::ranges::equal(answers_to(brightest), observation.white, std::less_equal())) observation.white.clear();
  if (recipe.capture.usual_slope)
    trust = trust.empty() ? trust_in(*y, recipe.capture) : product_of(trust, trust_in(*y, recipe.capture));
  observation.trust = std::make_shared<const Array>(std::move(trust));
  return Model{outline_for(layout.frame, boundary, recipe).regularization, observation, recipe.prior.box};
}

Posed pose(Model model, const Recipe& recipe) {
  const Observation& observation = *model.observation;
  Array start = start_from(observation);
  if (recipe.prior.kind == Regularizer::stars) {
    model.box = recipe.prior.box.value_or(Bounds{-HUGE_VAL});
    model.floor = std::make_shared<const Array>(sky_under(start, *observation.blur, recipe.prior.noise, *model.box));
  }
  return {model, model.regularization.variable_from(std::move(start))};
}

Model away_from_saturated(Model model) {
  Observation& observation = *model.observation;
  if (observation.white.empty()) return model;
  // A lamp's light reaches as far from a saturated sample as the PSF is wide.
  const Array saturated = saturated_in(observation);
  Array reach;
  filter(pixel::Filter{{}, as_real_spectrum(channel(observation.blur->power(), 0))}, sum_of_channels(saturated), reach);
  clamp(reach, 0, HUGE_VAL, reach, -1e-4);
  Array y = *observation.y;
  replace_marked(y, reach);
  double count = count_known(y);
  if (count < 0.25 * observation.count) {
    y = where(saturated, 0, NAN, *observation.y);
    for (Index c = 0; c < y.shape().channels; ++c) {
      if (count_known(channel(y, c)) == 0) return model;
    }
    count = count_known(y);
  }
  observation.count = count;
  observation.y = std::make_shared<const Array>(std::move(y));
  observation.white.clear();
  return model;
}

void write_back(Transfer& transfer, const Array& picture, const Observation& observation, const Destination& to,
                Result& result) {
  const BlurLayout& layout = observation.blur->layout();
  Triple origin = to.tile.inner_offset();
  for (int a = 0; a < 3; ++a) origin[a] += layout.origin[a];
  const Array& y = *observation.y;
  const std::shared_ptr<const Subject>& subject = to.recipe.capture.subject;
  if (observation.count < static_cast<double>(layout.frame.size()) && !subject) {
    result.ignored = std::llround(fold(
        y, pixel::CountOutside{{}, field(y), channels_of(y), box_of(origin, to.tile.inner.extent), -HUGE_VAL, HUGE_VAL},
        grid_of(layout.grid)));
  }
  if (!observation.white.empty()) result.white = to.recipe.capture.white;
  Array stored = encoded(picture, to.recipe.capture.encoding);
  const auto original = [&] {
    return transfer.load({to.input.picture.region(to.tile.outer)}, layout.grid, layout.origin);
  };
  if (to.recipe.capture.keeps_empty_areas && result.ignored > 0)
    stored = with_empty_areas(stored, original(), observation, to.recipe.capture.screening.zeros);
  if (const double amount = to.recipe.amount; amount < 1)
    stored = amount * stored + (1 - amount) * binary(pixel::Operation::prefer_known, stored, original());
  const View output = to.output.region(to.tile.inner);
  std::vector<std::uint8_t> marks;
  if (subject) {
    Region box = to.tile.inner;
    Triple first{};  // of the grid
    for (int a = 0; a < 3; ++a) first[a] = (box.origin[a] += to.origin[a]) - origin[a];
    stored =
        faded_into(binary(pixel::Operation::prefer_known, stored, original()), stored, mask_on(*subject, y, first));
    marks = subject->marks_in(box);
  }
  result.clipped = transfer.store(stored, origin, output, to.input.picture.type,
                                  subject ? dense_view(marks.data(), output.shape.with_channels(1)) : View{});
  if (to.recipe.capture.overlays) put_back(transfer, to.recipe.capture.overlays->covered, to);
}

Result pass_through(Transfer& transfer, const Destination& to) {
  require<InvalidData>(to.recipe.capture.keeps_empty_areas || to.recipe.capture.overlays || to.recipe.capture.subject,
                       to.tile.outer.extent == extents(to.output.shape) ? "no pixel is known"
                                                                        : "a whole tile or plane has no known pixel",
                       ": all are masked or not finite");
  const View output = to.output.region(to.tile.inner);
  transfer.copy(to.input.picture.region(to.tile.inner), output);
  Result result{{StopReason::schedule}};
  result.ignored = to.recipe.capture.subject ? 0 : output.shape.size();
  return result;
}

}  // namespace proxsplit::detail
