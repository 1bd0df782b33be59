#include "io/metadata/exif.hpp"

#include <sys/mman.h>

#include <exiv2/error.hpp>
#include <exiv2/exif.hpp>
#include <exiv2/image.hpp>
#include <exiv2/tiffimage.hpp>
#include <exiv2/version.hpp>
#include <mutex>

namespace proxsplit::io {
namespace {

const Exiv2::byte* exiv_bytes(const std::string& bytes) { return reinterpret_cast<const Exiv2::byte*>(bytes.data()); }

/// Exiv2 prints by default, and its XMP toolkit is not thread-safe.
std::unique_lock<std::mutex> use_exiv2() {
  static std::mutex mutex;
  std::unique_lock lock(mutex);
  Exiv2::LogMsg::setLevel(Exiv2::LogMsg::mute);
  return lock;
}

Exiv2::ExifData parse_exif(const std::string& exif, Exiv2::ByteOrder* order = nullptr) {
  Exiv2::ExifData tags;
  try {
    const Exiv2::ByteOrder found = Exiv2::ExifParser::decode(tags, exiv_bytes(exif), exif.size());
    if (order != nullptr) *order = found;
  } catch (const std::exception&) {
    tags.clear();
  }
  return tags;
}

std::string encode_exif(const Exiv2::ExifData& tags, Exiv2::ByteOrder order = Exiv2::littleEndian) {
  Exiv2::Blob block;
  if (!tags.empty()) Exiv2::ExifParser::encode(block, order, tags);
  return {block.begin(), block.end()};
}

double exif_number(const Exiv2::ExifData& tags, const char* key, double otherwise) {
  const auto found = tags.findKey(Exiv2::ExifKey(key));
  return found != tags.end() && found->count() > 0 && std::isfinite(found->toFloat()) ? found->toFloat() : otherwise;
}

/// False for the tags that say how a file stores its samples.
bool describes_capture(const Exiv2::Exifdatum& tag) {
  constexpr std::array names{"Make",   "Model",   "DateTime",  "Artist",   "Copyright",  "Software",
                             "Rating", "XPTitle", "XPComment", "XPAuthor", "XPKeywords", "XPSubject"};
  const std::string group = tag.groupName();
  if (group == "Image") return std::ranges::find(names, tag.tagName()) != names.end();
  return group != "Thumbnail" && !group.starts_with("Image") && !group.starts_with("Sub");
}

template <class Edit>
std::string with_edited_metadata(const std::string& file, Edit edit) {
  try {
    const auto image = Exiv2::ImageFactory::open(exiv_bytes(file), static_cast<long>(file.size()));
    image->readMetadata();
    edit(*image);
    image->writeMetadata();
    return {reinterpret_cast<const char*>(image->io().mmap()), image->io().size()};
  } catch (const std::exception& error) {
    throw FileError(text("its EXIF data cannot be stored: ", error.what()));
  }
}

}  // namespace

int exif_orientation(const std::string& exif) {
  if (exif.empty()) return 1;
  const auto lock = use_exiv2();
  const double code = exif_number(parse_exif(exif), "Exif.Image.Orientation", 1);
  return code >= 1 && code <= 8 ? static_cast<int>(code) : 1;
}

ExifColourSpace exif_colour_space(const std::string& exif) {
  if (exif.empty()) return ExifColourSpace::unstated;
  const auto lock = use_exiv2();
  const Exiv2::ExifData tags = parse_exif(exif);
  if (exif_number(tags, "Exif.Photo.ColorSpace", 0) == 1) return ExifColourSpace::srgb;
  const auto rules = tags.findKey(Exiv2::ExifKey("Exif.Iop.InteroperabilityIndex"));
  return rules != tags.end() && rules->toString() == "R03" ? ExifColourSpace::adobe_rgb : ExifColourSpace::unstated;
}

void take_resolution_from_exif(Metadata& metadata) {
  if (metadata.exif.empty()) return;
  const auto lock = use_exiv2();
  const Exiv2::ExifData tags = parse_exif(metadata.exif);
  const double x = exif_number(tags, "Exif.Image.XResolution", 0);
  if (x <= 0) return;
  metadata.resolution = {x, exif_number(tags, "Exif.Image.YResolution", x)};
  metadata.unit =
      exif_number(tags, "Exif.Image.ResolutionUnit", 2) == 3 ? Metadata::Unit::centimetre : Metadata::Unit::inch;
}

void reset_orientation(Metadata& metadata) {
  if (std::exchange(metadata.orientation, 1) == 1) return;
  const std::size_t property = metadata.xmp.find("tiff:Orientation");
  const std::size_t digit = metadata.xmp.find_first_of("12345678", property);
  if (digit != std::string::npos && digit < property + 24) metadata.xmp[digit] = '1';
  if (metadata.exif.empty()) return;
  const auto lock = use_exiv2();
  Exiv2::ByteOrder order = Exiv2::littleEndian;
  Exiv2::ExifData tags = parse_exif(metadata.exif, &order);
  tags["Exif.Image.Orientation"] = std::uint16_t{1};
  Exiv2::ExifThumb(tags).erase();  // it is still turned
  try {
    metadata.exif = encode_exif(tags, order);
  } catch (const std::exception& error) {
    throw FileError(text("its EXIF data cannot be stored: ", error.what()));
  }
}

std::string exif_of_tiff(const InputFile& file) {
  const auto size = static_cast<std::size_t>(std::min<Index>(file.size(), UINT32_MAX));
  void* start = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.descriptor(), 0);
  if (start == MAP_FAILED) throw FileError(system_error_text());
  const std::shared_ptr<void> mapping(start, [size](void* memory) { munmap(memory, size); });
  const auto lock = use_exiv2();
  Exiv2::ExifData all;
  Exiv2::ExifData kept;
  Exiv2::IptcData iptc;
  Exiv2::XmpData xmp;
  try {
    const Exiv2::ByteOrder order =
        Exiv2::TiffParser::decode(all, iptc, xmp, static_cast<const Exiv2::byte*>(start), size);
    for (const Exiv2::Exifdatum& tag : all) {
      if (describes_capture(tag)) kept.add(tag);
    }
    return encode_exif(kept, order);
  } catch (const std::exception&) {
    return {};
  }
}

