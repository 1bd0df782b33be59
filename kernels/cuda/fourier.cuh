// Batched real transforms by cuFFT, with the spectral kernel between them.
#pragma once

#include <cufft.h>

#include <algorithm>
#include <numeric>

#include "backend.hpp"
#include "cuda/launch.cuh"

namespace proxsplit::gpu {

inline void check(cufftResult status, const char* doing) {
  if (status == CUFFT_SUCCESS) return;
  const std::string message = std::string("cuFFT failed while ") + doing + " (status " + std::to_string(status) + ")";
  if (status == CUFFT_ALLOC_FAILED) throw OutOfMemory(message + ": out of device memory");
  if (status == CUFFT_INTERNAL_ERROR) {
    // Its name for any CUDA call of its own that failed. On a device that still answers, that was an allocation.
    static_cast<void>(cudaGetLastError());
    std::size_t free = 0;
    std::size_t total = 0;
    check(cudaMemGetInfo(&free, &total), doing);
    throw OutOfMemory(message + ", with " + std::to_string(free >> 20) + " MB of device memory free");
  }
  throw DeviceError(message);
}

/// A plan that borrows its work area, since plans on one stream can share one.
class CufftPlan {
 public:
  CufftPlan() { check(cufftCreate(&handle_), "creating a plan"); }
  ~CufftPlan() {
    destroy_on(device_, [this] { static_cast<void>(cufftDestroy(handle_)); });
  }
  CufftPlan(const CufftPlan&) = delete;
  CufftPlan& operator=(const CufftPlan&) = delete;

  /// Returns the size of the work area.
  std::size_t make(Grid grid, int channels, cufftType type) {
    std::vector<long long> sizes;
    for (const Index size : {grid.nz, grid.ny}) {
      if (size > 1) sizes.push_back(size);
    }
    sizes.push_back(grid.nx);
    std::size_t work_bytes = 0;
    check(cufftSetAutoAllocation(handle_, 0), "setting up a plan");
    check(cufftMakePlanMany64(handle_, static_cast<int>(sizes.size()), sizes.data(), nullptr, 1, 0, nullptr, 1, 0, type,
                              channels, &work_bytes),
          "planning a transform");
    return work_bytes;
  }
  cufftHandle handle() const { return handle_; }

 private:
  int device_ = current_device();
  cufftHandle handle_ = 0;
};

template <class T, class Kernel>
struct AtBin {
  Kernel kernel;
  std::array<pixel::Spectrum, Kernel::slots> spectra;
  int channels;
  T scale;

  __device__ void operator()(Index index) const {
#pragma unroll 1
    for (int c = 0; c < channels; ++c) {
      const GlobalBin<T> bin{index, c};
      std::array<pixel::Complex<T>, pixel::most_transforms> values{};
      UNROLL for (int k = 0; k < Kernel::inputs; ++k) values[k] = bin.load(spectra[k]);
      pixel::run_at(kernel, bin, values);
      UNROLL for (int k = 0; k != Kernel::outputs; ++k) bin.store(spectra[k], values[k] * scale);
    }
  }
};

/// Continues a picture periodically to a larger grid, or crops it to a smaller one. Runs on the target.
struct Refit {
  pixel::Field out, in;
  int channels;
  Grid target, source;

  template <class T>
  __device__ void at(const pixel::Point& p) const {
    const Index row =
        pixel::continued(p.z, source.nz, target.nz) * source.ny + pixel::continued(p.y, source.ny, target.ny);
    const Index from = row * source.nx + pixel::continued(p.x, source.nx, target.nx);
    for (int c = 0; c < channels; ++c) out.as<T>()[c * p.plane + p.index] = in.as<T>()[c * source.size() + from];
  }
};

template <class T>
class CufftFourier final : public backend::Fourier {
  static constexpr bool is_float = sizeof(T) == sizeof(float);

 public:
  CufftFourier(const Queue& queue, Grid grid, int channels) : queue_(queue), grid_(grid), channels_(channels) {
    const std::size_t forward_bytes = forward_.make(as_transformed(), channels, is_float ? CUFFT_R2C : CUFFT_D2Z);
    const std::size_t inverse_bytes = inverse_.make(as_transformed(), channels, is_float ? CUFFT_C2R : CUFFT_Z2D);
    work_ = allocate_device(std::max({forward_bytes, inverse_bytes, std::size_t{1}}));
    for (const CufftPlan* plan : {&forward_, &inverse_}) {
      check(cufftSetWorkArea(plan->handle(), work_.get()), "setting a work area");
    }
    allocate_spectra(1);
  }

