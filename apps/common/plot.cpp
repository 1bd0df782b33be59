#include "common/plot.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>

namespace proxsplit::cli {
namespace {

constexpr double left = 70, right = 620, top = 36, bottom = 370;
constexpr std::array colours{"#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"};

/// The length of the valid UTF-8 sequence at the start of the text, or 0.
std::size_t sequence_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return i < text.size() ? static_cast<unsigned char>(text[i]) : 0U; };
  if (byte(0) < 0x80) return byte(0) >= ' ' ? 1 : 0;
  const std::size_t length = 2 + (byte(0) >= 0xE0 ? 1 : 0) + (byte(0) >= 0xF0 ? 1 : 0);
  unsigned code = byte(0) & (0xFFU >> (length + 1));
  for (std::size_t i = 1; i < length; ++i) {
    if (byte(i) >> 6 != 2) return 0;
    code = code << 6 | (byte(i) & 0x3F);
  }
  constexpr std::array<unsigned, 3> smallest{0x80, 0x800, 0x10000};
  const bool allowed = (code < 0xD800 || code > 0xDFFF) && code != 0xFFFE && code != 0xFFFF && code <= 0x10FFFF;
  return byte(0) >= 0xC2 && byte(0) <= 0xF4 && code >= smallest.at(length - 2) && allowed ? length : 0;
}

std::string xml_text(std::string_view text) {
  std::string escaped;
  while (!text.empty()) {
    const std::size_t length = sequence_length(text);
    if (std::string_view("<>&\"'").find(text[0]) != std::string_view::npos) {
      escaped += "&#" + std::to_string(int{text[0]}) + ";";
    } else {
      escaped += length > 0 ? text.substr(0, length) : "?";
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return escaped;
}

bool drawable(const std::array<double, 2>& point) {
  return point[0] > 0 && point[1] > 0 && std::isfinite(point[0] + point[1]);
}

/// Whole decades, mapped to a stretch of the page.
struct Scale {
  Scale(const std::vector<Curve>& curves, std::size_t axis, double start, double end) : from(start), to(end) {
    for (const Curve& curve : curves) {
      for (const auto& point : curve.points) {
        if (!drawable(point)) continue;
        low = std::min(low, static_cast<int>(std::floor(std::log10(point.at(axis)))));
        high = std::max(high, static_cast<int>(std::ceil(std::log10(point.at(axis)))));
      }
    }
    if (low > high) low = 0;
    high = std::max(high, low + 1);
  }
  double at_decade(double decade) const { return from + (to - from) * (decade - low) / (high - low); }
  int step() const { return 1 + (high - low) / 12; }
  double from, to;
  int low = 999, high = -999;
};

}  // namespace

std::string log_log_plot(const std::string& title, const std::string& x_label, const std::string& y_label,
                         const std::vector<Curve>& curves) {
  const Scale x(curves, 0, left, right);
  const Scale y(curves, 1, bottom, top);
  std::ostringstream svg;
  svg.precision(4);
  const auto label = [&](double at_x, double at_y, const std::string& attributes, const std::string& content) {
    svg << "<text x='" << at_x << "' y='" << at_y << "' " << attributes << ">" << xml_text(content) << "</text>\n";
  };
  svg << "<svg xmlns='http://www.w3.org/2000/svg' width='640' height='420' font-family='sans-serif' font-size='13'>\n"
      << "<rect width='640' height='420' fill='white'/>\n";
  for (int decade = x.low; decade <= x.high; decade += x.step()) {
    svg << "<path d='M" << x.at_decade(decade) << " " << top << "V" << bottom << "' stroke='#ddd'/>\n";
    label(x.at_decade(decade), bottom + 18, "text-anchor='middle'", "1e" + std::to_string(decade));
  }
  for (int decade = y.low; decade <= y.high; decade += y.step()) {
    svg << "<path d='M" << left << " " << y.at_decade(decade) << "H" << right << "' stroke='#ddd'/>\n";
    label(left - 6, y.at_decade(decade) + 4, "text-anchor='end'", "1e" + std::to_string(decade));
  }
  label((left + right) / 2, 22, "text-anchor='middle' font-weight='bold'", title);
  label((left + right) / 2, bottom + 40, "text-anchor='middle'", x_label);
  label(-(top + bottom) / 2, 18, "text-anchor='middle' transform='rotate(-90)'", y_label);
  for (std::size_t i = 0; i < curves.size(); ++i) {
    const std::string colour = colours.at(i % colours.size());
    svg << "<polyline fill='none' stroke-width='1.6' stroke='" << colour << "' points='";
    double drawn = -HUGE_VAL;
    for (const auto& point : curves[i].points) {
      if (!drawable(point) || std::abs(x.at_decade(std::log10(point[0])) - drawn) < 1) continue;
      drawn = x.at_decade(std::log10(point[0]));
      svg << drawn << "," << y.at_decade(std::log10(point[1])) << " ";
    }
    svg << "'/>\n";
    if (i < 12) label(left + 10, bottom - 10 - 17 * static_cast<double>(i), "fill='" + colour + "'", curves[i].label);
  }
  svg << "</svg>\n";
  return svg.str();
}

}  // namespace proxsplit::cli
