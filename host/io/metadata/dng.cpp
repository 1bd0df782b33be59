#include "io/metadata/dng.hpp"

#include "io/metadata/directories.hpp"

namespace proxsplit::io {
namespace {

enum DngTag {
  subfile_type = 254,
  sub_directories = 330,
  iptc_data = 33723,
  crop_origin = 50719,
  crop_size = 50720,
  colour_matrix = 50721,
  second_colour_matrix = 50722,
  analog_balance = 50727,
  white_xy = 50729,
  linear_response_limit = 50734,
  illuminant = 50778,
  first_opcodes = 51008,
  second_opcodes = 51009,
  third_opcodes = 51022,
};

bool is_dng_tag(int code) {
  return code == iptc_data || code == sub_directories || (code >= crop_origin && code <= linear_response_limit) ||
         code == first_opcodes || code == second_opcodes || code == third_opcodes;
}

/// Its matrices take XYZ to the sensor, under two lights. Between tungsten and daylight they are blended.
std::optional<std::array<double, 3>> neutral_for(const Directories& tiff, const Tags& tags) {
  const auto number = [&](int code, Index which) { return tiff.number_in(find_tag(tags, code), which); };
  const double x = number(white_xy, 0).value_or(0);
  const double y = number(white_xy, 1).value_or(0);
  if (!(y > 0)) return std::nullopt;
  constexpr double tungsten = 17, x_of_tungsten = 0.4476, x_of_daylight = 0.3127;
  const double warmth = std::clamp((x - x_of_daylight) / (x_of_tungsten - x_of_daylight), 0.0, 1.0);
  const double of_first = number(illuminant, 0) == tungsten ? warmth : 1 - warmth;
  const std::array xyz{x / y, 1.0, (1 - x - y) / y};
  std::array<double, 3> neutral{};
  for (Index i = 0; i < 9; ++i) {
    const double first = number(colour_matrix, i).value_or(0);
    const double entry = of_first * first + (1 - of_first) * number(second_colour_matrix, i).value_or(first);
    neutral.at(i / 3) += number(analog_balance, i / 3).value_or(1) * entry * xyz.at(i % 3);
  }
  return std::ranges::min(neutral) > 0 ? std::optional(neutral) : std::nullopt;
}

/// After their count, each opcode has a number, a version, flags and its length, always with the high byte first.
void name_opcodes(std::string_view list, std::vector<std::string>& names) {
  constexpr Dialect order{.big_endian = true};
  for (std::uint64_t at = 4; at + 16 <= list.size() && names.size() < 64;
       at += 16 + order.number(list.substr(at + 12, 4))) {
    const std::uint64_t code = order.number(list.substr(at, 4));
    const std::map<std::uint64_t, const char*> known{{1, "distortion"}, {2, "distortion"},
                                                     {3, "vignetting"}, {4, "bad pixels"},
                                                     {5, "bad pixels"}, {9, "a gain map for shading"}};
    names.push_back(known.contains(code) ? known.at(code) : text("opcode ", code));
  }
}

void read_sensor_tags(const Directories& tiff, const Tags& tags, DngFacts& facts) {
  const auto pixels = [&](int code, Index which) {
    return static_cast<unsigned>(
        std::clamp(std::round(tiff.number_in(find_tag(tags, code), which).value_or(0)), 0.0, 65535.0));
  };
  if (pixels(crop_size, 0) > 0 && pixels(crop_size, 1) > 0)
    facts.crop = {pixels(crop_origin, 0), pixels(crop_origin, 1), pixels(crop_size, 0), pixels(crop_size, 1)};
  for (const int code : {first_opcodes, second_opcodes, third_opcodes}) {
    if (const Tag* list = find_tag(tags, code)) name_opcodes(list->value, facts.corrections);
  }
}

}  // namespace

DngFacts dng_facts(std::string_view file) {
  DngFacts facts;
  try {
    Directories tiff(file);
    const Tags first = tiff.tags_at(tiff.first(), is_dng_tag);
    if (const Tag* iptc = find_tag(first, iptc_data)) facts.iptc = iptc->value;
    facts.linear_limit = std::clamp(tiff.number_in(find_tag(first, linear_response_limit)).value_or(1), 0.5, 1.0);
    facts.neutral = neutral_for(tiff, first);
    // The sensor's samples are in the first directory that is no preview.
    Tags tags = first;
    for (Index i = 0; i < 16 && tiff.number_in(find_tag(tags, subfile_type)).value_or(0) != 0; ++i) {
      const double place = tiff.number_in(find_tag(first, sub_directories), i).value_or(0);
      if (!(place > 0 && place < static_cast<double>(file.size()))) return facts;
      tags = tiff.tags_at(static_cast<Index>(place), is_dng_tag);
    }
    read_sensor_tags(tiff, tags, facts);
  } catch (const FileError&) {
    // Many raw formats are not laid out as TIFF.
  }
  return facts;
}

}  // namespace proxsplit::io
