#include "io/metadata/directories.hpp"

namespace proxsplit::io {
namespace {

constexpr int maker_note = 37500;

/// 0 for a type that is not known.
Index bytes_of_type(int type) {
  constexpr std::array<Index, 19> sizes{0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8};
  return type == 129 ? 1 : (type < std::ssize(sizes) ? sizes.at(type) : 0);  // EXIF 3 adds UTF-8
}

bool points_to_directory(int code) { return code == 34665 || code == 34853 || code == 40965; }

/// Many cameras write their maker note as a directory whose offsets count from the start of the file. That shows by all
/// of them falling behind that directory and within the note. Other notes can be moved as they are.
void move_maker_note(Tag& note, const Dialect& dialect, Index place) {
  const auto number = [&](Index at, Index bytes) {
    return static_cast<Index>(dialect.number(std::string_view(note.value).substr(at, bytes)));
  };
  const Index size = std::ssize(note.value);
  for (const Index header : {0, 6, 8, 12}) {
    const Index end = header + 2 <= size ? header + 2 + 12 * number(header, 2) : size + 1;
    std::vector<Index> pointers;
    bool fits = end <= size;
    for (Index entry = header + 2; fits && entry < end; entry += 12) {
      if (bytes_of_type(static_cast<int>(number(entry + 2, 2))) * number(entry + 4, 4) <= 4) continue;
      pointers.push_back(entry + 8);
      fits = number(entry + 8, 4) >= note.place + end && number(entry + 8, 4) < note.place + size;
    }
    if (!fits || pointers.empty()) continue;
    if (number(size - 6, 2) == 42 && number(size - 4, 4) == note.place) pointers.push_back(size - 4);  // Canon's footer
    for (const Index at : pointers) note.value.replace(at, 4, dialect.bytes(number(at, 4) - note.place + place, 4));
    return;
  }
}

}  // namespace

std::uint64_t Dialect::number(std::string_view bytes) const {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i)
    value = value << 8 | static_cast<unsigned char>(bytes[big_endian ? i : bytes.size() - 1 - i]);
  return value;
}

std::string Dialect::bytes(std::uint64_t number, Index count) const {
  std::string result(count, '\0');
  for (Index i = 0; i < count; ++i) result[big_endian ? count - 1 - i : i] = static_cast<char>(number >> 8 * i);
  return result;
}

const Tag* find_tag(const Tags& tags, int code) {
  const auto found = std::ranges::find(tags, code, &Tag::code);
  return found == tags.end() ? nullptr : &*found;
}

Directories::Directories(Read read, Index size) : read_(std::move(read)), size_(size) {
  const std::string order = this->read(0, 2);
  expect(order == "II" || order == "MM", "its tags have no TIFF header");
  dialect_.big_endian = order == "MM";
  dialect_.wide = number_at(2, 2) == 43;
  first_ = number_at(dialect_.offset_bytes(), dialect_.offset_bytes());
}

Directories::Directories(const InputFile& file)
    : Directories(
          [&file](Index place, Index bytes) {
            std::string part(bytes, '\0');
            file.read(place, part.data(), bytes);
            return part;
          },
          file.size()) {}

Directories::Directories(std::string_view block)
    : Directories([block](Index place, Index bytes) { return std::string(block.substr(place, bytes)); },
                  std::ssize(block)) {}

std::string Directories::read(Index place, Index bytes) {
  expect(place >= 0 && bytes <= size_ && place <= size_ - bytes, "a directory of its tags is truncated");
  // Tags may share their values, and directories may point to each other.
  expect((allowance_ -= bytes + Index{sizeof(Tag)}) >= 0, "its metadata is beyond the limit of ",
         largest_metadata_bytes >> 20, " MB");
  return read_(place, bytes);
}

Index Directories::number_at(Index place, Index bytes) {
  return static_cast<Index>(std::min<std::uint64_t>(dialect_.number(read(place, bytes)), Index{1} << 48));
}

