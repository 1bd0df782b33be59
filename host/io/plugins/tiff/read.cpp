#include "io/metadata/axes.hpp"
#include "io/metadata/directories.hpp"
#include "io/metadata/exif.hpp"
#include "io/metadata/imagej.hpp"
#include "io/metadata/ome.hpp"
#include "io/plugins/tiff/pages.hpp"

namespace proxsplit::io {
namespace {

/// Programs store IPTC data under any type, so libtiff is not asked for it.
void read_other_tags(const InputFile& file, Metadata& metadata, Notes& notes) {
  static const std::map<int, const char*> named{
      {285, "the page's name"},     {33550, "GeoTIFF"}, {33922, "GeoTIFF"}, {34264, "GeoTIFF"},
      {34735, "GeoTIFF"},           {34736, "GeoTIFF"}, {34737, "GeoTIFF"}, {34377, "Photoshop's resources"},
      {37724, "Photoshop's layers"}};
  // Copyright, MetaMorph's planes, EXIF, the profile, GPS, and ImageJ's. Those before them say how samples are stored.
  constexpr std::array kept{33432, 33628, 33629, 33630, 33631, 34665, 34675, 34853, 50838, 50839};
  std::vector<std::string> others;
  Directories directories(file);
  for (const Tag& tag :
       directories.tags_at(directories.first(), [](int code) { return code == TIFFTAG_RICHTIFFIPTC; })) {
    if (tag.code == TIFFTAG_RICHTIFFIPTC) {
      metadata.iptc = tag.value;
    } else if (named.contains(tag.code)) {
      others.emplace_back(named.at(tag.code));
    } else if (tag.code >= 32768 && std::ranges::count(kept, tag.code) == 0 && (tag.code < 40091 || tag.code > 40095)) {
      others.push_back(text(tag.code));
    }
  }
  note_left_out(others, "TIFF tags", notes);
}

Metadata read_tiff_metadata(const Tiff& tiff, const InputFile& file, Notes& notes) {
  Metadata metadata;
  const auto bytes = [&](std::uint32_t tag) {
    const auto values = tiff.get_array<char>(tag);
    return std::string(values.begin(), values.end());
  };
  metadata.icc = bytes(TIFFTAG_ICCPROFILE);
  metadata.xmp = bytes(TIFFTAG_XMLPACKET);
  read_other_tags(file, metadata, notes);
  metadata.description = tiff.get<const char*>(TIFFTAG_IMAGEDESCRIPTION, "");
  expect(std::ssize(metadata.description) <= largest_metadata_bytes, "its metadata is beyond the limit of ",
         largest_metadata_bytes >> 20, " MB");
  for (const int tag : tiff_text_tags) {
    if (const char* value = tiff.get<const char*>(tag)) metadata.extras.emplace_back(tag, value);
  }
  if (tiff.get<std::uint64_t>(TIFFTAG_EXIFIFD) != 0 || tiff.get<std::uint64_t>(TIFFTAG_GPSIFD) != 0 ||
      tiff.get<const char*>(TIFFTAG_MAKE) != nullptr) {
    metadata.exif = exif_of_tiff(file);
  }
  metadata.orientation = std::clamp<int>(tiff.get<std::uint16_t>(TIFFTAG_ORIENTATION, 1), 1, 8);
  const double x = tiff.get<float>(TIFFTAG_XRESOLUTION);
  const double y = tiff.get<float>(TIFFTAG_YRESOLUTION);
  if (x > 0 && y > 0 && std::isfinite(x + y)) metadata.resolution = {x, y};
  metadata.unit = static_cast<Metadata::Unit>(
      std::clamp<int>(tiff.get<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH), 1, 3) - 1);
  metadata.compressed = tiff.get<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE) != COMPRESSION_NONE;
  metadata.big_endian = TIFFIsBigEndian(tiff) != 0;
  if (!is_imagej(metadata.description)) return metadata;

  const auto counts = tiff.get_array<std::uint32_t>(imagej_counts_tag);
  metadata.imagej_counts.assign(counts.begin(), counts.end());
  metadata.imagej_data = bytes(imagej_data_tag);
  std::array<std::uint16_t*, 3> table{};
  if (tiff.get<std::uint16_t>(TIFFTAG_BITSPERSAMPLE) == 8 &&
      TIFFGetField(tiff, TIFFTAG_COLORMAP, table.data(), &table[1], &table[2]) != 0) {
    for (const std::uint16_t* entries : table)
      metadata.lookup_table.insert(metadata.lookup_table.end(), entries, entries + 256);
    if (!is_lookup_table(metadata.lookup_table)) metadata.lookup_table.clear();
  }
  metadata.inverting_table =
      tiff.get<std::uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK) == PHOTOMETRIC_MINISWHITE;
  return metadata;
}

