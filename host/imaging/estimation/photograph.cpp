#include "imaging/estimation/photograph.hpp"

#include "imaging/estimation/defocus.hpp"
#include "imaging/estimation/path.hpp"
#include "imaging/estimation/shake.hpp"
#include "imaging/estimation/trails.hpp"
#include "imaging/inspect/statistics.hpp"
#include "imaging/priors/regularization.hpp"
#include "imaging/psf/extent.hpp"

namespace proxsplit::detail {
namespace {

/// Chance, and a scene's own peculiarities, give up to about this much evidence.
constexpr double least_evidence = 0.05;

struct Candidate {
  PsfEstimate estimate;
  double evidence;
};

/// As Sketch takes it. Clipped lights have sharp edges whatever the blur, so they are left out, unless they are paper.
Array for_sketching(const Array& picture, double white) {
  Array near = where(picture, 0.96 * white, 1.0, 0.0);
  Array spare;
  smooth(near, spare, 0.5);
  Array kept = where(near, 0, NAN, picture);
  if (sum_of(known_in(kept)) < 0.7 * sum_of(known_in(picture))) kept = picture;
  const Statistics statistics = statistics_of(without_extremes(kept));
  clamp(kept, -HUGE_VAL, HUGE_VAL, kept, -statistics.mean);
  return 1 / statistics.intensity_scale() * kept;
}

std::array<Region, 4> quarters_of(const Shape& shape) {
  std::array<Region, 4> quarters;
  for (Index i = 0; i < 4; ++i)
    quarters[i] = {{i % 2 * (shape.width / 2), i / 2 * (shape.height / 2), 0}, {shape.width / 2, shape.height / 2, 1}};
  return quarters;
}

Array part_of(const Array& picture, const Region& region) {
  return applied(window(picture.shape(), region.extent, region.origin), picture);
}

bool has_data(const Array& picture) { return 2 * sum_of(known_in(picture)) > static_cast<double>(picture.size()); }

/// The straight motion near a path that the spectrum likes best. Its zeros pin it down more finely than edges can.
Candidate straightened(const Psf& path, const Periodogram& spectrum) {
  const Ellipse ellipse = ellipse_of(path);
  std::array line{std::sqrt(12 * (ellipse.along - ellipse.across) + 1), ellipse.degrees};
  double best = spectrum.evidence_for(motion_psf(line[0], line[1]));
  for (const double pixels : {0.08 * line[0], 0.04 * line[0], 0.02 * line[0], 0.01 * line[0]}) {
    for (const int which : {0, 1}) {
      for (const double sign : {1.0, -1.0}) {
        std::array next = line;
        next[which] += sign * (which == 0 ? pixels : 30 * pixels / line[0]);
        const double evidence = spectrum.evidence_for(motion_psf(next[0], next[1]));
        if (evidence <= best) continue;
        std::tie(best, line) = std::pair(evidence, next);
        break;
      }
    }
  }
  PsfEstimate estimate = found(motion_psf(line[0], line[1]), PsfKind::shake, "shake", line[0]);
  estimate.description += text(", straight at ", std::lround(line[1] + 180) % 180, " degrees");
  return {estimate, best};
}

/// A family with a few parameters is steadier than a free PSF, so it wins unless the evidence is clearly against it.
Candidate simplest_for(const Psf& path, const Periodogram& spectrum, const std::optional<Candidate>& defocus) {
  Candidate best{found(path, PsfKind::shake, "shake", length_of(path)), spectrum.evidence_for(path)};
  double needed = best.evidence - std::min(0.03, 0.2 * best.evidence);
  const auto consider = [&](const Candidate& other) {
    if (other.evidence > needed) std::tie(needed, best) = std::pair(other.evidence, other);
  };
  const Ellipse ellipse = ellipse_of(path);
  if (ellipse.along > 3 * ellipse.across) consider(straightened(path, spectrum));
  if (!defocus) return best;
  // Any blur looks a little like a slight softness, so that cannot stand for a long path with evidence of its own.
  if (best.evidence < least_evidence || best.estimate.size < 16 || defocus->estimate.size > 2) consider(*defocus);
  // A scene whose power falls steeply by itself hides a slight softness from the spectrum, but not from its edges.
  if (const double sigma = std::sqrt(ellipse.across);
      defocus->evidence < least_evidence && sigma > 0.6 && ellipse.along < 9) {
    const Psf soft = gaussian_psf(sigma);
    consider({found(soft, PsfKind::defocus, "soft focus", 2.355 * sigma), spectrum.evidence_for(soft)});
  }
  return best;
}

/// Whether a part of the picture is far better explained by a PSF of its own.
bool differs_in(const Array& part, const Psf& path, const Periodogram& spectrum, double shared, double white,
                Index largest) {
  if (std::min(part.shape().width, part.shape().height) < 3 * std::max(path.shape.width, path.shape.height))
    return false;
  return spectrum.evidence_for(polished_path(for_sketching(part, white), path, {largest}, 4)) >
         shared + 3.5 * least_evidence;
}

/// The estimate, or why it cannot be trusted. The last quarter is the one that was held out.
PsfEstimate checked_across(const Photograph& photograph, const Candidate& candidate, Index largest) {
  const PsfEstimate& estimate = candidate.estimate;
  // A sharp photograph's own softness is about that of a PSF with a third of it in one pixel.
  if (candidate.evidence < least_evidence || std::pow(norm_of(estimate.psf), 2) > 0.27)
    return no_blur("no blur was found");
  std::vector<Array> parts;
  for (const Region& quarter : quarters_of(photograph.subject.shape()))
    parts.push_back(part_of(photograph.subject, quarter));
  for (const Array& other : photograph.elsewhere) parts.push_back(alias(other));
  int dissent = 0;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (!has_data(parts[i])) continue;
    const Periodogram spectrum(parts[i]);
    const double evidence = spectrum.evidence_for(estimate.psf);
    // One part may be too plain to agree, but not the one that was held out.
    if (evidence < -2 * least_evidence) dissent += i == 3 || candidate.evidence < 3 * least_evidence ? 2 : 1;
    const bool varies =
        dissent > 1 || (estimate.kind == PsfKind::shake &&
                        differs_in(parts[i], estimate.psf, spectrum, evidence, photograph.white, largest));
    if (varies)
      return {.description = text("the blur differs across the frame (in part ", estimate.description, ")"),
              .doubtful = true};
    if (i == 3 && evidence < -least_evidence / 2) return no_blur("no blur was found that holds for the whole picture");
  }
  return estimate;
}

}  // namespace

