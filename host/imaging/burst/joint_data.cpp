#include "imaging/burst/joint_data.hpp"

#include "imaging/estimation/path.hpp"
#include "imaging/psf/extent.hpp"
#include "imaging/pyramid.hpp"

namespace proxsplit::detail {
namespace {

Shape small_grid_for(Index side) { return {backend::fast_length(4 * side), backend::fast_length(4 * side)}; }

}  // namespace

double Exposure::share_of_mean() const { return weight * std::pow(norm_of(psf), 4); }

JointData::JointData(const Context& context, const Shape& picture, Index side, double unit)
    : layout_(picture, {side, side}, Boundary::unknown),
      side_(side),
      unit_(unit),
      mean_(context, layout_.grid),
      sum_(context, layout_.grid),
      power_(real_spectrum(context, layout_.grid.with_channels(1))),
      small_power_(real_spectrum(context, small_grid_for(side))) {}

Array JointData::trust_on_grid(const Exposure& exposure) const {
  const Shape& small = exposure.trust.shape();
  Array trust = part_of(exposure.trust, {}, {small.width + 1, small.height + 1, 1});  // for what no whole bin covers
  for (Index bin = exposure.bin; bin > 1; bin /= 2)
    trust = refined(trust, {2 * trust.shape().width, 2 * trust.shape().height});
  return applied(window(trust.shape(), extents(layout_.grid), {-layout_.origin[0], -layout_.origin[1], 0},
                        pixel::Extension::clamp),
                 trust);
}

void JointData::add_to_mean(const Frame& frame, const Exposure& exposure) {
  Array weight = trust_on_grid(exposure);
  clamp(weight, 1e-3, 1, weight);
  weight = exposure.share_of_mean() * weight;
  for (Index c = 0; c < layout_.grid.channels; ++c) {
    const Array light = frame.colour_on(layout_.grid, layout_.origin, c, exposure.pose);
    channel(sum_, c) += where(light, -HUGE_VAL, weight, 0.0);
    channel(mean_, c) += exposure.gains[c] * where(light, -HUGE_VAL, product_of(weight, light), 0.0);
  }
}

void JointData::finish_mean() {
  for (Index c = 0; c < layout_.grid.channels; ++c) {
    Array plane = channel(mean_, c);
    apply_binary(pixel::Operation::quotient, plane, channel(sum_, c), plane);
    plane = Combination(fill_coarse_to_fine(where(channel(sum_, c), 0, plane, NAN)));
  }
  sum_.fill(0);
}

void JointData::add(const Frame& frame, const Exposure& exposure) {
  if (total_ == 0) finish_mean();
  total_ += exposure.weight;
  const auto placed_on = [&](const Shape& grid) {
    return place_at_origin(mean_.context(), {exposure.psf.shape, exposure.psf.values}, grid);
  };
  for (const auto& [grid, power] : {std::pair(small_grid_for(side_), &small_power_), {layout_.grid, &power_}})
    add_power(Array(std::sqrt(exposure.weight) * placed_on(grid)), *power);
  const Array transfer = spectrum_of(placed_on(layout_.grid));
  const Array trust = trust_on_grid(exposure);
  for (Index c = 0; c < layout_.grid.channels; ++c) {
    Array misfit = frame.colour_on(layout_.grid, layout_.origin, c, exposure.pose);
    misfit = exposure.gains[c] * misfit;
    apply_binary(pixel::Operation::misfit, convolved(channel(mean_, c), transfer), misfit, misfit);
    apply_binary(pixel::Operation::product, misfit, trust, misfit);
    channel(sum_, c) -= exposure.weight * convolved(misfit, transfer, -1);
  }
}

JointData::Equivalent JointData::equivalent() && {
  const Shape small = small_grid_for(side_);
  const Array root =
      filtered(root_of(Array(1 / total_ * small_power_)), place_at_origin(mean_.context(), {{}, {1}}, small));
  // Any PSF would be exact, and this one leaves the noise white. So its faint skirt can go.
  const Index reach = side_ / 2;
  const Array middle =
      applied(window(small, {2 * reach + 1, 2 * reach + 1, 1}, {-reach, -reach, 0}, pixel::Extension::wrap), root);
  Psf psf{middle.shape(), middle.to_vector()};
  const double faint = 2e-3 * std::ranges::max(psf.values);
  for (double& value : psf.values) value = value > faint ? value : 0;
  psf = without_empty_margin(normalized(std::move(psf)));

  constexpr double least_power = 2e-5;
  clamp(power_, 0, HUGE_VAL, power_, least_power * total_);
  invert(power_);
  const Array transfer = transfer_of(psf, mean_);
  for (Index c = 0; c < layout_.grid.channels; ++c) {
    Array plane = channel(mean_, c);
    plane += filtered(power_, channel(sum_, c));
    plane = Combination(convolved(plane, transfer));
  }
  sum_ = Array();
  return {applied(layout_.crop(), std::exchange(mean_, {})), std::move(psf), unit_ / std::sqrt(total_)};
}

}  // namespace proxsplit::detail
