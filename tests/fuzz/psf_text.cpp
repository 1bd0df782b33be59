#include "fuzz.hpp"
#include "imaging/psf/field.hpp"

void parse(const std::string& input) {
  const proxsplit::Psf psf = proxsplit::io::parse_text_psf(input);
  must(std::ssize(psf.values) == psf.shape.size());
  proxsplit::normalized(proxsplit::centred(proxsplit::without_background(proxsplit::detail::from_sheet(psf))));
}