void add_exif_to_tiff(const OutputFile& file, const std::string& exif) {
  const auto lock = use_exiv2();
  file.write(with_edited_metadata(file.take_back(), [&](Exiv2::Image& image) {
    for (const Exiv2::Exifdatum& tag : parse_exif(exif)) {
      if (describes_capture(tag)) image.exifData()[tag.key()] = tag;
    }
  }));
}

void read_webp_metadata(const std::string& file, Metadata& metadata) {
  try {
    const auto lock = use_exiv2();
    const auto image = Exiv2::ImageFactory::open(exiv_bytes(file), static_cast<long>(file.size()));
    image->readMetadata();
    metadata.exif = encode_exif(image->exifData());
    metadata.xmp = image->xmpPacket();
#if EXIV2_TEST_VERSION(0, 28, 0)
    if (image->iccProfileDefined()) metadata.icc.assign(image->iccProfile().c_str(), image->iccProfile().size());
#else
    if (image->iccProfileDefined())
      metadata.icc.assign(reinterpret_cast<const char*>(image->iccProfile()->pData_), image->iccProfile()->size_);
#endif
  } catch (const std::exception& error) {
    throw FileError(text("bad WebP data: ", error.what()));
  }
  metadata.orientation = exif_orientation(metadata.exif);
}

std::string with_webp_metadata(const std::string& file, const Metadata& metadata) {
  if (metadata.exif.empty() && metadata.icc.empty() && metadata.xmp.empty()) return file;
  const auto lock = use_exiv2();
  return with_edited_metadata(file, [&](Exiv2::Image& image) {
    image.setExifData(parse_exif(metadata.exif));
    if (!metadata.xmp.empty()) image.setXmpPacket(metadata.xmp);
    if (metadata.icc.empty()) return;
    Exiv2::DataBuf profile(exiv_bytes(metadata.icc), static_cast<long>(metadata.icc.size()));
#if EXIV2_TEST_VERSION(0, 28, 0)
    image.setIccProfile(std::move(profile), false);
#else
    image.setIccProfile(profile, false);
#endif
  });
}

}  // namespace proxsplit::io
