// The only file that uses FFTW. A transform is a sweep over rows, a pass over columns gathered into cache, where the
// spectral kernel runs too, and a sweep back. Only estimated 1-D complex plans are used: they take microseconds to
// make, always give the same bits, and on the sizes of fast_length() are twice as fast as FFTW's real ones.
#include "cpu/fourier.hpp"

#include <fftw3.h>

#include <algorithm>
#include <complex>
#include <cstring>
#include <mutex>
#include <numbers>

#include "cpu/memory.hpp"
#include "proxsplit/errors.hpp"

namespace proxsplit::cpu {
namespace {

std::mutex planner_mutex;  // only executing is thread-safe in FFTW

/// An out-of-place complex transform of one contiguous, aligned line. It preserves its input.
template <class T>
class LinePlan {
  static constexpr bool is_float = sizeof(T) == sizeof(float);
  using Pair = std::conditional_t<is_float, fftwf_complex, fftw_complex>;

 public:
  LinePlan(Index length, int sign, void* in, void* out) {
    const std::lock_guard lock(planner_mutex);
    const int n = static_cast<int>(length);
    if constexpr (is_float) {
      plan_ = fftwf_plan_dft_1d(n, static_cast<Pair*>(in), static_cast<Pair*>(out), sign, FFTW_ESTIMATE);
    } else {
      plan_ = fftw_plan_dft_1d(n, static_cast<Pair*>(in), static_cast<Pair*>(out), sign, FFTW_ESTIMATE);
    }
    if (plan_ == nullptr) throw DeviceError("FFTW cannot plan a transform of length " + std::to_string(length));
  }
  ~LinePlan() {
    const std::lock_guard lock(planner_mutex);
    if constexpr (is_float)
      fftwf_destroy_plan(plan_);
    else
      fftw_destroy_plan(plan_);
  }
  LinePlan(const LinePlan&) = delete;
  LinePlan& operator=(const LinePlan&) = delete;

  void operator()(void* in, void* out) const {
    if constexpr (is_float)
      fftwf_execute_dft(plan_, static_cast<Pair*>(in), static_cast<Pair*>(out));
    else
      fftw_execute_dft(plan_, static_cast<Pair*>(in), static_cast<Pair*>(out));
  }

 private:
  std::conditional_t<is_float, fftwf_plan, fftw_plan> plan_;
};

template <class T>
struct AxisPlans {
  AxisPlans(Index length, void* in, void* out)
      : forward(length, FFTW_FORWARD, in, out), inverse(length, FFTW_BACKWARD, in, out) {}
  LinePlan<T> forward, inverse;
};

Index round_up(Index value, Index multiple) { return (value + multiple - 1) / multiple * multiple; }

bool is_aligned(const void* address) { return reinterpret_cast<std::uintptr_t>(address) % 16 == 0; }

template <class T>
class FftwFourier final : public backend::Fourier {
  using Complex = std::complex<T>;
  static constexpr Index block = 128 / sizeof(Complex);  // columns gathered at once: two cache lines

 public:
  FftwFourier(Grid grid, int channels, int threads, const RowFunctions& functions, SweepSink sink)
      : grid_(grid),
        channels_(channels),
        functions_(functions),
        sink_(std::move(sink)),
        columns_(grid.nx / 2 + 1),
        pitch_(round_up(columns_, block)),
        line_pitch_(round_up(std::max(grid.ny, grid.nz), 16) + 8),
        scratch_size_(std::max(3 * block * line_pitch_, 2 * round_up(grid.nx + 1, 8))),
        scratch_(allocate_aligned(threads * scratch_size_ * sizeof(Complex))),
        x_plans_(grid.nx % 2 == 0 ? grid.nx / 2 : grid.nx, scratch(0), second_row(0)),
        y_plans_(grid.ny, scratch(0), scratch(0) + line_pitch_),
        z_plans_(grid.nz, scratch(0), scratch(0) + line_pitch_) {
    reserve(0);
    for (Index k = 0; k < grid.nx / 2; ++k) {
      const auto turn = std::polar(1.0, -2 * std::numbers::pi * static_cast<double>(k) / static_cast<double>(grid.nx));
      forward_twiddles_.emplace_back(turn * std::complex(0.0, -0.5));
      inverse_twiddles_.emplace_back(std::conj(turn) * std::complex(0.0, 1.0));
    }
  }

