#include "imaging/psf/field.hpp"

#include "imaging/psf/extent.hpp"
#include "terms/resampling.hpp"

namespace proxsplit {

using namespace detail;

namespace {

/// Copies a box of all channels.
void copy_box(const Psf& from, Triple source, Psf& to, Triple target, Triple extent) {
  const auto row_of = [](const Shape& shape, Triple origin, Index y, Index z, Index c) {
    return ((c * shape.depth + origin[2] + z) * shape.height + origin[1] + y) * shape.width + origin[0];
  };
  for (Index row = 0; row < extent[1] * extent[2] * from.shape.channels; ++row) {
    const Index y = row % extent[1];
    const Index z = row / extent[1] % extent[2];
    const Index c = row / (extent[1] * extent[2]);
    std::copy_n(from.values.begin() + row_of(from.shape, source, y, z, c), extent[0],
                to.values.begin() + row_of(to.shape, target, y, z, c));
  }
}

Psf padded_to(const Psf& psf, Triple extent) {
  Psf padded{shape_of(extent, psf.shape.channels), {}};
  padded.values.resize(padded.shape.size());
  Triple origin{};
  for (int a = 0; a < 3; ++a) origin[a] = extent[a] / 2 - extents(psf.shape)[a] / 2;
  copy_box(psf, {}, padded, origin, extents(psf.shape));
  return padded;
}

/// The one whose width is the median.
const Psf& typical_of(const std::vector<std::vector<Psf>>& rows) {
  std::vector<std::pair<double, const Psf*>> by_width;
  for (const std::vector<Psf>& row : rows) {
    for (const Psf& psf : row) by_width.emplace_back(std::hypot(spread_of(psf)[0], spread_of(psf)[1]), &psf);
  }
  std::ranges::stable_sort(by_width, {}, [](const auto& entry) { return entry.first; });
  return *by_width[by_width.size() / 2].second;
}

}  // namespace

Psf psf_field(std::vector<std::vector<Psf>> rows) {
  require<InvalidData>(!rows.empty() && !rows.front().empty(), "the field has no PSF");
  const Index columns = std::ssize(rows.front());
  require<InvalidData>(std::max(columns, std::ssize(rows)) <= most_psfs_across, "a field has at most ",
                       most_psfs_across, " PSFs across and down");
  Triple extent{1, 1, 1};
  for (std::vector<Psf>& row : rows) {
    require<InvalidData>(std::ssize(row) == columns, "the rows of a field must be equally long");
    for (Psf& psf : row) {
      require<InvalidData>(psf.field.empty() && psf.shape.channels == rows[0][0].shape.channels,
                           "a field is made of single PSFs with the same channels");
      psf = normalized(std::move(psf));
      for (int a = 0; a < 3; ++a) extent[a] = std::max(extent[a], extents(psf.shape)[a]);
    }
  }
  double samples = static_cast<double>(columns * std::ssize(rows) * rows[0][0].shape.channels);
  for (const Index size : extent) samples *= static_cast<double>(size);
  require<InvalidData>(samples <= largest_psf, "the field has more than ", largest_psf, " samples");
  for (std::vector<Psf>& row : rows) {
    for (Psf& psf : row) psf = padded_to(psf, extent);
  }
  Psf typical = typical_of(rows);
  if (columns * std::ssize(rows) > 1) typical.field = std::move(rows);
  return typical;
}

namespace detail {

Psf with_each_changed(const Psf& psf, const std::function<Psf(const Psf&)>& change) {
  std::vector<std::vector<Psf>> rows = psf.field;
  for (std::vector<Psf>& row : rows) std::ranges::transform(row, row.begin(), change);
  return psf_field(std::move(rows));
}

Psf field_of(Index columns, Index rows, const std::function<Psf(double, double)>& psf_there) {
  const auto place = [](Index i, Index count) {
    return count > 1 ? 2 * static_cast<double>(i) / static_cast<double>(count - 1) - 1 : 0;
  };
  std::vector<std::vector<Psf>> nodes(rows);
  for (Index i = 0; i < columns * rows; ++i)
    nodes[i / columns].push_back(psf_there(place(i % columns, columns), place(i / columns, rows)));
  return psf_field(std::move(nodes));
}

Psf as_sheet(const Psf& psf) {
  if (psf.field.empty()) return psf;
  const Psf whole = psf_field(psf.field);
  const Shape& one = whole.shape;
  const Index columns = std::ssize(psf.field.front());
  Psf sheet{{columns * (one.width + 1) - 1, std::ssize(psf.field) * (one.height + 1) - 1, one.depth, one.channels}, {}};
  sheet.values.assign(sheet.shape.size(), NAN);
  for (Index i = 0; i < columns * std::ssize(whole.field); ++i) {
    // What is already of one shape is not normalised again, which would change its last bits.
    const Psf& given = psf.field[i / columns][i % columns];
    copy_box(given.shape == one ? given : whole.field[i / columns][i % columns], {}, sheet,
             {i % columns * (one.width + 1), i / columns * (one.height + 1), 0}, extents(one));
  }
  return sheet.values.size() == psf.values.size() ? whole : sheet;
}

Psf one_channel(const Psf& psf, Index channel) {
  if (!psf.field.empty()) return with_each_changed(psf, [&](const Psf& one) { return one_channel(one, channel); });
  const auto start = psf.values.begin() + channel * psf.shape.pixels();
  return {psf.shape.with_channels(1), {start, start + psf.shape.pixels()}};
}

Psf as_channels(const std::vector<Psf>& psfs) {
  Triple extent{1, 1, 1};
  for (const Psf& psf : psfs) {
    require<InvalidData>(psf.field.empty() && psf.shape.channels == 1,
                         "the PSF of one colour cannot be a field, or have colours");
    for (int a = 0; a < 3; ++a) extent[a] = std::max(extent[a], extents(psf.shape)[a]);
  }
  Psf all{shape_of(extent, std::ssize(psfs)), {}};
  for (const Psf& psf : psfs) std::ranges::copy(padded_to(psf, extent).values, std::back_inserter(all.values));
  return all;
}

Psf from_sheet(Psf sheet) {
  const Shape& all = sheet.shape;
  Shape one{0, 0, all.depth, all.channels};
  while (one.width < all.width && !std::isnan(sheet.values[one.width])) ++one.width;
  while (one.height < all.height && !std::isnan(sheet.values[one.height * all.width])) ++one.height;
  if (one == all || one.size() == 0) return sheet;
  const Index columns = (all.width + 1) / (one.width + 1);
  const Index rows = (all.height + 1) / (one.height + 1);
  const auto gaps = std::ranges::count_if(sheet.values, [](double value) { return std::isnan(value); });
  require<InvalidData>((all.width + 1) % (one.width + 1) == 0 && (all.height + 1) % (one.height + 1) == 0 &&
                           gaps == all.size() - columns * rows * one.size() && one.pixels() > 1,
                       "the PSF has values that are not finite, and they are not the evenly spaced lines of a field");
  require<InvalidData>(std::max(columns, rows) <= most_psfs_across, "a field has at most ", most_psfs_across,
                       " PSFs across and down");
  std::vector<std::vector<Psf>> nodes(rows, std::vector<Psf>(columns, {one, std::vector<double>(one.size())}));
  for (Index i = 0; i < columns * rows; ++i)
    copy_box(sheet, {i % columns * (one.width + 1), i / columns * (one.height + 1), 0}, nodes[i / columns][i % columns],
             {}, extents(one));
  Psf field = psf_field(nodes);
  field.field = std::move(nodes);  // as stored, like any PSF from a file
  return field;
}

}  // namespace detail
}  // namespace proxsplit
