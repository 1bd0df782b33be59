// Fused iterations. Each is two stages over the grid: first() everywhere, then second(). A back end may interleave
// the stages, and successive iterations, in any order that respects their reach.
#pragma once

#include "pixel/differences.hpp"
#include "pixel/maps.hpp"
#include "pixel/second_order.hpp"
#include "pixel/step_sizes.hpp"

namespace proxsplit::pixel {

/// Chambolle–Pock for inpainting. Planes: x, then the dual, then 2x⁺ − x as scratch. The dual is stored as M'u, so
/// that the primal stage needs no neighbour's weights. Grey TV holds 12 bytes a pixel and reads 4 or 8 more.
template <class Differences, int Channels, class StepSizes>
struct InpaintingStep {
  static constexpr int dimensions = Differences::dimensions;
  static constexpr int state_planes = Channels * (1 + Differences::components);
  static constexpr int scratch_planes = Channels;
  static constexpr Reach first_reach = Differences::adjoint_reach;
  static constexpr Reach second_reach = Differences::forward_reach;
  static constexpr bool self_contained = true;  // nothing else runs between two iterations

  State state;
  Differences differences;
  StepSizes steps;
  DualBall ball;
  Scalar rho;

  // x⁺ = x − τL'u with the known pixels put back
  template <class Site>
  PIXEL void first(const Site& site) const {
    UNROLL for (int c = 0; c < Channels; ++c) {
      const auto x = site.load(state, c);
      const auto change = steps.change(site, c, x, differences.adjoint(site, state, Channels + c, Channels));
      site.store(state, state_planes + c, x + site.constant(2) * change);
      site.store(state, c, x + site(rho) * change);
    }
  }

  // u⁺ = prox(u + σL(2x⁺ − x))
  template <class Site>
  PIXEL void second(const Site& site) const {
    using V = typename Site::Value;
    constexpr int count = Differences::components;
    const auto frame = differences.frame(site);
    const V sigma = steps.dual(site);
    std::array<V, std::size_t{count} * Channels> fresh;
    UNROLL for (int c = 0; c < Channels; ++c) {
      std::array<V, count> stored;
      UNROLL for (int k = 0; k < count; ++k) stored[k] = site.load(state, dual_plane(k, c));
      const auto u = frame.undo_adjoint(stored);
      const auto ascent = frame.weigh(differences.apply(site, state, state_planes + c));
      UNROLL for (int k = 0; k < count; ++k) fresh[c * count + k] = u[k] + sigma * ascent[k];
    }
    ball.project(site, fresh);
    UNROLL for (int c = 0; c < Channels; ++c) {
      std::array<V, count> u;
      UNROLL for (int k = 0; k < count; ++k) u[k] = fresh[c * count + k];
      const auto target = frame.weigh_adjoint(u);
      UNROLL for (int k = 0; k < count; ++k) {
        const V kept = (site.constant(1) - site(rho)) * site.load(state, dual_plane(k, c));
        site.store(state, dual_plane(k, c), kept + site(rho) * target[k]);
      }
    }
  }

  PIXEL static int dual_plane(int component, int channel) { return (1 + component) * Channels + channel; }
};

/// The x⁺ that an InpaintingStep would compute next, in channel c.
template <class Differences, class StepSizes>
struct NextPrimal {
  static constexpr bool crowded = Differences::components > 3;
  static constexpr Reach reach = Differences::adjoint_reach;
  Field out, state;
  int c, channels;
  Differences differences;
  StepSizes steps;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    site.store(out, c,
               steps.descend(site, c, site.load(state, c), differences.adjoint(site, state, channels + c, channels)));
  }
};

/// What the deblurring steps share: a vector field as state, updated from a picture, and then its divergence.
template <class Differences, int Channels>
struct DivergenceStep {
  static constexpr int dimensions = Differences::dimensions;
  static constexpr int state_planes = Channels * Differences::components;
  static constexpr int scratch_planes = 0;
  static constexpr Reach first_reach = Differences::forward_reach;
  static constexpr Reach second_reach = Differences::adjoint_reach;
  static constexpr bool self_contained = false;  // an FFT step runs between two iterations

  State state;
  Differences differences;
  Field picture;     ///< read
  Field divergence;  ///< written; it may be the picture where the back end needs no spare state
  DualBall ball;
  Scalar rho;
};

/// The dual half of Loris–Verhoeven: relax u towards prox(u + σLw), then write L'u. Grey 2-D: 24 bytes a pixel.
template <int Dimensions, int Channels>
struct DualAscentStep : DivergenceStep<Gradient<Dimensions>, Channels> {
  Scalar sigma;

