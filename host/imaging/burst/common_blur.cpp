#include "imaging/burst/common_blur.hpp"

#include "imaging/estimation/judge.hpp"
#include "imaging/estimation/path.hpp"

#include "imaging/pyramid.hpp"

namespace proxsplit::detail {
namespace {

/// The differences of the sharpest scenes are white. Under this PSF, would those of the scene rise with frequency?
bool oversharpens(const Array& psf, const Array& picture) {
  const auto detail_at = [&](double sigma) {
    return norm(applied(gradient(picture.shape()), gaussian_mean(picture, sigma))) / norm(gaussian_mean(psf, sigma));
  };
  return detail_at(0.8) > detail_at(2.5);
}

}  // namespace

Psf with_common_blur(const Grey& merged, const Psf& psf) {
  if (merged.light.empty()) return psf;
  constexpr Index room = 12;
  constexpr double clear_gain = 0.12;  // dB
  const Index side = std::max(psf.shape.width, psf.shape.height) + room;
  const Array wide(merged.light.context(), {side, side}, placed_on(psf, {side, side}).values);
  const Array picture = fill_coarse_to_fine(merged.light);
  const Judge judge(merged, side);
  std::pair<double, Psf> best{judge.examine(psf).gain, psf};
  for (const double sigma : {0.55, 0.8, 1.1, 1.5}) {
    const Array spread = gaussian_mean(wide, sigma);
    if (oversharpens(spread, picture)) break;
    Psf wider{wide.shape(), spread.to_vector()};
    const double faint = 1e-4 * std::ranges::max(wider.values);
    for (double& value : wider.values) value = value > faint ? value : 0;
    const double gain = judge.examine(normalized(wider)).gain;
    if (!(gain > best.first + clear_gain)) break;
    best = {gain, std::move(wider)};
  }
  return best.second;
}

}  // namespace proxsplit::detail
