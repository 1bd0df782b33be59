#include "imaging/burst/homography.hpp"

namespace proxsplit::detail {

std::array<double, 2> Homography::operator()(double x, double y) const {
  const auto row = [&](int first) { return matrix.at(first) * x + matrix.at(first + 1) * y + matrix.at(first + 2); };
  return {row(0) / row(6), row(3) / row(6)};
}

Homography Homography::operator*(const Homography& right) const {
  Homography product{{}};
  for (int i = 0; i < 9; ++i) {
    for (int k = 0; k < 3; ++k) product.matrix.at(i) += matrix.at(i / 3 * 3 + k) * right.matrix.at(3 * k + i % 3);
  }
  return product;
}

Homography Homography::inverse() const {
  // The adjugate, since a factor changes nothing.
  const auto at = [&](int row, int column) { return matrix.at(row % 3 * 3 + column % 3); };
  Homography result{{}};
  for (int i = 0; i < 9; ++i)
    result.matrix.at(i) = at(i + 1, i / 3 + 1) * at(i + 2, i / 3 + 2) - at(i + 1, i / 3 + 2) * at(i + 2, i / 3 + 1);
  return result;
}

Array warped(const Array& picture, const Homography& map, Triple extent) {
  const Shape& source = picture.shape();
  Array out = Array::uninitialized(picture.context(), shape_of(extent, source.channels));
  pixel::Warp kernel{
      field(out), field(picture), channels_of(out), static_cast<int>(source.width), static_cast<int>(source.height),
      {}};
  std::ranges::copy(map.matrix, kernel.matrix.begin());
  backend_of(out).launch(kernel, grid_of(out.shape()));
  return out;
}

}  // namespace proxsplit::detail
