#include "imaging/estimation/soft_corners.hpp"

#include <numbers>

#include "imaging/capture/light.hpp"
#include "imaging/estimation/edge_widths.hpp"
#include "imaging/inspect/least_squares.hpp"
#include "imaging/psf/field.hpp"

namespace proxsplit::detail {
namespace {

constexpr Index windows_across = 7;
/// In squared pixels: that of the edges in a picture that counts as sharp.
constexpr double sharp_variance = 0.6;

struct Sighting {
  /// From the middle, in units of the way to a corner.
  double x, y;
  EdgeWidths edges;
  double squared_radius() const { return x * x + y * y; }
};

struct ColourModel {
  /// The variance in the middle, and its growth to a corner along the radius and across it.
  std::vector<double> variances;
  /// Outwards from green, in a corner.
  double shift = 0;
  /// The share of the windows' squared shifts that this explains.
  double shift_fit = 0;
};

std::vector<Sighting> sightings_in(Transfer& transfer, const Photograph& photograph) {
  const Shape& shape = photograph.input.picture.shape;
  const Index side = std::min<Index>(std::min(shape.width, shape.height) / 4, 160);
  std::vector<Sighting> sightings;
  for (Index i = 0; i < windows_across * windows_across && side >= 32; ++i) {
    const Region box{{i % windows_across * (shape.width - side) / (windows_across - 1),
                      i / windows_across * (shape.height - side) / (windows_across - 1), 0},
                     {side, side, 1}};
    const auto from_middle = [&](int a) {
      return static_cast<double>(2 * box.origin[a] + side - extents(shape)[a]) / std::hypot(shape.width, shape.height);
    };
    const Array stored = transfer.load(photograph.input.region(box));
    sightings.push_back(
        {from_middle(0), from_middle(1), edge_widths_in(stored, std::atan2(from_middle(1), from_middle(0)))});
  }
  return sightings;
}

/// A scene may be soft in places by itself, so windows above the fit count less and less.
std::optional<ColourModel> fitted(const std::vector<Sighting>& sightings, std::size_t colour) {
  ColourModel model{{0, 0, 0}};
  for (int round = 0; round < 6; ++round) {
    NormalEquations equations(3);
    double count = 0;
    for (const Sighting& seen : sightings) {
      for (const std::size_t direction : {0, 1}) {
        const std::optional<double> variance = seen.edges.variances[colour].at(direction);
        if (!variance) continue;
        std::array<double, 3> terms{1, 0, 0};
        terms.at(1 + direction) = seen.squared_radius();
        const double excess = *variance - model.variances[0] - model.variances[1 + direction] * seen.squared_radius();
        equations.add(terms, *variance, (excess > 0 ? 0.6 : 1) / (std::abs(excess) + 0.2));
        ++count;
      }
    }
    if (count < 12) return std::nullopt;
    for (const std::size_t i : {1, 2}) equations.at(i, i) += 0.1;
    model.variances = equations.solved();
  }
  double product = 0;
  double radii = 1e-9;
  double shifts = 1e-9;
  for (const Sighting& seen : sightings) {
    const std::optional<double> shift = seen.edges.shifts[colour];
    if (!shift) continue;
    product += *shift * std::sqrt(seen.squared_radius());
    radii += seen.squared_radius();
    shifts += *shift * *shift + 0.01;
  }
  model.shift_fit = product * product / (radii * shifts);
  model.shift = model.shift_fit > 0.5 ? product / radii : 0;
  return model;
}

/// A ground that is out of focus is soft too, but seldom alike in all four corners, and it does not part the colours.
bool shows_a_lens(const std::vector<Sighting>& sightings, const std::vector<ColourModel>& colours) {
  const std::vector<double>& green = colours[colours.size() / 2].variances;
  const double growth = (green[1] + green[2]) / 2;
  const bool parted = std::ranges::any_of(
      colours, [](const ColourModel& one) { return std::abs(one.shift) > 0.6 && one.shift_fit > 0.7; });
  int like_corners = 0;
  for (int corner = 0; corner < 4; ++corner) {
    std::vector<double> ratios;
    for (const Sighting& seen : sightings) {
      if (seen.squared_radius() < 0.3 || (seen.x > 0) != (corner % 2 == 1) || (seen.y > 0) != (corner > 1)) continue;
      for (const std::optional<double> variance : seen.edges.variances[colours.size() / 2]) {
        if (variance) ratios.push_back((*variance - green[0]) / (growth * seen.squared_radius()));
      }
    }
    std::ranges::sort(ratios);
    const double ratio = ratios.empty() ? 0 : ratios[ratios.size() / 2];
    like_corners += ratio > 0.6 && ratio < 1.6 ? 1 : 0;
  }
  return parted || (like_corners == 4 && growth > 0.8 && growth < 7 && green[0] < 2);
}

Psf psf_there(const std::vector<ColourModel>& colours, double x, double y, Index reach) {
  const Index side = 2 * reach + 1;
  const double radius = std::hypot(x, y);
  const double angle = std::atan2(y, x);
  Psf psf{{side, side, 1, std::ssize(colours)}, {}};
  for (const ColourModel& colour : colours) {
    const auto variance = [&, &terms = colour.variances](int direction) {
      constexpr double narrowest = 0.16;  // which can still lie between two pixels
      return std::max(terms[0] + terms[1 + direction] * radius * radius - sharp_variance, narrowest);
    };
    for (Index row = -reach; row <= reach; ++row) {
      for (Index column = -reach; column <= reach; ++column) {
        const double along = static_cast<double>(column) * std::cos(angle) +
                             static_cast<double>(row) * std::sin(angle) - colour.shift * radius;
        const double across =
            static_cast<double>(row) * std::cos(angle) - static_cast<double>(column) * std::sin(angle);
        const double exponent = along * along / variance(0) + across * across / variance(1);
        psf.values.push_back(exponent < 14 ? std::exp(-exponent / 2) : 0);
      }
    }
  }
  return psf;
}

}  // namespace

std::optional<PsfEstimate> soft_corners_of(Transfer& transfer, const Photograph& photograph, bool insists) {
  const Shape& shape = photograph.input.picture.shape;
  if (shape.channels != 1 && shape.channels != 3) return std::nullopt;
  const std::vector<Sighting> sightings = sightings_in(transfer, photograph);
  std::vector<ColourModel> colours;
  double widest = 0;
  double farthest = 0;
  for (Index colour = 0; colour < shape.channels; ++colour) {
    const std::optional<ColourModel> model = fitted(sightings, colour);
    if (!model) return std::nullopt;
    colours.push_back(*model);
    widest = std::max(widest, model->variances[0] + std::max({model->variances[1], model->variances[2], 0.0}));
    farthest = std::max(farthest, std::abs(model->shift));
  }
  if (!shows_a_lens(sightings, colours) && !insists) return std::nullopt;
  const double diagonal = std::hypot(shape.width, shape.height);
  const Psf field = field_of(7, 5, [&](double u, double v) {
    return psf_there(colours, u * static_cast<double>(shape.width) / diagonal,
                     v * static_cast<double>(shape.height) / diagonal,
                     static_cast<Index>(4 * std::sqrt(widest) + farthest) + 2);
  });
  constexpr double width_per_sigma = 2.355;
  return found(field, PsfKind::defocus, "lens softness",
               width_per_sigma * std::sqrt(std::max(widest - sharp_variance, 0.16)));
}

}  // namespace proxsplit::detail
