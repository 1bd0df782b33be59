#include "common/specimens.hpp"

#include <algorithm>
#include <cmath>

#include "pixel/random.hpp"

namespace proxsplit::cli::specimens {
namespace {

struct Spot {
  double x, y, z, channel;
};

/// Between −0.5 and 0.5.
double drawn(unsigned seed, Index place) {
  return static_cast<double>(pixel::random_bits(seed, place) % 1001) / 1000 - 0.5;
}

/// With noise of the given range, which differs from frame to frame.
void add_frame(Specimen& specimen, double noise, const std::function<double(const Spot&)>& scene) {
  const Shape& shape = specimen.shape;
  std::vector<float>& samples = specimen.frames.emplace_back(shape.size());
  for (Index i = 0; i < shape.size(); ++i) {
    const Index place = i / shape.channels;
    const Index row = place / shape.width;
    const Index plane = row / shape.height;
    const Spot spot{static_cast<double>(place % shape.width), static_cast<double>(row % shape.height),
                    static_cast<double>(plane), static_cast<double>(i % shape.channels)};
    samples[i] = static_cast<float>(scene(spot) + noise * drawn(specimen.frames.size(), i));
  }
}

double patches(double x, double y) {
  const bool first = std::sin(x / 4 + std::sin(y / 7)) + std::sin(y / 5 + std::sin(x / 6)) > 0;
  const bool second = std::sin((x + y) / 9) + std::sin((x - y) / 6 + std::sin(x / 11)) > 0.3;
  return 0.2 + (first ? 0.3 : 0) + (second ? 0.25 : 0);
}

void add_shaken_frame(Specimen& specimen, double length, double angle, double shift) {
  const int steps = static_cast<int>(2 * length);
  add_frame(specimen, 0.01, [=](const Spot& spot) {
    double sum = 0;
    for (int step = 0; step < steps; ++step) {
      const double along = length * ((step + 0.5) / steps - 0.5);
      sum += patches(spot.x + shift + along * std::cos(angle), spot.y - shift + along * std::sin(angle));
    }
    return sum / steps;
  });
}

}  // namespace

Specimen rings(const Shape& shape) {
  Specimen specimen{shape};
  add_frame(specimen, 0.03, [](const Spot& spot) {
    return 0.5 + 0.25 * std::tanh(2 * std::sin(std::hypot(spot.x, spot.y, spot.z) / 4 + spot.channel / 3));
  });
  for (Index place = 0; place < shape.pixels(); ++place) specimen.holes[place] = pixel::random_bits(2, place) % 2;
  return specimen;
}

Specimen shaken(const Shape& shape) {
  Specimen specimen{shape};
  add_shaken_frame(specimen, 5, 0.6, 0);
  return specimen;
}

Specimen burst(const Shape& shape) {
  Specimen specimen{shape};
  for (const double frame : {0, 1, 2}) add_shaken_frame(specimen, 4 + frame, frame, frame);
  return specimen;
}

Specimen dusty(const Shape& shape) {
  Specimen specimen{shape};
  add_frame(specimen, 0.03, [](const Spot& spot) {
    const bool in_speck = std::hypot(std::fmod(spot.x, 64) - 31, std::fmod(spot.y, 64) - 22) < 2.5;
    return in_speck ? 0.98 : 0.4 + 0.05 * std::sin((spot.x + 2 * spot.y) / 17 + spot.channel);
  });
  return specimen;
}

Specimen weave(const Shape& shape) {
  Specimen specimen{shape};
  add_frame(specimen, 0, [](const Spot& spot) {
    return 0.5 + 0.15 * (std::sin(spot.x * std::numbers::pi / 4) + std::sin(spot.y * std::numbers::pi / 4));
  });
  const Index side = shape.height / 3;
  for (Index y = side; y < 2 * side; ++y) std::fill_n(specimen.holes.begin() + y * shape.width + side, side, 1);
  return specimen;
}

}  // namespace proxsplit::cli::specimens
