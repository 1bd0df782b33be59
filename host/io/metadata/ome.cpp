#include "io/metadata/ome.hpp"

#include <charconv>
#include <numeric>
#include <pugixml.hpp>

namespace proxsplit::io {
namespace {

/// By name, whatever the namespace's prefix.
std::vector<pugi::xml_node> children_named(pugi::xml_node parent, const std::string& name) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node child : parent.children()) {
    if (child.name() == name || std::string_view(child.name()).ends_with(":" + name)) found.push_back(child);
  }
  return found;
}

std::vector<pugi::xml_node> load_pixels_elements(pugi::xml_document& document, const std::string& xml) {
  const auto parsed =
      document.load_buffer(xml.data(), xml.size(), pugi::parse_default | pugi::parse_comments, pugi::encoding_utf8);
  expect(parsed.status == pugi::status_ok, "its OME-XML is malformed: ", parsed.description());
  std::vector<pugi::xml_node> all;
  for (const pugi::xml_node image : children_named(document.document_element(), "Image")) {
    for (const pugi::xml_node pixels : children_named(image, "Pixels")) all.push_back(pixels);
  }
  expect(!all.empty(), "OME-TIFF whose metadata is in another file is not supported");
  return all;
}

/// Z, C and T, slowest first. The samples of a pixel count among OME's channels, but not among ours.
Axes ome_axes(pugi::xml_node pixels) {
  const std::string order = pixels.attribute("DimensionOrder").as_string();
  expect(order.starts_with("XY") && std::ranges::is_permutation(order, std::string_view("XYZCT")),
         "its OME-XML has no valid DimensionOrder");
  const auto channels = children_named(pixels, "Channel");
  const Index samples = channels.empty() ? 1 : std::max(1LL, channels.front().attribute("SamplesPerPixel").as_llong(1));
  Axes axes;
  for (const char name : {order[4], order[3], order[2]}) {
    axes.push_back({name, pixels.attribute(text("Size", name).c_str()).as_llong(1) / (name == 'C' ? samples : 1)});
  }
  return axes;
}

Index plane_count(const Axes& axes) { return checked_bytes(axes, SampleType::uint8); }

/// Fills in the page of each plane of one image.
void assign_pages(pugi::xml_node pixels, const Axes& axes, std::span<Index> pages, Index page_count) {
  for (const pugi::xml_node data : children_named(pixels, "TiffData")) {
    Index plane = 0;
    for (const Axis& axis : axes) {
      const Index first = data.attribute(text("First", axis.name).c_str()).as_llong();
      expect(first >= 0 && first < axis.size, "its OME-XML places a plane outside the stack");
      plane = plane * axis.size + first;
    }
    const Index page = data.attribute("IFD").as_llong();
    const Index count = data.attribute("PlaneCount").as_llong(data.attribute("IFD").empty() ? page_count : 1);
    expect(page >= 0 && page < page_count, "its OME-XML names page ", page, " of ", page_count, ": it is truncated");
    for (Index i = 0; i < std::min({count, std::ssize(pages) - plane, page_count - page}); ++i)
      pages[plane + i] = page + i;
  }
}

std::optional<Spacing> ome_voxel_size(pugi::xml_node pixels) {
  Spacing voxel{};
  for (int a = 0; a < 3; ++a) {
    const std::string key = text("PhysicalSize", "XYZ"[a]);
    const std::string_view digits = pixels.attribute(key.c_str()).as_string();
    std::from_chars(digits.data(), digits.data() + digits.size(), voxel.at(a));
    voxel.at(a) *= micrometres_in(pixels.attribute((key + "Unit").c_str()).as_string("um"));
    if (!std::isfinite(voxel.at(a)) || voxel.at(a) < 0) voxel.at(a) = 0;
  }
  return voxel[0] > 0 && voxel[1] > 0 ? std::optional(voxel) : std::nullopt;
}

}  // namespace

bool is_ome(const std::string& description) {
  const std::size_t start = description.find_first_not_of(" \t\r\n");
  return start != std::string::npos && description[start] == '<' &&
         description.find("openmicroscopy.org/Schemas/") != std::string::npos;
}

