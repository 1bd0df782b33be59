#include "imaging/inspect/facts.hpp"

#include "imaging/inspect/noise.hpp"
#include "imaging/psf/extent.hpp"

namespace proxsplit::detail {
namespace {

double count_above(const Array& samples, double level) { return sum_of(where(samples, level, 1.0, 0.0)); }

/// Clipping piles samples up at one value, whereas noise thins out towards its largest. Infinite if there is no pile.
double pile_at_top(const Array& samples) {
  // The very largest may be wild.
  const double count = sum_of(known_in(samples));
  const double top = quantiles_of(samples, {1 - std::min(2 / count, 1.0)})[0];
  const double nearly = 1e-6 * std::abs(top);
  const double next = largest_of(where(samples, top - nearly, NAN, samples));
  if (!(top > 0 && std::isfinite(next))) return HUGE_VAL;
  const double from_top = count_above(samples, top - nearly);
  const double at_top = from_top - count_above(samples, top + nearly);
  return at_top >= 3 + 3 * (count_above(samples, next - nearly) - from_top) ? top : HUGE_VAL;
}

/// The largest number of so many bits, or 1.
bool is_full_scale(double level, SampleType type) {
  const double number = level * full_scale(type);
  return std::abs(number / (std::exp2(std::round(std::log2(number + 1))) - 1) - 1) < 1e-6;
}

std::vector<double> white_levels(const Array& sample, const Array& window, SampleType type, bool noisy) {
  std::vector<double> levels;
  for (Index c = 0; c < sample.shape().channels; ++c) {
    double level = pile_at_top(channel(sample, c));
    // The sample can miss small lamps. The window alone can take a bright patch for the top.
    if (const double within = pile_at_top(channel(window, c));
        std::isinf(level) && count_above(channel(sample, c), within * (1 + 1e-6)) <= 2)
      level = within;
    // A drawing has piles at any level.
    levels.push_back(noisy || is_full_scale(level, type) ? level : HUGE_VAL);
  }
  return levels;
}

/// Most of it lies close to one dark level, and its lights stand far above the spread of that.
bool is_starry(const Array& sample, const Array& window, double noise) {
  constexpr double above_spread = 40;
  constexpr double above_most = 8;  // a lit street or a nebula covers more than a tenth
  for (Index c = 0; c < sample.shape().channels; ++c) {
    const std::vector<double> levels = quantiles_of(channel(sample, c), {0.16, 0.5, 0.9});
    const double lights = largest_of(channel(window, c)) - levels[1];
    if (!(lights > above_spread * std::max(levels[1] - levels[0], noise) &&
          lights > above_most * (levels[2] - levels[1])))
      return false;
  }
  return true;
}

}  // namespace

Facts inspect(Transfer& transfer, const Survey& survey, const Psf& psf, bool outliers) {
  Facts facts;
  Array sample = transfer.load(survey.sample);
  const bool has_zeros = outliers && sum_of(known_in(screened(sample, {.zeros = true}))) < sum_of(known_in(sample)) - 4;
  facts.screening.zeros = has_zeros && has_empty_zeros(transfer, survey.windows);
  sample = screened(std::move(sample), facts.screening);
  facts.window = typical_window(transfer, survey.windows, facts.screening);
  Array window = screened(transfer.load(facts.window), facts.screening);
  facts.noise = white_noise_in(window);
  const SampleType type = facts.window.picture.type;
  const double scale = statistics_of(without_extremes(sample)).intensity_scale();
  if (outliers) {
    // A JPEG file's noise is not in its finest detail, so what would hardly show is never called wild.
    Screening screening = screening_for(psf, std::max({facts.noise, one_count(type), 0.01 * scale}));
    screening.zeros = facts.screening.zeros;
    Array tame = screened(window, screening);
    const double dropped = 1 - sum_of(known_in(tame)) / sum_of(known_in(window));
    constexpr double most_wild = 0.03;  // or else they are its noise, as single photons are
    if (dropped < most_wild) {
      facts.screening = screening;
      facts.wild = dropped > 0;
      window = std::move(tame);
      if (facts.wild) facts.noise = white_noise_in(window);
    }
  }
  if (psf.shape.depth > 1) facts.bright_noise = white_noise_in(window, 0.9);
  const std::vector<double> levels = quantiles_of(sample, {0.001, 0.5, 0.999});
  facts.median = levels[1];
  if (levels[1] - levels[0] < levels[2] - levels[1]) facts.dark = levels[0];
  facts.white = white_levels(sample, window, type, facts.noise > 1e-4 * scale);
  // A 16-bit file was not compressed. Of lights that the window does not show, assume the worst.
  const double at_white = count_above(window, 0.999);
  constexpr double with_fringe = 1.3;  // a clean plateau has few samples just under it
  facts.ragged_white = type == SampleType::uint8 && count_above(window, ragged_share) >= with_fringe * at_white;
  facts.starry = is_starry(sample, window, facts.noise);
  const double hidden = facts.starry ? hidden_noise_in(window) : 1;
  facts.noise *= hidden;
  facts.smoothed = hidden > 1;
  if (facts.screening.noise_allowance > 0) {
    const auto [across, down, deep] = core_width_of(psf);
    constexpr double widest_track = 2.3;  // or stars would go with them
    facts.screening.noise_allowance = std::max(facts.screening.noise_allowance, 6 * facts.noise);
    facts.screening.skirts = facts.starry && psf.shape.depth == 1 && std::min(across, down) > widest_track;
  }
  return facts;
}

}  // namespace proxsplit::detail
