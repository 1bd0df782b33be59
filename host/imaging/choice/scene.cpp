#include "imaging/choice/scene.hpp"

#include <numbers>
#include <numeric>

#include "imaging/inspect/noise.hpp"
#include "imaging/inspect/spectrum.hpp"
#include "terms/linear_algebra.hpp"
#include "terms/spectra.hpp"

namespace proxsplit::detail {
namespace {

/// The scene's logarithm is linear between these frequencies, plus two harmonics of the direction.
constexpr std::array knots{0.02, 0.05, 0.1, 0.2, 0.4, 0.71};
constexpr int scene_terms = knots.size() + 4;
constexpr int log_noise = scene_terms;
constexpr int log_error = scene_terms + 1;
constexpr int spectrum_terms = scene_terms + 2;
using Terms = std::array<double, spectrum_terms>;

/// Frequencies that are alike in radius, direction and transfer, with their means.
struct Cell {
  double count = 0, power = 0, transfer = 0, radius = 0, angle = 0;
  Terms basis{};

  double scene(const Terms& fit) const {
    return std::exp(std::inner_product(basis.begin(), basis.end(), fit.begin(), 0.0));
  }
  /// Each octave counts as much as its width, not its area.
  double weight() const { return count / radius; }
};

Terms basis_at(double radius, double angle) {
  Terms basis{};
  std::size_t k = 0;
  while (k + 2 < knots.size() && radius > knots[k + 1]) ++k;
  basis[k + 1] = std::log(radius / knots[k]) / std::log(knots[k + 1] / knots[k]);
  basis[k] = 1 - basis[k + 1];
  std::ranges::copy(std::array{std::cos(2 * angle), std::sin(2 * angle), std::cos(4 * angle), std::sin(4 * angle)},
                    basis.begin() + knots.size());
  return basis;
}

std::vector<Cell> cells_of(const Array& picture, const Psf& psf, double unit) {
  const Shape& shape = picture.shape();
  const Shape grid{backend::fast_length(shape.width), backend::fast_length(shape.height)};
  Array sum = real_spectrum(picture.context(), grid);
  for (Index c = 0; c < shape.channels; ++c) add_power(Array(1 / unit * faded(channel(picture, c))), sum);
  const std::vector<double> power = sum.to_vector();
  const std::vector<double> transfer = faded_transfer(picture.context(), psf, shape);
  constexpr int rings = 24;
  constexpr int directions = 8;
  constexpr int levels = 31;
  std::vector<Cell> cells(std::size_t{rings} * directions * levels);
  for (const Frequency& f : frequencies_on(picture.context(), grid)) {
    // The back ends keep different halves of the spectrum, which agree away from its edges.
    if (f.radius <= knots[0] || 2 * f.column % grid.width == 0 || 2 * f.row % grid.height == 0) continue;
    const auto ring = static_cast<int>(6 * std::log(static_cast<float>(f.radius / knots[0])));
    const auto direction = static_cast<int>((f.angle / std::numbers::pi + 0.501) * directions) % directions;
    const int level = std::clamp(-std::ilogb(0.7 * transfer[f.place] + 1e-12), 0, levels - 1);
    Cell& cell = cells[(ring * directions + direction) * levels + level];
    cell = {cell.count + 1, cell.power + power[f.place], cell.transfer + transfer[f.place], cell.radius + f.radius,
            cell.angle + f.angle};
  }
  std::erase_if(cells, [](const Cell& cell) { return !(cell.power > 0); });
  const double white = faded_power(shape) * static_cast<double>(shape.channels);
  for (Cell& cell : cells) {
    for (double* total : {&cell.power, &cell.transfer, &cell.radius, &cell.angle}) *total /= cell.count;
    cell.power /= white;
    cell.basis = basis_at(cell.radius, cell.angle);
  }
  return cells;
}

/// A cost near a point, with its gradient and its expected Hessian.
struct Expansion {
  double cost = 0;
  std::vector<double> descent = std::vector<double>(spectrum_terms);
  std::vector<double> bend = std::vector<double>(std::size_t{spectrum_terms} * spectrum_terms);

