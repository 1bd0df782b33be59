// A transform is a sweep over bundles of rows, a pass over bundles of columns, where the spectral kernel runs too, and
// a sweep back. The spectrum is stored as those bundles of columns, so each is transformed where it lies.
#include "cpu/fourier.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "cpu/line_fft.hpp"
#include "cpu/memory.hpp"

namespace proxsplit::cpu {
namespace {

/// Keeps a core's prefetcher, which runs past the end of a bundle, from taking the next thread's scratch away from it.
constexpr Index scratch_gap = 16384;

/// Fills a line of `period` units from its first `length`.
template <class T>
void continue_line(T* line, Index unit, Index length, Index period) {
  for (Index i = length; i < period; ++i) {
    std::copy_n(line + pixel::continued(i, length, period) * unit, unit, line + i * unit);
  }
}

template <class T>
class BundledFourier final : public backend::Fourier {
  using Bundles = std::array<T*, pixel::most_transforms>;

 public:
  BundledFourier(Grid grid, int channels, int threads, const FftFunctions<T>& functions, SweepSink sink)
      : grid_(grid),
        channels_(channels),
        functions_(functions),
        sink_(std::move(sink)),
        element_(2 * functions.lanes),
        columns_(grid.nx / 2 + 1),
        bundles_((columns_ + functions.lanes - 1) / functions.lanes),
        // The gap keeps the same rows of successive bundles out of each other's cache sets.
        pitch_((grid.rows() + (grid.rows() % 64 == 0 ? 17 : 0)) * element_),
        row_length_(paired() ? grid.nx / 2 : grid.nx),
        x_(functions, row_length_),
        y_(functions, grid.ny),
        z_(functions, grid.nz),
        work_start_(std::max(row_length_ + 1, pixel::most_transforms * grid.nz) * element_),
        scratch_size_(work_start_ + std::max({x_.work_elements(), y_.work_elements(), z_.work_elements()}) * element_ +
                      scratch_gap),
        scratch_(allocate_aligned(threads * scratch_size_ * sizeof(T))) {
    allocate_spectra(1);
    list_bins_of_rows();
  }

  Index bins() const override { return bundles_ * functions_.lanes * grid_.rows(); }
  Index frequencies() const override { return columns_ * grid_.rows(); }
  backend::BinLayout layout() const override {
    backend::BinLayout layout{functions_.lanes, std::vector<Index>(columns_), std::vector<Index>(grid_.ny)};
    std::iota(layout.columns.begin(), layout.columns.end(), 0);
    std::ranges::sort(layout.columns, {}, [&](Index k) { return place_in_row(k); });
    for (Index k = 0; k < grid_.ny; ++k) layout.rows[y_.place(k)] = k;
    return layout;
  }
  void reserve(int pictures) override { allocate_spectra(pictures); }

  void transform(const pixel::SpectralKernel& kernel, Grid extent, Pictures inputs, Pictures outputs) override {
    const auto [taken, given] = std::visit([](const auto& k) { return std::pair(k.inputs, k.outputs); }, kernel);
    allocate_spectra(std::max(taken, given));
    const Job job{kernel, extent, static_cast<std::size_t>(taken), static_cast<std::size_t>(given)};
    std::vector<Sweep> sweeps{row_sweep(extent, inputs, taken, &BundledFourier::forward_rows)};
    if (grid_.nz == 1) {
      sweeps.push_back(column_sweep(job, 1, grid_.ny, &BundledFourier::filter_columns));
    } else {
      sweeps.push_back(column_sweep(job, extent.nz, grid_.ny, &BundledFourier::forward_columns));
      sweeps.push_back(column_sweep(job, grid_.ny, grid_.nz, &BundledFourier::filter_depth));
      if (given > 0) sweeps.push_back(column_sweep(job, extent.nz, grid_.ny, &BundledFourier::inverse_columns));
    }
    if (given > 0) sweeps.push_back(row_sweep(extent, outputs, given, &BundledFourier::inverse_rows));
    sink_(std::move(sweeps));
  }

 private:
  struct Job {
    pixel::SpectralKernel kernel;
    Grid extent;
    std::size_t taken, given;
    std::size_t slots() const { return std::max(taken, given); }
  };
  /// Up to a register's worth of consecutive rows of a picture, and their place in the first bundle of columns.
  struct Rows {
    T* samples;
    T* spectrum;
    Index count, length;
  };
  /// One of the lines that a bundle of columns holds along an axis.
  struct Line {
    int channel;
    Index bundle, number;
  };

