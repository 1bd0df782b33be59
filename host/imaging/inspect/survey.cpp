#include "imaging/inspect/survey.hpp"

#include "imaging/inspect/statistics.hpp"

namespace proxsplit::detail {
namespace {

Index thinning_step(const Shape& shape, Index most) {
  Index step = 1;
  // Odd, so as not to lock on to one phase of a Bayer or interlace pattern.
  while (((shape.width - 1) / step + 1) * ((shape.height - 1) / step + 1) * ((shape.depth - 1) / step + 1) > most)
    step += 2;
  return step;
}

}  // namespace

Index sample_step(const Shape& picture) { return thinning_step(picture, 1 << 17); }

std::vector<Region> window_regions(const Shape& picture, Triple extent) {
  Triple places{};
  for (int a = 0; a < 3; ++a) {
    const Index covering = (extents(picture)[a] - 1) / extent[a] + 1;
    places[a] = covering == 1 ? 1 : std::min<Index>(covering + 1, a == 2 ? 3 : 5);
  }
  std::vector<Region> regions;
  for (Index i = 0; i < places[0] * places[1] * places[2]; ++i) {
    const Triple index{i % places[0], i / places[0] % places[1], i / (places[0] * places[1])};
    Region& region = regions.emplace_back(Region{{}, extent});
    for (int a = 0; a < 3; ++a)
      region.origin[a] = index[a] * (extents(picture)[a] - extent[a]) / std::max<Index>(places[a] - 1, 1);
  }
  return regions;
}

Survey survey_of(const Masked& input, std::optional<Triple> window_extent) {
  const Shape& shape = input.picture.shape;
  Survey survey{shape, input.thinned(sample_step(shape))};
  if (!window_extent) return survey;
  for (const Region& region : window_regions(shape, *window_extent)) survey.windows.push_back(input.region(region));
  return survey;
}

Triple trial_extent(const Shape& picture, const Shape& psf) {
  // With the PSF's reach added, these are fast FFT sizes.
  const bool volume = picture.depth > 1;
  const Triple padded = volume ? Triple{96, 96, 48} : Triple{512, 512, 1};
  Triple extent{};
  for (int a = 0; a < 3; ++a) {
    const Index reach = extents(psf)[a] - 1;
    extent[a] = std::min(extents(picture)[a], std::max(padded[a] - reach, 2 * reach));
  }
  return extent;
}

Masked coarse_look_at(const Masked& window) { return window.thinned(thinning_step(window.picture.shape, 8192)); }

Masked typical_window(Transfer& transfer, const std::vector<Masked>& windows, const Screening& screening) {
  if (windows.size() == 1) return windows.front();
  std::vector<std::pair<Asked, Masked>> candidates;
  for (const Masked& window : windows) {
    // Thinned, the differences measure structure rather than noise.
    const Array sample = without_extremes(screened(transfer.load(coarse_look_at(window)), {.zeros = screening.zeros}));
    candidates.emplace_back(ask_squares(applied(gradient(sample.shape()), sample)), window);
  }
  // The errors that a weight makes lie where the detail is, so take the median by detail, not by area.
  std::ranges::stable_sort(candidates, {}, [](const auto& candidate) -> double { return candidate.first; });
  double remaining = 0;
  for (const auto& [detail, window] : candidates) remaining += detail / 2;
  for (const auto& [detail, window] : candidates) {
    remaining -= detail;
    if (remaining < 0) return window;
  }
  return candidates.back().second;
}

}  // namespace proxsplit::detail
