#include "support/support.hpp"

#include <cmath>
#include <fstream>
#include <map>
#include <numeric>
#include <random>

namespace proxsplit::test {

void OnBackend::SetUp() {
  try {
    if (where().device == "cuda") cuda_devices();
  } catch (const DeviceError& error) {
    GTEST_SKIP() << error.what();
  }
  context_.emplace(where());
}

ContextOptions OnBackend::where() const {
  const std::string name = GetParam();
  return {name.substr(0, name.find('_')), name.ends_with("double") ? Precision::float64 : Precision::float32};
}

Array OnBackend::random_array(Shape shape, unsigned seed) const {
  return array(shape, random_values(shape.size(), seed));
}

Values random_values(Index count, unsigned seed, double low, double high) {
  std::mt19937 generator(seed);
  Values values(count);
  for (double& value : values)
    value = static_cast<float>(low + (high - low) * static_cast<double>(generator()) / 0x1p32);
  return values;
}

double max_difference(const Values& a, const Values& b) {
  if (a.size() != b.size()) return HUGE_VAL;
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i)
    largest = std::isnan(a[i] - b[i]) ? HUGE_VAL : std::max(largest, std::abs(a[i] - b[i]));
  return largest;
}

double mean_of(const Values& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double psnr(const Values& a, const Values& b) {
  Values squares(a.size());
  for (std::size_t i = 0; i < a.size(); ++i) squares[i] = std::pow(a[i] - b.at(i), 2);
  return -10 * std::log10(mean_of(squares));
}

const Values& stored(const std::string& name) {
  static const std::map<std::string, Values> lines = [] {
    std::map<std::string, Values> all;
    std::ifstream file(PROXSPLIT_OPTIMA);
    for (std::string line; std::getline(file, line);) {
      std::istringstream words(line);
      std::string word;
      words >> word;
      for (Values& values = all[word]; words >> word;) values.push_back(std::stod(word));
    }
    return all;
  }();
  return lines.at(name);
}

Shape stored_shape(const std::string& name) {
  const auto size = [&](int axis) { return static_cast<Index>(stored(name).at(axis)); };
  return {size(0), size(1), size(2), size(3)};
}

View Picture::view() {
  return {values.data(),
          SampleType::float64,
          shape,
          {8, 8 * shape.width, 8 * shape.width * shape.height, 8 * shape.pixels()}};
}

Picture Picture::cropped(Index x, Index y, Index width, Index height) const {
  Picture part{{width, height}};
  for (Index i = 0; i < width * height; ++i) part.values[i] = at(x + i % width, y + i / width);
  return part;
}

Mask random_mask(Shape shape, double marked, unsigned seed) {
  Mask mask{shape};
  const Values draws = random_values(shape.pixels(), seed, 0, 1);
  for (Index i = 1; i < shape.pixels(); ++i) mask.marks[i] = draws[i] < marked ? 1 : 0;
  return mask;
}

Picture scene(Shape shape) {
  Picture picture{shape};
  for (Index i = 0; i < shape.size(); ++i) {
    const auto x = static_cast<double>(i % shape.width);
    const auto y = static_cast<double>(i / shape.width % shape.height);
    const Index layer = i / (shape.width * shape.height);
    const double to_disc = std::hypot(std::fmod(x + 2 * static_cast<double>(layer), 23) - 11, std::fmod(y, 19) - 9);
    const double to_edge = y - 0.4 * x - static_cast<double>(shape.height) / 3;
    picture.values[i] = 0.1 + 0.25 * x / static_cast<double>(shape.width) + 0.3 * std::clamp(6 - to_disc, 0.0, 1.0) +
                        0.25 * std::clamp(to_edge, 0.0, 1.0);
  }
  return picture;
}

Picture with_noise(Picture picture, double deviation, unsigned seed) {
  std::mt19937 generator(seed);
  std::normal_distribution<double> normal(0, deviation);
  for (double& value : picture.values) value += normal(generator);
  return picture;
}

Restored deblurred(const Picture& input, const Psf& psf, const DeblurOptions& options, ConstView mask) {
  Restored restored{{input.shape}, {}};
  restored.result = deblur(input.view(), restored.picture.view(), psf, options, mask);
  return restored;
}

Restored inpainted(const Picture& input, const Mask& mask, const InpaintOptions& options) {
  Restored restored{{input.shape}, {}};
  restored.result = inpaint(input.view(), restored.picture.view(), mask.view(), options);
  return restored;
}

}  // namespace proxsplit::test
