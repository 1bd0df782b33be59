#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <string_view>
#include <utility>

#include "backend.hpp"
#include "cpu/convolution.hpp"
#include "cpu/fourier.hpp"
#include "cpu/memory.hpp"
#include "cpu/order.hpp"
#include "cpu/shortcuts.hpp"
#include "cpu/wavefront.hpp"

namespace proxsplit::cpu {
namespace {

struct InstructionSet {
  const char* name;
  const RowFunctions& (*rows)();
  const FftFunctions<float>& (*fft)();
  ConvolveFunction* convolve;
  const Shortcuts* shortcuts = nullptr;
};

/// The widest that the processor has, or a narrower one named by PROXSPLIT_SIMD.
InstructionSet choose_instruction_set(bool double_precision) {
  if (double_precision) return {"portable", double_rows, portable_fft, double_convolve};
#ifdef PROXSPLIT_X86
  const char* variable = std::getenv("PROXSPLIT_SIMD");
  const std::string_view limit = variable != nullptr ? variable : "";
  if (limit != "portable" && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
    return wide && limit != "avx2"
               ? InstructionSet{"AVX-512", avx512_rows, avx512_fft, avx512_convolve, &avx512_shortcuts}
               : InstructionSet{"AVX2", avx2_rows, avx2_fft, avx2_convolve, &avx2_shortcuts};
  }
#endif
  return {"portable", portable_rows, portable_fft, portable_convolve, &portable_shortcuts};
}

class RecordedSweeps final : public backend::Replay {
 public:
  RecordedSweeps(ThreadPool& pool, std::vector<Sweep> sweeps) : pool_(pool), sweeps_(std::move(sweeps)) {}
  void run() override { run_sweeps(pool_, sweeps_); }

 private:
  ThreadPool& pool_;
  std::vector<Sweep> sweeps_;
};

template <class Variant>
Sweep make_sweep(const Variant& kernel, PatchFunction function, Grid grid, pixel::Reach reach) {
  return {grid, [=](Patch patch, int /*thread*/) { function(untyped(kernel), grid, patch); }, reach};
}

std::shared_ptr<const backend::Answer> at_once(std::vector<double> values) {
  return std::make_shared<const backend::Answer>(backend::Answer{std::move(values), true});
}

class CpuBackend final : public backend::Backend {
 public:
  CpuBackend(bool double_precision, int threads)
      : double_precision_(double_precision), functions_(instructions_.rows()), pool_(threads) {}

  std::string name() const override {
    return std::string(instructions_.name) + ", " + std::to_string(pool_.size()) +
           (pool_.size() == 1 ? " thread" : " threads");
  }
  void* stream() const override { return nullptr; }
  std::size_t free_memory() const override { return available_memory(); }

  void* allocate(std::size_t bytes) override { return allocate_aligned(bytes); }
  void release(void* memory) noexcept override { release_aligned(memory); }
  void trim(std::size_t kept) noexcept override { trim_memory(kept); }
  void* staging(std::size_t bytes) override {
    staging_.resize(std::max(staging_.size(), bytes));
    return staging_.data();
  }
  void upload(void* to, const void* from, std::size_t bytes) override { std::memcpy(to, from, bytes); }
  void download(void* to, const void* from, std::size_t bytes) override { std::memcpy(to, from, bytes); }
  void synchronize() override {}
  void keep_pace() override {}

  void launch(const pixel::MapKernel& kernel, Grid grid) override {
    const pixel::Reach reach = std::visit([](const auto& held) { return held.reach; }, kernel);
    submit({make_sweep(kernel, functions_.maps[kernel.index()], grid, reach)});
  }
  void launch(const pixel::ScalarKernel& kernel, Grid grid) override {
    const Shortcut shortcut = instructions_.shortcuts != nullptr ? (*instructions_.shortcuts)[kernel.index()] : nullptr;
    const auto run = [=, plain = scalar_function(kernel, double_precision_)](Patch patch, int /*thread*/) {
      if (shortcut == nullptr || !shortcut(untyped(kernel), grid, patch)) plain(untyped(kernel), grid, patch);
    };
    Sweep sweep{.grid = grid, .run = run, .local = false};
    std::visit(
        [&](const auto& held) {
          if constexpr (requires { held.cost; }) sweep.row_cost = held.cost * grid.nx;
        },
        kernel);
    submit({sweep});
  }

  void launch(const pixel::ShrinkWindows& kernel, Grid grid) override {
    submit({{.grid = {1, kernel.windows.down() * kernel.windows.planes, 1},
             .run = [=, run = functions_.windows](Patch patch, int /*thread*/) { run(&kernel, grid, patch); },
             .local = false,
             .row_cost = 4 * pixel::window_side * grid.nx}});
  }

