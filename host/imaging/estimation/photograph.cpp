#include "imaging/estimation/photograph.hpp"

#include "imaging/capture/overlays.hpp"
#include "imaging/estimation/contest.hpp"
#include "imaging/estimation/orientation.hpp"
#include "imaging/estimation/path.hpp"
#include "imaging/estimation/polish.hpp"
#include "imaging/estimation/roll_contest.hpp"
#include "imaging/estimation/soft_corners.hpp"
#include "imaging/inspect/noise.hpp"
#include "imaging/inspect/survey.hpp"
#include "imaging/psf/field.hpp"

namespace proxsplit::detail {
namespace {

// The verdict's levels are set between the sharp and the blurred pictures of the training scenes. bench/blind.py counts
// what they get wrong.
/// A picture with less Evidence::softness is sharp, and is not searched.
constexpr double least_softness = 0.12;
/// The same in a fine window, where a blur counts only from 5 pixels on. Those gave more than twice this.
constexpr double least_fine_softness = 0.5;
constexpr int many_lights = 5;
/// In dB. Above the first a PSF is trusted. Below the second even the best one harms, as it does only to what is sharp.
constexpr double trusted_gain = 0.5;
constexpr double harmful_gain = -0.25;
constexpr double clear_dips = 0.0165;

/// The network undervalues long paths and those of lamps, of which the other witnesses are surest.
double expected_gain(const Candidate& candidate) {
  const Evidence& evidence = candidate.evidence;
  return (evidence.gain + evidence.held_out_gain) / 2 + 20 * evidence.dips +
         0.5 * std::clamp(evidence.lights - 2, 0, 4);
}

PsfEstimate named(const Candidate& candidate) {
  constexpr std::array names{"shake", "defocus", "soft focus"};
  return found(candidate.psf, candidate.family == Family::path ? PsfKind::shake : PsfKind::defocus,
               names.at(static_cast<std::size_t>(candidate.family)), candidate.size);
}

PsfEstimate doubted(PsfEstimate best) {
  best.doubtful = true;
  best.description = text("it looks blurred, but the best PSF (", best.description,
                          ") is not expected to help; --only MASK or --psf-region looks at the subject alone, "
                          "and --psf-size at another length");
  return best;
}

constexpr Index window_side = 640;
/// For a longer blur it would hold too few edges.
constexpr double longest_in_window = 80;

/// The whole frame is searched in pixels that are `bin_` wide. What is short there is then followed to finer ones, in
/// a window.
class Scales {
 public:
  Scales(Workers& workers, const Photograph& photograph, const Search& search)
      : workers_(workers),
        photograph_(photograph),
        search_(search),
        frame_(within_frame(photograph.covered, photograph.input.picture.shape)),
        bin_(bin_for(shape_of(frame_.extent, 1), search.most_pixels)) {
    const Grey& grey = kept_grey_of(workers.first().transfer, photograph, frame_, bin_);
    if (!grey.light.empty()) orientation_ = Orientation(grey.light);
    whole_ = orientation_(grey);
  }

