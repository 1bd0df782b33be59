#include "imaging/estimation/estimate.hpp"

#include "imaging/capture/overlays.hpp"
#include "imaging/choice/rules.hpp"
#include "imaging/estimation/limb.hpp"
#include "imaging/estimation/photograph.hpp"
#include "imaging/estimation/point_sources.hpp"
#include "imaging/estimation/star_field.hpp"
#include "imaging/estimation/subjects.hpp"
#include "imaging/inspect/facts.hpp"
#include "imaging/options.hpp"
#include "imaging/planes.hpp"
#include "imaging/psf/field.hpp"

namespace proxsplit::detail {
namespace {

/// How many pixels of grey copies the search may hold.
Index pixels_within(std::size_t max_memory) {
  constexpr std::size_t bytes_per_pixel = 320;
  constexpr std::size_t least = 128L * 128;
  constexpr std::size_t most = 1 << 20;
  return static_cast<Index>(max_memory == 0 ? most : std::clamp(max_memory / bytes_per_pixel, least, most));
}

/// Of the windows in which points are looked for.
Triple window_extent(const Shape& picture, Index pixels) {
  const auto side = std::min<Index>(std::llround(std::sqrt(pixels)), picture.depth > 1 ? 256 : 880);
  return {std::min(picture.width, side), std::min(picture.height, side), std::min<Index>(picture.depth, 128)};
}

Array grey_in(Transfer& transfer, const Masked& window, const Screening& screening) {
  return 1 / static_cast<double>(window.picture.shape.channels) *
         sum_of_channels(screened(transfer.load(window), screening));
}

/// The one with the most fine detail.
const Masked& richest_window(Transfer& transfer, const std::vector<Masked>& windows, const Screening& screening) {
  if (windows.size() == 1) return windows.front();
  std::vector<double> details;
  for (const Masked& window : windows) details.push_back(detail_in(grey_in(transfer, window, screening)));
  return windows[std::ranges::max_element(details) - details.begin()];
}

/// Lenses and the air blur each colour differently. None if one has too few sources.
std::optional<Psf> psf_for_each_colour(const Array& colours, double white) {
  std::vector<Psf> psfs;
  for (Index c = 0; c < colours.shape().channels; ++c) {
    const std::optional<PointSources> sources = average_point_sources(channel(colours, c), white);
    if (!sources || sources->count < 3) return std::nullopt;
    psfs.push_back(sources->psf);
  }
  return as_channels(psfs);
}

PsfEstimate from_points(const PointSources& sources, bool volume) {
  PsfEstimate estimate = found(sources.psf, PsfKind::stars, volume ? "beads" : "stars", sources.width);
  estimate.description += text(sources.psf.field.empty() ? ", the mean of " : ", a field fitted to ", sources.count);
  return estimate;
}

/// Of all windows, each once.
std::vector<Stamp> stamps_of(Transfer& transfer, const Survey& survey, const Screening& screening, double white,
                             const Shape& box) {
  const std::vector<Region> regions = window_regions(survey.shape, extents(survey.windows.front().picture.shape));
  std::map<Triple, Stamp> by_place;
  for (std::size_t i = 0; i < regions.size(); ++i) {
    for (Stamp& stamp : stamps_in(grey_in(transfer, survey.windows[i], screening), white, box)) {
      for (int a = 0; a < 3; ++a) stamp.place[a] += regions[i].origin[a];
      by_place.emplace(stamp.place, stamp);
    }
  }
  std::vector<Stamp> stamps;
  for (auto& [place, stamp] : by_place) stamps.push_back(std::move(stamp));
  return stamps;
}

PsfEstimate from_optics(const PsfOptions& hints, const Shape& stack) {
  require<NoOptics>(hints.microscope.has_value(),
                    "the stack shows no isolated beads and states no optics: give a PSF, ",
                    "such as one saved from a stack of beads, or widefield:APERTURE,WAVELENGTH,INDEX,PIXEL,SLICE");
  const Microscope& optics = *hints.microscope;
  const bool confocal = optics.pinhole > 0;
  return {widefield_psf(optics, stack.depth), PsfKind::given,
          0.51 * optics.wavelength / optics.numerical_aperture / optics.pixel_size,
          text(confocal ? "a confocal" : "a widefield", " microscope of aperture ", optics.numerical_aperture,
               " at wavelength ", optics.wavelength,
               confocal ? text(", with a pinhole of ", std::round(100 * optics.pinhole) / 100, " Airy units") : "")};
}

/// From the stars or beads of a picture, if it has some that can be trusted to be points.
std::optional<PsfEstimate> from_its_points(Transfer& transfer, const Survey& survey, const Screening& screening,
                                           double white, const PsfOptions& hints, bool starry, bool measured) {
  const bool volume = survey.shape.depth > 1;
  const Array colours = screened(transfer.load(richest_window(transfer, survey.windows, screening)), screening);
  std::optional<PointSources> sources = average_point_sources(mean_of_channels(colours), white);
  if (!sources) return std::nullopt;
  // One wide light is more likely an object than a point, and so is a spot among a specimen's filaments.
  constexpr int many = 6;
  const bool enough =
      starry ? sources->count >= 3 || (volume && sources->width < 6) : sources->count >= many && sources->alike > 0.6;
  const bool points = enough && !(hints.microscope && sources->share < 0.5);
  if (!hints.kind && !points) return std::nullopt;
  const std::vector<Stamp> stamps = hints.field == BlurField::uniform
                                        ? std::vector<Stamp>()
                                        : stamps_of(transfer, survey, screening, white, sources->psf.shape);
  const std::optional<Psf> field = field_of_points(stamps, survey.shape, hints.field == BlurField::varying);
  if (field) return from_points({*field, static_cast<int>(stamps.size()), sources->width}, volume);
  if (measured && channels_of(colours) > 1) sources->psf = psf_for_each_colour(colours, white).value_or(sources->psf);
  return from_points(*sources, volume);
}

/// `input` is the searched part of `around`.
Finding unrounded_finding(Workers& workers, const Masked& input, const Masked& around, const DeblurOptions& options,
                          const Search& search) {
  Transfer& transfer = workers.first().transfer;
  const PsfOptions& hints = search.hints;
  const Shape& shape = input.picture.shape;
  const bool volume = shape.depth > 1;
  require(search.rough == nullptr || (!volume && search.rough->shape.depth * search.rough->shape.channels == 1),
          "only a 2-D PSF of one channel can be refined, on a 2-D picture");
  require(search.rough == nullptr || search.rough->field.empty(), "a field of PSFs cannot be refined");
  require(!volume || hints.kind.value_or(PsfKind::stars) == PsfKind::stars,
          "a stack's PSF comes from its beads or its optics, not from shake or defocus");
  if (!volume && std::min(shape.width, shape.height) < least_searched_side)
    return {no_blur("the picture is too small to find a blur in")};

  const Survey survey = survey_of(input, window_extent(shape, search.most_pixels));
  // Whatever the PSF is, it is no steeper than this one.
  const Facts facts = inspect(transfer, survey, gaussian_psf(0.7), /*outliers=*/true);
  Screening screening = facts.screening;
  screening.steepest[1] = screening.steepest[2] = HUGE_VAL;  // a shake draws thin lines
  if (!facts.wild) screening.noise_allowance = 0;
  double white = std::min(std::ranges::min(facts.white), given_white(options, input.picture.type));
  if (one_count(input.picture.type) > 0) white = std::min(white, 1.0);
  const Statistics statistics = statistics_of(transfer.load(facts.window));
  require<InvalidData>(statistics.count > 0, "no pixel is known: all are masked or not finite");
  if (!(statistics.deviation > 1e-6 * std::abs(statistics.mean))) return {no_blur("the picture is flat")};

  const bool measured = !is_photograph(input.picture, options);
  const bool may_have_points = facts.starry || (measured && !volume && !options.encoding);
  if (hints.kind == PsfKind::stars || (may_have_points && !hints.kind && search.rough == nullptr)) {
    if (const auto estimate = from_its_points(transfer, survey, screening, white, hints, facts.starry, measured))
      return {*estimate};
    if (hints.kind && !volume) return {no_blur("no isolated star was found")};
  }
  if (volume || (hints.microscope && !hints.kind && search.rough == nullptr)) return {from_optics(hints, shape)};

  Photograph photograph{input, encodings_to_try(options).front(), screening, white, overlays_in(transfer, input)};
  const Region inner = within_frame(photograph.covered, shape);
  if (std::min(inner.extent[0], inner.extent[1]) < least_searched_side) photograph.covered.clear();
  // A telescope does not shake as a hand does, so in a photograph the limb is only asked when the search finds nothing.
  const auto at_limb = [&] {
    return !hints.kind && search.rough == nullptr ? blur_at_limb(transfer, photograph, search.most_pixels)
                                                  : std::nullopt;
  };
  if (const auto seeing = measured ? at_limb() : std::nullopt) return {*seeing};
  const PsfEstimate estimate = blur_of(workers, photograph, search);
  if (const auto seeing = !measured && estimate.kind == PsfKind::none ? at_limb() : std::nullopt) return {*seeing};
  constexpr std::size_t cluster = 20;
  if (options.scientific && estimate.kind == PsfKind::shake && !hints.kind && search.rough == nullptr &&
      lights_in(grey_in(transfer, facts.window, screening)).count >= cluster)
    return {
        {.description = "its lights are too crowded or too unlike to give a PSF; --psf takes one", .doubtful = true}};
  const bool may_be_subject = open_choices(options).field && options.boundary == Boundary::unknown && !options.only;
  if (may_be_subject && hints.region && estimate.kind != PsfKind::none) {
    return {
        estimate, {}, subject_around(transfer, {around, photograph.encoding, screening, white}, search, estimate.psf)};
  }
  const bool open = may_be_subject && shape == around.picture.shape && !hints.kind && search.rough == nullptr;
  return open ? with_subject(workers, photograph, search, estimate) : Finding{estimate, photograph.covered};
}

}  // namespace

Region searched_region(const Shape& picture, const PsfOptions& hints) {
  Region region = hints.region.value_or(all_of(picture));
  const Triple most = picture.depth > 1 ? Triple{1024, 1024, 256} : Triple{10240, 10240, 1};
  for (int a = 0; a < 3; ++a) {
    require(region.origin[a] >= 0 && region.extent[a] > 0 && region.extent[a] <= extents(picture)[a] - region.origin[a],
            "the PSF's region must lie within the picture of ", to_string(picture));
    const Index excess = std::max<Index>(region.extent[a] - most[a], 0);
    region.origin[a] += excess / 2;
    region.extent[a] -= excess;
  }
  return region;
}

Finding find_psf(Workers& workers, const Masked& input, const DeblurOptions& options, const Psf* rough,
                 const Subject* subject) {
  const RunOptions& run = workers.options();
  const auto tick = [&](double share) {
    if (run.callback && !run.trace && !run.callback({.estimating = share})) throw Cancelled();
  };
  const auto marked =
      subject != nullptr ? std::make_unique<WithoutGround>(workers.first().transfer, input, *subject) : nullptr;
  const Masked all = marked ? marked->views() : input;
  const Masked part = all.region(searched_region(all.picture.shape, options.estimate));
  const bool whole = !marked && part.picture.shape == input.picture.shape;
  PsfOptions hints = options.estimate;
  if (!whole || (hints.field == BlurField::automatic && !open_choices(options).field)) hints.field = BlurField::uniform;
  Finding finding =
      unrounded_finding(workers, part, input, options, {hints, rough, pixels_within(run.max_memory), tick});
  if (!whole) finding.covered.clear();  // its sides are not the picture's
  PsfEstimate& estimate = finding.estimate;
  if (estimate.doubtful && options.if_doubtful == IfDoubtful::keep)
    estimate = {.description = estimate.description, .doubtful = true};
  // A file holds floats, and must give the same picture.
  const auto round = [](Psf& psf) {
    for (double& value : psf.values) value = static_cast<float>(value);
  };
  round(estimate.psf);
  for (std::vector<Psf>& row : estimate.psf.field) std::ranges::for_each(row, round);
  return finding;
}

}  // namespace proxsplit::detail
