// Checks and repairs of measured PSFs.
#include "proxsplit/psf.hpp"

#include <algorithm>
#include <numeric>

#include "imaging/psf/field.hpp"
#include "terms/resampling.hpp"

namespace proxsplit {

using namespace detail;

namespace {

Triple place_in(const Shape& shape, Index i) {
  return {i % shape.width, i / shape.width % shape.height, i / (shape.width * shape.height) % shape.depth};
}

void check_psf(const Psf& psf) {
  const Shape& shape = psf.shape;
  require<InvalidData>(!psf.values.empty() && std::min({shape.width, shape.height, shape.depth, shape.channels}) > 0,
                       "the PSF is empty");
  require(std::ssize(psf.values) == shape.size(), "a PSF of ", to_string(shape), " cannot have ", psf.values.size(),
          " values");
  require<InvalidData>(shape.size() <= largest_psf, "the PSF has more than ", largest_psf, " samples");
  require<InvalidData>(std::ranges::all_of(psf.values, [](double v) { return std::isfinite(v); }),
                       "the PSF has values that are not finite (NaN or infinity)");
}

double background_of(const Psf& psf, Index channel) {
  const Shape& shape = psf.shape;
  std::vector<double> border;
  // Away from its focus, a microscope's own light reaches the border.
  const std::span<const double> values(psf.values.data() + channel * shape.pixels(), shape.pixels());
  const Index focus = place_in(shape, std::ranges::max_element(values) - values.begin())[2];
  for (Index i = 0; i < shape.pixels(); ++i) {
    const Triple at = place_in(shape, i);
    const auto on_edge = [&](int a) { return extents(shape)[a] > 1 && (at[a] == 0 || at[a] + 1 == extents(shape)[a]); };
    if (at[2] == focus && (on_edge(0) || on_edge(1))) border.push_back(psf.values[channel * shape.pixels() + i]);
  }
  if (border.empty()) return 0;
  const auto middle = border.begin() + (std::ssize(border) - 1) / 2;
  std::ranges::nth_element(border, middle);
  return *middle;
}

/// The centre of mass of what lies above a level, from the PSF's centre.
std::array<double, 3> centroid_above(const Psf& psf, double level) {
  std::array<double, 3> moment{};
  double mass = 0;
  for (Index i = 0; i < psf.shape.size(); ++i) {
    const double weight = std::max(psf.values[i] - level, 0.0);
    mass += weight;
    for (int a = 0; a < 3 && weight > 0; ++a)
      moment[a] += weight * static_cast<double>(place_in(psf.shape, i)[a] - (extents(psf.shape)[a] >> 1));
  }
  for (double& part : moment) part = mass > 0 ? part / mass : 0;
  return moment;
}

Psf moved(const Psf& psf, Triple size, Triple shift) {
  Psf result{shape_of(size, psf.shape.channels), {}};
  result.values.resize(result.shape.size());
  for (Index i = 0; i < psf.shape.size(); ++i) {
    Triple at = place_in(psf.shape, i);
    for (int a = 0; a < 3; ++a) at[a] = (at[a] + shift[a]) % size[a];
    result.values[((i / psf.shape.pixels() * size[2] + at[2]) * size[1] + at[1]) * size[0] + at[0]] = psf.values[i];
  }
  return result;
}

}  // namespace

Psf normalized(Psf psf) {
  if (!psf.field.empty()) return psf_field(std::move(psf.field));
  check_psf(psf);
  for (auto plane = psf.values.begin(); plane != psf.values.end(); plane += psf.shape.pixels()) {
    const auto end = plane + psf.shape.pixels();
    const double sum = std::accumulate(plane, end, 0.0);
    const double size = std::accumulate(plane, end, 0.0, [](double total, double v) { return total + std::abs(v); });
    require<InvalidData>(size > 0, "the PSF is empty: all its values are zero");
    require<InvalidData>(sum > 1e-6 * size && std::isfinite(size), "the PSF must have a positive sum, but has ", sum);
    std::for_each(plane, end, [sum](double& v) { v /= sum; });
  }
  return psf;
}

PsfReport inspect(const Psf& psf) {
  check_psf(psf);
  PsfReport report;
  report.sum = std::accumulate(psf.values.begin(), psf.values.end(), 0.0);
  const auto peak = std::ranges::max_element(psf.values);
  report.background = background_of(psf, 0);
  // In a small or flat PSF the border is part of the blur.
  if (psf.shape.pixels() < 49 || report.background > 0.5 * *peak) report.background = 0;
  report.background_share = report.sum > 0 ? report.background * static_cast<double>(psf.shape.size()) / report.sum : 0;
  report.centroid_offset = centroid_above(psf, report.background);
  report.peak_offset = centroid_above(psf, (report.background + *peak) / 2);

  // Wrapped: the peak is at index 0, it goes on at the far end of every axis, and the middle is dark. A lopsided
  // kernel that merely starts in its corner does not go on there.
  const Triple size = extents(psf.shape);
  const Triple stride{1, size[0], size[0] * size[1]};
  const double middle = psf.values[size[0] / 2 + size[1] / 2 * stride[1] + size[2] / 2 * stride[2]];
  report.corner_origin = psf.shape.pixels() > 3 && psf.values[0] >= 0.9 * *peak && middle < 0.1 * psf.values[0];
  for (int a = 0; a < 3; ++a) {
    const double far_end = psf.values[(size[a] - 1) * stride[a]];
    if (size[a] > 1)
      report.corner_origin =
          report.corner_origin && size[a] > 3 && far_end > middle && far_end > 0.3 * psf.values[stride[a]];
  }
  return report;
}

Psf without_background(Psf psf) {
  if (!psf.field.empty()) return with_each_changed(psf, without_background);
  check_psf(psf);
  for (Index c = 0; c < psf.shape.channels; ++c) {
    const auto plane = std::span(psf.values).subspan(c * psf.shape.pixels(), psf.shape.pixels());
    const double level = background_of(psf, c);
    // The noise on the background shows in what falls below it. Clipping at the level alone would keep half of it.
    double squares = 0;
    double count = 0;
    for (const double v : plane) {
      squares += v < level ? (v - level) * (v - level) : 0;
      count += v < level ? 1 : 0;
    }
    const double threshold = level + 3 * std::sqrt(squares / std::max(count, 1.0));
    for (double& v : plane) v = v > threshold ? v - level : 0;
  }
  return psf;
}

Psf centred(const Psf& psf) {
  if (!psf.field.empty()) return with_each_changed(psf, centred);
  const PsfReport report = inspect(psf);
  Triple size = extents(psf.shape);
  Triple shift{};
  for (int a = 0; a < 3; ++a) {
    const Index offset = std::llround(report.peak_offset[a]);
    size[a] += 2 * std::abs(offset);
    shift[a] = std::abs(offset) - offset;
  }
  return moved(psf, size, shift);
}

Psf from_corner_origin(const Psf& psf) {
  if (!psf.field.empty()) return with_each_changed(psf, from_corner_origin);
  check_psf(psf);
  return moved(psf, extents(psf.shape), {psf.shape.width / 2, psf.shape.height / 2, psf.shape.depth / 2});
}

}  // namespace proxsplit