  void launch(const pixel::Convolution& layer, Grid grid) override {
    const auto run = [=, convolve = instructions_.convolve](Patch patch, int /*thread*/) {
      convolve(layer, grid, patch.row0, patch.row1);
    };
    const Index batches = (places_of(layer.shape.stride, grid).size() + places_in_batch - 1) / places_in_batch;
    submit({{.grid = {1, batches, 1}, .run = run, .local = false, .row_cost = layer.shape.weights() / 4}});
  }
  bool launch(const pixel::ResidualBlock& block, Grid grid) override {
    const pixel::LayerShape shape{pixel::Stride::same, block.width, block.width};
    launch(pixel::Convolution{shape, block.spare, block.features, block.first, {}, true}, grid);
    launch(pixel::Convolution{shape, block.features, block.spare, block.second, block.features, false}, grid);
    return false;
  }
  std::vector<double> arranged(pixel::Stride stride, std::vector<double> filters) const override {
    return stride == pixel::Stride::same ? winograd_filters(filters) : filters;
  }

  std::shared_ptr<const backend::Answer> reduce(const pixel::ReductionKernel& kernel, Grid grid) override {
    const Patches patches(Sweep{grid, nullptr});
    std::vector<double> parts(patches.size());
    pool_.run(patches.size(), [&](Index task, int /*thread*/) {
      parts[task] = functions_.reductions[kernel.index()](untyped(kernel), grid, patches[task]);
    });
    const bool maximum = std::visit([](const auto& held) { return held.maximum; }, kernel);
    return at_once({maximum ? std::ranges::max(parts) : std::accumulate(parts.begin(), parts.end(), 0.0)});
  }
  std::shared_ptr<const backend::Answer> fetch(pixel::Field values, Index count) override {
    return at_once(double_precision_ ? std::vector<double>(values.as<double>(), values.as<double>() + count)
                                     : std::vector<double>(values.as<float>(), values.as<float>() + count));
  }

  void quantiles(pixel::Field values, Index count, std::span<const double> shares, pixel::Field out) override {
    double_precision_ ? cpu::quantiles(values.as<double>(), count, shares, out.as<double>())
                      : cpu::quantiles(values.as<float>(), count, shares, out.as<float>());
  }
  std::vector<Index> places_above(pixel::Field values, Index count, double level) override {
    return double_precision_ ? cpu::places_above(values.as<double>(), count, level)
                             : cpu::places_above(values.as<float>(), count, static_cast<float>(level));
  }

  double fourier_arrays() const override { return 2; }
  bool needs_spare_state() const override { return false; }
  bool advance(const pixel::StepKernel& step, Grid grid, int iterations, pixel::Field /*spare*/) override {
    const auto [first, second] =
        std::visit([](const auto& s) { return std::pair(s.first_reach, s.second_reach); }, step);
    std::vector<Sweep> sweeps;
    for (int i = 0; i < iterations; ++i) {
      sweeps.push_back(make_sweep(step, functions_.first_stages[step.index()], grid, first));
      sweeps.push_back(make_sweep(step, functions_.second_stages[step.index()], grid, second));
    }
    submit(std::move(sweeps));
    return false;
  }

  std::unique_ptr<backend::Fourier> plan_fourier(Grid grid, int channels) override {
    return cpu::plan_fourier(grid, channels, double_precision_, pool_.size(), instructions_.fft(),
                             [this](std::vector<Sweep> sweeps) { submit(std::move(sweeps)); });
  }

  std::unique_ptr<backend::Replay> record(const std::function<void()>& work) override {
    std::vector<Sweep> sweeps;
    recording_ = &sweeps;
    try {
      work();
    } catch (...) {
      recording_ = nullptr;
      throw;
    }
    recording_ = nullptr;
    return std::make_unique<RecordedSweeps>(pool_, std::move(sweeps));
  }

 private:
  void submit(std::vector<Sweep> sweeps) {
    if (recording_ == nullptr) return run_sweeps(pool_, sweeps);
    std::ranges::move(sweeps, std::back_inserter(*recording_));
  }

  bool double_precision_;
  InstructionSet instructions_ = choose_instruction_set(double_precision_);
  const RowFunctions& functions_;
  ThreadPool pool_;
  std::vector<Sweep>* recording_ = nullptr;
  std::vector<char> staging_;
};

}  // namespace
}  // namespace proxsplit::cpu

std::unique_ptr<proxsplit::backend::Backend> proxsplit::backend::make_cpu_backend(bool double_precision, int threads) {
  return std::make_unique<cpu::CpuBackend>(double_precision, threads);
}
