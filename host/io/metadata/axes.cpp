#include "io/metadata/axes.hpp"

#include <charconv>
#include <nlohmann/json.hpp>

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

Stack parse_imagej(const Metadata& metadata, Index page_count) {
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
  const Index images = number("images", page_count);
  if (stack.axes.empty() && images != 1) stack.axes = {{'Q', images}};
  const Index planes = checked_bytes(stack.axes, SampleType::uint8);
  expect(planes == page_count || page_count == 1, "its ImageJ description has ", planes, " planes, but the file has ",
         page_count, planes > page_count ? ": it is truncated" : "");

  const std::string unit = value("unit", "");
  const auto length = [&](const char* unit_key, double amount) {
    return amount * micrometres_in(value(unit_key, unit));
  };
  const Spacing voxel{length("unit", 1 / metadata.resolution[0]), length("yunit", 1 / metadata.resolution[1]),
                      length("zunit", std::abs(number("spacing", 1.0)))};
  if (std::ranges::all_of(voxel, [](double side) { return side > 0 && std::isfinite(side); })) stack.voxel_size = voxel;
  return stack;
}

/// tifffile's {"shape": [...], "axes": "..."}. None if the description is not that, or does not fit the pages.
std::optional<Stack> parse_shaped(const std::string& description, const Axes& page, Index page_count) {
  if (!description.starts_with('{') || description.size() > 65536) return std::nullopt;
  const nlohmann::json root = nlohmann::json::parse(description, nullptr, false);
  if (!root.is_object() || !root.contains("shape") || !root["shape"].is_array()) return std::nullopt;
  const nlohmann::json& shape = root["shape"];
  std::string names = root.contains("axes") && root["axes"].is_string() ? root["axes"].get<std::string>() : "";
  if (names.size() != shape.size()) names.assign(shape.size(), 'Q');
  Stack stack;
  Index planes = 1;
  for (std::size_t i = 0; i + page.size() < shape.size(); ++i) {
    if (!shape[i].is_number_unsigned() || shape[i] < 1 || shape[i] > largest_side || planes > largest_side)
      return std::nullopt;
    planes *= shape[i].get<Index>();
    const bool known = std::string_view("TZC").find(names[i]) != std::string_view::npos && names.find(names[i]) == i;
    stack.axes.push_back({known ? names[i] : 'Q', shape[i].get<Index>()});
  }
  expect(planes <= page_count, "its description has ", planes, " planes, but the file has ", page_count,
         ": it is truncated");
  return planes == page_count ? std::optional(stack) : std::nullopt;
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

}  // namespace

bool is_imagej(const std::string& description) {
  return description.starts_with("ImageJ=") || description.starts_with("SCIFIO=");
}

Stack parse_stack(const Metadata& metadata, const Axes& page, Index page_count) {
  if (is_ome(metadata.description)) return parse_ome(metadata.description, page, page_count);
  if (is_imagej(metadata.description)) return parse_imagej(metadata, page_count);
  if (auto shaped = parse_shaped(metadata.description, page, page_count)) return *shaped;
  return {page_count > 1 ? Axes{{'Q', page_count}} : Axes{}};
}

std::string describe_stack(const Raster& raster, const Axes& outer) {
  const std::string& old = raster.metadata.description;
  if (is_ome(old)) return updated_ome(old, raster.type, raster.metadata.big_endian);
  const std::string names = names_of(outer);
  const auto slower = [](char a, char b) { return std::string_view("TZC").find(a) < std::string_view("TZC").find(b); };
  const bool imagej_order =
      std::ranges::is_sorted(names, slower) && names.find_first_not_of("TZC") == std::string::npos;
  if (is_imagej(old) && imagej_order) return describe_imagej(raster, outer);
  nlohmann::json root =
      old.starts_with('{') && old.size() <= 65536 ? nlohmann::json::parse(old, nullptr, false) : nlohmann::json();
  if (!root.is_object() || !root.contains("shape")) {
    if (outer.empty() || (!old.empty() && raster.storage.axes.empty())) return old;
    root = old.empty() ? nlohmann::json::object() : nlohmann::json{{"description", old}};
  }
  root["axes"] = names_of(raster.axes);
  root["shape"] = nlohmann::json::array();
  for (const Axis& axis : raster.axes) root["shape"].push_back(axis.size);
  return root.dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

Axes named_axes(const std::string& names, const std::vector<Index>& sizes) {
  Axes axes;
  for (const char* at = names.data(); at < names.data() + names.size();) {
    Axis axis{static_cast<char>(std::toupper(static_cast<unsigned char>(*at++))), 0};
    detail::require(std::string_view("TZCYXS").find(axis.name) != std::string_view::npos &&
                        names_of(axes).find(axis.name) == std::string::npos,
                    "the axes '", names, "' should be letters out of TZCYXS, each once");
    at = std::from_chars(at, names.data() + names.size(), axis.size).ptr;
    detail::require(axis.size >= 0 && axis.size <= largest_side, "the axes '", names, "' have an impossible size");
    axes.push_back(axis);
  }
  detail::require(names_of(axes).find("YX") != std::string::npos, "the axes '", names, "' must contain YX");
  std::string shape;
  for (const Index size : sizes) shape += text(shape.empty() ? "" : "x", size);
  const auto fits = [&](bool holds) { expect(holds, "the axes '", names, "' do not fit its shape ", shape); };
  fits(axes.size() >= sizes.size());
  // The first size is shared among the leading letters; one of them may leave its size open.
  const std::size_t leading = axes.size() - sizes.size() + 1;
  Index left = sizes.front();
  Axis* open = nullptr;
  for (std::size_t i = 0; i < leading; ++i) {
    fits(axes[i].size == 0 ? open == nullptr : left % axes[i].size == 0);
    if (axes[i].size == 0) open = &axes[i];
    left /= std::max<Index>(axes[i].size, 1);
  }
  fits(open != nullptr || left == 1);
  if (open != nullptr) open->size = left;
  for (std::size_t i = leading; i < axes.size(); ++i) {
    fits(axes[i].size == 0 || axes[i].size == sizes[i - leading + 1]);
    axes[i].size = sizes[i - leading + 1];
  }
  return axes;
}

}  // namespace proxsplit::io
