#include "io/metadata/tone_curve.hpp"

#include <lcms2.h>

#include "io/formats/format.hpp"
#include "io/metadata/exif.hpp"

namespace proxsplit::io {
namespace {

constexpr ToneCurve straight{1, 0, 0, 1};
constexpr ToneCurve video{1 / 0.45, 0.099, 0.081, 4.5};  // BT.709

/// With the toe that Adobe RGB allows, since an infinite slope would turn rounding errors at black into specks.
ToneCurve power_curve(double exponent) {
  if (std::abs(exponent - 1) < 0.02) return straight;
  return {exponent, 0, exponent > 1 ? std::pow(32, 1 / (1 - exponent)) : 0, 32};
}

std::optional<ToneCurve> curve_of_code(int transfer_characteristics) {
  switch (transfer_characteristics) {  // ITU-T H.273
    case 1:
    case 6:
    case 14:
    case 15: return video;
    case 4: return power_curve(2.2);
    case 5: return power_curve(2.8);
    case 8: return straight;
    case 13: return ToneCurve{};
    default: return std::nullopt;
  }
}

/// The luminance of equally spaced greys, from 0 to 1. Empty for a profile that is damaged or not of light.
std::vector<double> grey_ramp_of(const std::string& icc) {
  const std::unique_ptr<void, decltype(&cmsCloseProfile)> profile(cmsOpenProfileFromMem(icc.data(), icc.size()),
                                                                  cmsCloseProfile);
  const std::unique_ptr<void, decltype(&cmsCloseProfile)> xyz(cmsCreateXYZProfile(), cmsCloseProfile);
  if (!profile || !xyz) return {};
  const bool grey = cmsGetColorSpace(profile.get()) == cmsSigGrayData;
  const std::unique_ptr<void, decltype(&cmsDeleteTransform)> transform(
      cmsCreateTransform(profile.get(), grey ? TYPE_GRAY_DBL : TYPE_RGB_DBL, xyz.get(), TYPE_XYZ_DBL,
                         INTENT_RELATIVE_COLORIMETRIC, cmsFLAGS_NOOPTIMIZE),
      cmsDeleteTransform);
  if (!transform) return {};
  std::vector<double> ramp;
  for (int step = 0; step <= 32; ++step) {
    const std::array<double, 3> stored{step / 32.0, step / 32.0, step / 32.0};
    cmsCIEXYZ light{};
    cmsDoTransform(transform.get(), stored.data(), &light, 1);
    ramp.push_back(light.Y);
  }
  const double black = ramp.front();
  const double range = ramp.back() - black;
  if (!(range > 0)) return {};
  for (double& light : ramp) light = (light - black) / range;
  return ramp;
}

/// A profile may hold a table. The nearest of the usual curves stands for it.
std::optional<ToneCurve> curve_of_profile(const std::string& icc) {
  const std::vector<double> ramp = grey_ramp_of(icc);
  if (ramp.empty()) return std::nullopt;
  const ToneCurve lightness{3, 0.16, 0.08, 24389.0 / 2700};  // CIE L*
  std::vector<ToneCurve> curves{ToneCurve{}, video, lightness};
  for (int hundredths = 100; hundredths <= 300; ++hundredths) curves.push_back(power_curve(hundredths / 100.0));
  return std::ranges::min(curves, {}, [&](const ToneCurve& curve) {
    const pixel::Curve decode{true, curve.exponent, curve.offset, curve.knee, curve.slope};
    double squares = 0;
    for (std::size_t step = 0; step < ramp.size(); ++step)
      squares += std::pow(decode.to_light(static_cast<double>(step) / 32) - ramp[step], 2);
    return squares;
  });
}

std::uint32_t big_endian(std::string_view bytes) {
  std::uint32_t value = 0;
  for (const unsigned char byte : bytes) value = value << 8 | byte;
  return value;
}

/// Empty if there is none.
std::string_view png_chunk(const Metadata& metadata, std::string_view name) {
  for (const auto& [code, data] : metadata.extras) {
    if (comes_from(metadata, "PNG") && static_cast<std::uint32_t>(code) == big_endian(name)) return data;
  }
  return {};
}

}  // namespace

std::optional<ToneCurve> stated_tone_curve(const Metadata& metadata) {
  if (const std::string_view codes = png_chunk(metadata, "cICP"); codes.size() == 4)
    return curve_of_code(static_cast<unsigned char>(codes[1]));
  if (!metadata.icc.empty()) return curve_of_profile(metadata.icc);
  if (!png_chunk(metadata, "sRGB").empty()) return ToneCurve{};
  if (const std::string_view gamma = png_chunk(metadata, "gAMA"); gamma.size() == 4 && big_endian(gamma) > 0)
    return power_curve(std::clamp(std::round(1e7 / big_endian(gamma)) / 100, 0.2, 5.0));
  const ExifColourSpace space = exif_colour_space(metadata.exif);
  if (space == ExifColourSpace::unstated) return std::nullopt;
  return space == ExifColourSpace::srgb ? ToneCurve{} : power_curve(2.2);
}

}  // namespace proxsplit::io