  /// An even row is transformed as half as many complex numbers.
  bool paired() const { return grid_.nx % 2 == 0; }
  Index place_in_row(Index k) const { return k < row_length_ ? x_.place(k) : k; }
  /// Lists them in memory order. The order of frequencies would stride through the bundle within one cache set.
  void list_bins_of_rows() {
    std::map<Index, Index> frequency_at;
    for (Index k = 0; k < columns_; ++k) frequency_at[place_in_row(k)] = k;
    for (const auto& [here, k] : frequency_at) {
      places_.push_back(here);
      const Index opposite = place_in_row(row_length_ - k);
      if (paired() ? opposite < here : k == 0) continue;
      mirrors_.push_back({here, opposite});
      forward_twiddles_.emplace_back(root_of_unity(k, grid_.nx) * std::complex(0.0, -0.5));
      inverse_twiddles_.emplace_back(root_of_unity(-k, grid_.nx) * std::complex(0.0, 1.0));
    }
  }
  void allocate_spectra(int count) {
    for (int slot = 0; slot < count; ++slot) {
      if (!spectra_[slot]) spectra_[slot].reset(allocate_aligned(channels_ * bundles_ * pitch_ * sizeof(T)));
    }
  }
  T* spectrum(std::size_t slot, Index channel, Index bundle, Index row) const {
    return static_cast<T*>(spectra_[slot].get()) + (channel * bundles_ + bundle) * pitch_ + row * element_;
  }
  T* scratch(int thread) const { return static_cast<T*>(scratch_.get()) + thread * scratch_size_; }

  void forward_rows(Rows rows, T* bundle) const {
    const Index spacing = paired() ? 1 : 2;
    if (!paired()) std::fill_n(bundle, rows.length * element_, T{0});
    functions_.bundle_rows(rows.samples, rows.count, rows.length, bundle, spacing);
    continue_line(bundle, spacing * functions_.lanes, rows.length, grid_.nx);
    x_.forward(bundle, bundle + work_start_);
    if (paired()) {
      std::copy_n(bundle, element_, bundle + row_length_ * element_);
      functions_.untangle(bundle, mirrors_.data(), pairs_of(forward_twiddles_), std::ssize(mirrors_), T{0.5});
    }
    functions_.to_columns(bundle, places_.data(), columns_, rows.count, rows.spectrum, pitch_);
  }

  void inverse_rows(Rows rows, T* bundle) const {
    functions_.from_columns(bundle, places_.data(), columns_, rows.count, rows.spectrum, pitch_);
    if (paired()) {
      functions_.untangle(bundle, mirrors_.data(), pairs_of(inverse_twiddles_), std::ssize(mirrors_), T{1});
    } else {
      for (const auto [here, opposite] : mirrors_) {
        const T* bin = bundle + here * element_;
        T* imaginary = std::copy_n(bin, functions_.lanes, bundle + opposite * element_);
        std::transform(bin + functions_.lanes, bin + element_, imaginary, std::negate());
      }
    }
    x_.inverse(bundle, bundle + work_start_);
    functions_.unbundle_rows(rows.samples, rows.count, rows.length, bundle, paired() ? 1 : 2);
  }

  Sweep row_sweep(Grid extent, Pictures pictures, int slots, void (BundledFourier::*convert)(Rows, T*) const) const {
    const auto run = [=, this](Patch patch, int thread) {
      for (Index row = patch.row0, count = 0; row < patch.row1; row += count) {
        count = std::min(functions_.lanes, patch.row1 - row);
        if (extent.ny != grid_.ny) count = std::min(count, extent.ny - row % extent.ny);
        const Index grid_row = row / extent.ny * grid_.ny + row % extent.ny;
        for (int slot = 0; slot < slots; ++slot) {
          for (Index c = 0; c < channels_; ++c) {
            T* samples = pictures[slot].template as<T>() + (c * extent.rows() + row) * extent.nx;
            (this->*convert)({samples, spectrum(slot, c, 0, grid_row), count, extent.nx}, scratch(thread));
          }
        }
      }
    };
    return {.grid = extent, .run = run, .rows_at_once = functions_.lanes};
  }