Index Directories::link_of(Index place) {
  const Index count_bytes = dialect_.wide ? 8 : 2;
  return place + count_bytes + number_at(place, count_bytes) * (4 + 2 * dialect_.offset_bytes());
}

Tags Directories::tags_at(Index place, const Wanted& wanted) { return read_tags(place, wanted, 0); }

Tags Directories::read_tags(Index place, const Wanted& wanted, int depth) {
  const Index width = dialect_.offset_bytes();
  Tags tags;
  for (Index entry = place + (dialect_.wide ? 8 : 2), end = link_of(place); entry < end; entry += 4 + 2 * width) {
    Tag tag{static_cast<int>(number_at(entry, 2)), static_cast<int>(number_at(entry + 2, 2)),
            number_at(entry + 4, width)};
    const Index bytes = tag.count * bytes_of_type(tag.type);
    tag.place = bytes <= width ? entry + 4 + width : number_at(entry + 4 + width, width);
    if (bytes_of_type(tag.type) == 0 || tag.place + bytes > size_) continue;
    const bool is_wanted = depth > 0 || wanted(tag.code);
    tag.stays = !is_wanted && bytes > width;
    if (!tag.stays) tag.value = read(tag.place, bytes);
    if (is_wanted && points_to_directory(tag.code)) {
      const Index target = number_at(tag.place, std::min(bytes, width));
      if (depth == 2 || target == 0 || target >= size_ - 8 || link_of(target) > size_) continue;
      tag.directory = read_tags(target, wanted, depth + 1);
      if (tag.directory.empty()) continue;
    }
    tags.push_back(std::move(tag));
  }
  return tags;
}

std::optional<double> Directories::number_in(const Tag* tag, Index which) const {
  if (tag == nullptr || tag->stays || which >= tag->count) return std::nullopt;
  const Index size = bytes_of_type(tag->type);
  const std::string_view bytes = std::string_view(tag->value).substr(which * size, size);
  if (tag->type != Tag::rational && tag->type != Tag::signed_rational)
    return static_cast<double>(dialect_.number(bytes));
  const auto part = [&](std::size_t at) {
    const std::uint64_t bits = dialect_.number(bytes.substr(at, 4));
    return tag->type == Tag::rational ? static_cast<double>(bits) : static_cast<std::int32_t>(bits);
  };
  return part(4) != 0 ? std::optional(part(0) / part(4)) : std::nullopt;
}

std::string written_directory(Tags tags, const Dialect& dialect, Index place, Index next) {
  std::ranges::stable_sort(tags, {}, &Tag::code);
  const Index width = dialect.offset_bytes();
  std::string entries = dialect.bytes(tags.size(), dialect.wide ? 8 : 2);
  const Index values_start = place + std::ssize(entries) + std::ssize(tags) * (4 + 2 * width) + width;
  std::string values;
  for (Tag& tag : tags) {
    const Index here = values_start + std::ssize(values);
    std::string field = dialect.bytes(tag.stays ? tag.place : here, width);
    if (!tag.directory.empty()) {
      tag.type = dialect.wide ? 18 : Tag::dword;
      tag.count = 1;
      values += written_directory(std::move(tag.directory), dialect, here);
    } else if (std::ssize(tag.value) > width) {
      if (tag.code == maker_note) move_maker_note(tag, dialect, here);
      values += tag.value + std::string(tag.value.size() % 2, '\0');
    } else if (!tag.stays) {
      field = tag.value + std::string(width - tag.value.size(), '\0');
    }
    entries += dialect.bytes(tag.code, 2) + dialect.bytes(tag.type, 2) + dialect.bytes(tag.count, width) + field;
  }
  return entries + dialect.bytes(next, width) + values;
}

std::string exif_block(const Tags& tags, bool big_endian) {
  if (tags.empty()) return {};
  const Dialect dialect{big_endian};
  return (big_endian ? "MM" : "II") + dialect.bytes(42, 2) + dialect.bytes(8, 4) + written_directory(tags, dialect, 8);
}

}  // namespace proxsplit::io