  PsfEstimate blur() {
    if (whole_.light.empty()) return no_blur("the picture is flat");
    constexpr double nearly_all = 0.8 * 0.25;  // of its deviation
    if (white_noise_in(whole_.light, 0.5) > nearly_all) return no_blur("the picture is only noise");
    if (search_.rough != nullptr) return refined(*search_.rough);
    const std::optional<Candidate> coarse = winner_in(whole_, longest(whole_, bin_), least_softness);
    if (coarse && search_.hints.field != BlurField::uniform && search_.hints.kind != PsfKind::defocus) {
      if (const auto rolling = rolling_shake_in(
              whole_, *coarse,
              search_.hints.field == BlurField::varying && (coarse->family == Family::path || search_.hints.kind),
              ticker())) {
        PsfEstimate estimate = finished(*rolling);
        if (search_.hints.size == 0 || estimate.size <= static_cast<double>(search_.hints.size)) return estimate;
      }
    }
    if (const std::optional<PsfEstimate> lens = soft_lens(coarse)) return *lens;
    if (coarse && (search_.hints.kind || trusts(*coarse))) return followed_down(*coarse, bin_);
    // A blur of a few of those pixels can hide in them. But at its finest scale every lens is a little soft.
    constexpr Index hidden = 6;
    const Grey window = bin_ > 1 ? window_at(1) : Grey{};
    const auto fine = window.light.empty()
                          ? std::nullopt
                          : winner_in(window, std::min(longest(window, 1), hidden * bin_), least_fine_softness);
    if (fine && trusts(*fine) && fine->family != Family::gaussian && fine->size > hidden - 1)
      return followed_down(*fine, 1);
    if (coarse && expected_gain(*coarse) > harmful_gain) return doubted(finished(*coarse, bin_));
    return no_blur(coarse ? "no blur was found that holds for the whole picture" : "no blur was found");
  }

 private:
  Index longest(const Grey& grey, Index bin) const {
    const Index asked = search_.hints.size;
    return asked > 0 ? std::clamp<Index>(asked / bin, 5, grey.shorter_side() / 2) : longest_blur_in(grey);
  }

  /// A soft shape can pass for a blur with the network, but leaves no dips.
  bool trusts(const Candidate& candidate) const {
    if (!search_.wary) return expected_gain(candidate) > trusted_gain;
    return expected_gain(candidate) > 0.6 * trusted_gain && candidate.evidence.dips > clear_dips;
  }

  /// How many steps there are depends on what is found.
  std::function<void()> ticker() {
    return [this] { search_.tick(1 - std::exp(-++ticks_ / 30)); };
  }

  /// None if it is sharp. The evidence is that from before the held-out tiles were fitted.
  std::optional<Candidate> winner_in(const Grey& grey, Index largest, double sharp_up_to) {
    Contest contest(grey, largest, ticker());
    if (!search_.hints.kind && !(contest.softness() > sharp_up_to)) {
      const Candidate trail = contest.best_trail();  // where little else is lit, thin trails pass for sharp lines
      return trail.evidence.lights >= many_lights ? std::optional(trail) : std::nullopt;
    }
    const Candidate winner = contest.winner(search_.hints.kind);
    Candidate best = contest.improved(winner);
    best.evidence.held_out_gain = winner.evidence.held_out_gain;
    return best;
  }

  /// Only where no shake or defocus is trusted, unless a field is asked for.
  std::optional<PsfEstimate> soft_lens(const std::optional<Candidate>& uniform) const {
    const PsfOptions& hints = search_.hints;
    const bool insists = hints.field == BlurField::varying;
    const bool explained = uniform && uniform->family != Family::gaussian && trusts(*uniform);
    if (hints.field == BlurField::uniform || hints.kind == PsfKind::shake || (explained && !insists))
      return std::nullopt;
    return soft_corners_of(workers_.first().transfer, photograph_, insists);
  }

  /// The one with the most detail.
  Grey window_at(Index bin) const {
    if (bin == bin_) return whole_.with(alias(whole_.light), alias(whole_.clipped));
    const auto side = std::min<Index>(window_side, std::llround(std::sqrt(search_.most_pixels)));
    const Shape& shape = whole_.light.shape();
    const Index seen = side * bin / bin_;
    std::pair<double, Region> richest{-1, {}};
    const Array light = orientation_(whole_).light;  // as it is stored
    for (const Region& part : window_regions(shape, {std::min(seen, shape.width), std::min(seen, shape.height), 1})) {
      if (const double detail = detail_in(part_of(light, part)); detail > richest.first) richest = {detail, part};
    }
    Region part = richest.second;
    for (const int axis : {0, 1}) {
      part.origin[axis] = frame_.origin[axis] + bin_ * part.origin[axis];
      part.extent[axis] *= bin_;
    }
    return orientation_(grey_of(workers_.first().transfer, photograph_, part, bin));
  }

