#include "io/metadata/axes.hpp"

#include <charconv>
#include <nlohmann/json.hpp>

#include "io/metadata/imagej.hpp"
#include "io/metadata/ome.hpp"

namespace proxsplit::io {
namespace {

/// tifffile's {"shape": [...], "axes": "..."}. None if the description is not that, or does not fit the pages.
std::optional<Stack> parse_shaped(const std::string& description, const Axes& page, Index page_count) {
  if (!description.starts_with('{') || description.size() > 65536) return std::nullopt;
  const nlohmann::json root = nlohmann::json::parse(description, nullptr, false);
  if (!root.is_object() || !root.contains("shape") || !root["shape"].is_array()) return std::nullopt;
  nlohmann::json shape = root["shape"];
  std::string names = root.contains("axes") && root["axes"].is_string() ? root["axes"].get<std::string>() : "";
  if (names.size() != shape.size()) names.assign(shape.size(), 'Q');
  // A page has no axis for a single sample.
  while (shape.size() > page.size() && shape.back() == 1 && page.back().size != 1) shape.erase(shape.size() - 1);
  Stack stack;
  if (const std::size_t samples = names_of(page).find('S'); samples < page.size() && shape.size() >= page.size()) {
    const std::size_t at = shape.size() - page.size() + samples;
    if ((names[at] == 'Z' || names[at] == 'T') && names.find(names[at]) == at) stack.samples_as = names[at];
  }
  Index planes = 1;
  for (std::size_t i = 0; i + page.size() < shape.size(); ++i) {
    if (!shape[i].is_number_unsigned() || shape[i] < 1 || shape[i] > largest_side || planes > largest_side)
      return std::nullopt;
    planes *= shape[i].get<Index>();
    const bool known = std::string_view("TZC").find(names[i]) != std::string_view::npos && names.find(names[i]) == i;
    stack.axes.push_back({known ? names[i] : 'Q', shape[i].get<Index>()});
  }
  if (page_count == 1 && root.contains("truncated") && root["truncated"] == true) return stack;
  expect(planes <= page_count, "its description has ", planes, " planes, but the file has ", page_count,
         ": it is truncated");
  return planes == page_count ? std::optional(stack) : std::nullopt;
}

}  // namespace

Stack parse_stack(const Metadata& metadata, const Axes& page, Index page_count) {
  if (is_ome(metadata.description)) return parse_ome(metadata.description, page, page_count);
  if (is_imagej(metadata.description)) return parse_imagej(metadata, page, page_count);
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
  Axes axes = raster.axes;
  const nlohmann::json old_shape = root["shape"];
  if (old_shape.is_array() && old_shape.size() == axes.size() + 1 && old_shape.back() == 1) axes.push_back({'S', 1});
  root.erase("truncated");
  root["axes"] = names_of(axes);
  root["shape"] = nlohmann::json::array();
  for (const Axis& axis : axes) root["shape"].push_back(axis.size);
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