  /// Runs the kernel between the two transforms along the last axis.
  void filter(const Job& job, const LineFft<T>& fft, Line line, Index length, Bundles bundles, T* work) const {
    const Index start = line.bundle * grid_.rows() + line.number * length;
    const T scale = static_cast<T>(1 / static_cast<double>(grid_.size()));
    const auto run_kernel = [&, kernel = untyped(job.kernel)](Index first, Index count) {
      Bundles pieces{};
      for (std::size_t slot = 0; slot < job.slots(); ++slot) pieces[slot] = bundles[slot] + first * element_;
      functions_.spectral[job.kernel.index()](kernel, pieces.data(), (start + first) * functions_.lanes, count,
                                              line.channel, scale);
    };
    fft.run({bundles.data(), job.taken}, std::cref(run_kernel), {bundles.data(), job.given}, work);
  }

  Bundles continued_columns(const Job& job, Line line) const {
    Bundles bundles{};
    for (std::size_t slot = 0; slot < job.slots(); ++slot) {
      bundles[slot] = spectrum(slot, line.channel, line.bundle, line.number * grid_.ny);
      if (slot < job.taken) continue_line(bundles[slot], element_, job.extent.ny, grid_.ny);
    }
    return bundles;
  }
  void filter_columns(const Job& job, Line line, T* scratch) const {
    filter(job, y_, line, grid_.ny, continued_columns(job, line), scratch + work_start_);
  }
  void forward_columns(const Job& job, Line line, T* scratch) const {
    y_.run({continued_columns(job, line).data(), job.taken}, nullptr, {}, scratch + work_start_);
  }
  void inverse_columns(const Job& job, Line line, T* scratch) const {
    for (std::size_t slot = 0; slot < job.given; ++slot) {
      y_.inverse(spectrum(slot, line.channel, line.bundle, line.number * grid_.ny), scratch + work_start_);
    }
  }
  void filter_depth(const Job& job, Line line, T* scratch) const {
    Bundles gathered{};
    for (Index slot = 0; slot < std::ssize(gathered); ++slot) gathered[slot] = scratch + slot * grid_.nz * element_;
    const auto home = [&](std::size_t slot) { return spectrum(slot, line.channel, line.bundle, line.number); };
    for (std::size_t slot = 0; slot < job.taken; ++slot) {
      functions_.copy(home(slot), grid_.ny, gathered[slot], 1, job.extent.nz);
      continue_line(gathered[slot], element_, job.extent.nz, grid_.nz);
    }
    filter(job, z_, line, grid_.nz, gathered, scratch + work_start_);
    for (std::size_t slot = 0; slot < job.given; ++slot) {
      functions_.copy(gathered[slot], 1, home(slot), grid_.ny, job.extent.nz);
    }
  }

  /// A sweep over the `lines` lines of every bundle of columns.
  Sweep column_sweep(const Job& job, Index lines, Index length,
                     void (BundledFourier::*work)(const Job&, Line, T*) const) const {
    const auto run = [=, this](Patch patch, int thread) {
      for (Index task = patch.row0; task < patch.row1; ++task) {
        const Line line{static_cast<int>(task / lines / bundles_), task / lines % bundles_, task % lines};
        (this->*work)(job, line, scratch(thread));
      }
    };
    return {
        .grid = {1, channels_ * bundles_ * lines, 1}, .run = run, .local = false, .row_cost = 2 * element_ * length};
  }

  Grid grid_;
  Index channels_;
  const FftFunctions<T>& functions_;
  SweepSink sink_;
  Index element_, columns_, bundles_, pitch_, row_length_;
  LineFft<T> x_, y_, z_;
  Index work_start_, scratch_size_;
  AlignedBuffer scratch_;
  std::array<AlignedBuffer, pixel::most_transforms> spectra_;
  std::vector<Index> places_;
  std::vector<Mirror> mirrors_;
  std::vector<std::complex<T>> forward_twiddles_, inverse_twiddles_;
};

}  // namespace

std::unique_ptr<backend::Fourier> plan_fourier(Grid grid, int channels, bool double_precision, int threads,
                                               const FftFunctions<float>& single, SweepSink sink) {
  if (double_precision)
    return std::make_unique<BundledFourier<double>>(grid, channels, threads, double_fft(), std::move(sink));
  return std::make_unique<BundledFourier<float>>(grid, channels, threads, single, std::move(sink));
}

}  // namespace proxsplit::cpu
