// The texture prior: shrinkage of the cosine transforms of 8×8 windows. A window is eight rows of eight lanes: a
// register on the CPU, neighbouring threads on the GPU.
#pragma once

#include <numbers>

#include "pixel/site.hpp"

namespace proxsplit::pixel {

inline constexpr int window_side = 8;

template <class V>
using Rows = std::array<V, window_side>;

/// The orthonormal DCT-II down the rows, and its inverse, by even and odd halves.
template <class T>
struct Cosines {
  // cos(kπ/16) / 2
  static constexpr T c1 = 0.49039264020161522, c2 = 0.46193976625564337, c3 = 0.41573480615127262,
                     c4 = 0.35355339059327379, c5 = 0.27778511650980114, c6 = 0.19134171618254492,
                     c7 = 0.09754516100806417;

  /// Its matrix is symmetric, so it serves both ways.
  template <class V>
  PIXEL static std::array<V, 4> odd_half(V a, V b, V c, V d) {
    return {c1 * a + c3 * b + c5 * c + c7 * d, c3 * a - c7 * b - c1 * c - c5 * d, c5 * a - c1 * b + c7 * c + c3 * d,
            c7 * a - c5 * b + c3 * c - c1 * d};
  }
  template <class V>
  PIXEL static Rows<V> forward(const Rows<V>& x) {
    const std::array<V, 4> sum{x[0] + x[7], x[1] + x[6], x[2] + x[5], x[3] + x[4]};
    const std::array<V, 4> odd = odd_half<V>(x[0] - x[7], x[1] - x[6], x[2] - x[5], x[3] - x[4]);
    const V outer = sum[0] + sum[3], inner = sum[1] + sum[2], wide = sum[0] - sum[3], narrow = sum[1] - sum[2];
    return {c4 * (outer + inner), odd[0], c2 * wide + c6 * narrow, odd[1],
            c4 * (outer - inner), odd[2], c6 * wide - c2 * narrow, odd[3]};
  }
  template <class V>
  PIXEL static Rows<V> inverse(const Rows<V>& k) {
    const V outer = c4 * (k[0] + k[4]), inner = c4 * (k[0] - k[4]), wide = c2 * k[2] + c6 * k[6],
            narrow = c6 * k[2] - c2 * k[6];
    const std::array<V, 4> even{outer + wide, inner + narrow, inner - narrow, outer - wide};
    const std::array<V, 4> odd = odd_half<V>(k[1], k[3], k[5], k[7]);
    return {even[0] + odd[0], even[1] + odd[1], even[2] + odd[2], even[3] + odd[3],
            even[3] - odd[3], even[2] - odd[2], even[1] - odd[1], even[0] - odd[0]};
  }
};

/// Windows that lie side by side and cover a domain in every plane. They read its mirror image beyond its edge.
struct WindowGrid {
  Box domain;
  int x0, y0;  ///< of the first window, at most 7 before the domain
  Index planes;

  PIXEL int across() const { return (domain.x1 - x0 + window_side - 1) / window_side; }
  PIXEL int down() const { return (domain.y1 - y0 + window_side - 1) / window_side; }
};

/// Keeps each coefficient of `noisy` as far as the same one of `guide` stands above `level`, and adds the window to
/// `sum`. One that keeps few coefficients keeps little noise, and so counts for more.
struct ShrinkWindows {
  Field noisy, guide, sum, weights;
  WindowGrid windows;
  Scalar level;
  bool first = false;  ///< the sums start here, whatever they held
  Field trust{};       ///< if present, the level is divided by its mean across the window

  template <class Window>
  PIXEL void operator()(const Window& window) const {
    using T = typename Window::Real;
    using V = typename Window::Value;
    const auto spectrum_of = [&](Field picture) {
      return Cosines<T>::forward(window.transposed(Cosines<T>::forward(window.load(picture))));
    };
    Rows<V> gains = spectrum_of(guide);
    T per_level = 1 / level.as<T>();
    if (trust) per_level *= window.sum_of_lanes(window.load(trust)[window_side / 2]) / window_side;
    V kept{};
    UNROLL for (int k = 0; k < window_side; ++k) {
      const V square = (per_level * gains[k]) * (per_level * gains[k]);
      gains[k] = 1 - 1 / (1 + square * square);
      if (k == 0) gains[k] = window.with_first_lane(gains[k], 1);  // the mean
      kept = kept + gains[k] * gains[k];
    }
    const T weight = 1 / window.sum_of_lanes(kept);
    Rows<V> rows = spectrum_of(noisy);
    UNROLL for (int k = 0; k < window_side; ++k) rows[k] = rows[k] * (weight * gains[k]);
    window.add(sum, Cosines<T>::inverse(window.transposed(Cosines<T>::inverse(rows))), first);
    rows.fill(V{} + weight);
    window.add(weights, rows, first);
  }
};

/// Divides the sum of the windows by that of their weights; beyond the domain there are none, and `picture` stays. That
/// becomes `latest`, and `picture` goes on beyond it by a share of its change.
struct AverageWindows {
  static constexpr Reach reach{};  // but it needs to know its place
  Field sum, weights, picture, latest;
  Box domain;
  int channels;
  Scalar overshoot;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    ROLLED for (int c = 0; c < channels; ++c) {
      const auto next = select(site.inside(domain), site.load(sum, c) / site.load(weights, c), site.load(picture, c));
      site.store(picture, c, next + site(overshoot) * (next - site.load(latest, c)));
      site.store(latest, c, next);
    }
  }
};

/// Brightness and two differences, in place of three colours that are nearly alike. It is orthogonal, so noise stays.
template <class Site, class V>
PIXEL std::array<V, 3> to_opponents(const Site& site, std::array<V, 3> v) {
  return {site.constant(std::numbers::inv_sqrt3) * (v[0] + v[1] + v[2]),
          site.constant(std::numbers::sqrt2 / 2) * (v[0] - v[2]),
          site.constant(std::numbers::inv_sqrt3 / std::numbers::sqrt2) * (v[0] - v[1] - v[1] + v[2])};
}
template <class Site, class V>
PIXEL std::array<V, 3> from_opponents(const Site& site, std::array<V, 3> v) {
  const V grey = site.constant(std::numbers::inv_sqrt3) * v[0];
  const V red = site.constant(std::numbers::sqrt2 / 2) * v[1];
  const V magenta = site.constant(std::numbers::inv_sqrt3 / std::numbers::sqrt2) * v[2];
  return {grey + red + magenta, grey - magenta - magenta, grey - red + magenta};
}

/// Runs on the pixels of three channels.
struct ChangeColours : Pointwise {
  Field out, picture;
  bool back;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    const std::array<typename Site::Value, 3> in{site.load(picture, 0), site.load(picture, 1), site.load(picture, 2)};
    const auto changed = back ? from_opponents(site, in) : to_opponents(site, in);
    UNROLL for (int c = 0; c < 3; ++c) site.store(out, c, changed[c]);
  }
};

}  // namespace proxsplit::pixel
