#include "io/metadata/photoshop.hpp"

#include "io/metadata/directories.hpp"

namespace proxsplit::io {
namespace {

constexpr Dialect adobe{.big_endian = true};
constexpr std::uint64_t iptc_resource = 1028;

struct Resource {
  std::uint64_t code;
  std::size_t start, end;
  std::string_view data;
};

/// Each is "8BIM", a number, a name and a length, the last two padded to even sizes.
std::vector<Resource> resources_in(std::string_view block) {
  std::vector<Resource> resources;
  for (std::size_t start = block.find("8BIM"); start < block.size() && block.size() - start >= 12;
       start = resources.back().end) {
    const std::size_t length_at = start + 6 + (static_cast<unsigned char>(block[start + 6]) + 2) / 2 * 2;
    if (block.substr(start, 4) != "8BIM" || length_at + 4 > block.size()) break;
    const std::uint64_t length = adobe.number(block.substr(length_at, 4));
    resources.push_back({adobe.number(block.substr(start + 4, 2)), start, length_at + 4 + (length + 1) / 2 * 2,
                         block.substr(length_at + 4, length)});
  }
  return resources;
}

}  // namespace

void erase_photoshop_thumbnails(std::string& block) {
  const std::vector<Resource> resources = resources_in(block);
  for (std::size_t i = resources.size(); i-- > 0;) {
    if (const Resource& one = resources[i]; one.code == 1033 || one.code == 1036)
      block.erase(one.start, one.end - one.start);
  }
}

std::string iptc_in_photoshop_block(std::string_view block) {
  const std::vector<Resource> resources = resources_in(block);
  const auto found = std::ranges::find(resources, iptc_resource, &Resource::code);
  return found == resources.end() ? "" : std::string(found->data);
}

std::string photoshop_block_of(const std::string& iptc) {
  return text("Photoshop 3.0", '\0', "8BIM", adobe.bytes(iptc_resource, 2), adobe.bytes(0, 2),
              adobe.bytes(iptc.size(), 4), iptc, std::string(iptc.size() % 2, '\0'));
}

}  // namespace proxsplit::io