/// MetaMorph lists one page, and counts the planes behind it in a tag that starts with each one's step in depth.
std::optional<Stack> metamorph_stack(const InputFile& file) {
  constexpr int planes_tag = 33629;
  Directories directories(file);
  const Tags tags = directories.tags_at(directories.first(), [](int code) { return code == planes_tag; });
  const Tag* planes = find_tag(tags, planes_tag);
  if (planes == nullptr || planes->count < 2) return std::nullopt;
  return Stack{.axes = {{directories.number_in(planes).value_or(0) > 0 ? 'Z' : 'T', planes->count}},
               .notes = {"MetaMorph's own tags, with its voxel size and times, are left out: give --spacing"}};
}

/// Where the full-size pages are. Overviews are passed over.
std::vector<std::uint64_t> find_pages(Tiff& tiff, const InputFile& file, Notes& notes) {
  std::vector<std::uint64_t> offsets;
  bool overviews = false;
  bool subordinates = false;
  for (bool more = true; more;) {
    expect((tiff.get<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_MASK) == 0,
           "TIFF with a transparency mask page is not supported");
    if ((tiff.get<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) == 0) {
      require_whole_page(tiff, file);
      offsets.push_back(TIFFCurrentDirOffset(tiff));
    } else {
      overviews = true;
    }
    std::uint16_t count = 0;
    const std::uint64_t* places = nullptr;
    subordinates = subordinates || TIFFGetField(tiff, TIFFTAG_SUBIFD, &count, &places) != 0;
    more = TIFFLastDirectory(tiff) == 0;
    tiff.forget_complaints();
    if (more) tiff.check(TIFFReadDirectory(tiff) != 0);
  }
  expect(!offsets.empty(), "it holds only a preview; if it is a camera raw file, give it back its own extension");
  if (overviews) notes.emplace_back("its reduced-size overviews are left out");
  if (subordinates) notes.emplace_back("its SubIFDs, such as the reduced-size overviews of a pyramid, are left out");
  return offsets;
}

/// The user's names, or else Z for one axis that has none.
Axes settled_axes(const Stack& stack, const PageLayout& layout, const std::string& given, bool ome, Notes& notes) {
  Axes axes = stack.axes;
  for (const Axis& axis : layout.axes()) axes.push_back(axis);
  if (!given.empty()) {
    std::vector<Index> sizes;
    for (const Axis& axis : axes) sizes.push_back(axis.size);
    // Three or four planes that were saved as colours are named like any other axis.
    const bool implied_samples =
        layout.samples > 1 && given.find_first_of("Ss") == std::string::npos && !stack.axes.empty();
    if (implied_samples) sizes.erase(sizes.end() - (layout.planar ? 3 : 1));
    Axes named = named_axes(given, sizes);
    if (implied_samples) named.insert(named.end() - (layout.planar ? 2 : 0), {'S', layout.samples});
    expect(size_of(named, 'X') == layout.width && size_of(named, 'Y') == layout.height &&
               (size_of(named, 'S') == 1 || size_of(named, 'S') == layout.samples),
           "the axes '", given, "' do not fit its pages");
    expect(!ome || names_of(named) == names_of(axes), "its OME-XML gives its axes as ", names_of(axes), ", not ",
           given);
    return named;
  }
  for (Axis& axis : axes) axis.name = axis.name == 'S' ? stack.samples_as : axis.name;
  // Grey with further samples that are not alpha is several channels.
  for (Axis& axis : axes) {
    if (axis.name != 'S' || layout.colours > 1 || layout.alpha != Alpha::none) continue;
    expect(names_of(axes).find('C') == std::string::npos,
           "TIFF with channels both as pages and as samples is not supported");
    axis.name = 'C';
  }
  const auto unnamed = [](const Axis& axis) { return axis.name == 'Q' && axis.size > 1; };
  if (const auto axis = std::ranges::find_if(axes, unnamed); axis != axes.end()) {
    expect(std::ranges::count_if(axes, unnamed) == 1 && names_of(axes).find('Z') == std::string::npos, "it has ",
           axes.size(), " axes and does not name them: give them with --axes, as in ZCYX");
    axis->name = 'Z';
    notes.push_back(
        text("its ", axis->size, " pages are taken as depth; for time points or channels give --axes TYX or CYX"));
  }
  return axes;
}

