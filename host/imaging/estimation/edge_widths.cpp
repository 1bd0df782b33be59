#include "imaging/estimation/edge_widths.hpp"

#include "terms/filters.hpp"

namespace proxsplit::detail {
namespace {

// Of the two further blurs. The first is against noise.
constexpr double fine_sigma = 0.8;
constexpr double coarse_sigma = 1.8;
constexpr std::size_t least_edge_pixels = 25;

/// Central differences along a direction and across it.
class Slopes {
 public:
  Slopes(const Array& window, double sigma, double radians)
      : shape_(window.shape()),
        values_(gaussian_mean(window, sigma).to_vector()),
        cosine_(std::cos(radians)),
        sine_(std::sin(radians)) {}

  std::array<double, 2> at(Index colour, Index place) const {
    const auto [x, y] = upright(colour, place);
    return {x * cosine_ + y * sine_, y * cosine_ - x * sine_};
  }
  double squared(Index colour, Index place) const {
    const auto [x, y] = upright(colour, place);
    return x * x + y * y;
  }
  /// To the neighbour that lies nearest to the direction of the slope.
  std::array<int, 2> uphill_from(Index colour, Index place) const {
    const auto [x, y] = upright(colour, place);
    const auto step = [](double own, double other) { return 3 * own * own < other * other ? 0 : (own > 0 ? 1 : -1); };
    return {step(x, y), step(y, x)};
  }

 private:
  std::array<double, 2> upright(Index colour, Index place) const {
    const double* here = &values_[colour * shape_.pixels() + place];
    return {(here[1] - here[-1]) / 2, (here[shape_.width] - here[-shape_.width]) / 2};
  }

  Shape shape_;
  std::vector<double> values_;
  double cosine_, sine_;
};

std::optional<double> quantile_of(std::vector<double> values, double share) {
  if (values.size() < least_edge_pixels) return std::nullopt;
  const auto rank = values.begin() + static_cast<Index>(share * static_cast<double>(values.size()));
  std::ranges::nth_element(values, rank);
  return *rank;
}

}  // namespace

EdgeWidths edge_widths_in(const Array& window, double radians) {
  const Shape& shape = window.shape();
  const Array known = where(window, -HUGE_VAL, window, 0.0);
  const Slopes fine(known, fine_sigma, radians);
  const Slopes coarse(known, coarse_sigma, radians);
  const Index green = shape.channels / 2;
  EdgeWidths widths;
  for (Index colour = 0; colour < shape.channels; ++colour) {
    std::array<std::vector<double>, 2> variances;
    std::vector<double> shifts;
    for (Index y = 4; y < shape.height - 4; ++y) {
      for (Index place = y * shape.width + 4; place < (y + 1) * shape.width - 4; ++place) {
        constexpr double least_slope = 0.012;
        const double here = coarse.squared(colour, place);
        if (here < least_slope * least_slope) continue;
        const auto [along, across] = coarse.at(colour, place);
        const bool faces_along = std::abs(along) > std::abs(across);
        const auto [right, down] = coarse.uphill_from(colour, place);
        const Index step = right + down * shape.width;
        const double before = coarse.squared(colour, place - step);
        const double after = coarse.squared(colour, place + step);
        if (here < before || here <= after) continue;
        // A step's slope goes with 1 over the root of all its variances, of which the differences add a third.
        const double ratio = fine.squared(colour, place) / here;
        if (ratio < 1.1) continue;
        variances.at(faces_along ? 0 : 1)
            .push_back((coarse_sigma * coarse_sigma - ratio * fine_sigma * fine_sigma) / (ratio - 1) - 1.0 / 3);
        // Each crest is the top of a parabola through the logarithms.
        const auto crest = [&](Index of) {
          const auto level = [&](Index offset) { return std::log(coarse.squared(of, place + offset) + 1e-12); };
          return (level(step) - level(-step)) / 2 / std::max(2 * level(0) - level(step) - level(-step), 1e-3);
        };
        if (std::abs(along) < 3 * std::abs(across) || coarse.squared(green, place) < here / 4) continue;
        const double stride = right * std::cos(radians) + down * std::sin(radians);
        shifts.push_back((crest(colour) - crest(green)) * stride);
      }
    }
    constexpr double sharpest = 0.45;
    widths.variances.push_back({quantile_of(variances[0], sharpest), quantile_of(variances[1], sharpest)});
    widths.shifts.push_back(quantile_of(shifts, 0.5));
  }
  return widths;
}

}  // namespace proxsplit::detail
