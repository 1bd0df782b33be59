// Preloaded, it makes the simulator do what real CUDA may, as the variable FAULT says, and stands in for the driver's
// stack of contexts. It logs the calls that must not name a wrong device.
#include <cuda_runtime_api.h>
#include <cufft.h>
#include <dlfcn.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

namespace {

template <class Function>
Function* real(const char* name) {
  return reinterpret_cast<Function*>(dlsym(dlopen(name[2] == 'f' ? "libcufft.so" : "libcudart.so", RTLD_LAZY), name));
}
#define REAL(function) real<decltype(function)>(#function)

bool has_fault(const std::string& name) {
  const char* faults = std::getenv("FAULT");
  return faults != nullptr && std::string(faults).find(name) != std::string::npos;
}

int current() {
  int device = 0;
  REAL(cudaGetDevice)(&device);
  return device;
}

thread_local std::vector<int> pushed;
thread_local int transforms_in_capture = -1;

}  // namespace

extern "C" {

int cuDevicePrimaryCtxRetain(std::intptr_t* context, int device) { return *context = device + 1, 0; }
int cuDevicePrimaryCtxRelease_v2(int /*device*/) { return 0; }
int cuCtxPushCurrent_v2(std::intptr_t context) {
  pushed.push_back(current());
  return REAL(cudaSetDevice)(static_cast<int>(context - 1));
}
int cuCtxPopCurrent_v2(void* /*context*/) {
  const int previous = pushed.back();
  pushed.pop_back();
  return REAL(cudaSetDevice)(previous);
}

cudaError_t cudaSetDevice(int device) {
  std::fprintf(stderr, "cudaSetDevice on %d\n", device);
  return REAL(cudaSetDevice)(device);
}
cudaError_t cudaFree(void* memory) {
  std::fprintf(stderr, "cudaFree on %d\n", current());
  return REAL(cudaFree)(memory);
}
cufftResult cufftDestroy(cufftHandle plan) {
  std::fprintf(stderr, "cufftDestroy on %d\n", current());
  return REAL(cufftDestroy)(plan);
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* function) {
  return has_fault("no_code") ? cudaErrorNoKernelImageForDevice : REAL(cudaFuncGetAttributes)(attributes, function);
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const cudaError_t status = REAL(cudaStreamSynchronize)(stream);
  return has_fault("dead" + std::to_string(current())) ? cudaErrorIllegalAddress : status;
}

cufftResult cufftMakePlanMany64(cufftHandle plan, int rank, long long* n, long long* in, long long in_stride,
                                long long in_distance, long long* out, long long out_stride, long long out_distance,
                                cufftType type, long long batch, size_t* work) {
  if (has_fault("fft_memory") && n[rank - 1] > 160) return CUFFT_INTERNAL_ERROR;
  return REAL(cufftMakePlanMany64)(plan, rank, n, in, in_stride, in_distance, out, out_stride, out_distance, type,
                                   batch, work);
}

// A spoilt capture fails after an odd number of iterations, and again when it ends.
cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode mode) {
  if (has_fault("capture")) transforms_in_capture = 0;
  return REAL(cudaStreamBeginCapture)(stream, mode);
}
cufftResult cufftExecR2C(cufftHandle plan, cufftReal* in, cufftComplex* out) {
  if (transforms_in_capture >= 0 && ++transforms_in_capture > 4) return CUFFT_EXEC_FAILED;
  return REAL(cufftExecR2C)(plan, in, out);
}
cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* graph) {
  const cudaError_t status = REAL(cudaStreamEndCapture)(stream, graph);
  if (transforms_in_capture < 0) return status;
  transforms_in_capture = -1;
  REAL(cudaGraphDestroy)(*graph);
  *graph = nullptr;
  return cudaErrorStreamCaptureInvalidated;
}
}
