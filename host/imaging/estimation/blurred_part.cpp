#include "imaging/estimation/blurred_part.hpp"

#include <numeric>

#include "imaging/inspect/noise.hpp"
#include "imaging/inspect/regions.hpp"
#include "imaging/pyramid.hpp"
#include "terms/blur.hpp"
#include "terms/stencils.hpp"

namespace proxsplit::detail {
namespace {

BlurredPart part_by(const Array& signs) {
  const Shape& shape = signs.shape();
  BlurredPart part{std::vector<std::uint8_t>(shape.size()), shape};
  // What is plain takes no harm, and so goes with any blur nearby.
  const Array near_blur = where(gaussian_mean(where(signs, 0, 1.0, 0.0), 9), 0.02, 0.25, -0.1);
  const Asked leaning = ask_values(gaussian_mean(Array(signs + near_blur), 3));
  const std::vector<double> own = signs.to_vector();
  std::vector<bool> soft(own.size());
  for (std::size_t i = 0; i < soft.size(); ++i) soft[i] = leaning.at(i) > 0;
  const auto each = 1 / static_cast<double>(shape.size());
  std::vector<bool> outside(soft.size(), true);
  for (const std::vector<Index>& region : regions_in(soft, shape.width)) {
    const double blurred =
        each * static_cast<double>(std::ranges::count_if(region, [&](Index place) { return own[place] > 0; }));
    if (blurred <= part.blurred) continue;
    part.blurred = blurred;
    outside.assign(outside.size(), true);
    for (const Index place : region) outside[place] = false;
  }
  const auto on_edge = [&](Index place) {
    return place < shape.width || place >= shape.size() - shape.width || (place + 1) % shape.width < 2;
  };
  std::ranges::fill(part.marks, 1);
  for (const std::vector<Index>& region : regions_in(outside, shape.width)) {
    constexpr double largest_hole = 0.02;
    if (each * static_cast<double>(region.size()) < largest_hole && std::ranges::none_of(region, on_edge)) continue;
    for (const Index place : region) {
      part.marks[place] = 0;
      part.sharp += own[place] < 0 ? each : 0;
    }
  }
  const auto near_edge = [](Index place, Index length) { return 8 * std::min(place, length - 1 - place) < length; };
  for (Index place = 0; place < shape.size(); ++place) {
    if (own[place] > 0 && part.marks[place] == 1 &&
        (near_edge(place % shape.width, shape.width) || near_edge(place / shape.width, shape.height)))
      part.at_edge += each / part.blurred;
  }
  return part;
}

}  // namespace

BlurSigns::BlurSigns(const Grey& picture) : picture_(picture.stored(picture.light)) {
  constexpr double of_compression = 0.006;
  noise_ = std::max(white_noise_in(picture_, 0.1), of_compression);
  picture_ = interpolated(picture_);
  of_softness_ = signs_of(gaussian_psf(1.8));
}

Array BlurSigns::signs_of(const Psf& psf) const {
  const BlurLayout layout(picture_.shape(), {2 * psf.shape.width + 16, 2 * psf.shape.height + 16}, Boundary::unknown);
  const Array wide = applied(layout.extend(pixel::Extension::mirror), picture_);
  const Context& context = wide.context();
  const auto power_of = [&](const Psf& one) {
    Array power = real_spectrum(context, layout.grid);
    add_power(place_at_origin(context, {one.shape, one.values}, layout.grid), power);
    return power;
  };

  // A scene's differences are about white, up to the softness that every picture has.
  const Array transfer = power_of(psf);
  const Array scene = power_of(gaussian_psf(0.7));
  const Array whitening =
      product_of(root_of(stencil_symbol(context, gradient_stencil({0, 1}, {1, 1, 1}), layout.grid)), root_of(scene));
  constexpr double stopped_power = 0.02;
  Array stop = 1 / stopped_power * transfer;
  clamp(stop, 1, HUGE_VAL, stop, 1);
  stop = reciprocal_of(stop);
  struct Band {
    Array energy;
    Asked if_sharp, if_blurred, of_noise;  // sums over the frequencies
  };
  const auto band = [&](const Array& gain) {
    const Array all = product_of(gain, whitening);
    const Array passed = filtered(all, wide);
    const Array seen = product_of(product_of(gain, scene), product_of(gain, scene));
    return Band{
        gaussian_mean(in_blocks(applied(layout.crop(), product_of(passed, passed)), BlurredPart::block_levels), 1.5),
        ask_sum(seen), ask_dot(seen, transfer), ask_dot(all, all)};
  };
  const Band stopped = band(stop);
  const Band kept = band(filled_like(stop, 1) - stop);
  const double noise =
      stopped.of_noise / static_cast<double>(engine(context).fourier(layout.grid).frequencies()) * noise_ * noise_;
  // The factors allow for a PSF that is not exact, and for a scene that is smoother than most.
  const Array excess = stopped.energy - 3 * stopped.if_blurred / kept.if_blurred * kept.energy;
  const Array lack = stopped.if_sharp / kept.if_sharp * kept.energy - 5 * stopped.energy;
  return where(excess, 3 * noise, -1.0, where(lack, 4 * noise, 1.0, 0.0));
}

BlurredPart BlurSigns::soft_part() const { return part_by(of_softness_); }

BlurredPart BlurSigns::part_under(const Psf& psf) const {
  // Fine detail that the PSF could have let through is still taken for sharp, unless something speaks for that PSF.
  const Array signs = signs_of(psf);
  return part_by(where(signs, 0, 1.0, where(of_softness_, -0.5, signs, -1.0)));
}

}  // namespace proxsplit::detail