  void add(const Terms& direction, double slope, double curvature) {
    for (int a = 0; a < spectrum_terms; ++a) {
      descent[a] -= slope * direction[a];
      if (direction[a] == 0) continue;
      for (int b = 0; b < spectrum_terms; ++b) bend[a * spectrum_terms + b] += curvature * direction[a] * direction[b];
    }
  }
  void add_square(const Terms& direction, double value, double weight) {
    cost += weight * value * value;
    add(direction, 2 * weight * value, 2 * weight);
  }
};

/// Where the data say nothing, a scene goes on falling as photographs do, alike in all directions.
void add_prior(const Terms& fit, Expansion& sum) {
  constexpr double usual_slope = -2.7;
  Terms last{};
  double last_slope = 0;
  for (std::size_t k = 0; k + 1 < knots.size(); ++k) {
    Terms direction{};
    direction[k + 1] = 1 / std::log(knots[k + 1] / knots[k]);
    direction[k] = -direction[k + 1];
    const double slope = (fit[k + 1] - fit[k]) * direction[k + 1];
    sum.add_square(direction, slope - usual_slope, 1e-4);
    std::ranges::transform(direction, last, last.begin(), std::minus());
    // A spectrum that levels off has met its noise.
    if (k > 0) sum.add_square(last, slope - last_slope, slope > last_slope ? 1e-2 : 5e-4);
    last = direction;
    last_slope = slope;
  }
  for (std::size_t k = knots.size(); k < scene_terms; ++k) {
    Terms direction{};
    direction[k] = 1;
    sum.add_square(direction, fit[k], 3e-3);
  }
  Terms error{};
  const double root = std::exp(fit[log_error] / 2);
  error[log_error] = root / 2;
  sum.add_square(error, root, 0.02);
}

/// Whittle's likelihood: the power at each frequency is exponential about the model's.
Expansion expansion_at(const Terms& fit, const std::vector<Cell>& cells) {
  double total = 0;
  for (const Cell& cell : cells) total += cell.weight();
  const double noise = std::exp(fit[log_noise]);
  const double error = std::exp(fit[log_error]);
  Expansion sum;
  for (const Cell& cell : cells) {
    const double scene = cell.scene(fit);
    const double model = (cell.transfer + error) * scene + noise;
    Terms direction = cell.basis;
    for (double& term : direction) term *= 1 - noise / model;
    direction[log_noise] = noise / model;
    direction[log_error] = error * scene / model;
    const double weight = cell.weight() / total;
    sum.cost += weight * (cell.power / model + std::log(model));
    sum.add(direction, weight * (1 - cell.power / model), weight);
  }
  add_prior(fit, sum);
  return sum;
}

/// Fisher scoring, damped as by Levenberg and Marquardt. Powers are in units of the white noise's first estimate.
Terms likeliest_for(const std::vector<Cell>& cells) {
  const Cell& lowest = cells.front();
  Terms fit{};
  for (std::size_t k = 0; k < knots.size(); ++k)
    fit[k] = std::log(lowest.power / std::max(lowest.transfer, 1e-3)) - 2.5 * std::log(knots[k] / lowest.radius);
  fit[log_error] = -7;
  Expansion here = expansion_at(fit, cells);
  double damping = 1e-3;
  for (int step = 0; step < 40; ++step) {
    std::vector<double> bend = here.bend;
    for (int a = 0; a < spectrum_terms; ++a) bend[a * spectrum_terms + a] += damping;
    const std::vector<double> change = solve_small_system(std::move(bend), here.descent);
    Terms next = fit;
    double longest = 1.5;
    for (const double length : change) longest = std::max(longest, std::abs(length));
    for (int a = 0; a < spectrum_terms; ++a) next[a] += 1.5 / longest * change[a];
    Expansion there = expansion_at(next, cells);
    const bool better = there.cost < here.cost;
    damping = better ? std::max(damping / 3, 1e-5) : 8 * damping;
    if (!better) continue;
    fit = next;
    if (here.cost - there.cost < 1e-7) break;
    here = std::move(there);
  }
  return fit;
}

/// A PSF without a centre of symmetry was measured or estimated, and so is never exact, though a PSF that is too smooth
/// leaves no sign of it in the spectrum. The more pixels it spreads over, the more of its power is taken to be wrong,
/// up to a quarter.
double least_error_of(const Psf& psf) {
  const std::span<const double> first(psf.values.data(), psf.shape.pixels());
  const double power = std::inner_product(first.begin(), first.end(), first.begin(), 0.0);
  const double mirrored = std::inner_product(first.begin(), first.end(), first.rbegin(), 0.0);
  const double lopsided = std::min(2 * (1 - mirrored / power), 1.0);
  return lopsided * std::min(std::pow(1.4e-3 / power, 2), 0.25 * power);
}

}  // namespace

std::optional<SceneFit> fit_scene(const Array& picture, const Psf& psf, double observed) {
  const double finest = white_noise_in(picture, 0.5);
  const Shape& shape = picture.shape();
  if (shape.width < std::max<Index>(24, psf.shape.width) || shape.height < std::max<Index>(24, psf.shape.height) ||
      !(finest > 0))
    return std::nullopt;
  const std::vector<Cell> cells = cells_of(picture, psf, finest);
  if (std::ssize(cells) < 4L * spectrum_terms) return std::nullopt;
  const Terms fit = likeliest_for(cells);
  const double blocks = block_noise_in(picture) / finest;  // which are most of the error of compression, not all
  double level = std::min(std::exp(fit[log_noise]), 1.2);
  // Where the PSF stops no frequency, the spectrum hardly tells noise from texture, but the quietest places do.
  if (std::ranges::min(cells, {}, &Cell::transfer).transfer > 0.01) {
    const auto [least, most] = noise_range_in(picture);
    level = std::clamp(level, std::pow(least / finest, 2), std::pow(most / finest, 2));
  }
  const double white = level / observed + 1.4 * blocks * blocks;
  // The error lies on the edges, which TV holds anyway, and so does less harm than noise of its power. More than a
  // tenth is found only in a scene so smooth that nothing tells the two apart. Where blocks show, most of it is the
  // compression that they have counted already.
  const double harm = blocks > 0 ? 0.2 : 0.4;
  const double error = std::hypot(harm * std::min(std::exp(fit[log_error]) / observed, 0.1), least_error_of(psf));

  // Wiener's filter says what can be recovered, and at which frequencies a change of weight would matter.
  double count = 0;
  double detail = 0;
  double stakes = 0;
  double log_disturbance = 0;
  for (const Cell& cell : cells) {
    const double scene = cell.scene(fit);
    const double disturbance = white + error * scene;
    const double kept = cell.transfer * scene / (cell.transfer * scene + disturbance);
    const double stake = cell.count * scene * kept * (1 - kept) * (1 - kept);
    count += cell.count;
    detail += cell.count * scene * kept * std::pow(2 * std::sin(std::numbers::pi * std::min(cell.radius, 0.5)), 2);
    stakes += stake;
    log_disturbance += stake * std::log(disturbance);
  }
  const SceneFit result{finest * std::exp(log_disturbance / stakes / 2), finest * std::sqrt(detail / count)};
  return std::isfinite(result.noise) && result.detail > 0 ? std::optional(result) : std::nullopt;
}

}  // namespace proxsplit::detail
