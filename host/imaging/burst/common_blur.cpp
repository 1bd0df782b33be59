#include "imaging/burst/common_blur.hpp"

#include "imaging/estimation/judge.hpp"
#include "imaging/estimation/path.hpp"

namespace proxsplit::detail {

Psf with_common_blur(const Grey& merged, const Psf& psf) {
  if (merged.light.empty()) return psf;
  constexpr Index room = 12;
  constexpr double clear_gain = 0.12;  // dB
  const Index side = std::max(psf.shape.width, psf.shape.height) + room;
  const Array wide(merged.light.context(), {side, side}, placed_on(psf, {side, side}).values);
  const Judge judge(merged, side);
  std::pair<double, Psf> best{judge.examine(psf).gain, psf};
  for (const double sigma : {0.55, 0.8, 1.1, 1.5}) {
    Psf wider{wide.shape(), gaussian_mean(wide, sigma).to_vector()};
    const double faint = 1e-4 * std::ranges::max(wider.values);
    for (double& value : wider.values) value = value > faint ? value : 0;
    const double gain = judge.examine(normalized(wider)).gain;
    if (!(gain > best.first + clear_gain)) break;
    best = {gain, std::move(wider)};
  }
  return best.second;
}

}  // namespace proxsplit::detail
