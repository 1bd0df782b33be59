#include "imaging/holes/strokes.hpp"

#include <bit>

#include "imaging/cancelling.hpp"
#include "imaging/holes/sheet.hpp"
#include "imaging/planes.hpp"
#include "imaging/priors/texture.hpp"
#include "imaging/pyramid.hpp"
#include "terms/filters.hpp"

namespace proxsplit::detail {
namespace {

/// A stroke's area over its outline is about half its width. The network knows those of up to this many pixels.
constexpr Index widest_known_stroke = 16;
/// What is wider even at a quarter of its size is taken to be around an object.
constexpr int most_halvings = 2;

Array norm_of_colours(const Array& colours) { return root_of(sum_of_channels(product_of(colours, colours))); }

Array raised_by(Array plane, double amount) {
  clamp(plane, 0, HUGE_VAL, plane, amount);
  return plane;
}

/// The colour that prevails nearby where there is `excess`, by a few steps from the mean towards the mode.
Array paint_of(const Array& colours, const Array& excess) {
  constexpr int levels = 5;
  Array weight = product_of(excess, excess);
  for (int step = 0;; ++step) {
    weight = raised_by(std::move(weight), 1e-9);
    Array paint = scaled_by(smoothed_by_pyramid(scaled_by(colours, weight), levels),
                            reciprocal_of(smoothed_by_pyramid(weight, levels)));
    if (step == 3) return paint;
    const Array distance = norm_of_colours(colours - paint);
    weight = binary(pixel::Operation::quotient, excess, raised_by(product_of(distance, distance), 1e-4));
  }
}

/// The picture; how it differs from what the stroke's surroundings predict; and how far both are from the colour of the
/// damage. bench/train_finders.py makes the same.
Array planes_under(const Array& picture, const Array& stroke) {
  const Shape& shape = picture.shape();
  Array planes = Array::uninitialized(picture.context(), shape.with_channels(strokes_shape.inputs));
  const Array seen = planes.part(0, shape.with_channels(3));
  as_opponents(picture, alias(seen));
  Array around = seen;
  replace_marked(around, stroke);
  const Array predicted = fill_coarse_to_fine(around);
  const Array excess = seen - predicted;
  channel(planes, 3) = Combination(channel(excess, 0));
  channel(planes, 4) = Combination(norm_of_colours(excess));
  const Array paint = paint_of(seen, channel(planes, 4));
  const Array distance = norm_of_colours(seen - paint);
  channel(planes, 5) = Combination(product_of(stroke, distance));
  channel(planes, 6) = Combination(product_of(stroke, norm_of_colours(predicted - paint)));
  for (const auto& [plane, reach] : {std::pair(7, 0.01), std::pair(8, 0.06)})
    channel(planes, plane) = reach * binary(pixel::Operation::quotient, stroke, raised_by(distance, reach));
  channel(planes, 9) = Combination(stroke);
  return planes;
}

/// For each pixel the log-odds that it is damage, and then those that its stroke is a loose one. NaN for no sample.
std::vector<double> odds_on(Worker& worker, const Masked& sheet, double white, int halvings) {
  const Array picture = 1 / white * worker.transfer.load({sheet.picture});
  const Array marks = worker.transfer.load({sheet.mask});
  const Array stroke = where(in_blocks(where(marks, 0, 1.0, gaps_in(picture)), halvings), 0, 1.0, 0.0);
  if (sum_of(stroke) == static_cast<double>(stroke.size())) return std::vector<double>(2 * marks.size(), NAN);
  Array tamed = where(picture, -HUGE_VAL, picture, 0.0);
  clamp(tamed, 0, 1, tamed);
  Array odds = worker.network(strokes_shape, strokes_weights())(planes_under(in_blocks(tamed, halvings), stroke));
  while (odds.shape().width < marks.shape().width)
    odds = refined(odds, {2 * odds.shape().width, 2 * odds.shape().height, 1, 2});
  replace_marked(odds, gaps_in(picture));
  return odds.to_vector();
}

/// Missing samples leave many known ones among them, and a brush few.
bool may_be_brushed(const Blot& blot, const Shape& picture) {
  return std::min(blot.box.extent[0], blot.box.extent[1]) > 2 && 150 * blot.islands < blot.area &&
         3 * blot.area < 2 * picture.pixels();
}

struct Reading {
  /// Sums over the stroke of the chance of damage: by itself, times the chance that the stroke is loose, and times the
  /// chance of no damage.
  double damage = 0, loose_damage = 0, doubt = 0;
  std::vector<Run> sound{};

