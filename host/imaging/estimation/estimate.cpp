#include "imaging/estimation/estimate.hpp"

#include "imaging/estimation/photograph.hpp"
#include "imaging/estimation/point_sources.hpp"
#include "imaging/inspect/facts.hpp"

namespace proxsplit::detail {
namespace {

Array grey_of(Transfer& transfer, const Masked& window, const Screening& screening) {
  const Array colours = screened(transfer.load(window), screening);
  const Index channels = colours.shape().channels;
  Array grey(colours.context(), colours.shape().with_channels(1));
  for (Index c = 0; c < channels; ++c) grey += 1 / static_cast<double>(channels) * channel(colours, c);
  return grey;
}

/// From the sharpest to the plainest. A soft background must not be taken for the subject.
std::vector<Masked> by_fine_detail(Transfer& transfer, const std::vector<Masked>& windows, const Screening& screening) {
  std::vector<std::pair<double, Masked>> ranked;
  for (const Masked& window : windows) {
    double detail = 0;
    if (windows.size() > 1) {
      // Halved, so that noise counts for less.
      const Array grey = coarsened(grey_of(transfer, window, screening));
      const Array differences = without_extremes(applied(gradient(grey.shape()), grey));
      detail = fold(differences, pixel::Moment{{}, field(differences), 2}, elements(differences));
    }
    ranked.emplace_back(detail, window);
  }
  std::ranges::stable_sort(ranked, std::greater(), [](const auto& entry) { return entry.first; });
  std::vector<Masked> sorted;
  sorted.reserve(ranked.size());
  for (const auto& [detail, window] : ranked) sorted.push_back(window);
  return sorted;
}

PsfEstimate from_points(const PointSources& sources, bool volume) {
  PsfEstimate estimate = found(sources.psf, PsfKind::stars, volume ? "beads" : "stars", sources.width);
  estimate.description += text(", the mean of ", sources.count);
  return estimate;
}

PsfEstimate from_optics(const PsfOptions& hints, const Shape& stack) {
  require<InvalidData>(hints.microscope.has_value(),
                       "the stack shows no isolated beads and states no optics: give a PSF, ",
                       "such as one saved from a stack of beads, or widefield:APERTURE,WAVELENGTH,INDEX,PIXEL,SLICE");
  const Microscope& optics = *hints.microscope;
  return {widefield_psf(optics, stack.depth), PsfKind::given,
          0.51 * optics.wavelength / optics.numerical_aperture / optics.pixel_size,
          text("a widefield microscope of aperture ", optics.numerical_aperture, " at wavelength ", optics.wavelength)};
}

PsfEstimate unrounded_estimate(Transfer& transfer, const Survey& survey, const PsfOptions& hints, const Psf* rough,
                               const std::function<void(double)>& tick) {
  const bool volume = survey.shape.depth > 1;
  require(rough == nullptr || (!volume && rough->shape.depth * rough->shape.channels == 1),
          "only a 2-D PSF of one channel can be refined, on a 2-D picture");
  require(!volume || hints.kind.value_or(PsfKind::stars) == PsfKind::stars,
          "a stack's PSF comes from its beads or its optics, not from shake or defocus");
  if (!volume && std::min(survey.shape.width, survey.shape.height) < 48)
    return no_blur("the picture is too small to find a blur in");
  // Whatever the PSF is, it is no steeper than this one.
  const Facts facts = inspect(transfer, survey, gaussian_psf(0.7), /*outliers=*/true);
  Screening screening = facts.screening;
  screening.steepest[1] = screening.steepest[2] = HUGE_VAL;  // a shake draws thin lines
  const std::vector<Masked> windows = by_fine_detail(transfer, survey.windows, screening);
  Photograph photograph{grey_of(transfer, windows.front(), screening), {}, std::ranges::min(facts.white)};
  if (one_count(windows.front().picture.type) > 0) photograph.white = std::min(photograph.white, 1.0);
  const Statistics statistics = statistics_of(photograph.subject);
  require<InvalidData>(statistics.count > 0, "no pixel is known: all are masked or not finite");
  if (!(statistics.deviation > 1e-6 * std::abs(statistics.mean))) return no_blur("the picture is flat");

  if (hints.kind == PsfKind::stars || (facts.starry && !hints.kind && rough == nullptr)) {
    const std::optional<PointSources> sources = average_point_sources(photograph.subject, photograph.white);
    // One wide light is more likely an object than a point.
    if (sources && (hints.kind || sources->count >= 3 || (volume && sources->width < 6)))
      return from_points(*sources, volume);
    if (hints.kind && !volume) return no_blur("no isolated star was found");
  }
  if (volume) return from_optics(hints, survey.shape);
  for (std::size_t i = 1; i <= 3 && windows.size() > 4; ++i) {
    const Masked& other = windows[i * windows.size() / 5];
    const Shape& shape = other.picture.shape;
    photograph.elsewhere.push_back(grey_of(
        transfer, other.region({{shape.width / 4, shape.height / 4, 0}, {shape.width / 2, shape.height / 2, 1}}),
        screening));
  }
  return blur_of(photograph, hints, rough, tick);
}

}  // namespace

Triple estimation_extent(const Shape& picture, const PsfOptions& hints, double budget) {
  constexpr double bytes_per_pixel = 320;
  const auto side =
      std::max<Index>(std::min<Index>(std::max<Index>(880, 5 * hints.size),
                                      static_cast<Index>(std::sqrt(std::min(budget, 1e12) / bytes_per_pixel))),
                      128);
  const Triple most =
      picture.depth > 1 ? Triple{std::min<Index>(side, 256), std::min<Index>(side, 256), 128} : Triple{side, side, 1};
  return {std::min(picture.width, most[0]), std::min(picture.height, most[1]), std::min(picture.depth, most[2])};
}

PsfEstimate estimate_from(Transfer& transfer, const Survey& survey, const PsfOptions& hints, const Psf* rough,
                          const RunOptions& run) {
  PsfEstimate estimate = unrounded_estimate(transfer, survey, hints, rough, [&](double share) {
    if (run.callback && !run.trace && !run.callback({.estimating = share})) throw Cancelled();
  });
  // A file holds floats, and must give the same picture.
  for (double& value : estimate.psf.values) value = static_cast<float>(value);
  return estimate;
}

}  // namespace proxsplit::detail
