#include "terms/filters.hpp"

#include "terms/spectra.hpp"

namespace proxsplit::detail {

Array convolved(const Array& picture, const Array& transfer, double sign) {
  Array out;
  filter(pixel::Convolve{{}, as_complex_spectrum(transfer), sign}, picture, out);
  return out;
}

Array filtered(const Array& gain, const Array& picture) {
  Array out;
  filter(pixel::Filter{{}, as_real_spectrum(gain)}, picture, out);
  return out;
}

Array transfer_of(const Psf& psf, const Array& like) {
  return spectrum_of(place_at_origin(like.context(), {psf.shape, psf.values}, like.shape().with_channels(1)));
}

Array softened(const Array& picture, double sigma) {
  return convolved(picture, transfer_of(gaussian_psf(sigma), picture));
}

Array gaussian_mean(const Array& picture, double sigma) {
  const Shape& shape = picture.shape();
  const auto margin = static_cast<Index>(std::ceil(3 * sigma));
  const Triple grid{backend::fast_length(shape.width + 2 * margin), backend::fast_length(shape.height + 2 * margin), 1};
  return part_of(softened(part_of(picture, {-margin, -margin, 0}, grid), sigma), {margin, margin, 0}, extents(shape));
}

Array in_blocks(const Array& picture, int levels) {
  return levels == 0 ? alias(picture) : coarsened(in_blocks(picture, levels - 1));
}

}  // namespace proxsplit::detail
