#include "io/metadata/imagej.hpp"

#include <bit>
#include <charconv>
#include <iomanip>
#include <numeric>

#include "io/metadata/directories.hpp"
#include "io/metadata/ome.hpp"

namespace proxsplit::io {
namespace {

using KeyValues = std::vector<std::pair<std::string, std::string>>;

KeyValues key_values(const std::string& description) {
  KeyValues entries;
  std::istringstream lines(description);
  for (std::string line; std::getline(lines, line);) {
    const std::size_t equals = line.find('=');
    if (equals != std::string::npos) entries.emplace_back(line.substr(0, equals), line.substr(equals + 1));
  }
  return entries;
}

/// ImageJ states lengths in the description's unit. Other writers mean the resolution's own, and only the result shows
/// which: a pixel is never thousands of times as wide as a slice is thick, or as narrow.
double micrometres_per_resolution_unit(const Metadata& metadata, double stated, double slice) {
  if (metadata.unit == Metadata::Unit::none) return stated;
  const double tagged = micrometres_in(metadata.unit == Metadata::Unit::inch ? "inch" : "cm");
  const auto oddness = [&](double unit) { return std::abs(std::log(unit / metadata.resolution[0] / slice)); };
  return oddness(tagged) < oddness(stated) ? tagged : stated;
}

/// Its block is a header of kinds with their counts, and then the pieces, whose lengths stand in another tag.
void rescale_display_ranges(Metadata& metadata, double factor) {
  const Dialect dialect{metadata.big_endian};
  const std::vector<std::uint32_t>& lengths = metadata.imagej_counts;
  std::string& block = metadata.imagej_data;
  if (lengths.empty() || std::accumulate(lengths.begin(), lengths.end(), std::size_t{0}) > block.size()) return;
  std::size_t piece = 1;
  std::size_t start = lengths[0];
  for (std::size_t entry = 4; entry + 8 <= lengths[0]; entry += 8) {
    const bool ranges = dialect.number(block.substr(entry, 4)) == 0x72616E67;  // "rang"
    for (auto left = dialect.number(block.substr(entry + 4, 4)); left > 0 && piece < lengths.size(); --left) {
      for (std::size_t at = start; ranges && at + 8 <= start + lengths[piece]; at += 8) {
        const double scaled = factor * std::bit_cast<double>(dialect.number(block.substr(at, 8)));
        block.replace(at, 8, dialect.bytes(std::bit_cast<std::uint64_t>(scaled), 8));
      }
      start += lengths[piece++];
    }
  }
}

}  // namespace

bool is_imagej(const std::string& description) {
  return description.starts_with("ImageJ=") || description.starts_with("SCIFIO=");
}

Stack parse_imagej(const Metadata& metadata, const Axes& page, Index page_count) {
  const KeyValues entries = key_values(metadata.description);
  const auto value = [&](const char* key, const std::string& otherwise) {
    const auto found = std::ranges::find(entries, key, &KeyValues::value_type::first);
    return found == entries.end() ? otherwise : found->second;
  };
  const auto number = [&]<class T>(const char* key, T otherwise) {
    const std::string digits = value(key, "");
    std::from_chars(digits.data(), digits.data() + digits.size(), otherwise);
    return otherwise;
  };
  Stack stack;
  for (const auto& [name, key] : {std::pair('T', "frames"), std::pair('Z', "slices"), std::pair('C', "channels")}) {
    if (const Index size = number(key, Index{1}); size != 1) stack.axes.push_back({name, size});
  }
  Index images = number("images", page_count);
  // The colours of a page may be counted as channels, too.
  if (const Index colours = size_of(page, 'S'); colours > 1 && size_of(stack.axes, 'C') == colours &&
                                                checked_bytes(stack.axes, SampleType::uint8) == colours * page_count) {
    stack.axes.pop_back();
    images = page_count;
  }
  if (stack.axes.empty() && images != 1) stack.axes = {{'Q', images}};
  const Index planes = checked_bytes(stack.axes, SampleType::uint8);
  expect(planes == page_count || page_count == 1, "its ImageJ description has ", planes, " planes, but the file has ",
         page_count, planes > page_count ? ": it is truncated" : "");

  const std::string unit = value("unit", "");
  const auto micrometres = [&](const char* key) { return micrometres_in(value(key, unit)); };
  const double slice = micrometres("zunit") * std::abs(number("spacing", 1.0));
  const Spacing voxel{micrometres_per_resolution_unit(metadata, micrometres("unit"), slice) / metadata.resolution[0],
                      micrometres_per_resolution_unit(metadata, micrometres("yunit"), slice) / metadata.resolution[1],
                      slice};
  if (std::ranges::all_of(voxel, [](double side) { return side > 0 && std::isfinite(side); })) {
    stack.voxel_size = voxel;
  } else if (number("spacing", 1.0) != 1 && page_count > 1) {
    stack.notes.push_back(text("its voxel size is incomplete or in the unknown unit '", unit.substr(0, 20),
                               "', so it is not used: give --spacing"));
  }
  return stack;
}

std::string describe_imagej(const Raster& raster, const Axes& outer) {
  std::string description;
  std::string rest;
  constexpr std::array counts{"images", "channels", "slices", "frames"};
  for (const auto& [key, value] : key_values(raster.metadata.description)) {
    if (std::ranges::find(counts, key) != counts.end()) continue;
    (key == "ImageJ" || key == "SCIFIO" ? description : rest) += text(key, "=", value, "\n");
  }
  if (description.empty()) description = "ImageJ=1.11a\n";
  const std::array sizes{raster.planes(), size_of(outer, 'C'), size_of(outer, 'Z'), size_of(outer, 'T')};
  for (std::size_t i = 0; i < counts.size(); ++i)
    description += sizes.at(i) > 1 ? text(counts.at(i), "=", sizes.at(i), "\n") : "";
  return description + rest;
}

bool has_imagej_calibration(const std::string& description) {
  return is_imagej(description) && description.find("\ncf=") != std::string::npos;
}

void rescale_imagej(Metadata& metadata, double factor, Notes& notes) {
  if (!is_imagej(metadata.description)) return;
  const bool calibrated = has_imagej_calibration(metadata.description);
  const bool straight = metadata.description.find("\ncf=0\n") != std::string::npos;
  if (calibrated && !straight)
    notes.emplace_back("ImageJ's calibration of the values does not fit the new depth, and is left out");
  std::string description;
  for (auto [key, value] : key_values(metadata.description)) {
    if (!straight && key.size() == 2 && key[0] == 'c') continue;
    double number = 0;
    if ((key == "min" || key == "max" || key == "c1") &&
        std::from_chars(value.data(), value.data() + value.size(), number).ec == std::errc())
      value = text(std::setprecision(12), key == "c1" ? number / factor : number * factor);
    description += text(key, "=", value, "\n");
  }
  metadata.description = description;
  rescale_display_ranges(metadata, factor);
}

bool is_lookup_table(std::span<const std::uint16_t> table) {
  const auto step_to = [&](std::size_t i) {
    int sum = 0;
    for (std::size_t at = i; at < table.size(); at += 256) sum += std::abs(table[at] - table[at - 1]) / 256;
    return sum;
  };
  int changes = 0;
  int jumps = 0;
  for (std::size_t i = 2; i < 256; ++i) {
    changes += step_to(i) > 0 ? 1 : 0;
    jumps += step_to(i) > 24 && step_to(i - 1) > 0 ? 1 : 0;  // bands of one colour are a table's too
  }
  return 4 * jumps <= changes;
}

}  // namespace proxsplit::io
