// Compiled once per instruction set, with PROXSPLIT_FFT naming the table it defines.
#include "cpu/fft_functions.hpp"

#include "cpu/butterflies.hpp"
#include "cpu/transpose.hpp"

namespace proxsplit::cpu {
namespace {

template <class T>
void copy(const T* from, Index from_step, T* to, Index to_step, Index count) {
  for (Index i = 0; i < count; ++i) {
    store_element(to + i * to_step * element_size<T>, load_element(from + i * from_step * element_size<T>));
  }
}

template <class T>
void modulate(const T* from, T* to, const T* factors, Index count, T sign) {
  for (Index i = 0; i < count; ++i) {
    const Element<T> factor{Lanes<T>::all(factors[2 * i]), Lanes<T>::all(sign * factors[2 * i + 1])};
    store_element(to + i * element_size<T>, load_element(from + i * element_size<T>) * factor);
  }
}

/// Transposes registers from(0..taken) into to(0..given). The others count as zero.
template <class T, class From, class To>
PIXEL void move_square(Index taken, From from, Index given, To to) {
  constexpr int side = Lanes<T>::count;
  Square<T> square;
  UNROLL for (int i = 0; i < side; ++i) square[i] = i < taken ? from(i) : Lanes<T>{};
  transpose<T>(square);
  UNROLL for (int i = 0; i < side; ++i) {
    if (i < given) to(i, square[i]);
  }
}

template <class T>
void bundle_rows(const T* rows, Index count, Index length, T* bundle, Index spacing) {
  using V = Lanes<T>;
  Index x = 0;
  const auto to = [&](int i, V value) { value.store(bundle + (x + i) * spacing * V::count); };
  for (; x + V::count <= length; x += V::count) {
    move_square<T>(
        count, [&](int i) { return V::load(rows + i * length + x); }, V::count, to);
  }
  if (x == length) return;
  const auto left = V::between(0, 0, length - x);
  move_square<T>(
      count, [&](int i) { return V::load(rows + i * length + x, left); }, length - x, to);
}

template <class T>
void unbundle_rows(T* rows, Index count, Index length, const T* bundle, Index spacing) {
  using V = Lanes<T>;
  Index x = 0;
  const auto from = [&](int i) { return V::load(bundle + (x + i) * spacing * V::count); };
  for (; x + V::count <= length; x += V::count) {
    move_square<T>(V::count, from, count, [&](int i, V value) { value.store(rows + i * length + x); });
  }
  if (x == length) return;
  const auto left = V::between(0, 0, length - x);
  move_square<T>(length - x, from, count, [&](int i, V value) { value.store(rows + i * length + x, left); });
}

/// With m the conjugate of the opposite bin, a bin becomes scale·(bin + m) + twiddle·(bin − m).
template <class T>
void untangle(T* bundle, const Mirror* mirrors, const T* twiddles, Index count, T scale) {
  for (Index k = 0; k < count; ++k) {
    T* low = bundle + mirrors[k].here * element_size<T>;
    T* high = bundle + mirrors[k].opposite * element_size<T>;
    const Element<T> here = load_element(low);
    const Element<T> mirrored = load_element(high).conjugate();
    const Element<T> even = (here + mirrored) * Lanes<T>::all(scale);
    const Element<T> odd = (here - mirrored) * in_all_lanes(twiddles + 2 * k);
    store_element(low, even + odd);
    store_element(high, {even.re - odd.re, odd.im - even.im});
  }
}

template <class T>
void to_columns(const T* bundle, const Index* places, Index columns, Index count, T* spectrum, Index pitch) {
  using V = Lanes<T>;
  for (; columns > 0; columns -= V::count, places += V::count, spectrum += pitch) {
    for (int part = 0; part < element_size<T>; part += V::count) {
      move_square<T>(
          columns, [&](int i) { return V::load(bundle + places[i] * element_size<T> + part); }, count,
          [&](int i, V value) { value.store(spectrum + i * element_size<T> + part); });
    }
  }
}

template <class T>
void from_columns(T* bundle, const Index* places, Index columns, Index count, const T* spectrum, Index pitch) {
  using V = Lanes<T>;
  for (; columns > 0; columns -= V::count, places += V::count, spectrum += pitch) {
    for (int part = 0; part < element_size<T>; part += V::count) {
      move_square<T>(
          count, [&](int i) { return V::load(spectrum + i * element_size<T> + part); }, columns,
          [&](int i, V value) { value.store(bundle + places[i] * element_size<T> + part); });
    }
  }
}

/// A register of bins. Stored spectra have the layout of bundles.
template <class T>
struct LaneBin {
  using Value = Lanes<T>;
  Index first;
  int channel;

  PIXEL Value operator()(pixel::Scalar scalar) const { return Value::all(scalar.as<T>()); }
  PIXEL Value real(const pixel::Spectrum& from) const { return Value::load(from.real_at<T>(first, channel)); }
  PIXEL Element<T> load(const pixel::Spectrum& from) const { return load_element(from.pair_at<T>(first, channel)); }
  PIXEL void store(const pixel::Spectrum& to, Value value) const { value.store(to.real_at<T>(first, channel)); }
  PIXEL void store(const pixel::Spectrum& to, Element<T> value) const {
    store_element(to.pair_at<T>(first, channel), value);
  }
};

template <class T, class Kernel>
void run_bins(const void* untyped, T* const* bundles, Index first, Index count, int channel, T scale) {
  const Kernel kernel = *static_cast<const Kernel*>(untyped);
  std::array<T*, Kernel::slots> slots;
  UNROLL for (int k = 0; k < Kernel::slots; ++k) slots[k] = bundles[k];
  for (Index i = 0; i < count; ++i) {
    std::array<Element<T>, pixel::most_transforms> values{};
    UNROLL for (int k = 0; k < Kernel::inputs; ++k) values[k] = load_element(slots[k] + i * element_size<T>);
    pixel::run_at(kernel, LaneBin<T>{first + i * Lanes<T>::count, channel}, values);
    UNROLL for (int k = 0; k != Kernel::outputs; ++k) {
      store_element(slots[k] + i * element_size<T>, values[k] * Lanes<T>::all(scale));
    }
  }
}

template <class T, std::size_t Radix>
constexpr typename FftFunctions<T>::Radix radix{Radix, run_pass<T, Radix, false>, run_pass<T, Radix, true>};

template <class T, class... Spectral>
constexpr FftFunctions<T> tabulate(const std::variant<Spectral...>* /*spectral*/) {
  return {Lanes<T>::count, {radix<T, 8>, radix<T, 4>, radix<T, 2>, radix<T, 7>, radix<T, 5>, radix<T, 3>},
          copy<T>,         modulate<T>,
          bundle_rows<T>,  unbundle_rows<T>,
          untangle<T>,     to_columns<T>,
          from_columns<T>, {run_bins<T, Spectral>...}};
}

constexpr const pixel::SpectralKernel* spectral = nullptr;
template <class T>
constexpr FftFunctions<T> fft_table = tabulate<T>(spectral);

}  // namespace

const FftFunctions<float>& PROXSPLIT_FFT() { return fft_table<float>; }
#ifdef PROXSPLIT_DOUBLE
const FftFunctions<double>& double_fft() { return fft_table<double>; }
#endif

}  // namespace proxsplit::cpu
