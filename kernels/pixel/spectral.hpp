// Kernels that act on one frequency, between a forward and an inverse transform. The order of the bins is the back
// end's own: stored spectra come from SaveSpectrum and are only ever combined bin by bin.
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
  PIXEL T& real(Index bin, int channel) const {
    return field.as<T>()[channel * channel_stride + bin];
  }
  template <class T>
  PIXEL Complex<T> load(Index bin, int channel) const {
    const T* pair = aligned_pair<T>(bin, channel);
    return {pair[0], pair[1]};
  }
  template <class T>
  PIXEL void store(Index bin, int channel, Complex<T> value) const {
    T* pair = aligned_pair<T>(bin, channel);
    pair[0] = value.re;
    pair[1] = value.im;
  }

 private:
  template <class T>
  PIXEL T* aligned_pair(Index bin, int channel) const {
    T* pair = field.as<T>() + 2 * (channel * channel_stride + bin);
#ifdef __CUDA_ARCH__
    return static_cast<T*>(__builtin_assume_aligned(pair, 2 * sizeof(T)));  // one vector access instead of two
#else
    return pair;
#endif
  }
};

/// How many pictures a spectral kernel takes and gives back.
template <int Inputs, int Outputs>
struct Transforms {
  static constexpr int inputs = Inputs;
  static constexpr int outputs = Outputs;
};

/// Stores the spectrum, after multiplying it by the conjugate of `against` if that is given.
struct SaveSpectrum : Transforms<1, 0> {
  Spectrum out, against{};

  template <class T>
  PIXEL void operator()(Complex<T>& a, Complex<T>& /*b*/, Index bin, int channel) const {
    out.store(bin, channel, against.field ? a * against.load<T>(bin, channel).conjugate() : a);
  }
};

/// Adds the squared modulus to `power`.
struct AddPower : Transforms<1, 0> {
  Spectrum power;

  template <class T>
  PIXEL void operator()(Complex<T>& a, Complex<T>& /*b*/, Index bin, int channel) const {
    power.real<T>(bin, channel) += a.re * a.re + a.im * a.im;
  }
};

/// Convolution, or with a sign of −1 its adjoint.
struct Convolve : Transforms<1, 1> {
  Spectrum transfer;
  Scalar sign;

  template <class T>
  PIXEL void operator()(Complex<T>& a, Complex<T>& /*b*/, Index bin, int channel) const {
    const Complex<T> h = transfer.load<T>(bin, channel);
    a = a * Complex<T>{h.re, sign.as<T>() * h.im};
  }
};

/// A real filter.
struct Filter : Transforms<1, 1> {
  Spectrum gain;

  template <class T>
  PIXEL void operator()(Complex<T>& a, Complex<T>& /*b*/, Index bin, int channel) const {
    a = a * gain.real<T>(bin, channel);
  }
};

/// gain·(a + offset): the FFT step of ADMM when it holds the data term.
struct OffsetFilter : Transforms<1, 1> {
  Spectrum gain, offset;

  template <class T>
  PIXEL void operator()(Complex<T>& a, Complex<T>& /*b*/, Index bin, int channel) const {
    a = (a + offset.load<T>(bin, channel)) * gain.real<T>(bin, channel);
  }
};

/// x = gain·(a + penalty·A'b), returned with Ax: the FFT step of ADMM when the data term is split off.
struct SolveAndBlur : Transforms<2, 2> {
  Spectrum gain, transfer;
  Scalar penalty;

  template <class T>
  PIXEL void operator()(Complex<T>& a, Complex<T>& b, Index bin, int channel) const {
    const Complex<T> h = transfer.load<T>(bin, channel);
    a = (a + b * h.conjugate() * penalty.as<T>()) * gain.real<T>(bin, channel);
    b = a * h;
  }
};

/// The primal half of lean Loris–Verhoeven for a periodic blur, with r = x + τL'u kept as a spectrum. Takes L'u and
/// gives x + r⁺ − r. 22 bytes a pixel.
struct SpectralDescent : Transforms<1, 1> {
  Spectrum r, power, adjoint_data;
  Scalar tau, rho;

  template <class T>
  PIXEL void operator()(Complex<T>& a, Complex<T>& /*b*/, Index bin, int channel) const {
    const Complex<T> old = r.load<T>(bin, channel);
    const Complex<T> pull = a * tau.as<T>();
    const Complex<T> x = old - pull;
    const Complex<T> descent = (adjoint_data.load<T>(bin, channel) - x * power.real<T>(bin, channel)) * tau.as<T>();
    r.store(bin, channel, old + (descent - pull) * rho.as<T>());
    a = x + descent - pull;
  }
};

}  // namespace proxsplit::pixel
