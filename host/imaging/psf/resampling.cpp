#include "terms/resampling.hpp"
#include "imaging/psf/cubic.hpp"
#include "imaging/psf/field.hpp"

namespace proxsplit {

using namespace detail;

namespace {

/// `ratio` is the new step in old ones.
Psf resampled_along(const Psf& psf, int axis, double ratio) {
  Triple size = extents(psf.shape);
  const Index old_size = size[axis];
  const Index centre = old_size / 2;
  const double reach = std::max(std::floor(static_cast<double>(centre) / ratio + 0.5), 1.0);
  require<InvalidData>(
      (2 * reach + 1) * static_cast<double>(psf.shape.size()) <= static_cast<double>(largest_psf * old_size),
      "the PSF would be too large at the picture's voxel size: are both in the same unit?");
  size[axis] = 2 * static_cast<Index>(reach) + 1;
  // A larger pixel collects more of the pattern: a box that, after the old pixel's, has the new one's variance. A slice
  // is a single depth of focus, however far it is from the next.
  const double box = axis < 2 && ratio > 1 ? std::sqrt(ratio * ratio - 1) : 0;
  const int points = 1 + static_cast<int>(std::min(4 * box, 1000.0));
  Psf result{shape_of(size, psf.shape.channels), {}};
  result.values.resize(result.shape.size());
  const Index stride = Triple{1, size[0], size[0] * size[1]}[axis];
  for (Index to = 0; to < size[axis]; ++to) {
    for (Index from = 0; from < old_size; ++from) {
      const double distance = (static_cast<double>(to) - reach) * ratio - static_cast<double>(from - centre);
      double weight = 0;
      for (int i = 0; i < points; ++i) weight += cubic(distance + box * ((i + 0.5) / points - 0.5));
      for (Index line = 0; weight != 0 && line < psf.shape.size() / old_size; ++line) {
        result.values[(line / stride * size[axis] + to) * stride + line % stride] +=
            weight * psf.values[(line / stride * old_size + from) * stride + line % stride];
      }
    }
  }
  return result;
}

}  // namespace

Psf resampled(const Psf& psf, const std::array<double, 3>& recorded, const std::array<double, 3>& wanted) {
  if (!psf.field.empty())
    return with_each_changed(psf, [&](const Psf& one) { return resampled(one, recorded, wanted); });
  Psf result = normalized(psf);
  const bool nonnegative = std::ranges::min(result.values) >= 0;
  for (int a = 0; a < 3; ++a) {
    require(recorded[a] >= 0 && wanted[a] >= 0 && std::isfinite(recorded[a] + wanted[a]),
            "a voxel size must be finite and not negative");
    if (recorded[a] > 0 && wanted[a] > 0 && recorded[a] != wanted[a] && extents(psf.shape)[a] > 1)
      result = resampled_along(result, a, wanted[a] / recorded[a]);
  }
  for (double& value : result.values) value = nonnegative ? std::max(value, 0.0) : value;
  return normalized(std::move(result));
}

}  // namespace proxsplit
