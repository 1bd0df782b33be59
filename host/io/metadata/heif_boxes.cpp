#include "io/metadata/heif_boxes.hpp"

#include "io/metadata/directories.hpp"

namespace proxsplit::io {
namespace {

constexpr Dialect iso{.big_endian = true};

struct HeifBox {
  std::string_view name, content;
  std::size_t place;
};

/// Those that are whole.
std::vector<HeifBox> boxes_in(std::string_view bytes) {
  std::vector<HeifBox> boxes;
  for (std::size_t at = 0; bytes.size() - at >= 8;) {
    std::uint64_t size = iso.number(bytes.substr(at, 4));
    const std::size_t header = size == 1 ? 16 : 8;
    if (size <= 1) size = size == 1 ? iso.number(bytes.substr(at + 8, 8)) : bytes.size() - at;
    if (size < header || size > bytes.size() - at) break;
    boxes.push_back({bytes.substr(at + 4, 4), bytes.substr(at + header, size - header), at});
    at += size;
  }
  return boxes;
}

std::string boxed(std::string_view name, std::string_view content) {
  return iso.bytes(8 + content.size(), 4).append(name).append(content);
}

/// After a version and flags, each reference has an item, a count, and so many owners.
std::string first_owners_in(std::string_view references, bool& changed) {
  const std::size_t id = references[0] == 0 ? 2 : 4;
  std::string kept(references.substr(0, 4));
  for (const HeifBox& box : boxes_in(references.substr(4))) {
    std::string content(box.content);
    if ((box.name == "auxl" || box.name == "cdsc" || box.name == "thmb") && content.size() > 2 * id + 2) {
      content.replace(id, 2, iso.bytes(1, 2)).resize(2 * id + 2);
      changed = true;
    }
    kept += boxed(box.name, content);
  }
  return kept;
}

}  // namespace

bool keep_first_owners(std::string& heif) {
  const std::vector<HeifBox> boxes = boxes_in(heif);
  const auto contents = std::ranges::find(boxes, "meta", &HeifBox::name);
  if (contents == boxes.end() || contents->content.size() < 4 || std::ssize(contents->content) > largest_metadata_bytes)
    return false;
  bool changed = false;
  std::string rebuilt(contents->content.substr(0, 4));
  for (const HeifBox& box : boxes_in(contents->content.substr(4))) {
    const bool refers = box.name == "iref" && box.content.size() >= 4;
    rebuilt += refers ? boxed(box.name, first_owners_in(box.content, changed)) : boxed(box.name, box.content);
  }
  if (!changed) return false;
  // The pictures stay where they are, since the table gives their places in the file.
  const std::size_t last = boxes.back().place;
  const std::size_t end = boxes.back().content.data() + boxes.back().content.size() - heif.data();
  if (iso.number(heif.substr(last, 4)) == 0) heif.replace(last, 4, iso.bytes(heif.size() - last, 4));
  heif.replace(contents->place + 4, 4, "free");
  heif.resize(end);
  heif += boxed("meta", rebuilt);
  return true;
}

}  // namespace proxsplit::io
