#include "imaging/holes/grain.hpp"

#include "imaging/planes.hpp"
#include "imaging/priors/regularization.hpp"
#include "imaging/pyramid.hpp"
#include "terms/filters.hpp"

namespace proxsplit::detail {
namespace {

/// Means over squares of 2^levels a side of the pixels that are not `left_out`, and in between where there are none.
Array mean_around(Array plane, const Array& left_out, int levels) {
  replace_marked(plane, left_out);
  const auto mean_of = [](const auto& self, const Array& fine, int halvings) -> Array {
    return halvings == 0 ? interpolated(fine) : refined(self(self, coarsened(fine), halvings - 1), fine.shape());
  };
  return mean_of(mean_of, plane, levels);
}

/// For each pixel that is not usable, one from the first of some shifts that reaches one that is.
Array copied_from_nearby(Array pattern, const Array& unusable, unsigned seed) {
  replace_marked(pattern, unusable);
  constexpr int shifts = 7;
  constexpr double golden_angle = 2.4;
  const double first_angle = static_cast<double>(pixel::random_bits(seed, 0) % 628) / 100;
  Array copy = alias(pattern);
  for (int i = 0; i < shifts; ++i) {
    const double reach = 7 + 1.5 * i;
    const double angle = first_angle + golden_angle * i;
    const Triple shift{std::lround(reach * std::cos(angle)), std::lround(reach * std::sin(angle)), 0};
    // The last ones also copy copies, and so reach the middle of a wider hole.
    const Array& source = i < shifts / 2 ? pattern : copy;
    copy = binary(pixel::Operation::prefer_known, part_of(source, shift, extents(copy.shape())), copy);
  }
  return where(copy, -HUGE_VAL, copy, 0.0);
}

}  // namespace

Array detail_of(const Array& picture) {
  Array calm = picture;
  Array spare;
  smooth(calm, spare, 1.8);
  calm = picture - calm;
  return calm;
}

Array strength_of(const Array& detail) { return root_of(mean_of_channels(product_of(detail, detail))); }

void add_grain(Array& picture, const Array& holes, Grain kind, unsigned seed, const Array& seams) {
  const Array detail = detail_of(picture);
  const Array strength = strength_of(detail);
  const Array known = where(holes, 0, 0.0, 1.0);
  const Array unusable = seams.empty() ? alias(holes) : where(seams, 0, 1.0, holes);
  if (sum_of(unusable) == static_cast<double>(holes.size())) return;
  const Array local = mean_around(strength, unusable, 2);
  Array wanted = mean_around(strength, unusable, 3);
  if (kind == Grain::grain) {
    // Clipped or painted areas have none, and say nothing of the rest.
    const Array grainy = where(wanted, 1e-4 * largest_of(wanted), wanted, NAN);
    constexpr double usual_over_calm = 1.15;
    if (count_known(grainy) > 0) clamp(wanted, 0, usual_over_calm * quantiles_of(grainy, {0.2})[0], wanted);
  }
  const Array present = mean_around(strength, known, 2);
  const Array lacking = root_of(product_of(wanted, wanted) - product_of(present, present));
  // Divided by its own strength, an edge comes along no stronger than the grain.
  constexpr double strongest = 3;
  Array pattern = scaled_by(detail, reciprocal_of(local));
  clamp(pattern, -strongest, strongest, pattern);
  constexpr double passed = 0.8;  // detail_of() finds only so much of what it gave
  picture += 1 / passed * scaled_by(copied_from_nearby(std::move(pattern), unusable, seed), product_of(lacking, holes));
}

}  // namespace proxsplit::detail
