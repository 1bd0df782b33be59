// Kernels that act on one frequency, between a forward and an inverse transform. The order of the bins is the back
// end's own: stored spectra come from SaveSpectrum and are only ever combined bin by bin. As a site is to pixels, a
// `bin` is one frequency on the GPU and a register of them on the CPU.
#pragma once

#include "pixel/site.hpp"

namespace proxsplit::pixel {

template <class T>
struct Complex {
  T re, im;
  PIXEL Complex operator+(Complex b) const { return {re + b.re, im + b.im}; }
  PIXEL Complex operator-(Complex b) const { return {re - b.re, im - b.im}; }
  PIXEL Complex operator*(Complex b) const { return {re * b.re - im * b.im, re * b.im + im * b.re}; }
  PIXEL Complex operator*(T b) const { return {re * b, im * b}; }
  PIXEL Complex conjugate() const { return {re, -im}; }
};

/// Real or complex numbers per bin: one plane for each channel, or (with a stride of 0) one for all.
struct Spectrum {
  Field field;
  Index channel_stride = 0;

  template <class T>
  PIXEL T* real_at(Index bin, int channel) const {
    return field.as<T>() + channel * channel_stride + bin;
  }
  template <class T>
  PIXEL T* pair_at(Index bin, int channel) const {
    return field.as<T>() + 2 * (channel * channel_stride + bin);
  }
};

/// The sample of a periodic line of `length` that stands at place i of a longer `period`. The first half of the extra
/// places continue the line's end, and the others lead up to its start.
PIXEL Index continued(Index i, Index length, Index period) {
  if (i < length) return i;
  return 2 * i < length + period ? i % length : length - 1 - (period - 1 - i) % length;
}

/// How many pictures a spectral kernel takes and gives back.
template <int Inputs, int Outputs>
struct Transforms {
  static constexpr int inputs = Inputs;
  static constexpr int outputs = Outputs;
  static constexpr int slots = Inputs > Outputs ? Inputs : Outputs;  // NOLINT(bugprone-branch-clone)
};

inline constexpr int most_transforms = 4;

/// Runs a kernel on the values of its pictures at one bin.
template <class Kernel, class Bin, class V>
PIXEL void run_at(const Kernel& kernel, const Bin& bin, std::array<Complex<V>, most_transforms>& values) {
  if constexpr (Kernel::slots > 2) {
    kernel(bin, values[0], values[1], values[2], values[3]);
  } else {
    kernel(bin, values[0], values[1]);
  }
}

/// Stores the spectrum, after multiplying it by the conjugate of `against` if that is given.
struct SaveSpectrum : Transforms<1, 0> {
  Spectrum out, against{};

  template <class Bin, class V>
  PIXEL void operator()(const Bin& bin, Complex<V>& a, Complex<V>& /*b*/) const {
    bin.store(out, against.field ? a * bin.load(against).conjugate() : a);
  }
};

/// Adds the squared modulus to `power`.
struct AddPower : Transforms<1, 0> {
  Spectrum power;

  template <class Bin, class V>
  PIXEL void operator()(const Bin& bin, Complex<V>& a, Complex<V>& /*b*/) const {
    bin.store(power, bin.real(power) + a.re * a.re + a.im * a.im);
  }
};

/// Convolution, or with a sign of −1 its adjoint.
struct Convolve : Transforms<1, 1> {
  Spectrum transfer;
  Scalar sign;

  template <class Bin, class V>
  PIXEL void operator()(const Bin& bin, Complex<V>& a, Complex<V>& /*b*/) const {
    const Complex<V> h = bin.load(transfer);
    a = a * Complex<V>{h.re, bin(sign) * h.im};
  }
};

/// Four convolutions of one picture.
struct ConvolveByFour : Transforms<1, 4> {
  std::array<Spectrum, 4> transfers;

  template <class Bin, class V>
  PIXEL void operator()(const Bin& bin, Complex<V>& a, Complex<V>& b, Complex<V>& c, Complex<V>& d) const {
    d = a * bin.load(transfers[3]);
    c = a * bin.load(transfers[2]);
    b = a * bin.load(transfers[1]);
    a = a * bin.load(transfers[0]);
  }
};

/// A real filter.
struct Filter : Transforms<1, 1> {
  Spectrum gain;

  template <class Bin, class V>
  PIXEL void operator()(const Bin& bin, Complex<V>& a, Complex<V>& /*b*/) const {
    a = a * bin.real(gain);
  }
};

/// gain·(a − factor·b)
struct FilterDifference : Transforms<2, 1> {
  Spectrum gain, factor;

  template <class Bin, class V>
  PIXEL void operator()(const Bin& bin, Complex<V>& a, Complex<V>& b) const {
    a = (a - b * bin.real(factor)) * bin.real(gain);
  }
};

/// gain·(a + offset): the FFT step of ADMM when it holds the data term.
struct OffsetFilter : Transforms<1, 1> {
  Spectrum gain, offset;

