#include "io/metadata/previews.hpp"

#include <pugixml.hpp>
#include <set>

#include "io/formats/format.hpp"
#include "io/metadata/exif.hpp"
#include "io/metadata/photoshop.hpp"

namespace proxsplit::io {
namespace {

struct Attachment {
  std::string_view space, property;  ///< the end of the namespace, and the start of the property's name
  std::string_view what;             ///< empty for a mere preview
};
constexpr std::array<Attachment, 12> attachments{{{"/xap/1.0/", "Thumbnails", ""},
                                                  {"/xap/1.0/", "PageInfo", ""},
                                                  {"/hdr-gain-map/1.0/", "", "HDR gain map"},
                                                  {"/HDRGainMap/1.0/", "", "HDR gain map"},
                                                  {"/photos/1.0/camera/", "MotionPhoto", "video"},
                                                  {"/photos/1.0/camera/", "MicroVideo", "video"},
                                                  {"/photos/1.0/container/", "", ""},
                                                  {"/photos/dd/1.0/device/", "", "depth map"},
                                                  {"/photos/1.0/depthmap/", "", "depth map"},
                                                  {"/photos/1.0/image/", "", "unprocessed copy"},
                                                  {"/photos/1.0/audio/", "", "sound"},
                                                  {"/xmp/note/", "HasExtendedXMP", "extended XMP"}}};

class XmpCleaner {
 public:
  /// Returns whether anything went.
  bool clean(pugi::xml_node node, int depth = 0) {
    bool changed = false;
    for (pugi::xml_attribute next = node.first_attribute(); !next.empty();) {
      const pugi::xml_attribute attribute = std::exchange(next, next.next_attribute());
      const std::string_view name = attribute.name();
      // A namespace that holds nothing else goes too, or a search for its name would still find a claim.
      if (name.starts_with("xmlns:") ? claims(attribute.value(), "") : is_attachment(name))
        changed = node.remove_attribute(attribute) || changed;
    }
    for (pugi::xml_node next = node.first_child(); !next.empty() && depth < 32;) {
      const pugi::xml_node child = std::exchange(next, next.next_sibling());
      declare(child);
      changed = (is_attachment(child.name()) ? node.remove_child(child) : clean(child, depth + 1)) || changed;
    }
    return changed;
  }

  std::set<std::string_view> lost;

 private:
  void declare(pugi::xml_node node) {
    for (const pugi::xml_attribute attribute : node.attributes()) {
      if (const std::string name = attribute.name(); name.starts_with("xmlns:"))
        spaces_[name.substr(6)] = attribute.value();
    }
  }
  bool is_attachment(std::string_view name) {
    const std::size_t colon = name.find(':');
    return colon != std::string_view::npos &&
           claims(spaces_[std::string(name.substr(0, colon))], name.substr(colon + 1));
  }
  bool claims(std::string_view space, std::string_view property) {
    const auto* const found = std::ranges::find_if(attachments, [&](const Attachment& attachment) {
      return space.ends_with(attachment.space) && property.starts_with(attachment.property);
    });
    if (found != attachments.end() && !found->what.empty() && !property.empty()) lost.insert(found->what);
    return found != attachments.end();
  }

  std::map<std::string, std::string> spaces_;
};

void clean_xmp(std::string& xmp, Notes& notes) {
  pugi::xml_document document;
  const unsigned everything = pugi::parse_full | pugi::parse_ws_pcdata;
  const std::string_view packet = xmp.c_str();  // some writers pad it with zeros
  XmpCleaner cleaner;
  if (!document.load_buffer(packet.data(), packet.size(), everything, pugi::encoding_utf8) || !cleaner.clean(document))
    return;
  std::ostringstream out;
  document.save(out, "", pugi::format_raw | pugi::format_no_declaration);
  xmp = out.str();
  for (const std::string_view what : cleaner.lost) notes.push_back(text("its ", what, " is left out"));
}

}  // namespace

void forget_previews(Metadata& metadata, Notes& notes) {
  erase_exif_previews(metadata.exif);
  clean_xmp(metadata.xmp, notes);
  for (auto& [code, data] : metadata.extras) {
    if (data.starts_with("Photoshop 3.0")) erase_photoshop_thumbnails(data);
  }
  // ImageMagick's way of putting the same blocks into PNG text, compressed.
  const auto hidden = std::erase_if(metadata.extras, [&](const auto& extra) {
    return extra.second.starts_with("Raw profile type 8bim") ||
           (!metadata.exif.empty() &&
            (extra.second.starts_with("Raw profile type exif") || extra.second.starts_with("Raw profile type APP1")));
  });
  if (hidden > 0) notes.emplace_back("a second copy of its metadata, which may hold a thumbnail, is left out");
}

}  // namespace proxsplit::io
