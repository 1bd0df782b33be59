// One plan, fed frames in device memory on your own stream: no copy through the host, no allocation per frame.
#include <iostream>
#include <proxsplit/proxsplit.hpp>

constexpr int side = 64;

// Stands in for a camera: a step from 0 to 1 at `edge`, smeared over five pixels.
__global__ void capture(float* frame, int edge) {
  frame[blockIdx.x * side + threadIdx.x] = __saturatef((int(threadIdx.x) - edge + 3) / 5.0f);
}

void check(cudaError_t status) {
  if (status != cudaSuccess) throw std::runtime_error(cudaGetErrorString(status));
}

int main(int count, char** words) {
  using namespace proxsplit;
  cudaStream_t stream = nullptr;
  if (cudaStreamCreate(&stream) != cudaSuccess) return std::cout << "SKIPPED: no CUDA device\n", 0;
  float* frame = nullptr;
  check(cudaMalloc(&frame, 2 * side * side * sizeof(float)));
  float* sharp = frame + side * side;

  Deblurrer plan(box_psf(5, 1), {.weight = 1e-3, .run = {.context = {.device = "cuda", .stream = stream}}});
  const int frames = count > 1 ? std::atoi(words[1]) : 3;
  for (int i = 1; i <= frames; ++i) {
    capture<<<side, side, 0, stream>>>(frame, 20 + i);
    plan(dense_view(frame, {side, side}, Memory::cuda), dense_view(sharp, {side, side}, Memory::cuda));
  }

  float row[side];
  check(cudaMemcpyAsync(row, sharp + side * side / 2, sizeof row, cudaMemcpyDeviceToHost, stream));
  check(cudaStreamSynchronize(stream));
  check(cudaFree(frame));
  const float step = row[20 + frames] - row[19 + frames];
  std::cout << "the step of 1 comes back as " << step << '\n';
  return step > 0.95f ? 0 : 1;
}
