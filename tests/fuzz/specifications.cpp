// What --mask, --psf, --axes and --max-memory take.
#include "fuzz.hpp"
#include "imaging/names.hpp"
#include "io/metadata/axes.hpp"

void parse(const std::string& input) {
  using namespace proxsplit;
  if (!io::is_mask_file(input)) {
    must(io::read_mask(input, io::Image(SampleType::uint8, {3, 2, 1, 3})).view().shape == Shape{3, 2});
  } else if (is_psf_model(input)) {
    const Psf psf = psf_from_model(input, {16, 16, input.size() % 2 == 0 ? 1 : 4});
    must(std::ssize(psf.values) == psf.shape.size() && std::isfinite(psf.values.front()));
  } else if (input.find('X') != std::string::npos) {
    must(io::checked_bytes(io::named_axes(input, {12, 5, 7}), SampleType::uint8) == 420);
  } else {
    must(detail::parse_memory_size(input) > 0);
  }
}
