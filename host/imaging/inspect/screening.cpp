#include "imaging/inspect/screening.hpp"

#include "imaging/inspect/noise.hpp"
#include "imaging/inspect/survey.hpp"

namespace proxsplit::detail {
namespace {

Array without_zeros(const Array& picture) {
  return where(binary(pixel::Operation::product, picture, picture), 0, picture, NAN);
}

}  // namespace

Screening screening_for(const Psf& psf, double noise) {
  // No scene is steeper than a point, whose picture is the PSF. The margin is for one that lies between two pixels, and
  // for a PSF that is too wide. The floor is for noise that grows with the light.
  constexpr double margin = 2;
  constexpr double least_steepness = 1.5;
  constexpr Index border = 4;
  Screening screening{.noise_allowance = 6 * noise};
  screening.steepest.fill(least_steepness);
  const Shape& shape = psf.shape;
  const double peak = std::ranges::max(psf.values);
  const Index width = shape.width + 2 * border;
  std::vector<double> plane(width * (shape.height + 2 * border));
  for (auto start = psf.values.begin(); start != psf.values.end(); start += shape.width * shape.height) {
    if (*std::max_element(start, start + shape.width * shape.height) < 0.25 * peak) continue;
    for (Index y = 0; y < shape.height; ++y)
      std::copy_n(start + y * shape.width, shape.width, &plane[(y + border) * width + border]);
    for (Index i = 0; i < std::ssize(plane); ++i) {
      if (plane[i] < 0.25 * peak) continue;
      const auto steps =
          pixel::Surroundings<double>{&plane[i], i % width, i / width, width, shape.height + 2 * border}.steps(1);
      for (std::size_t k = 0; k < steps.size(); ++k) {
        if (steps[k].inner > 0)
          screening.steepest[k] = std::max(screening.steepest[k], margin * steps[k].inner / std::abs(steps[k].outer));
      }
    }
  }
  return screening;
}

Array screened(Array picture, const Screening& screening) {
  if (screening.zeros) picture = without_zeros(picture);
  if (screening.noise_allowance == 0) return picture;
  Array out = uninitialized_like(picture);
  const auto& [single, thin, wide] = screening.steepest;
  backend_of(out).launch(pixel::DropWild{field(out),
                                         field(picture),
                                         channels_of(out),
                                         grid_of(out.shape()),
                                         screening.noise_allowance,
                                         {single, thin, wide}},
                         grid_of(out.shape()));
  constexpr int widest_skirt = 3;
  for (int pass = 0; pass < widest_skirt && screening.skirts; ++pass) {
    const Array before = std::exchange(out, uninitialized_like(picture));
    backend_of(out).launch(pixel::DropSkirts{field(out), field(before), field(picture), channels_of(out),
                                             grid_of(out.shape()), screening.noise_allowance / 2},
                           grid_of(out.shape()));
  }
  return out;
}

bool has_empty_zeros(Transfer& transfer, const std::vector<Masked>& windows) {
  // The window that is nearest to half empty shows the most of the border.
  std::vector<std::array<Asked, 2>> counts;
  for (const Masked& window : windows) {
    const Array sample = transfer.load(coarse_look_at(window));
    counts.push_back({ask_count(sample), ask_count(without_zeros(sample))});
  }
  const Masked* fullest = nullptr;
  double most = 0;
  for (std::size_t i = 0; i < windows.size(); ++i) {
    const auto& [all, others] = counts[i];
    if (const double fewer = std::min<double>(all - others, others); fewer > most)
      std::tie(most, fullest) = std::pair(fewer, &windows[i]);
  }
  if (fullest == nullptr) return false;
  const Array picture = transfer.load(*fullest);
  const Shape plane = picture.shape().with_channels(1);
  const Array beside = Array::uninitialized(picture.context(), plane.with_channels(2));
  backend_of(beside).launch(pixel::BesideZeros{field(beside), field(picture), grid_of(plane)}, grid_of(plane));
  // A blurred picture rises from black by a ramp, and one whose noise is clipped at black by a step of that noise.
  const Asked edge = ask_quantiles(channel(beside, 0), {0.5});
  const Asked inner = ask_quantiles(channel(beside, 1), {0.5});
  if (ask_count(channel(beside, 0)) < 16) return false;
  const double count = one_count(fullest->picture.type);
  return edge > 0.75 * inner && edge > 4 * std::max(white_noise_in(without_zeros(picture)), count);
}

}  // namespace proxsplit::detail
