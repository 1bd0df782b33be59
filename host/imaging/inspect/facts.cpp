#include "imaging/inspect/facts.hpp"

#include "imaging/inspect/noise.hpp"
#include "imaging/psf/extent.hpp"

namespace proxsplit::detail {
namespace {

Asked ask_count_above(const Array& samples, double level) { return ask_sum(where(samples, level, 1.0, 0.0)); }

/// Clipping piles samples up at one value, whereas noise thins out towards its largest. Infinite for a plane with no
/// pile. All planes take each step together, and so share its wait.
std::vector<double> piles_at_top(const std::vector<Array>& planes) {
  const auto of_each = [&](const auto& question) {
    std::vector<Asked> asked;
    for (std::size_t i = 0; i < planes.size(); ++i) asked.push_back(question(planes[i], i));
    return asked;
  };
  using Number = std::size_t;
  const auto count = of_each([](const Array& plane, Number /*i*/) { return ask_count(plane); });
  // The very largest may be wild.
  const auto top =
      of_each([&](const Array& plane, Number i) { return ask_quantiles(plane, {1 - std::min(2 / count[i], 1.0)}); });
  const auto nearly = [&](Number i) { return 1e-6 * std::abs(top[i].at(0)); };
  const auto next =
      of_each([&](const Array& plane, Number i) { return ask_largest(where(plane, top[i] - nearly(i), NAN, plane)); });
  const auto above = [&](const std::vector<Asked>& level, double side) {
    return of_each([&](const Array& plane, Number i) { return ask_count_above(plane, level[i] + side * nearly(i)); });
  };
  const auto from_top = above(top, -1);
  const auto beyond = above(top, 1);
  const auto from_next = above(next, -1);
  std::vector<double> piles;
  for (Number i = 0; i < planes.size(); ++i) {
    const bool piled = from_top[i] - beyond[i] >= 3 + 3 * (from_next[i] - from_top[i]);
    piles.push_back(top[i] > 0 && std::isfinite(next[i].at(0)) && piled ? top[i].at(0) : HUGE_VAL);
  }
  return piles;
}

/// The largest number of so many bits, or 1.
bool is_full_scale(double level, SampleType type) {
  const double number = level * full_scale(type);
  return std::abs(number / (std::exp2(std::round(std::log2(number + 1))) - 1) - 1) < 1e-6;
}

std::vector<double> white_levels(const Array& sample, const Array& window, SampleType type, bool noisy) {
  std::vector<Array> planes;
  for (Index i = 0; i < 2 * sample.shape().channels; ++i)
    planes.push_back(channel(i % 2 == 0 ? sample : window, i / 2));
  const std::vector<double> piles = piles_at_top(planes);
  std::vector<double> levels;
  for (std::size_t i = 0; i < planes.size(); i += 2) {
    double level = piles[i];
    // The sample can miss small lamps. The window alone can take a bright patch for the top.
    if (const double within = piles[i + 1];
        std::isinf(level) && std::isfinite(within) && ask_count_above(planes[i], within * (1 + 1e-6)) <= 2)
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
    const Asked brightest = ask_largest(channel(window, c));
    const std::vector<double> levels = quantiles_of(channel(sample, c), {0.16, 0.5, 0.9});
    const double lights = brightest - levels[1];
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
  const Asked sampled = ask_count(sample);
  const bool has_zeros = outliers && ask_count(screened(sample, {.zeros = true})) < sampled - 4;
  facts.screening.zeros = has_zeros && has_empty_zeros(transfer, survey.windows);
  sample = screened(std::move(sample), facts.screening);
  facts.window = typical_window(transfer, survey.windows, facts.screening);
  Array window = screened(transfer.load(facts.window), facts.screening);
  const auto noise = ask_white_noise(window);
  const Asked in_window = ask_count(window);
  const SampleType type = facts.window.picture.type;
  const double scale = statistics_of(without_extremes(sample)).intensity_scale();
  facts.noise = noise();
  if (outliers) {
    // A JPEG file's noise is not in its finest detail, so what would hardly show is never called wild.
    Screening screening = screening_for(psf, std::max({facts.noise, one_count(type), 0.01 * scale}));
    screening.zeros = facts.screening.zeros;
    Array tame = screened(window, screening);
    const double dropped = 1 - ask_count(tame) / in_window;
    constexpr double most_wild = 0.03;  // or else they are its noise, as single photons are
    if (dropped < most_wild) {
      facts.screening = screening;
      facts.wild = dropped > 0;
      window = std::move(tame);
      if (facts.wild) facts.noise = white_noise_in(window);
    }
  }
  if (psf.shape.depth > 1) facts.bright_noise = white_noise_in(window, 0.9);
  const Asked levels = ask_quantiles(sample, {0.001, 0.5, 0.999});
  const Asked at_white = ask_count_above(window, 0.999);
  const Asked near_white = ask_count_above(window, ragged_share);
  facts.white = white_levels(sample, window, type, facts.noise > 1e-4 * scale);
  facts.median = levels.at(1);
  if (levels.at(1) - levels.at(0) < levels.at(2) - levels.at(1)) facts.dark = levels.at(0);
  // A 16-bit file was not compressed. Of lights that the window does not show, assume the worst.
  constexpr double with_fringe = 1.3;  // a clean plateau has few samples just under it
  facts.ragged_white = type == SampleType::uint8 && near_white >= with_fringe * at_white;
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