PsfEstimate found(Psf psf, PsfKind kind, const std::string& name, double size) {
  return {std::move(psf), kind, size,
          text(name, ", ", size < 10 ? std::round(10 * size) / 10 : std::round(size), " pixels")};
}

PsfEstimate blur_of(const Photograph& photograph, const PsfOptions& hints, const Psf* rough,
                    const std::function<void(double)>& tick) {
  const Array& subject = photograph.subject;
  const Index side = std::min(subject.shape().width, subject.shape().height);
  const Index largest = hints.size > 0 ? std::min(hints.size + 4, side / 2) : std::clamp<Index>(side / 5, 15, 111);
  const Periodogram spectrum(subject);
  const Defocus lens = find_defocus(spectrum, std::min(static_cast<double>(largest) / 2, 25.0));
  if (lens.signal_to_noise < 4) return no_blur("the picture is only noise");
  std::optional<Candidate> defocus;
  if (hints.kind != PsfKind::shake) {
    defocus = {found(lens.psf, PsfKind::defocus, lens.is_disk ? "defocus" : "soft focus", lens.size),
               lens.size > 1.4 ? spectrum.evidence_for(lens.psf) : -HUGE_VAL};
  }
  if (hints.kind == PsfKind::defocus)
    return lens.psf.shape.size() > 1 ? defocus->estimate : no_blur("no defocus was found");

  const Array picture = for_sketching(subject, photograph.white);
  constexpr int polishing_turns = 10;
  if (rough != nullptr) {
    const Psf refined =
        polished_path(picture, *rough, {std::max(largest, rough->shape.width + 6)}, 2 * polishing_turns);
    PsfEstimate best = simplest_for(refined, spectrum, defocus).estimate;
    if (spectrum.evidence_for(best.psf) > spectrum.evidence_for(*rough)) return best;
    return {*rough, PsfKind::given, length_of(*rough), "the PSF as given, since refining did not improve it"};
  }
  const Psf path =
      find_path(picture, {largest, quarters_of(subject.shape()).back(), [&](double share) { tick(0.6 * share); }});
  const Candidate best = simplest_for(path, spectrum, defocus);
  PsfEstimate estimate =
      hints.kind && best.evidence > least_evidence ? best.estimate : checked_across(photograph, best, largest);
  tick(0.75);

  // Where the edges find nothing, or next to nothing, it may be that trails of light have passed for sharp.
  if (estimate.size < 12 && std::isfinite(photograph.white)) {
    if (const std::optional<Psf> trail = find_trail(Array(1 / photograph.white * subject), largest)) {
      estimate = found(*trail, PsfKind::shake, "shake", length_of(*trail));
      estimate.description += ", from the trails of lights";
      return estimate;
    }
  }
  if (estimate.kind != PsfKind::shake || estimate.psf.values != path.values) return estimate;
  const Psf polished = polished_path(picture, path, {largest}, polishing_turns);
  return found(polished, PsfKind::shake, "shake", length_of(polished));
}

}  // namespace proxsplit::detail