Stack parse_ome(const std::string& xml, const Axes& page, Index page_count) {
  pugi::xml_document document;
  const std::vector<pugi::xml_node> images = load_pixels_elements(document, xml);
  const Axes axes = ome_axes(images.front());
  const Index planes = plane_count(axes);
  expect(planes <= page_count / std::ssize(images), "its OME-XML has more planes than its ", page_count,
         " pages: it is truncated, or one of a multi-file set, which is not supported");
  Stack stack{axes, std::vector<Index>(planes * images.size(), -1), ome_voxel_size(images.front())};
  expect(std::ssize(stack.pages) == page_count,
         "OME-TIFF with images of different sizes, or pages that it does not describe, is not supported");
  for (Index i = 0; i < std::ssize(images); ++i) {
    const Axes own = ome_axes(images[i]);
    expect(std::ranges::equal(own, axes, [](Axis a, Axis b) { return a.name == b.name && a.size == b.size; }),
           "OME-TIFF with images of different sizes is not supported");
    expect(images[i].attribute("SizeX").as_llong() == size_of(page, 'X') &&
               images[i].attribute("SizeY").as_llong() == size_of(page, 'Y'),
           "its OME-XML and its pages disagree about the size");
    const auto pages = std::span(stack.pages).subspan(i * planes, planes);
    if (children_named(images[i], "TiffData").empty()) std::iota(pages.begin(), pages.end(), i * planes);
    assign_pages(images[i], axes, pages, page_count);
  }
  std::vector<Index> sorted = stack.pages;
  std::ranges::sort(sorted);
  expect(sorted.front() == 0 && std::ranges::adjacent_find(sorted) == sorted.end(),
         "OME-TIFF with missing planes, or with planes in other files, is not supported");
  std::erase_if(stack.axes, [](Axis axis) { return axis.size == 1; });
  if (images.size() > 1) stack.axes.insert(stack.axes.begin(), {'R', std::ssize(images)});
  return stack;
}

std::string updated_ome(const std::string& xml, SampleType type, bool big_endian) {
  pugi::xml_document document;
  Index page = 0;
  const std::string type_name = type == SampleType::float32 ? "float" : name_of(type);
  for (pugi::xml_node pixels : load_pixels_elements(document, xml)) {
    const std::string new_type = type == SampleType::float64 ? "double" : type_name;
    if (new_type != pixels.attribute("Type").as_string()) pixels.remove_attribute("SignificantBits");
    pixels.attribute("Type") = new_type.c_str();
    pixels.attribute("BigEndian") = big_endian;
    // The old entries name the old file.
    const Index planes = plane_count(ome_axes(pixels));
    const std::vector<pugi::xml_node> old = children_named(pixels, "TiffData");
    if (!old.empty()) {
      pugi::xml_node data = pixels.insert_child_before(old.front().name(), old.front());
      data.append_attribute("IFD") = static_cast<long long>(page);
      data.append_attribute("PlaneCount") = static_cast<long long>(planes);
    }
    for (const pugi::xml_node entry : old) pixels.remove_child(entry);
    page += planes;
  }
  document.document_element().remove_attribute("UUID");
  std::ostringstream out;
  out << R"(<?xml version="1.0" encoding="UTF-8"?>)";
  document.save(out, "", pugi::format_raw | pugi::format_no_declaration);
  return out.str();
}

double micrometres_in(const std::string& unit) {
  static const std::map<std::string, double> lengths{
      {"nm", 1e-3},   {"um", 1},   {"µm", 1},   {"μm", 1},  {"\\u00B5m", 1}, {"\xB5m", 1}, {"micron", 1},
      {"microns", 1}, {"mm", 1e3}, {"cm", 1e4}, {"m", 1e6}, {"inch", 25400}, {"Å", 1e-4}};
  const auto found = lengths.find(unit);
  return found == lengths.end() ? 0 : found->second;
}

}  // namespace proxsplit::io