  template <class Site>
  PIXEL void first(const Site& site) const {
    constexpr int planes = Dimensions * Channels;
    std::array<typename Site::Value, planes> u;
    UNROLL for (int c = 0; c < Channels; ++c) {
      const auto ascent = this->differences.apply(site, this->picture, c);
      UNROLL for (int axis = 0; axis < Dimensions; ++axis) {
        const int plane = axis * Channels + c;
        u[plane] = site.load(this->state, plane) + site(sigma) * ascent[axis];
      }
    }
    this->ball.project(site, u);
    UNROLL for (int plane = 0; plane < planes; ++plane) {
      const auto old = site.load(this->state, plane);
      site.store(this->state, plane, old + site(this->rho) * (u[plane] - old));
    }
  }

  template <class Site>
  PIXEL void second(const Site& site) const {
    UNROLL for (int c = 0; c < Channels; ++c) {
      site.store(this->divergence, c, this->differences.adjoint(site, this->state, c, Channels));
    }
  }
};

/// The pixelwise half of short ADMM, for the splits Lx, Ax and x: s ← s + ρ(prox(2z − s) − z) for each, then the
/// right-hand side of the next FFT step. Grey 2-D: 24 bytes a pixel, 16 more with the data split, 8 with a box.
template <class Differences, int Channels>
struct AdmmStep : DivergenceStep<Differences, Channels> {
  Field data_state;  ///< absent when the FFT step holds the data term
  Field blurred;
  DataTerm data;
  Scalar data_step;
  std::array<Scalar, 3> white;

  Field box_state;  ///< absent without a box
  Operand low;
  Scalar high, box_penalty;
  /// For a mirrored boundary: 2x − s of the box's split, averaged over each sample's images. Those in `alone` have
  /// none.
  Field tied{};
  Box alone{};
  DualBall second_ball{};

  template <class Site>
  PIXEL void first(const Site& site) const {
    relax_piece<0, Differences::first_piece>(site, this->ball);
    if constexpr (Differences::fields > 0)
      relax_piece<Differences::first_piece, Differences::components>(site, second_ball);
  }

  template <int First, int End, class Site>
  PIXEL void relax_piece(const Site& site, const DualBall& piece_ball) const {
    constexpr int planes = (End - First) * Channels;
    std::array<typename Site::Value, planes> relaxed;
    std::array<typename Site::Value, planes> u;  // what shrinkage takes off 2z − s
    UNROLL for (int i = 0; i < planes; ++i) {
      const int component = First + i / Channels;
      const auto z = this->differences.periodic(site, this->picture, i % Channels, component);
      const auto s = site.load(this->state, First * Channels + i);
      relaxed[i] = s + site(this->rho) * (z - s);
      u[i] = this->differences.within_domain(site, site.constant(2) * z - s, component);
    }
    piece_ball.project(site, u);
    UNROLL for (int i = 0; i < planes; ++i) {
      site.store(this->state, First * Channels + i, relaxed[i] - site(this->rho) * u[i]);
    }
  }

  template <class Site>
  PIXEL void second(const Site& site) const {
    UNROLL for (int c = 0; c < Channels; ++c) {
      auto right_side = this->differences.adjoint(site, this->state, c, Channels);
      if (data_state) {
        const auto z = site.load(blurred, c);
        const auto s = site.load(data_state, c);
        const auto step = data.weighted(site, site(data_step), c);
        const auto fitted = data.prox(site, z + z - s, site.load(data.observed, c), step, site(white[c]));
        site.store(data_state, c, s + site(this->rho) * (fitted - z));
      }
      if (box_state) {
        const auto z = site.load(this->picture, c);
        auto s = site.load(box_state, c);
        const auto reflected = tied ? select(site.inside(alone), z + z - s, site.load(tied, c)) : z + z - s;
        s = s + site(this->rho) * (clamp(reflected, low.load(site, c), site(high)) - z);
        site.store(box_state, c, s);
        right_side = right_side + site(box_penalty) * s;
      }
      site.store(this->divergence, c, right_side);
      if constexpr (Differences::fields > 0) {
        UNROLL for (int axis = 0; axis < Differences::fields; ++axis) {
          site.store(this->divergence, (1 + axis) * Channels + c,
                     this->differences.adjoint_on_field(site, this->state, c, axis));
        }
      }
    }
  }
};

/// One stage of a step as an ordinary kernel.
template <class Step, bool First>
struct Stage {
  static constexpr Reach reach = First ? Step::first_reach : Step::second_reach;
  Step step;

  template <class Site>
  PIXEL void operator()(const Site& site) const {
    if constexpr (First) {
      step.first(site);
    } else {
      step.second(site);
    }
  }
};

}  // namespace proxsplit::pixel