  Index bins() const override { return (as_transformed().nx / 2 + 1) * as_transformed().rows(); }
  Index frequencies() const override { return bins(); }
  backend::BinLayout layout() const override {
    backend::BinLayout layout{grid_.nx / 2 + 1, std::vector<Index>(grid_.nx / 2 + 1), std::vector<Index>(grid_.ny)};
    for (auto* axis : {&layout.columns, &layout.rows}) std::iota(axis->begin(), axis->end(), 0);
    return layout;
  }
  void reserve(int pictures) override { allocate_spectra(pictures); }

  void transform(const pixel::SpectralKernel& kernel, Grid extent, Pictures inputs, Pictures outputs) override {
    const DeviceScope scope(queue_.device);
    std::visit([&](const auto& held) { run(held, extent, inputs, outputs); }, kernel);
  }

 private:
  template <class Kernel>
  void run(const Kernel& kernel, Grid extent, Pictures inputs, Pictures outputs) {
    allocate_spectra(Kernel::slots);
    // A plan left on another stream would silently stay out of a graph.
    for (const CufftPlan* plan : {&forward_, &inverse_}) {
      check(cufftSetStream(plan->handle(), queue_.stream), "setting a stream");
    }
    AtBin<T, Kernel> at_bin{kernel, {}, channels_, T(1.0 / double(grid_.size()))};
    for (int slot = 0; slot < Kernel::slots; ++slot) {
      if (slot < Kernel::inputs) forward(inputs[slot].as<T>(), extent, spectra_[slot].get());
      at_bin.spectra[slot] = {{spectra_[slot].get()}, bins()};
    }
    for_each_index(queue_.stream, bins(), at_bin);
    for (int slot = 0; slot != Kernel::outputs; ++slot) inverse(spectra_[slot].get(), outputs[slot].as<T>(), extent);
  }

  void forward(T* picture, Grid extent, void* spectrum) {
    T* source = stand_in_for(picture, extent);
    refit(source, grid_, picture, extent);
    if constexpr (is_float) {
      check(cufftExecR2C(forward_.handle(), source, static_cast<cufftComplex*>(spectrum)), "transforming");
    } else {
      check(cufftExecD2Z(forward_.handle(), source, static_cast<cufftDoubleComplex*>(spectrum)), "transforming");
    }
  }

  void inverse(void* spectrum, T* picture, Grid extent) {
    T* target = stand_in_for(picture, extent);
    if constexpr (is_float) {
      check(cufftExecC2R(inverse_.handle(), static_cast<cufftComplex*>(spectrum), target), "transforming back");
    } else {
      check(cufftExecZ2D(inverse_.handle(), static_cast<cufftDoubleComplex*>(spectrum), target), "transforming back");
    }
    refit(picture, extent, target, grid_);
  }

  /// cuFFT wants the whole grid, and aligned like complex data, which part of a larger array may not be.
  T* stand_in_for(T* picture, Grid extent) {
    if (extent == grid_ && reinterpret_cast<std::uintptr_t>(picture) % (2 * sizeof(T)) == 0) return picture;
    if (!stand_in_) stand_in_ = allocate_device(channels_ * grid_.size() * sizeof(T));
    return static_cast<T*>(stand_in_.get());
  }
  void refit(T* to, Grid target, T* from, Grid source) {
    if (to != from) launch_scalar<T>(queue_.stream, Refit{{to}, {from}, channels_, target, source}, target);
  }

  /// A single column is the same memory as a single row, and cuFFT halves the last axis.
  Grid as_transformed() const {
    Grid grid = grid_;
    while (grid.nx == 1 && grid.size() > 1) grid = {grid.ny, grid.nz, 1};
    return grid;
  }

  void allocate_spectra(int count) {
    const DeviceScope scope(queue_.device);
    for (int slot = 0; slot < count; ++slot) {
      if (!spectra_[slot]) spectra_[slot] = allocate_device(channels_ * bins() * 2 * sizeof(T));
    }
  }

  const Queue& queue_;
  Grid grid_;
  int channels_;
  CufftPlan forward_, inverse_;
  DeviceMemory work_, stand_in_;
  std::array<DeviceMemory, pixel::most_transforms> spectra_;
};

}  // namespace proxsplit::gpu
