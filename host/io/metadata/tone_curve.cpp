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

/// White, red, green and blue, each as x and y.
using Chromaticities = std::array<double, 8>;

std::optional<Chromaticities> stated_primaries(const Metadata& metadata) {
  constexpr Chromaticities bt709{0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06};
  if (metadata.colour_codes) {
    switch ((*metadata.colour_codes)[0]) {
      case 1:
      case 2: return bt709;
      case 5: return Chromaticities{0.3127, 0.329, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06};
      case 6: return Chromaticities{0.3127, 0.329, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07};
      case 9: return Chromaticities{0.3127, 0.329, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046};
      case 12: return Chromaticities{0.3127, 0.329, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06};
      default: return std::nullopt;
    }
  }
  const std::string_view chunk = png_chunk(metadata, "cHRM");
  Chromaticities stated = bt709;
  for (std::size_t i = 0; i < stated.size() && chunk.size() == 32; ++i)
    stated.at(i) = big_endian(chunk.substr(4 * i, 4)) / 1e5;
  return stated;
}

/// Empty if Little CMS refuses the numbers.
std::string profile_of(const ToneCurve& curve, const Chromaticities& xy, bool grey) {
  const std::array<double, 5> parameters{curve.exponent, 1 / (1 + curve.offset), curve.offset / (1 + curve.offset),
                                         1 / curve.slope, curve.knee};
  const std::unique_ptr<cmsToneCurve, decltype(&cmsFreeToneCurve)> shape(
      curve.offset == 0 ? cmsBuildGamma(nullptr, curve.exponent)
                        : cmsBuildParametricToneCurve(nullptr, 4, parameters.data()),
      cmsFreeToneCurve);
  const std::array shapes{shape.get(), shape.get(), shape.get()};
  const cmsCIExyY white{xy[0], xy[1], 1};
  const cmsCIExyYTRIPLE primaries{{xy[2], xy[3], 1}, {xy[4], xy[5], 1}, {xy[6], xy[7], 1}};
  const std::unique_ptr<void, decltype(&cmsCloseProfile)> profile(
      grey ? cmsCreateGrayProfile(cmsD50_xyY(), shape.get()) : cmsCreateRGBProfile(&white, &primaries, shapes.data()),
      cmsCloseProfile);
  cmsUInt32Number size = 0;
  if (!profile || cmsSaveProfileToMem(profile.get(), nullptr, &size) == 0) return {};
  std::string bytes(size, '\0');
  cmsSaveProfileToMem(profile.get(), bytes.data(), &size);
  bytes.replace(24, 12, "\x07\xD0\0\1\0\1\0\0\0\0\0\0", 12);  // a fixed date, so that a run can be repeated bit for bit
  return bytes;
}

}  // namespace

bool state_colours_by_profile(Metadata& metadata, Index colours) {
  const bool by_chunks = std::ranges::any_of(std::array{"sRGB", "gAMA", "cHRM"},
                                             [&](const char* name) { return !png_chunk(metadata, name).empty(); });
  if (!metadata.colour_codes && !by_chunks) return true;
  const std::optional<ToneCurve> curve = stated_tone_curve(metadata);
  if (metadata.colour_codes && !curve) return false;
  if (const auto primaries = stated_primaries(metadata); primaries && metadata.icc.empty())
    metadata.icc = profile_of(curve.value_or(ToneCurve{}), *primaries, colours == 1);
  return !metadata.icc.empty();
}

std::optional<ToneCurve> stated_tone_curve(const Metadata& metadata) {
  if (metadata.colour_codes) return curve_of_code((*metadata.colour_codes)[1]);
  if (!metadata.icc.empty()) return curve_of_profile(metadata.icc);
  if (!png_chunk(metadata, "sRGB").empty()) return ToneCurve{};
  if (const std::string_view gamma = png_chunk(metadata, "gAMA"); gamma.size() == 4 && big_endian(gamma) > 0)
    return power_curve(std::clamp(std::round(1e7 / big_endian(gamma)) / 100, 0.2, 5.0));
  const ExifColourSpace space = exif_colour_space(metadata.exif);
  if (space == ExifColourSpace::unstated) return std::nullopt;
  return space == ExifColourSpace::srgb ? ToneCurve{} : power_curve(2.2);
}

}  // namespace proxsplit::io
