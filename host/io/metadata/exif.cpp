#include "io/metadata/exif.hpp"

#include "io/metadata/directories.hpp"

namespace proxsplit::io {
namespace {

constexpr int caption_tag = 270, orientation_tag = 274, exif_tag = 34665;

/// Of the first directory's tags, those that do not say how a file stores its samples.
bool describes_capture(int code) {
  // Make, model, software, date, artist, rating, copyright, EXIF, GPS; and Windows' title, comment and so on.
  constexpr std::array codes{271, 272, 305, 306, 315, 18246, 33432, exif_tag, 34853};
  return std::ranges::find(codes, code) != codes.end() || (code >= 40091 && code <= 40095);
}

struct ParsedExif {
  explicit ParsedExif(const std::string& exif) {
    try {
      tags = block.emplace(exif).tags_at(block->first(), [](int /*code*/) { return true; });
    } catch (const FileError&) {
      block.reset();
    }
  }

  /// By the codes that lead to it.
  const Tag* find(std::initializer_list<int> path) const {
    const Tag* tag = nullptr;
    for (const int code : path) {
      tag = find_tag(tag != nullptr ? tag->directory : tags, code);
      if (tag == nullptr) break;
    }
    return tag;
  }
  double number(std::initializer_list<int> path, double otherwise) const {
    return block ? block->number_in(find(path)).value_or(otherwise) : otherwise;
  }

  std::optional<Directories> block;
  Tags tags;
};

/// Zeroes a span, or cuts it off if it ends the block.
void wipe(std::string& exif, double start, double bytes) {
  if (start < 8 || start >= static_cast<double>(exif.size())) return;
  const auto first = static_cast<std::size_t>(start);
  const auto count = static_cast<std::size_t>(std::min(bytes, static_cast<double>(exif.size() - first)));
  exif.replace(first, count, first + count == exif.size() ? 0 : count, '\0');
}

void erase_thumbnail(std::string& exif) {
  const std::string original = exif;
  Directories block(original);
  const Index link = block.link_of(block.first());
  const Index second = block.number_at(link, 4);
  if (second == 0) return;
  exif.replace(link, 4, 4, '\0');
  const Tags tags = block.tags_at(second, [](int /*code*/) { return true; });
  for (const auto& [starts, lengths] : {std::pair(513, 514), std::pair(273, 279)}) {  // as JPEG, and as strips
    for (Index i = 0; const auto start = block.number_in(find_tag(tags, starts), i); ++i) {
      wipe(exif, *start, block.number_in(find_tag(tags, lengths), i).value_or(0));
      if (i > 4096) break;
    }
  }
}

}  // namespace

int exif_orientation(const std::string& exif) {
  const double code = ParsedExif(exif).number({orientation_tag}, 1);
  return code >= 1 && code <= 8 ? static_cast<int>(code) : 1;
}

ExifColourSpace exif_colour_space(const std::string& exif) {
  const ParsedExif parsed(exif);
  if (parsed.number({exif_tag, 40961}, 0) == 1) return ExifColourSpace::srgb;
  const Tag* rules = parsed.find({exif_tag, 40965, 1});
  return rules != nullptr && rules->value.starts_with("R03") ? ExifColourSpace::adobe_rgb : ExifColourSpace::unstated;
}

void take_resolution_from_exif(Metadata& metadata) {
  const ParsedExif parsed(metadata.exif);
  const double x = parsed.number({282}, 0);
  if (x <= 0) return;
  metadata.resolution = {x, parsed.number({283}, x)};
  metadata.unit = parsed.number({296}, 2) == 3 ? Metadata::Unit::centimetre : Metadata::Unit::inch;
}

void reset_orientation(Metadata& metadata) {
  metadata.orientation = 1;
  const std::size_t property = metadata.xmp.find("tiff:Orientation");
  const std::size_t digit = metadata.xmp.find_first_of("12345678", property);
  if (digit != std::string::npos && digit < property + 24) metadata.xmp[digit] = '1';
  const ParsedExif parsed(metadata.exif);
  if (const Tag* tag = parsed.find({orientation_tag}); tag != nullptr && tag->count == 1)
    metadata.exif.replace(tag->place, tag->value.size(), parsed.block->dialect().bytes(1, std::ssize(tag->value)));
}

void restate_exif_size(std::string& exif, Index width, Index height) {
  const ParsedExif parsed(exif);
  for (const auto& [code, size] : {std::pair(40962, width), std::pair(40963, height)}) {
    if (const Tag* tag = parsed.find({exif_tag, code}); tag != nullptr && tag->count == 1)
      exif.replace(tag->place, tag->value.size(), parsed.block->dialect().bytes(size, std::ssize(tag->value)));
  }
}

std::string exif_caption(const std::string& exif) {
  const ParsedExif parsed(exif);
  const Tag* tag = parsed.find({caption_tag});
  std::string caption = tag != nullptr ? tag->value.substr(0, tag->value.find('\0')) : "";
  caption.erase(caption.find_last_not_of(' ') + 1);  // cameras pad it with spaces
  return caption;
}

void erase_exif_previews(std::string& exif) {
  try {
    erase_thumbnail(exif);
  } catch (const FileError&) {
    // What follows still finds one that is a JPEG file.
  }
  for (std::size_t start = 0; (start = exif.find("\xFF\xD8\xFF", start)) != std::string::npos; ++start) {
    const char marker = exif.c_str()[start + 3];
    if (marker != '\xDB' && marker != '\xC4' && marker != '\xE0' && marker != '\xE1') continue;
    const std::size_t end = exif.find("\xFF\xD9", exif.find("\xFF\xDA", start));
    if (end == std::string::npos) break;
    exif.replace(start, end + 2 - start, end + 2 - start, '\0');
  }
}

std::string exif_of_tiff(const InputFile& file, bool with_caption) {
  try {
    Directories tiff(file);
    const auto wanted = [&](int code) { return describes_capture(code) || (with_caption && code == caption_tag); };
    Tags tags = tiff.tags_at(tiff.first(), wanted);
    std::erase_if(tags, [&](const Tag& tag) { return !wanted(tag.code); });
    return exif_block(tags, tiff.dialect().big_endian);
  } catch (const FileError&) {
    return {};
  }
}

std::optional<bool> exif_is_big_endian(const std::string& exif) {
  const ParsedExif parsed(exif);
  return parsed.block ? std::optional(parsed.block->dialect().big_endian) : std::nullopt;
}

void add_exif_to_tiff(const OutputFile& file, const std::string& exif) {
  const InputFile written(file.descriptor());
  Directories tiff(written);
  Tags tags = tiff.tags_at(tiff.first(), [](int /*code*/) { return false; });
  ParsedExif parsed(exif);
  for (Tag& tag : parsed.tags) {
    if (describes_capture(tag.code) && find_tag(tags, tag.code) == nullptr) tags.push_back(std::move(tag));
  }
  const Dialect& dialect = tiff.dialect();
  const Index width = dialect.offset_bytes();
  const Index place = (written.size() + 7) / 8 * 8;
  file.write_at(place, written_directory(tags, dialect, place, tiff.number_at(tiff.link_of(tiff.first()), width)));
  file.write_at(width, dialect.bytes(place, width));
}

}  // namespace proxsplit::io
