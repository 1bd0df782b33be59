// Uses every name of thrust.hpp, which release fda569d added. Never edit it.
#include <thrust/fill.h>

#include <iostream>
#include <proxsplit/thrust.hpp>

int main() {
  using namespace proxsplit;
  const Context context;
  if (!context.is_cuda()) return std::cout << "SKIPPED: no CUDA device\n", 0;
  const Shape shape{8, 8};
  thrust::device_vector<float> grey(shape.size());
  thrust::device_vector<std::uint8_t> holes(shape.size());
  holes[9] = 1;
  thrust::fill(on(context), grey.begin(), grey.end(), 0.5f);
  context.synchronize();
  const View view = view_of(grey, shape);
  const ConstView constant = view_of(std::as_const(grey), shape);

  Result given;
  Result found;
  Result filled;
  const float sum = deblur(grey, shape, box_psf(3, 1), {.weight = 0.01}, &given)[9] +
                    deblur(grey, shape, DeblurOptions{}, &found)[9] +
                    inpaint(grey, shape, holes, InpaintOptions{}, &filled)[9];
  const bool holds = view.memory == Memory::cuda && constant.data == view.data && given.weight == 0.01 && found.psf &&
                     filled.filled > 0 && std::abs(sum - 1.5f) < 1e-3f;
  return holds ? 0 : 1;
}