  Index bins() const override { return columns_ * grid_.rows(); }
  void reserve_pair() override { reserve(1); }

  void transform(const pixel::SpectralKernel& kernel, Pictures inputs, Pictures outputs) override {
    const auto [taken, given] = std::visit([](const auto& k) { return std::pair(k.inputs, k.outputs); }, kernel);
    reserve(taken - 1);
    const bool volume = grid_.nz > 1;
    std::vector<Sweep> sweeps{row_sweep(inputs, taken, &FftwFourier::forward_row)};
    if (volume) sweeps.push_back(middle_axis_sweep(taken, y_plans_.forward));
    sweeps.push_back(last_axis_sweep(kernel, taken, given));
    if (volume && given > 0) sweeps.push_back(middle_axis_sweep(given, y_plans_.inverse));
    if (given > 0) sweeps.push_back(row_sweep(outputs, given, &FftwFourier::inverse_row));
    sink_(std::move(sweeps));
  }

 private:
  void reserve(int slot) {
    if (!spectra_[slot]) spectra_[slot].reset(allocate_aligned(channels_ * grid_.rows() * pitch_ * sizeof(Complex)));
  }
  Complex* spectrum(int slot, Index channel, Index row) const {
    return static_cast<Complex*>(spectra_[slot].get()) + (channel * grid_.rows() + row) * pitch_;
  }
  Complex* scratch(int thread) const { return static_cast<Complex*>(scratch_.get()) + thread * scratch_size_; }
  Complex* second_row(int thread) const { return scratch(thread) + round_up(grid_.nx + 1, 8); }

  void forward_row(T* row, Complex* half_spectrum, int thread) const {
    Complex* in = scratch(thread);
    Complex* out = second_row(thread);
    if (grid_.nx % 2 != 0) {
      std::copy_n(row, grid_.nx, in);
      x_plans_.forward(in, out);
      std::copy_n(out, columns_, half_spectrum);
      return;
    }
    x_plans_.forward(is_aligned(row) ? row : std::memcpy(static_cast<void*>(in), row, grid_.nx * sizeof(T)), out);
    out[grid_.nx / 2] = out[0];
    functions_.untangle(out, half_spectrum, forward_twiddles_.data(), grid_.nx / 2);
  }

  void inverse_row(T* row, Complex* half_spectrum, int thread) const {
    Complex* in = scratch(thread);
    Complex* out = second_row(thread);
    if (grid_.nx % 2 != 0) {
      std::copy_n(half_spectrum, columns_, in);
      for (Index k = columns_; k < grid_.nx; ++k) in[k] = std::conj(in[grid_.nx - k]);
      x_plans_.inverse(in, out);
      for (Index x = 0; x < grid_.nx; ++x) row[x] = out[x].real();
      return;
    }
    functions_.tangle(half_spectrum, in, inverse_twiddles_.data(), grid_.nx / 2);
    if (is_aligned(row)) return x_plans_.inverse(in, row);
    x_plans_.inverse(in, out);
    std::memcpy(row, out, grid_.nx * sizeof(T));
  }

  Sweep row_sweep(Pictures pictures, int count, void (FftwFourier::*convert)(T*, Complex*, int) const) const {
    const auto run = [=, this](Patch patch, int thread) {
      for (int slot = 0; slot < count; ++slot) {
        for (Index c = 0; c < channels_; ++c) {
          for (Index row = patch.row0; row < patch.row1; ++row) {
            T* samples = pictures[slot].template as<T>() + (c * grid_.rows() + row) * grid_.nx;
            (this->*convert)(samples, spectrum(slot, c, row), thread);
          }
        }
      }
    };
    return {.grid = grid_, .run = run, .whole_rows = true};
  }

  /// Neighbouring columns of one channel: `width` of them from `first`, starting in `row`.
  struct Columns {
    int channel;
    Index row, first, width;
  };

