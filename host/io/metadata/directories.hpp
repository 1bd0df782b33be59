// The directories of tags that TIFF and EXIF share. libtiff reads only the tags it knows, and only from a picture.
#pragma once

#include "io/files.hpp"
#include "io/raster.hpp"

namespace proxsplit::io {

/// How a TIFF structure writes its numbers.
struct Dialect {
  bool big_endian = false;
  bool wide = false;  ///< BigTIFF

  Index offset_bytes() const { return wide ? 8 : 4; }
  /// Of up to eight bytes.
  std::uint64_t number(std::string_view bytes) const;
  std::string bytes(std::uint64_t number, Index count) const;
};

struct Tag {
  static constexpr int ascii = 2, word = 3, dword = 4, rational = 5, signed_rational = 10;

  int code = 0, type = 0;
  Index count = 0;
  std::string value{};
  /// Where the value stood.
  Index place = 0;
  /// Of a tag that points to the EXIF, GPS or interoperability directory.
  std::vector<Tag> directory{};
  /// The value stays at its place, and is not written again.
  bool stays = false;
};
using Tags = std::vector<Tag>;

/// Null if there is none.
const Tag* find_tag(const Tags& tags, int code);

/// A TIFF file or an EXIF block. Throws FileError for a bad header or directory; a tag that points outside is left out.
class Directories {
 public:
  using Read = std::function<std::string(Index place, Index bytes)>;
  using Wanted = std::function<bool(int code)>;

  Directories(Read read, Index size);
  /// These two must outlive it.
  explicit Directories(const InputFile& file);
  explicit Directories(std::string_view block);

  const Dialect& dialect() const { return dialect_; }
  Index first() const { return first_; }
  /// Tags that are not wanted come without their values, and stay.
  Tags tags_at(Index place, const Wanted& wanted);
  /// Where the pointer to the next directory stands.
  Index link_of(Index place);
  Index number_at(Index place, Index bytes);
  /// One of a tag's unsigned numbers, or its fractions.
  std::optional<double> number_in(const Tag* tag, Index which = 0) const;

 private:
  std::string read(Index place, Index bytes);
  Tags read_tags(Index place, const Wanted& wanted, int depth);

  Read read_;
  Index size_, allowance_ = largest_metadata_bytes;
  Dialect dialect_;
  Index first_ = 0;
};

/// A directory that is to stand at an even `place`, followed by its values and the directories that it points to.
std::string written_directory(Tags tags, const Dialect& dialect, Index place, Index next = 0);
/// With a header, or empty for no tags.
std::string exif_block(const Tags& tags, bool big_endian);

}  // namespace proxsplit::io
