#include "imaging/capture/overlays.hpp"

#include "imaging/inspect/statistics.hpp"
#include "imaging/planes.hpp"
#include "imaging/priors/regularization.hpp"

namespace proxsplit::detail {
namespace {

/// Compression and scaling spread an overlay's edge about this far.
constexpr Index fringe = 2;

Masked thinned_along(Masked input, int axis, Index count) {
  for (ConstView* view : {&input.picture, &input.mask}) {
    Triple extent = extents(view->shape);
    const Index step = std::max<Index>(extent[axis] / count, 1);
    extent[axis] /= step;
    view->strides[axis] *= step;
    view->shape = shape_of(extent, view->shape.channels);
  }
  return input;
}

/// How many lines belong to a bar, given how far each is from the colour of the first. A bar is plain, and ends along
/// a line. A clipped sky or a sheet of paper is plain too, but in a blurred picture it ends gradually.
Index bar_in(const std::vector<double>& distances, double scale) {
  const double plain = 0.015 * scale;
  const auto third = std::ssize(distances) / 3;
  Index end = 0;
  while (end < third && distances[end] < plain) ++end;
  constexpr Index block = 8;  // JPEG's, in which an edge rings
  for (Index edge = end; end > fringe && edge < std::min(end + block, third); ++edge) {
    const double step = distances[edge + 1] - distances[edge - 1];
    if (step > 3 * plain && step > 0.7 * distances[edge + block]) return edge + 1 + fringe;
  }
  return 0;
}

/// At the two ends of an axis.
std::array<Index, 2> bars_across(Transfer& transfer, const Masked& input, int axis) {
  const Array lines = sum_of_channels(transfer.load(thinned_along(input, 1 - axis, 64)));
  const double scale = statistics_of(lines).intensity_scale();
  const std::vector<double> samples = lines.to_vector();
  const Triple extent = extents(lines.shape());
  const Triple stride{1, extent[0], 0};
  std::array<Index, 2> bars{};
  for (const int far : {0, 1}) {
    const auto at = [&](Index line, Index i) {
      return samples[(far == 1 ? extent[axis] - 1 - line : line) * stride[axis] + i * stride[1 - axis]];
    };
    std::vector<double> distances(extent[axis]);
    for (Index line = 0; line < extent[axis]; ++line) {
      for (Index i = 0; i < extent[1 - axis]; ++i)
        distances[line] += std::abs(at(line, i) - at(0, extent[1 - axis] / 2)) / static_cast<double>(extent[1 - axis]);
    }
    bars.at(far) = bar_in(distances, scale);
  }
  return bars;
}

/// A line of writing near the top or the bottom that is far sharper than all the rest, in every `step`-th pixel.
std::optional<Region> stamp_in(const Array& grey, Index step, const Shape& shape) {
  Array detail = grey;
  Array spare;
  smooth(detail, spare, 0.5);
  detail -= grey;
  detail = binary(pixel::Operation::product, detail, detail);
  constexpr Index block = 8;
  const Array blocks = coarsened(coarsened(coarsened(detail)));
  constexpr double far_sharper = 15;
  constexpr double like_the_strongest = 7;
  const double strongest = largest_of(blocks);
  if (!(strongest > far_sharper * quantiles_of(blocks, {0.95})[0])) return std::nullopt;

  const std::vector<Index> places =
      backend_of(blocks).places_above(field(blocks), blocks.size(), strongest / like_the_strongest);
  const Index columns = blocks.shape().width;
  const Index rows = blocks.shape().height;
  const Index top = places.front() / columns;
  const Index bottom = places.back() / columns + 1;
  const auto [left, right] = std::ranges::minmax(places, {}, [&](Index place) { return place % columns; });
  const Index width = right % columns + 1 - left % columns;
  const bool is_line =
      width >= 3 * (bottom - top) && 8 * (bottom - top) <= rows && 4 * std::ssize(places) >= width * (bottom - top);
  if (!is_line || (4 * bottom > rows && 4 * top < 3 * rows)) return std::nullopt;
  // Over a ground of its own colour the writing is fainter, and is followed along its line.
  const std::vector<double> strengths = blocks.to_vector();
  const auto end_from = [&](Index column, Index way) {
    constexpr Index space = 3;
    for (Index x = column + way; x >= 0 && x < columns && std::abs(x - column) <= space; x += way) {
      for (Index y = top; y < bottom; ++y)
        column = strengths[y * columns + x] > strongest / (2 * far_sharper) ? x : column;
    }
    return column;
  };
  const Index first = end_from(left % columns, -1);
  const Index last = end_from(right % columns, 1);
  const Index size = block * step;
  return overlap_of(
      {{first * size - size / 2, top * size - size / 2, 0}, {(last - first + 2) * size, (bottom - top + 1) * size, 1}},
      all_of(shape));
}

/// Cameras mostly stamp in orange or yellow, and a blurred picture has next to no detail in its colours.
std::optional<Region> stamp_in(Transfer& transfer, const Masked& input) {
  const Shape& shape = input.picture.shape;
  const Index step = std::max<Index>(std::min(shape.width, shape.height) / 700, 1);
  const Array colours = transfer.load(input.thinned(step));
  const auto warm =
      shape.channels == 3 ? stamp_in(channel(colours, 0) - channel(colours, 2), step, shape) : std::nullopt;
  return warm ? warm : stamp_in(sum_of_channels(colours), step, shape);
}

}  // namespace

std::vector<Region> overlays_in(Transfer& transfer, const Masked& input) {
  const Region all = all_of(input.picture.shape);
  std::vector<Region> covered;
  for (const int axis : {0, 1}) {
    const std::array<Index, 2> bars = bars_across(transfer, input, axis);
    for (const int far : {0, 1}) {
      Region bar = all;
      bar.extent[axis] = bars.at(far);
      bar.origin[axis] = far * (all.extent[axis] - bars.at(far));
      if (bars.at(far) > 0) covered.push_back(bar);
    }
  }
  const Region inner = within_frame(covered, input.picture.shape);
  if (std::optional<Region> stamp = stamp_in(transfer, input.region(inner))) {
    for (const int axis : {0, 1}) stamp->origin[axis] += inner.origin[axis];
    covered.push_back(*stamp);
  }
  return covered;
}

Region within_frame(const std::vector<Region>& covered, const Shape& picture) {
  Region inner = all_of(picture);
  for (const Region& box : covered) {
    for (const int axis : {0, 1}) {
      const bool first = box.origin[axis] == 0;
      const bool last = box.origin[axis] + box.extent[axis] == extents(picture)[axis];
      if (box.extent[1 - axis] != extents(picture)[1 - axis] || first == last) continue;
      inner.extent[axis] -= box.extent[axis];
      if (first) inner.origin[axis] = box.extent[axis];
    }
  }
  return inner;
}

void leave_out(const std::vector<Region>& covered, Triple origin, Array& picture) {
  for (const Region& box : covered) {
    std::optional<Region> part = overlap_of(box, {origin, extents(picture.shape())});
    if (!part) continue;
    for (int axis = 0; axis < 3; ++axis) part->origin[axis] -= origin[axis];
    Array gap = Array::uninitialized(picture.context(), shape_of(part->extent, picture.shape().channels));
    gap.fill(NAN);
    picture += applied_adjoint(window(picture.shape(), part->extent, part->origin), gap);
  }
}

}  // namespace proxsplit::detail