  Candidate enlarged(const Candidate& candidate, Index bin) const {
    Candidate large = magnified(candidate, static_cast<double>(bin));
    constexpr double widening = 0.6;  // in wide pixels: what they, and magnifying them, add to a path
    if (bin > 1 && candidate.family == Family::path)
      large.psf = thinned(workers_.first().context, large.psf, widening * static_cast<double>(bin));
    return large;
  }

  PsfEstimate finished(const Candidate& candidate, Index bin) const {
    PsfEstimate estimate = named(enlarged(candidate, bin));
    estimate.psf = orientation_(std::move(estimate.psf));
    return estimate;
  }

  PsfEstimate finished(const Poses& poses) const {
    const Shape& picture = photograph_.input.picture.shape;
    const Region spread{{-frame_.origin[0] / bin_, -frame_.origin[1] / bin_, 0},
                        {picture.width / bin_, picture.height / bin_, 1}};
    Psf field = field_of(orientation_(poses), whole_.light.shape(), spread, 1.5);
    if (bin_ > 1)
      field = with_each_changed(field, [&](const Psf& path) { return enlarged(path_candidate(path), bin_).psf; });
    double longest = 0;
    for (const std::vector<Psf>& row : field.field) {
      for (const Psf& path : row) longest = std::max(longest, length_of(path));
    }
    return found(std::move(field), PsfKind::shake, "rolling shake", longest);
  }

  PsfEstimate followed_down(Candidate best, Index bin) {
    for (; bin > 1; bin /= 2) {
      const Candidate finer = magnified(best, 2);
      if (finer.size > longest_in_window) break;
      const Grey window = window_at(bin / 2);
      if (window.light.empty()) break;
      const Index largest = std::max({longest(window, bin / 2), finer.psf.shape.width, finer.psf.shape.height});
      workers_.first().give_back_memory();  // whose sizes suit only the last scale
      Contest contest(window, largest, ticker());
      best = contest.improved(contest.judged(finer));
    }
    if (bin_ > 1) workers_.first().give_back_memory();
    if (best.family == Family::path) best = path_candidate(polished(workers_, window_at(bin), best.psf, ticker()));
    return finished(best, bin);
  }

  PsfEstimate refined(const Psf& rough) {
    const Candidate given = path_candidate(trimmed(orientation_(rough)));
    Index bin = 1;
    while (bin < bin_ && given.size > longest_in_window * static_cast<double>(bin)) bin *= 2;
    const Grey window = window_at(bin);
    const Candidate small = magnified(given, 1 / static_cast<double>(bin));
    const Index side = std::max(small.psf.shape.width, small.psf.shape.height);
    if (!window.light.empty() && side < window.shorter_side()) {
      Contest contest(window, std::max(longest(window, bin), side), ticker());
      const Candidate start = contest.judged(small);
      const Candidate best = contest.improved(contest.improved(start));
      if (best.evidence.merit() > start.evidence.merit()) return finished(best, bin);
    }
    return {rough, PsfKind::given, given.size, "the PSF as given, since refining did not improve it"};
  }

  Workers& workers_;
  const Photograph& photograph_;
  const Search& search_;
  Region frame_;
  Index bin_;
  Orientation orientation_;
  Grey whole_;
  double ticks_ = 0;
};

}  // namespace

PsfEstimate found(Psf psf, PsfKind kind, const std::string& name, double size) {
  return {std::move(psf), kind, size,
          text(name, ", ", size < 10 ? std::round(10 * size) / 10 : std::round(size), " pixels")};
}

PsfEstimate blur_of(Workers& workers, const Photograph& photograph, const Search& search) {
  search.tick(0);
  return Scales(workers, photograph, search).blur();
}

}  // namespace proxsplit::detail
