#include "imaging/estimation/shake.hpp"

#include "imaging/estimation/path.hpp"

namespace proxsplit::detail {
namespace {

/// The sketch's weight at which a search ends and polishing begins.
constexpr double bold_weight = 2e-3;

/// The lags around zero of a periodic correlation, with lag `first` at index 0.
Array lags_of(const Array& correlation, const Shape& grid, Index first) {
  const Array both =
      applied(window(correlation.shape(), extents(grid), {first, first, 0}, pixel::Extension::wrap), correlation);
  return channel(both, 0) + channel(both, 1);
}

/// The k ≥ 0 that minimises ‖k∗edges − blurred‖² + ridge·‖k‖². Its normal equations are a small convolution, which an
/// accelerated forward-backward solves.
Psf fitted_path(const Array& edges, const Array& blurred, const Psf& start) {
  const Context& context = edges.context();
  const Index side = start.shape.width;
  const Index period = backend::fast_length(2 * side);
  const Shape grid{period, period};
  const Array spectrum = spectrum_of(edges);
  Array correlation;
  filter(pixel::Convolve{{}, as_complex_spectrum(spectrum), -1.0}, blurred, correlation);
  const Array right_side = lags_of(correlation, grid, -(side / 2));
  filter(pixel::Convolve{{}, as_complex_spectrum(spectrum), -1.0}, edges, correlation);
  const Array gram = applied(window(grid, extents(grid), {period / 2, period / 2, 0}, pixel::Extension::wrap),
                             lags_of(correlation, grid, -(period / 2)));
  const Array transfer = spectrum_of(gram);
  Array power = real_spectrum(context, grid);
  add_power(gram, power);
  const double ridge = 2;
  const double step = 1 / (std::sqrt(largest_of(power)) + ridge);

  const Operator pad = window(start.shape, extents(grid), {});
  const Array ceiling = applied(pad, where(Array(context, start.shape), 0, 0.0, HUGE_VAL));
  Array path = applied(pad, Array(context, start.shape, start.values));
  Array ahead = Combination(path);
  Array product;
  for (int i = 0; i < 20; ++i) {
    filter(pixel::Convolve{{}, as_complex_spectrum(transfer), 1.0}, ahead, product);
    backend_of(path).launch(pixel::DescendPath{{},
                                               field(path),
                                               field(ahead),
                                               field(product),
                                               field(right_side),
                                               field(ceiling),
                                               step,
                                               ridge,
                                               i / (i + 3.0)},
                            elements(path));
  }
  return {start.shape, applied_adjoint(pad, path).to_vector()};
}

/// Two planes of 1 where a sketch's edges are to be believed, and 0 elsewhere: an edge needs the data of its whole
/// blur.
Array trusted_in(const Sketch& sketch, const Psf& path, const std::optional<Region>& held_out) {
  const BlurLayout& layout = sketch.layout();
  Array trusted = sketch.known();
  const Array transfer = spectrum_of(place_at_origin(trusted.context(), {path.shape, path.values}, layout.grid));
  filter(pixel::Convolve{{}, as_complex_spectrum(transfer), -1.0}, trusted, trusted);
  trusted = where(trusted, 0.9, 1.0, 0.0);
  if (held_out) {
    Triple origin = held_out->origin;
    for (int a = 0; a < 2; ++a) origin[a] += layout.origin[a];
    const Operator part = window(layout.grid, held_out->extent, origin);
    trusted -= applied_adjoint(part, applied(part, trusted));
  }
  return applied(stack({identity(layout.grid), identity(layout.grid)}), trusted);
}

/// Turns at one scale, with a weight that falls from the first to the last. `path` is square.
Psf with_turns(const Array& picture, Psf path, int turns, std::array<double, 2> weights,
               const std::optional<Region>& held_out) {
  const Index side = path.shape.width;
  Sketch sketch(picture, side);
  const Array trusted = trusted_in(sketch, path, held_out);
  for (int turn = 0; turn < turns; ++turn) {
    sketch.draw(path, weights[0] * std::pow(weights[1] / weights[0], static_cast<double>(turn) / turns));
    // The other edges stay blurred as they are, or the fit would try to explain them by the trusted ones.
    Array edges = sketch.edges();
    const Array others = where(trusted, 0, 0.0, edges);
    edges -= others;
    const Psf next = tidied(fitted_path(edges, Array(sketch.blurred_edges() - sketch.blurred(others)), path));
    if (next.shape == path.shape) path = next;  // or else there was no edge
  }
  return path;
}

Array shrunk_by(const Array& picture, double step) {
  if (step == 1) return alias(picture);
  const auto size = [&](Index old) { return static_cast<Index>(static_cast<double>(old) / step); };
  Array small = Array::uninitialized(picture.context(), {size(picture.shape().width), size(picture.shape().height)});
  backend_of(small).launch(pixel::Shrink{field(small), field(picture), grid_of(picture.shape()), step},
                           grid_of(small.shape()));
  return small;
}

/// With room for it to grow by a third, or by three pixels each way.
Index side_for(const Psf& path, double factor, double largest) {
  const Shape tight = trimmed(path).shape;
  const double now = factor * static_cast<double>(std::max(tight.width, tight.height));
  return static_cast<Index>(std::max(std::min(std::max(1.33 * now, now + 6), largest), 5.0)) / 2 * 2 + 1;
}

/// On a square with that room, unmoved but by whole pixels.
Psf squared(const Psf& path, Index largest) {
  const Psf tight = trimmed(path);
  const Index side = std::max({side_for(path, 1, static_cast<double>(largest)), tight.shape.width, tight.shape.height});
  Psf square{{side, side}, std::vector<double>(side * side)};
  for (Index y = 0; y < tight.shape.height; ++y) {
    std::copy_n(&tight.values[y * tight.shape.width], tight.shape.width,
                &square.values[(y + (side - tight.shape.height) / 2) * side + (side - tight.shape.width) / 2]);
  }
  return square;
}

}  // namespace

Psf find_path(const Array& picture, const PathSearch& search) {
  constexpr double factor = 1 / 0.72;
  const auto largest = static_cast<double>(search.largest);
  const int levels = std::max(0, static_cast<int>(std::ceil(std::log(largest / 7) / std::log(factor))));
  // With a low weight at the start the sketch would copy the blur, and the PSF would stay a point.
  const auto weight_at = [&](int level) {
    return bold_weight * std::pow(0.1 / bold_weight, (level + 1.0) / (levels + 1));
  };
  Psf path;
  for (int level = levels; level >= 0; --level) {
    const double step = std::pow(factor, level);
    const Array small = shrunk_by(picture, step);
    const double magnification = level == levels ? 1 : factor;
    path = magnified(path, magnification, side_for(path, magnification, largest / step));
    std::optional<Region> held_out = level < 2 ? search.held_out : std::nullopt;  // the coarser ones have too few edges
    for (int a = 0; a < 2 && held_out; ++a) {
      for (Index* place : {&held_out->origin[a], &held_out->extent[a]})
        *place = static_cast<Index>(static_cast<double>(*place) / step);
    }
    if (sum_of(known_in(small)) > 0)
      path = with_turns(small, path, 8, {weight_at(level), weight_at(level - 1)}, held_out);
    if (search.tick) search.tick(1 / (step * step));
  }
  return trimmed(path);
}

Psf polished_path(const Array& picture, const Psf& path, const PathSearch& search, int turns) {
  return trimmed(with_turns(picture, squared(path, search.largest), turns, {bold_weight, 4e-4}, search.held_out));
}

}  // namespace proxsplit::detail
