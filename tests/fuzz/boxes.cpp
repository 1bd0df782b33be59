// HEIF's boxes, DNG's tags and Photoshop's resources.
#include "fuzz.hpp"
#include "io/metadata/dng.hpp"
#include "io/metadata/heif_boxes.hpp"
#include "io/metadata/photoshop.hpp"

void parse(const std::string& input) {
  using namespace proxsplit;
  std::string heif = input;
  must(io::keep_first_owners(heif) || heif == input);
  must(io::dng_facts(input).linear_limit <= 1);
  must(io::iptc_in_photoshop_block(input).size() <= input.size());
  must(io::iptc_in_photoshop_block(io::photoshop_block_of(input)) == input);
}