  /// A sweep whose tasks are blocks of columns, each starting in one of `starts` rows that lie `spacing` apart.
  template <class Work>
  Sweep column_sweep(Index starts, Index spacing, Index length, Work work) const {
    const Index blocks = pitch_ / block;
    const auto run = [=, this](Patch patch, int thread) {
      for (Index task = patch.row0; task < patch.row1; ++task) {
        const Index first = task % blocks * block;
        work(Columns{static_cast<int>(task / blocks / starts), task / blocks % starts * spacing, first,
                     std::min(block, columns_ - first)},
             scratch(thread));
      }
    };
    return {.grid = {1, channels_ * starts * blocks, 1}, .run = run, .local = false, .row_cost = 4 * block * length};
  }

  Sweep middle_axis_sweep(int count, const LinePlan<T>& plan) const {
    return column_sweep(grid_.nz, grid_.ny, grid_.ny, [=, this, &plan](Columns at, Complex* lines) {
      Complex* transformed = lines + block * line_pitch_;
      for (int slot = 0; slot < count; ++slot) {
        Complex* home = spectrum(slot, at.channel, at.row) + at.first;
        functions_.transpose(home, pitch_, lines, line_pitch_, grid_.ny, at.width);
        for (Index j = 0; j < at.width; ++j) plan(lines + j * line_pitch_, transformed + j * line_pitch_);
        functions_.transpose(transformed, line_pitch_, home, pitch_, at.width, grid_.ny);
      }
    });
  }

  Sweep last_axis_sweep(const pixel::SpectralKernel& kernel, int taken, int given) const {
    const bool volume = grid_.nz > 1;
    const Index length = volume ? grid_.nz : grid_.ny;
    const Index starts = volume ? grid_.ny : 1;
    const AxisPlans<T>& plans = volume ? z_plans_ : y_plans_;
    return column_sweep(starts, 1, length, [=, this, &plans](Columns at, Complex* lines) {
      const auto line = [&](int slot, Index j) { return lines + (slot * block + j) * line_pitch_; };
      const auto home = [&](int slot) { return spectrum(slot, at.channel, at.row) + at.first; };
      for (int slot = 0; slot < taken; ++slot) {
        functions_.transpose(home(slot), starts * pitch_, line(slot, 0), line_pitch_, length, at.width);
      }
      for (Index j = 0; j < at.width; ++j) {
        for (int slot = 0; slot < taken; ++slot) plans.forward(line(slot, j), line(2, slot));
        functions_.spectral[kernel.index()](untyped(kernel), line(2, 0), line(2, 1),
                                            (at.row * columns_ + at.first + j) * length, length, at.channel,
                                            1 / static_cast<double>(grid_.size()));
        for (int slot = 0; slot < given; ++slot) plans.inverse(line(2, slot), line(slot, j));
      }
      for (int slot = 0; slot < given; ++slot) {
        functions_.transpose(line(slot, 0), line_pitch_, home(slot), starts * pitch_, at.width, length);
      }
    });
  }

  Grid grid_;
  Index channels_;
  const RowFunctions& functions_;
  SweepSink sink_;
  Index columns_, pitch_, line_pitch_, scratch_size_;
  AlignedBuffer scratch_;
  AxisPlans<T> x_plans_, y_plans_, z_plans_;
  std::array<AlignedBuffer, 2> spectra_;
  std::vector<Complex> forward_twiddles_, inverse_twiddles_;
};

}  // namespace

std::unique_ptr<backend::Fourier> plan_fourier(Grid grid, int channels, bool double_precision, int threads,
                                               const RowFunctions& functions, SweepSink sink) {
  if (double_precision)
    return std::make_unique<FftwFourier<double>>(grid, channels, threads, functions, std::move(sink));
  return std::make_unique<FftwFourier<float>>(grid, channels, threads, functions, std::move(sink));
}

}  // namespace proxsplit::cpu

proxsplit::pixel::Index proxsplit::backend::fast_length(Index least) {
  if (least <= 2) return least;
  const auto first_of = [least](std::initializer_list<Index> odd_parts, Index even_part) {
    Index best = INT64_MAX;
    for (const Index odd : odd_parts) {
      Index length = even_part * odd;
      while (length < least) length *= 2;
      best = std::min(best, length);
    }
    return best;
  };
  // The first family transforms twice as fast but can pad by a third, which a large picture cannot afford in memory.
  const Index quickest = first_of({1, 3, 5}, 2);
  return quickest <= 1536 ? quickest : first_of({1, 3, 5, 7, 9, 15, 25, 27, 45, 75, 135}, 16);
}
