// A thrust::device_vector, inpainted and deblurred in one call each.
#include <thrust/tabulate.h>

#include <iostream>
#include <proxsplit/thrust.hpp>

constexpr int side = 48;

// A step from 0 to 1, smeared over five pixels. Row 20 is lost.
struct Capture {
  __device__ float operator()(int i) const { return i / side == 20 ? 0 : __saturatef((i % side - 21) / 5.0f); }
};
struct IsLost {
  __device__ std::uint8_t operator()(int i) const { return i / side == 20; }
};

int main() {
  if (!proxsplit::Context().is_cuda()) return std::cout << "SKIPPED: no CUDA device\n", 0;
  const proxsplit::Shape shape{side, side};
  thrust::device_vector<float> photo(shape.size());
  thrust::device_vector<std::uint8_t> holes(shape.size());
  thrust::tabulate(photo.begin(), photo.end(), Capture{});
  thrust::tabulate(holes.begin(), holes.end(), IsLost{});

  const thrust::device_vector<float> whole = proxsplit::inpaint(photo, shape, holes);
  const thrust::device_vector<float> sharp = proxsplit::deblur(whole, shape, proxsplit::box_psf(5, 1));

  const float step = sharp[20 * side + 24] - sharp[20 * side + 23];
  std::cout << "the step of 1 comes back as " << step << '\n';
  return step > 0.9f ? 0 : 1;
}
