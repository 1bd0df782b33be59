#include "terms/spectra.hpp"

namespace proxsplit::detail {
namespace {

backend::Fourier& fourier_of(const Array& picture) { return engine(picture.context()).fourier(picture.shape()); }

/// Folds the axes on which the kernel is longer than the grid, keeping the centre at size / 2.
HostKernel wrapped_into(const HostKernel& kernel, const Shape& grid) {
  const Shape from = kernel.shape;
  const Shape to{std::min(from.width, grid.width), std::min(from.height, grid.height), std::min(from.depth, grid.depth),
                 from.channels};
  if (to == from) return kernel;
  const auto place = [](Index i, Index old_size, Index size) {
    return ((i - old_size / 2 + size / 2) % size + size) % size;
  };
  HostKernel result{to, std::vector<double>(to.size())};
  for (Index i = 0; i < from.size(); ++i) {
    const Index x = place(i % from.width, from.width, to.width);
    const Index y = place(i / from.width % from.height, from.height, to.height);
    const Index z = place(i / (from.width * from.height) % from.depth, from.depth, to.depth);
    result.values[((i / from.pixels() * to.depth + z) * to.height + y) * to.width + x] += kernel.values[i];
  }
  return result;
}

}  // namespace

Array place_at_origin(const Context& context, const HostKernel& kernel, const Shape& grid) {
  const auto [shape, values] = wrapped_into(kernel, grid);
  const Array small(context, shape, values);
  Array placed(context, grid.with_channels(shape.channels));
  backend_of(placed).launch(pixel::PlaceAtOrigin{field(placed),
                                                 field(small),
                                                 channels_of(small),
                                                 grid_of(grid),
                                                 {shape.width / 2, shape.height / 2, shape.depth / 2}},
                            grid_of(shape));
  return placed;
}

pixel::Spectrum as_real_spectrum(const Array& array) {
  return {field(array), array.shape().channels == 1 ? 0 : array.shape().width};
}

pixel::Spectrum as_complex_spectrum(const Array& array) {
  return {field(array), as_real_spectrum(array).channel_stride / 2};
}

Array real_spectrum(const Context& context, const Shape& picture) {
  return {context, {.width = engine(context).fourier(picture).bins(), .channels = picture.channels}};
}

Array spectrum_of(const Array& picture, const Array& against, std::optional<Shape> grid) {
  backend::Fourier& fourier = engine(picture.context()).fourier(grid.value_or(picture.shape()));
  Array spectrum =
      Array::uninitialized(picture.context(), {.width = 2 * fourier.bins(), .channels = picture.shape().channels});
  fourier.transform(pixel::SaveSpectrum{{}, as_complex_spectrum(spectrum), as_complex_spectrum(against)},
                    grid_of(picture.shape()), {field(picture)}, {});
  return spectrum;
}

void add_power(const Array& picture, Array& power) {
  fourier_of(picture).transform(pixel::AddPower{{}, as_real_spectrum(power)}, grid_of(picture.shape()),
                                {field(picture)}, {});
}

void filter(const pixel::SpectralKernel& kernel, const Array& in, Array& out) {
  prepare(out, in.context(), in.shape());
  fourier_of(in).transform(kernel, grid_of(in.shape()), {field(in)}, {field(out)});
}

void invert(Array& values) {
  Array ones = uninitialized_like(values);
  ones.fill(1);
  apply_binary(pixel::Operation::quotient, ones, values, values);
}

}  // namespace proxsplit::detail
