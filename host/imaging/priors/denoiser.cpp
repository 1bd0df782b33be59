#include "imaging/priors/denoiser.hpp"

#include <mutex>

#include "imaging/capture/light.hpp"
#include "imaging/priors/texture.hpp"

namespace proxsplit::detail {

Denoiser guarded(Denoiser denoiser) {
  if (!denoiser) return {};
  return [denoiser = std::move(denoiser), turn = std::make_shared<std::mutex>()](Array noisy, double noise) {
    const Shape shape = noisy.shape();
    const Context context = noisy.context();
    Array clean;
    try {
      const std::lock_guard lock(*turn);
      clean = denoiser(std::move(noisy), noise);
    } catch (const std::exception& failure) {
      std::throw_with_nested(Error(text("the denoiser failed: ", failure.what())));
    }
    require<InvalidData>(!clean.empty() && clean.shape() == shape, "the denoiser got a picture of ", to_string(shape),
                         " but returned ", clean.empty() ? "none" : "one of " + to_string(clean.shape()));
    require<InvalidData>(&engine(clean.context()) == &engine(context),
                         "the denoiser must return an array of its picture's context");
    require<InvalidData>(
        std::isfinite(sum_of(product_of(clean, clean))) && sum_of(known_in(clean)) == static_cast<double>(clean.size()),
        "the denoiser returned NaN or infinite values");
    return clean;
  };
}

void DenoiserRounds::step(int round) {
  const Observation& observation = *model_.observation;
  const Blur& blur = *observation.blur;
  const Shape& grid = z_.shape();
  const double noise = noise_for_weight(recipe_.prior.weight, recipe_, grid.channels);
  // These suit non-local means and the shrinkage of cosines alike. The level is the texture prior's, times a share.
  constexpr Bounds share{0.7, 1.4};
  constexpr double usual_pull = 0.3;
  const double level = last_level_for(noise, recipe_.prior.intensity_scale, full_rounds) * share.high *
                       std::pow(share.low / share.high, round / std::max(count_ - 1.0, 1.0));
  const double pull = usual_pull * std::pow(std::max(noise, 1e-100) / std::max(level, 1e-100), 2);

  const Array predicted = blur(z_);
  Array x = z_ + blur.step_towards(Array(observation.completed(predicted) - predicted), pull);

  // Beyond the PSF's reach the grid holds only padding, which no denoiser should see.
  const Operator seen = window(grid, extents(blur.layout().reached), {});
  const std::optional<ToneCurve>& curve = recipe_.capture.encoding;
  const Array before = applied(seen, x);
  const Array after = decoded(
      denoiser_(curve ? encoded(before, curve) : before, level / recipe_.capture.usual_slope.value_or(1)), curve);
  x += applied_adjoint(seen, Array(after - before));
  z_ = within_model(std::move(x), model_, z_);
}

}  // namespace proxsplit::detail