  void add(int x, int y, double odds, double loose_odds) {
    const auto chance = [](double logarithm) { return 1 / (1 + std::exp(-logarithm)); };
    damage += chance(odds);
    doubt += chance(odds) * chance(-odds);
    loose_damage += chance(odds) * chance(loose_odds);
    constexpr double least_odds_of_damage = -0.7;  // a pixel of it that is left also tints the fill beside it
    if (!(odds < least_odds_of_damage)) return;
    if (sound.empty() || sound.back().y != y || sound.back().end != x) sound.push_back({y, x, x});
    ++sound.back().end;
  }
  /// Half an object is worse than a wider fill, so a stroke with much doubt under it is replaced whole. In trials,
  /// nearly all strokes over thin damage were above these levels, and those around objects below.
  bool is_loose(const Blot& stroke, Loose asked) const {
    const double belief = (loose_damage - doubt) / (damage + 0.01 * static_cast<double>(stroke.area));
    const bool exact = damage > 0.9 * static_cast<double>(stroke.area);
    return !exact && belief > (asked == Loose::yes ? 0.6 : 0.73);
  }
};

}  // namespace

std::optional<HostMask> damage_under(Workers& workers, const Masked& input, const Filling& filling) {
  Worker& worker = workers.first();
  const std::optional<std::vector<Blot>> strokes = blots_in(worker.transfer, input.mask);
  if (!strokes) return std::nullopt;
  const Index longest = pixels_on_sheet(workers) < 128L * 128 ? 64 : 128;
  std::vector<Reading> readings(strokes->size());
  for (int halvings = 0; halvings <= most_halvings; ++halvings) {
    std::vector<Cutting> cuttings;
    for (const Blot& stroke : *strokes) {
      const auto width = static_cast<std::size_t>((stroke.area - 1) / stroke.outline / widest_known_stroke);
      const Index margin = std::min<Index>(5 + std::ranges::max(stroke.box.extent) / 4, longest / 6 << halvings);
      if (static_cast<int>(std::bit_width(width)) == halvings && may_be_brushed(stroke, input.mask.shape))
        add_cuttings(stroke, margin, 8 << halvings, longest << halvings, cuttings);
    }
    const auto sheets = sheets_of(std::move(cuttings), pixels_on_sheet(workers));
    std::vector<std::vector<std::pair<const Blot*, Reading>>> found(sheets.size());
    workers.run_each(sheets.size(), [&](Worker& seat, std::size_t number) {
      if (!wants_more(workers.options())) throw Cancelled();
      const Sheet sheet(seat.context, seat.transfer, input, sheets[number]);
      const std::vector<double> odds = odds_on(seat, sheet.masked(), filling.white, halvings);
      for (std::size_t i = 0; i < sheets[number].size(); ++i) {
        const Cutting& cutting = sheets[number][i];
        Reading& reading = found[number].emplace_back(cutting.blot, Reading{}).second;
        for (const Run& run : cutting.blot->runs_in(cutting.inner)) {
          for (int x = run.first; x < run.end; ++x) {
            const Index place = sheet.place_of(i, x, run.y);
            reading.add(x, run.y, odds[place], odds[place + odds.size() / 2]);
          }
        }
      }
      return Result{};
    });
    for (const auto& on_sheet : found) {
      for (const auto& [stroke, part] : on_sheet) {
        Reading& whole = readings[stroke - strokes->data()];
        whole.damage += part.damage;
        whole.doubt += part.doubt;
        whole.loose_damage += part.loose_damage;
        whole.sound.insert(whole.sound.end(), part.sound.begin(), part.sound.end());
      }
    }
  }
  if (workers.options().max_memory > 0) worker.forget_network(strokes_weights());
  std::optional<HostMask> damage;
  for (std::size_t i = 0; i < readings.size(); ++i) {
    if (readings[i].sound.empty() || !readings[i].is_loose((*strokes)[i], filling.loose)) continue;
    if (!damage) damage = mask_of(*strokes, input.mask.shape);
    for (const Run& run : readings[i].sound) damage->mark(run, false);
  }
  return damage;
}

}  // namespace proxsplit::detail
