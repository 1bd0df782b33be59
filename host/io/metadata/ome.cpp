#include "io/metadata/ome.hpp"

#include <charconv>
#include <iomanip>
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

/// Or 0, if it is missing or makes no sense.
double positive_in(pugi::xml_node node, const std::string& key) {
  const std::string_view digits = node.attribute(key.c_str()).as_string();
  double number = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), number);
  return number > 0 && number < 1e30 ? number : 0;
}

/// In micrometres.
double length_in(pugi::xml_node node, const std::string& key, const char* usual_unit) {
  return positive_in(node, key) * micrometres_in(node.attribute((key + "Unit").c_str()).as_string(usual_unit));
}

std::optional<Spacing> ome_voxel_size(pugi::xml_node pixels) {
  Spacing voxel{};
  for (int a = 0; a < 3; ++a) voxel.at(a) = length_in(pixels, text("PhysicalSize", "XYZ"[a]), "um");
  return voxel[0] > 0 && voxel[1] > 0 ? std::optional(voxel) : std::nullopt;
}

/// Without a name, the only one that there is.
pugi::xml_node objective_named(const pugi::xml_document& document, const std::string& name) {
  std::vector<pugi::xml_node> matches;
  for (const pugi::xml_node instrument : children_named(document.document_element(), "Instrument")) {
    for (const pugi::xml_node lens : children_named(instrument, "Objective")) {
      if (name.empty() || name == lens.attribute("ID").as_string()) matches.push_back(lens);
    }
  }
  return matches.size() == 1 ? matches.front() : pugi::xml_node();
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
  for (const pugi::xml_node image : images) {
    const auto alike = [&](const char* size) {
      return image.attribute(size).as_llong() == images.front().attribute(size).as_llong();
    };
    expect(alike("SizeX") && alike("SizeY") &&
               std::ranges::equal(ome_axes(image), axes,
                                  [](Axis a, Axis b) { return a.name == b.name && a.size == b.size; }),
           "OME-TIFF with images of different sizes, such as a thumbnail or a label, is not supported: save the one "
           "that you want by itself");
  }
  expect(planes <= page_count / std::ssize(images), "its OME-XML has more planes than its ", page_count,
         " pages: it is truncated, or one of a multi-file set, which is not supported");
  Stack stack{axes, std::vector<Index>(planes * images.size(), -1), ome_voxel_size(images.front())};
  expect(std::ssize(stack.pages) == page_count, "OME-TIFF with pages that it does not describe is not supported");
  for (Index i = 0; i < std::ssize(images); ++i) {
    stack.voxel_sizes.push_back(ome_voxel_size(images[i]));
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

StatedOptics ome_optics(const std::string& xml, Index image, Index channel) {
  pugi::xml_document document;
  const pugi::xml_node pixels = load_pixels_elements(document, xml).at(image);
  const std::vector<pugi::xml_node> channels = children_named(pixels, "Channel");
  const pugi::xml_node light = channel < std::ssize(channels) ? channels[channel] : pugi::xml_node();
  const std::string mode = light.attribute("AcquisitionMode").as_string("WideField");
  const bool confocal = mode == "LaserScanningConfocalMicroscopy" || mode == "SpinningDiskConfocal";
  if (!confocal && mode != "WideField") return {{}, "its AcquisitionMode is neither widefield nor confocal"};
  const std::vector<pugi::xml_node> all_settings = children_named(pixels.parent(), "ObjectiveSettings");
  const pugi::xml_node settings = all_settings.empty() ? pugi::xml_node() : all_settings.front();
  const pugi::xml_node lens = objective_named(document, settings.attribute("ID").as_string());
  static const std::map<std::string, double> indices{
      {"Oil", 1.515}, {"Water", 1.333}, {"WaterDipping", 1.333}, {"Glycerol", 1.47}, {"Air", 1}};
  const auto immersion = indices.find(lens.attribute("Immersion").as_string());
  double index = positive_in(settings, "RefractiveIndex");
  if (index == 0 && immersion != indices.end()) index = immersion->second;
  std::string missing;
  const auto stated = [&](double value, const char* name) {
    if (value == 0) missing += text(missing.empty() ? "" : ", ", name);
    return value;
  };
  const auto length = [&](pugi::xml_node node, const char* name, const char* unit) {
    return stated(length_in(node, name, unit), name);
  };
  Microscope optics{stated(positive_in(lens, "LensNA"), "LensNA"), length(light, "EmissionWavelength", "nm"),
                    stated(index, "Immersion"), length(pixels, "PhysicalSizeX", "um"),
                    pixels.attribute("SizeZ").as_llong() > 1 ? length(pixels, "PhysicalSizeZ", "um") : 1};
  if (confocal) {
    optics.excitation = length(light, "ExcitationWavelength", "nm");
    const double airy_unit = 1.22 * optics.wavelength / optics.numerical_aperture *
                             stated(positive_in(lens, "NominalMagnification"), "NominalMagnification");
    optics.pinhole = std::min(length(light, "PinholeSize", "um") / airy_unit, 20.0);
  }
  if (!missing.empty()) return {{}, "its OME-XML lacks " + missing};
  if (optics.numerical_aperture >= index) return {{}, "its LensNA is not below the index of its immersion"};
  return {optics, ""};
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

std::string new_ome(const Raster& raster, const Axes& outer, Index samples) {
  expect(bytes_per_sample(raster.type) < 8 || is_float(raster.type), "OME-TIFF cannot hold ", name_of(raster.type),
         " samples");
  std::string order = "XY";
  for (const Axis& axis : outer) order.insert(2, 1, axis.name);
  for (const char name : {'C', 'Z', 'T'}) order += order.find(name) == std::string::npos ? std::string(1, name) : "";
  expect(order.size() == 5, "OME-TIFF cannot hold the axes ", names_of(raster.axes));
  pugi::xml_document document;
  const auto add = [](pugi::xml_node parent, const char* name,
                      const std::vector<std::pair<std::string, std::string>>& attributes) {
    pugi::xml_node node = parent.append_child(name);
    for (const auto& [key, value] : attributes) node.append_attribute(key.c_str()) = value.c_str();
    return node;
  };
  const pugi::xml_node root = add(document, "OME", {{"xmlns", "http://www.openmicroscopy.org/Schemas/OME/2016-06"}});
  const pugi::xml_node image = add(root, "Image", {{"ID", "Image:0"}});
  const Metadata& metadata = raster.metadata;
  if (!metadata.description.empty()) add(image, "Description", {}).text() = metadata.description.c_str();
  // updated_ome() fills in the type and the byte order.
  pugi::xml_node pixels = add(image, "Pixels",
                              {{"ID", "Pixels:0"},
                               {"DimensionOrder", order},
                               {"Type", ""},
                               {"BigEndian", ""},
                               {"SizeX", text(raster.size('X'))},
                               {"SizeY", text(raster.size('Y'))},
                               {"SizeZ", text(size_of(outer, 'Z'))},
                               {"SizeC", text(size_of(outer, 'C') * samples)},
                               {"SizeT", text(size_of(outer, 'T'))}});
  for (int a = 0; a < 3 && metadata.voxel_size; ++a) {
    if (const double side = metadata.voxel_size->at(a); side > 0)
      pixels.append_attribute(text("PhysicalSize", "XYZ"[a]).c_str()) = text(std::setprecision(12), side).c_str();
  }
  for (Index c = 0; c < size_of(outer, 'C'); ++c)
    add(pixels, "Channel", {{"ID", text("Channel:0:", c)}, {"SamplesPerPixel", text(samples)}});
  add(pixels, "TiffData", {});
  std::ostringstream out;
  document.save(out, "", pugi::format_raw | pugi::format_no_declaration);
  return out.str();
}

double micrometres_in(const std::string& unit) {
  static const std::map<std::string, double> symbols{{"pm", 1e-6},    {"Å", 1e-4},  {"\\u00C5", 1e-4}, {"nm", 1e-3},
                                                     {"um", 1},       {"µm", 1},    {"μm", 1},         {"\\u00B5m", 1},
                                                     {"\\u03BCm", 1}, {"\xB5m", 1}, {"mm", 1e3},       {"cm", 1e4},
                                                     {"dm", 1e5},     {"m", 1e6},   {"in", 25400}};
  if (symbols.contains(unit)) return symbols.at(unit);
  std::string word = unit;
  for (char& letter : word) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  // The stems cover plurals, and both spellings of metre.
  static const std::map<std::string, double> stems{{"angstr", 1e-4},  {"nanomet", 1e-3}, {"micron", 1},
                                                   {"micromet", 1},   {"um", 1},         {"millimet", 1e3},
                                                   {"centimet", 1e4}, {"met", 1e6},      {"inch", 25400}};
  const auto found = std::ranges::find_if(stems, [&](const auto& stem) { return word.starts_with(stem.first); });
  return found == stems.end() ? 0 : found->second;
}

}  // namespace proxsplit::io