/// One page followed by the other planes, as MetaMorph writes a stack, and ImageJ one beyond 4 GB.
void read_unlisted_planes(const Tiff& tiff, const InputFile& file, const Raster& raster, Index first_plane_bytes) {
  const Index total = checked_bytes(raster.axes, raster.type);
  const int sample = bytes_per_sample(raster.type);
  constexpr Index piece = 1 << 20;
  for (Index done = first_plane_bytes; done < total; done += piece) {
    const Index bytes = std::min(piece, total - done);
    file.read(static_cast<Index>(TIFFGetStrileOffset(tiff, 0)) + done, raster.origin + done, bytes);
    if (TIFFIsByteSwapped(tiff) != 0) swap_bytes(raster.origin + done, bytes / sample, sample);
    raster.touched(bytes);
  }
}

}  // namespace

Raster read_tiff_file(const InputFile& file, const ReadOptions& options, Notes& notes) {
  Tiff tiff(file.descriptor(), "rm");  // not mapped, so that a large file does not count as memory in use
  Metadata metadata = read_tiff_metadata(tiff, file, notes);
  const bool indexed = tiff.get<std::uint16_t>(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_PALETTE &&
                       tiff.get<std::uint16_t>(TIFFTAG_BITSPERSAMPLE) == 8 && metadata.lookup_table.empty();
  const bool only_for_display = is_imagej(metadata.description) && !indexed;
  if (is_imagej(metadata.description) && indexed)
    notes.emplace_back("its palette is no gradient, so its indices are read as RGB colours");
  checked_bytes(PageLayout(tiff, only_for_display).axes(), SampleType::uint8);
  const std::vector<std::uint64_t> offsets = find_pages(tiff, file, notes);
  const auto open_page = [&](Index page) {
    tiff.forget_complaints();
    tiff.check(TIFFSetSubDirectory(tiff, offsets[page]) != 0);
    return PageLayout(tiff, only_for_display);
  };
  const PageLayout layout = open_page(0);
  const std::optional<Stack> unlisted = offsets.size() == 1 ? metamorph_stack(file) : std::nullopt;
  const Stack stack = unlisted ? *unlisted : parse_stack(metadata, layout.axes(), std::ssize(offsets));
  notes.insert(notes.end(), stack.notes.begin(), stack.notes.end());
  const Axes axes = settled_axes(stack, layout, options.axes, is_ome(metadata.description), notes);
  const Index bytes = checked_bytes(axes, layout.type);
  // No compression gets near this, and an uncompressed palette of one bit grows 24 times.
  expect(bytes / (metadata.compressed ? 100000 : 24) <= file.size(), "the file is truncated: it cannot hold the ",
         bytes >> 20, " MB that it claims");

  Raster raster(layout.type, axes, options);
  const bool has_samples = raster.size('S') > 1;
  raster.colours = has_samples ? layout.colours : 1;
  raster.alpha = has_samples ? layout.alpha : Alpha::none;
  metadata.voxel_size = stack.voxel_size;
  metadata.voxel_sizes = stack.voxel_sizes;
  metadata.white_is_zero =
      layout.photometric == PHOTOMETRIC_MINISWHITE && layout.bits == 8 * bytes_per_sample(layout.type);
  raster.metadata = std::move(metadata);

  const Index page_bytes = checked_bytes(layout.axes(), layout.type);
  for (Index plane = 0; plane < std::ssize(offsets); ++plane) {
    expect(open_page(stack.pages.empty() ? plane : stack.pages[plane]) == layout,
           "TIFF whose pages differ in size or type is not supported");
    View target = dense_view(static_cast<void*>(raster.origin + plane * page_bytes), layout.type,
                             {layout.width, layout.height, 1, layout.samples});
    if (layout.planar)
      target.strides = {target.strides[3], target.strides[1] / layout.samples, 0, page_bytes / layout.samples};
    read_page(tiff, layout, raster, target);
  }
  if (bytes > page_bytes * std::ssize(offsets)) {
    expect(!raster.metadata.compressed && layout.bits == 8 * bytes_per_sample(layout.type) &&
               layout.photometric != PHOTOMETRIC_MINISWHITE && layout.photometric != PHOTOMETRIC_PALETTE,
           unlisted ? "a compressed or packed MetaMorph stack is not supported"
                    : "its description has more planes than the file: it is truncated");
    read_unlisted_planes(tiff, file, raster, page_bytes);
  }
  return raster;
}

}  // namespace proxsplit::io
