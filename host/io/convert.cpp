#include "io/convert.hpp"

#include "io/metadata/exif.hpp"
#include "io/metadata/imagej.hpp"
#include "io/metadata/tone_curve.hpp"

namespace proxsplit::io {
namespace {

/// The largest sample, sign aside.
double largest_magnitude(const Raster& raster) {
  double largest = 0;
  std::vector<double> row;
  for (Index p = 0; p < raster.planes(); ++p) {
    for (Index y = 0; y < raster.size('Y'); ++y) {
      get_numbers(raster.plane(p), y, row);
      for (const double value : row) largest = std::isfinite(value) ? std::max(largest, std::abs(value)) : largest;
      raster.touched(row_bytes(raster.plane(p)));
    }
  }
  return largest;
}

/// Between 8 and 16 bits, and from floats that run to about 1, white stays white. All other numbers are kept.
double conversion_factor(const Raster& raster, SampleType to) {
  if (is_float(to) || to == raster.numbers) return 1;
  if (is_float(raster.numbers)) return largest_magnitude(raster) < 4 ? full_scale(to) : 1;
  return raster.numbers <= SampleType::uint16 && to <= SampleType::uint16 ? full_scale(to) / full_scale(raster.numbers)
                                                                          : 1;
}

/// One pixel of `from` in the colours and alpha of `to`, still in the same numbers.
void convert_pixel(const Raster& from, const double* in, const Raster& to, double* out) {
  const double white = full_scale(from.numbers);
  const double opacity = from.alpha == Alpha::none ? 1 : in[from.colours] / white;
  for (Index c = 0; c < to.colours; ++c) {
    out[c] = in[std::min(c, from.colours - 1)];
    if (from.alpha == Alpha::premultiplied && to.alpha != from.alpha && opacity > 0) out[c] /= opacity;
    if (to.alpha == Alpha::premultiplied && to.alpha != from.alpha) out[c] *= opacity;
    if (from.colours == 4 && to.colours == 3) out[c] = (white - out[c]) * (white - in[3]) / white;
  }
  std::copy_n(in + from.colours, to.size('S') - to.colours, out + to.colours);
}

/// Eight bits of linear light would leave bands in every shadow.
bool needs_a_curve(const Raster& from, SampleType to) {
  return comes_from(from.metadata, "camera raw") && to == SampleType::uint8;
}

void convert_samples(const Raster& from, Raster& to, Notes& notes) {
  const double factor = conversion_factor(from, to.type);
  if (factor != 1) rescale_imagej(to.metadata, factor, notes);
  constexpr ToneCurve srgb;
  const pixel::Curve curve{needs_a_curve(from, to.type), srgb.exponent, srgb.offset, srgb.knee, srgb.slope};
  const Index samples_in = from.size('S');
  const Index samples_out = to.size('S');
  std::vector<double> in;
  std::vector<double> out(to.size('X') * samples_out);
  Index clipped = 0;
  Index rounded = 0;
  for (Index p = 0; p < from.planes(); ++p) {
    for (Index y = 0; y < from.size('Y'); ++y) {
      get_numbers(from.plane(p), y, in);
      for (Index x = 0; x < from.size('X'); ++x) convert_pixel(from, &in[x * samples_in], to, &out[x * samples_out]);
      for (double& value : out) value = curve.bends ? 255 * curve.to_stored(factor * value / 255) : factor * value;
      rounded += std::ranges::count_if(out, [&](double value) {
        return value != (is_float(to.type) ? static_cast<float>(value) : std::round(value));
      });
      clipped += put_numbers(to.plane(p), y, out);
      from.touched(row_bytes(from.plane(p)));
      to.touched(row_bytes(to.plane(p)));
    }
  }
  if (bytes_per_sample(to.type) < bytes_per_sample(from.numbers)) {
    notes.push_back(text("depth is lost from ", name_of(from.numbers), " to ", name_of(to.type), ": ", rounded,
                         " samples are rounded", factor == 1 ? "" : text(", after scaling by ", factor)));
  }
  if (clipped > 0)
    notes.push_back(
        text(clipped, " samples are clipped to the range of ", name_of(to.type), "; --depth float keeps them"));
}

/// A name for those of its extras that are more than colours or IPTC data, or nothing.
std::string own_texts_of(const Metadata& metadata) {
  const auto any = [&](auto matches) { return std::ranges::any_of(metadata.extras, matches); };
  if (comes_from(metadata, "PNG"))
    return any([](const auto& chunk) { return (chunk.first & 0xFFFF) == ('X' << 8 | 't'); }) ? "text chunks" : "";
  if (comes_from(metadata, "TIFF")) {
    constexpr int document = 269, computer = 316;  // EXIF has the others
    return any([&](const auto& tag) { return tag.first == document || tag.first == computer || metadata.exif.empty(); })
               ? "text tags, such as the artist or the software,"
               : "";
  }
  constexpr int comment = 0xFE;
  return any([](const auto& marker) { return marker.first == comment; }) ? "comments" : "";
}

/// As tifffile and ImageJ describe any picture.
bool says_more_than_axes(const std::string& description) {
  const bool only_shape = description.starts_with("{\"shape\"") && std::ranges::count(description, ':') <= 2;
  const bool only_axes = description.starts_with("{\"axes\"") && std::ranges::count(description, ':') <= 2;
  return !description.empty() && !only_shape && !only_axes && !is_imagej(description);
}

/// Within one format the rows go back as they were stored. Between formats they are written upright, since many
/// viewers honour an orientation only in JPEG.
Raster with_metadata_for(const Format& format, Raster raster, Notes& notes) {
  Metadata& metadata = raster.metadata;
  if (metadata.source == &format) return raster.turned_back(metadata.orientation);
  const Abilities& can = format.can;
  const auto lacks = [&](bool lost, std::string_view what) {
    if (lost) notes.push_back(text(format.name, " has no place for ", what));
  };
  reset_orientation(metadata);
  const bool has_codes = format.name == "PNG" && metadata.colour_codes;
  lacks(
      !state_colours_by_profile(metadata, raster.colours) && !has_codes,
      "the transfer curve or the primaries that the input states, such as PQ or HLG, so it will look wrong: write PNG");
  restate_exif_size(metadata.exif, raster.size('X'), raster.size('Y'));
  lacks(!can.metadata && !metadata.xmp.empty(), "XMP data");
  lacks(!can.iptc && !metadata.iptc.empty(), "IPTC data");
  lacks(format.name != "TIFF" && says_more_than_axes(metadata.description), "the TIFF file's description");
  if (const std::string texts = own_texts_of(metadata); !texts.empty())
    notes.push_back(text("its ", texts, " are left out: only ", metadata.source->name, " output keeps them"));
  metadata.extras.clear();
  metadata.jpeg.clear();
  metadata.white_is_zero = false;
  metadata.compressed = true;
  lacks(!can.metadata && !(metadata.icc.empty() && metadata.exif.empty()),
        "the ICC profile, the transfer curve or EXIF data");
  lacks(metadata.voxel_size.has_value(), "the voxel size");
  lacks(metadata.inverting_table || !metadata.lookup_table.empty(),
        "ImageJ's lookup table: the numbers are kept, not their look");
  lacks(has_imagej_calibration(metadata.description), "ImageJ's calibration of the values");
  lacks(metadata.fits != nullptr, "the FITS header, its WCS or further HDUs");
  return raster;
}

}  // namespace

SampleType stored_type(const Format& format, const Raster& raster, std::optional<SampleType> wanted) {
  const Abilities& can = format.can;
  expect(can.stacks || raster.planes() == 1, format.name, " cannot hold a stack with the axes ", names_of(raster.axes),
         ": write TIFF or .npy");
  expect(std::max(raster.size('X'), raster.size('Y')) <= can.largest_side, format.name, " holds at most ",
         can.largest_side, " pixels a side");
  const auto has = [&](SampleType type) {
    return can.types.empty() || std::ranges::find(can.types, type) != can.types.end();
  };
  if (wanted)
    detail::require(has(*wanted), format.name, " cannot hold ", name_of(*wanted), " samples: write TIFF or .npy");
  return wanted.value_or(has(raster.numbers) ? raster.numbers : can.types.back());
}

Raster fitted(const Format& format, const Raster& raster, SampleType type, Notes& notes) {
  const Abilities& can = format.can;
  Raster source = raster;
  if (needs_a_curve(raster, type)) {
    source.metadata.colour_codes = {1, 13};
    notes.emplace_back("its linear light is encoded as sRGB, to suit 8 bits");
  }
  source = with_metadata_for(format, source, notes);
  if (type != source.numbers) source.metadata.white_is_zero = false;  // the writer inverts only what the reader did
  const Alpha alpha = can.stacks || source.alpha == Alpha::none ? source.alpha : can.alpha;
  Index colours = source.colours == 4 && !can.cmyk ? 3 : source.colours;
  if (alpha != Alpha::none && !can.stacks && !can.grey_with_alpha) colours = 3;
  const Index samples = can.stacks ? source.size('S') : colours + (alpha == Alpha::none ? 0 : 1);
  if (type == source.type && samples == source.size('S') && colours == source.colours && alpha == source.alpha)
    return source;

  Axes axes = source.axes;
  for (Axis& axis : axes) axis.size = axis.name == 'S' ? samples : axis.size;
  Raster target = source.blank(type, axes);
  target.colours = colours;
  target.alpha = alpha;
  if (samples - colours < source.size('S') - source.colours)
    notes.push_back(text(format.name, " has no place for alpha or further samples, which are left out"));
  if (colours != source.colours) target.metadata.icc.clear();
  if (source.colours == 4 && colours == 3) notes.emplace_back("CMYK is converted to RGB without a colour profile");
  convert_samples(source, target, notes);
  return target;
}

}  // namespace proxsplit::io