  template <class Bin, class V>
  PIXEL void operator()(const Bin& bin, Complex<V>& a, Complex<V>& /*b*/) const {
    a = (a + bin.load(offset)) * bin.real(gain);
  }
};

/// x = gain·(a + penalty·A'b), returned with Ax: the FFT step of ADMM when the data term is split off.
struct SolveAndBlur : Transforms<2, 2> {
  Spectrum gain, transfer;
  Scalar penalty;

  template <class Bin, class V>
  PIXEL void operator()(const Bin& bin, Complex<V>& a, Complex<V>& b) const {
    const Complex<V> h = bin.load(transfer);
    a = (a + b * h.conjugate() * bin(penalty)) * bin.real(gain);
    b = a * h;
  }
};

/// The same for TGV, whose vector field w is solved for too: tgv_inverse() explains how.
struct SolveWithField : Transforms<4, 4> {
  Spectrum gain, transfer, across, down;  ///< the last two of the forward differences
  Scalar penalty, second_penalty;

  template <class Bin, class V>
  PIXEL void operator()(const Bin& bin, Complex<V>& x, Complex<V>& data, Complex<V>& w0, Complex<V>& w1) const {
    const Complex<V> h = bin.load(transfer);
    const Complex<V> d0 = bin.load(across);
    const Complex<V> d1 = bin.load(down);
    const V one = bin(Scalar(1.0));
    const V half_penalty = bin(Scalar(0.5)) * bin(second_penalty);
    const V symbol = d0.re * d0.re + d0.im * d0.im + d1.re * d1.re + d1.im * d1.im;
    const V full = one / (one + bin(second_penalty) * symbol);
    const V half = one / (one + half_penalty * symbol);
    const Complex<V> divergence = w0 * d0.conjugate() + w1 * d1.conjugate();
    x = (x + data * h.conjugate() * bin(penalty) + divergence * full) * bin.real(gain);
    data = x * h;
    const Complex<V> potential = x - (divergence + x * symbol) * (full * half_penalty);
    w0 = (w0 + d0 * potential) * half;
    w1 = (w1 + d1 * potential) * half;
  }
};

/// The x that minimises ‖Ax − b‖² + pull·‖Lx − g‖², given a = L'g, returned with Ax.
struct PullAndBlur : Transforms<2, 2> {
  Spectrum transfer;
  Scalar pull;
  Spectrum symbol{};  ///< of L'L; absent for the identity

  template <class Bin, class V>
  PIXEL void operator()(const Bin& bin, Complex<V>& a, Complex<V>& b) const {
    const Complex<V> h = bin.load(transfer);
    const V one = bin(Scalar(1.0));
    // The padding of a spectrum has neither a transfer nor a symbol.
    const V held = symbol.field ? bin.real(symbol) + bin(Scalar(1e-12)) : one;
    a = (a * bin(pull) + b * h.conjugate()) * (one / (h.re * h.re + h.im * h.im + bin(pull) * held));
    b = a * h;
  }
};

/// The same x alone, given the spectrum of A'b.
struct Pull : Transforms<1, 1> {
  Spectrum power, adjoint_data;
  Scalar pull;
  Spectrum symbol{};

  template <class Bin, class V>
  PIXEL void operator()(const Bin& bin, Complex<V>& a, Complex<V>& /*b*/) const {
    const V one = bin(Scalar(1.0));
    const V held = symbol.field ? bin.real(symbol) + bin(Scalar(1e-12)) : one;
    a = (a * bin(pull) + bin.load(adjoint_data)) * (one / (bin.real(power) + bin(pull) * held));
  }
};

/// The change of x that minimises ‖Ax − b‖² + pull·‖Lx − g‖², given b − Ax and, unless that is 0, L'(g − Lx) filtered
/// by 1 / √(symbol + lift).
template <int Inputs>
struct Correct : Transforms<Inputs, 1> {
  Spectrum transfer, power;
  Scalar pull;
  Spectrum symbol{};
  Scalar lift{};

  template <class Bin, class V>
  PIXEL void operator()(const Bin& bin, Complex<V>& a, Complex<V>& b) const {
    const V one = bin(Scalar(1.0));
    const V held = symbol.field ? bin.real(symbol) + bin(Scalar(1e-12)) : one;
    a = a * bin.load(transfer).conjugate();
    if constexpr (Inputs > 1) a = a + b * (bin(pull) * root(held + bin(lift)));
    a = a * (one / (bin.real(power) + bin(pull) * held));
  }
};

/// The primal half of lean Loris–Verhoeven for a periodic blur, with r = x + τL'u kept as a spectrum. Takes L'u and
/// gives x + r⁺ − r. 22 bytes a pixel.
struct SpectralDescent : Transforms<1, 1> {
  Spectrum r, power, adjoint_data;
  Scalar tau, rho;

  template <class Bin, class V>
  PIXEL void operator()(const Bin& bin, Complex<V>& a, Complex<V>& /*b*/) const {
    const Complex<V> old = bin.load(r);
    const Complex<V> pull = a * bin(tau);
    const Complex<V> x = old - pull;
    const Complex<V> descent = (bin.load(adjoint_data) - x * bin.real(power)) * bin(tau);
    bin.store(r, old + (descent - pull) * bin(rho));
    a = x + descent - pull;
  }
};

}  // namespace proxsplit::pixel
