// EXIF blocks, XMP and Photoshop's block: edited, and written anew, they must still be read alike.
#include "fuzz.hpp"
#include "io/metadata/directories.hpp"
#include "io/metadata/exif.hpp"
#include "io/metadata/imagej.hpp"
#include "io/metadata/previews.hpp"

void parse(const std::string& input) {
  using namespace proxsplit;
  io::Notes notes;
  io::Metadata metadata{.xmp = input, .exif = input, .description = "ImageJ=\n" + input, .extras = {{0, input}}};
  metadata.imagej_counts = {12, 16};
  metadata.imagej_data = input;
  io::rescale_imagej(metadata, 257, notes);
  io::forget_previews(metadata, notes);
  io::take_resolution_from_exif(metadata);
  io::exif_colour_space(metadata.exif);
  io::reset_orientation(metadata);
  must(metadata.exif.size() <= input.size());

  const auto all = [](int /*code*/) { return true; };
  io::Directories original(input);
  const io::Tags tags = original.tags_at(original.first(), all);
  if (tags.empty() || original.dialect().wide) return;
  const std::string block = io::exif_block(tags, original.dialect().big_endian);
  io::Directories again(block);
  must(again.tags_at(again.first(), all).size() == tags.size());
}
