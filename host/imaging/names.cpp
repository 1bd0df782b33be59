#include "imaging/names.hpp"

#include <charconv>

namespace proxsplit::detail {

std::string name_of(const std::optional<ToneCurve>& curve) {
  if (!curve || *curve == ToneCurve{}) return curve ? "srgb" : "linear";
  const double at_half = -curve->exponent * std::log2((0.5 + curve->offset) / (1 + curve->offset));
  return text(std::round(100 * at_half) / 100);
}

std::optional<PsfKind> kind_of_auto_psf(const std::string& name) {
  if (name == "auto") return std::nullopt;
  return static_cast<PsfKind>(1 + choice<int>("PSF", name, std::array{"auto:shake", "auto:defocus", "auto:stars"}));
}

std::size_t parse_memory_size(const std::string& size) {
  double number = 0;
  const char* end = size.data() + size.size();
  std::string unit(std::from_chars(size.data(), end, number).ptr, end);
  std::erase(unit, ' ');
  std::ranges::transform(unit, unit.begin(), [](unsigned char c) { return std::toupper(c); });
  for (const std::string suffix : {"IB", "B"}) {
    if (unit.ends_with(suffix)) unit.erase(unit.size() - suffix.size());
  }
  const std::size_t power = unit.empty() ? 0 : std::string("?KMGT").find(unit);
  const double bytes = number * std::pow(1024.0, static_cast<double>(power));
  require(unit.size() <= 1 && unit != "?" && power != std::string::npos && bytes >= 1 && bytes < 1e18, "'", size,
          "' is not an amount of memory such as 512M or 2G");
  return static_cast<std::size_t>(bytes);
}

}  // namespace proxsplit::detail
