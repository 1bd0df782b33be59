#include "terms/varying_blur.hpp"

#include "terms/blur.hpp"
#include "terms/filters.hpp"

namespace proxsplit::detail {

struct FieldAxis {
  Parting parting;
  /// For each cell, where its two ends lie in the field, from 0 to 1.
  std::vector<std::array<double, 2>> ends{};
};

namespace {

/// The PSF's reach, and room for the tails of its inverse.
Index margin_for(Index psf_side) { return psf_side == 1 ? 0 : psf_side / 2 + 4; }

Index gaps_along(const Psf& psf, int axis) {
  return (axis == 0 ? std::ssize(psf.field.front()) : std::ssize(psf.field)) - 1;
}

/// A cell is inverted with one PSF, so that must not change much within it. But short cells are mostly margin.
Index longest_cell_for(const Psf& psf, int axis, Index picture, Index grid) {
  constexpr double most_change = 0.3;
  const Index gaps = gaps_along(psf, axis);
  const double even =
      static_cast<double>(picture) * most_change / (static_cast<double>(gaps) * std::sqrt(coarseness_of(psf)) + 1e-9);
  return std::max(static_cast<Index>(std::min(even, static_cast<double>(grid))),
                  6 * margin_for(extents(psf.shape)[axis]) + 8);
}

/// Cuts the stretches between bounds so that patches of one length waste least. No cell gets much longer than `most`.
std::vector<Index> evened_out(const std::vector<Index>& bounds, Index margin, Index most) {
  const auto pieces = [&](std::size_t i, Index longest) { return (bounds[i + 1] - bounds[i] - 1) / longest + 1; };
  std::pair<Index, Index> best{std::numeric_limits<Index>::max(), 0};
  for (Index length = backend::fast_length(2 * margin + 8); length <= backend::fast_length(most + 2 * margin);
       length = backend::fast_length(length + 1)) {
    Index total = 0;
    for (std::size_t i = 0; i + 1 < bounds.size(); ++i) total += length * pieces(i, length - 2 * margin);
    if (total <= best.first) best = {total, length - 2 * margin};
  }
  std::vector<Index> finer{0};
  for (std::size_t i = 0; i + 1 < bounds.size(); ++i) {
    const Index count = pieces(i, best.second);
    for (Index piece = 1; piece <= count; ++piece)
      finer.push_back(bounds[i] + piece * (bounds[i + 1] - bounds[i]) / count);
  }
  return finer;
}

/// No cell reaches over a PSF's place, so that blending its corners is exact.
FieldAxis axis_of(const Psf& psf, const BlurLayout& layout, const Placement& placement, int a) {
  const Index gaps = gaps_along(psf, a);
  const Index first = placement.origin[a];
  const Index last = first + extents(layout.frame)[a] - 1;
  const Index shift = first - layout.origin[a];  // from the grid to the picture
  std::vector<Index> nodes;
  std::vector<Index> bounds{0};
  for (Index node = 0; node <= gaps; ++node) {
    nodes.push_back(node * (placement.picture[a] - 1) / std::max<Index>(gaps, 1));
    if (nodes.back() > first && nodes.back() < last && nodes.back() - shift > bounds.back())
      bounds.push_back(nodes.back() - shift);
  }
  bounds.push_back(extents(layout.grid)[a]);
  const auto in_field = [&](Index place) {
    const Index pixel = std::clamp(place + shift, first, last);
    const auto after = std::ranges::upper_bound(nodes, pixel);
    if (after == nodes.end()) return 1.0;
    const double part = static_cast<double>(pixel - after[-1]) / static_cast<double>(after[0] - after[-1]);
    return (static_cast<double>(after - nodes.begin() - 1) + part) / static_cast<double>(gaps);
  };
  const Index margin = margin_for(extents(psf.shape)[a]);
  FieldAxis axis{{evened_out(bounds, margin, longest_cell_for(psf, a, placement.picture[a], bounds.back())), margin}};
  for (Index cell = 0; cell < axis.parting.cells(); ++cell) {
    const Index begin = axis.parting.bounds[cell];
    const Index end = axis.parting.bounds[cell + 1];
    const auto [from, to] = axis.ends.emplace_back(std::array{in_field(begin), in_field(end - 1)});
    for (Index place = begin; place < end; ++place)
      axis.parting.fractions.push_back(to > from ? (in_field(place) - from) / (to - from) : 0);
  }
  return axis;
}

/// The inverse of a sharp zero rings on for longer than a patch is wide. Filled by the slope of the transfer function,
/// which is the spectrum of the PSF times its offsets, it dies out within the margin.
Array power_of_slopes(const Array& placed, Index margin) {
  const Shape& patches = placed.shape();
  Array power = real_spectrum(placed.context(), patches);
  for (const bool across : {true, false}) {
    const Index length = across ? patches.width : patches.height;
    std::vector<double> offsets(length);
    for (Index i = 0; i < length; ++i)
      offsets[i] = static_cast<double>(2 * i < length ? i : i - length) / static_cast<double>(margin + 1);
    const Array line(placed.context(), across ? Shape{length} : Shape{1, length}, offsets);
    const Triple all{patches.width, patches.height, patches.depth * patches.channels};
    add_power(
        product_of(placed, applied(window(line.shape(), all, {}, pixel::Extension::clamp), line).part(0, patches)),
        power);
  }
  return power;
}

}  // namespace

double coarseness_of(const Psf& psf) {
  double sum = 0;
  double power = 1e-30;
  const auto add = [&](const Psf& a, const Psf& b) {
    for (Index i = 0; i < a.shape.size(); ++i) {
      sum += std::pow(a.values[i] - b.values[i], 2);
      power += (a.values[i] * a.values[i] + b.values[i] * b.values[i]) / 2;
    }
  };
  for (std::size_t row = 0; row < psf.field.size(); ++row) {
    for (std::size_t column = 0; column < psf.field[row].size(); ++column) {
      if (row > 0) add(psf.field[row][column], psf.field[row - 1][column]);
      if (column > 0) add(psf.field[row][column], psf.field[row][column - 1]);
    }
  }
  return sum / power;
}

Psf psf_at(const Psf& psf, double across, double down) {
  if (psf.field.empty()) return psf;
  const double x = across * static_cast<double>(psf.field.front().size() - 1);
  const double y = down * static_cast<double>(psf.field.size() - 1);
  Psf blend{psf.shape, std::vector<double>(psf.values.size())};
  for (auto row = static_cast<Index>(y); row < std::min(static_cast<Index>(y) + 2, std::ssize(psf.field)); ++row) {
    const std::vector<Psf>& nodes = psf.field[row];
    for (auto column = static_cast<Index>(x); column < std::min(static_cast<Index>(x) + 2, std::ssize(nodes));
         ++column) {
      const double share =
          (1 - std::abs(x - static_cast<double>(column))) * (1 - std::abs(y - static_cast<double>(row)));
      for (std::size_t i = 0; i < blend.values.size(); ++i) blend.values[i] += share * nodes[column].values[i];
    }
  }
  return blend;
}

VaryingBlur::VaryingBlur(const Context& context, const Psf& psf, const BlurLayout& layout, const Placement& placement)
    : VaryingBlur(context, psf, axis_of(psf, layout, placement, 0), axis_of(psf, layout, placement, 1),
                  layout.grid.depth) {}

VaryingBlur::VaryingBlur(const Context& context, const Psf& psf, const FieldAxis& across, const FieldAxis& down,
                         Index depth)
    : cells_(context, {across.parting, down.parting}, depth), spectra_(psf.shape.channels) {
  const auto of_cells = [&](double u, double v) {
    HostKernel all{psf.shape.with_channels(psf.shape.channels * patches().channels), {}};
    all.values.resize(all.shape.size());
    auto cell = all.values.begin();
    for (const auto& [top, bottom] : down.ends) {
      for (const auto& [left, right] : across.ends) {
        const Psf here = psf_at(psf, std::lerp(left, right, u), std::lerp(top, bottom, v));
        for (Index c = 0; c < psf.shape.channels; ++c)
          std::copy_n(here.values.begin() + c * psf.shape.pixels(), psf.shape.pixels(),
                      cell + c * psf.shape.pixels() * patches().channels);
        cell += psf.shape.pixels();
      }
    }
    return place_at_origin(context, all, patches());
  };
  const auto of_channel = [&](const Array& all, Index c) { return all.part(c * patches().size(), patches()); };
  const Array means = of_cells(0.5, 0.5);
  std::vector<Array> variances(spectra_.size(), real_spectrum(context, patches()));
  for (const int corner : {0, 1, 2, 3}) {
    const Array placed = of_cells(corner % 2, corner >> 1);
    for (Index c = 0; c < psf.shape.channels; ++c) {
      spectra_[c].corners.at(corner) = spectrum_of(of_channel(placed, c));
      add_power(Array(0.5 * (of_channel(placed, c) - of_channel(means, c))), variances[c]);
    }
  }
  for (Index c = 0; c < psf.shape.channels; ++c) {
    const Array mean = of_channel(means, c);
    Array power = real_spectrum(context, patches());
    add_power(mean, power);
    // Where the corners differ by more than their mean, that has the wrong sign in part of the cell.
    Array agreement = -binary(pixel::Operation::quotient, variances[c], power);
    clamp(agreement, 0, 1, agreement, 1);
    spectra_[c].mean = spectrum_of(filtered(agreement, mean));
    spectra_[c].damped_power =
        power + 0.5 * variances[c] + power_of_slopes(mean, std::max(across.parting.margin, down.parting.margin));
  }
}

void VaryingBlur::apply(const Array& sharp, Array& out) const {
  prepare(out, sharp.context(), sharp.shape());
  for (Index c = 0; c < sharp.shape().channels; ++c) {
    std::array<Array, 4> blurred{cells_.around(channel(sharp, c))};
    pixel::ConvolveByFour kernel{};
    backend::Fourier::Pictures outputs{};
    for (std::size_t corner = 0; corner < blurred.size(); ++corner) {
      prepare(blurred.at(corner), sharp.context(), patches());
      outputs.at(corner) = field(blurred.at(corner));
      kernel.transfers.at(corner) = as_complex_spectrum(spectra_for(c).corners.at(corner));
    }
    engine(sharp.context()).fourier(patches()).transform(kernel, grid_of(patches()), {outputs[0]}, outputs);
    cells_.blend(blurred, channel(out, c));
  }
}

void VaryingBlur::adjoint(const Array& blurred, Array& out) const {
  prepare(out, blurred.context(), blurred.shape());
  out.fill(0);
  for (Index c = 0; c < blurred.shape().channels; ++c) {
    const auto back = [&](int corner) {
      return convolved(cells_.for_corner(channel(blurred, c), corner), spectra_for(c).corners.at(corner), -1);
    };
    Array sum = back(0);
    for (int corner = 1; corner < 4; ++corner) sum += back(corner);
    cells_.add(sum, channel(out, c));
  }
}

void VaryingBlur::correct(Array& x, const Array& residual, double pull, const Strain* strain) const {
  for (Index c = 0; c < x.shape().channels; ++c) {
    const pixel::Spectrum mean = as_complex_spectrum(spectra_for(c).mean);
    const pixel::Spectrum power = as_real_spectrum(spectra_for(c).damped_power);
    Array change = cells_.within(channel(residual, c));
    if (strain == nullptr) {
      filter(pixel::Correct<1>{{}, mean, power, pull}, change, change);
    } else {
      const Array strained = cells_.within(channel(strain->softened, c));
      engine(x.context())
          .fourier(patches())
          .transform(pixel::Correct<2>{{}, mean, power, pull, as_real_spectrum(strain->symbol), strain->lift},
                     grid_of(patches()), {field(change), field(strained)}, {field(change)});
    }
    cells_.add(change, channel(x, c));
  }
}

double VaryingBlur::planes_needed(const Psf& psf, const Shape& grid, Triple picture) {
  double overlap = 1;
  for (const int a : {0, 1}) {
    const Index gaps = gaps_along(psf, a);
    const Index length = extents(grid)[a];
    const Index cells = std::max(std::clamp<Index>(length * gaps / picture[a] + 2, 1, std::max<Index>(gaps, 1)),
                                 length / (6 * margin_for(extents(psf.shape)[a]) + 8) + 1);
    constexpr double uneven_cells = 1.25;
    overlap *= uneven_cells * static_cast<double>(length + 2 * cells * margin_for(extents(psf.shape)[a])) /
               static_cast<double>(length);
  }
  constexpr double spectra = 6;
  constexpr double work = 9;  // four patches, their transforms, and the PSFs while those are made
  return overlap * (spectra * static_cast<double>(psf.shape.channels) + work);
}

}  // namespace proxsplit::detail
