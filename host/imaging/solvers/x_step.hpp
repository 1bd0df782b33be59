// The x-step of ADMM: normal equations that an FFT turns into a division.
#pragma once

#include "imaging/model.hpp"

namespace proxsplit::detail {

/// The penalties of ADMM: 1/τ on the differences, and these multiples of that on the other splits.
struct Penalties {
  double tau, data, constraint;
  double second = 1;  ///< on the second summand of TGV, likewise
};

inline bool splits_data(const Model& model) {
  return model.observation && (!model.observation->is_diagonal() || model.regularization.kind == Regularizer::tgv);
}
inline bool splits_picture(const Model& model) { return model.box || model.known || model.mirrored(); }

/// The periodic differences of all the regulariser's summands, each scaled to have its penalty.
Operator split_differences(const Regularization& r, const Penalties& penalties);

/// The spectrum that solves the equations: for TGV, those of the picture once the vector field is eliminated.
Array plain_gain(const Model& model, const Penalties& penalties, const Context& context);
Operator::Map tgv_inverse(const Model& model, const Penalties& penalties, const Context& context);

/// The x-step under a field of PSFs, where no FFT solves it. One step from the last x comes close, and the next
/// iteration goes on from there. That makes a good picture, but not quite the model's minimiser.
class VaryingXStep {
 public:
  /// Relaxing adds to the errors of such steps, and the more so the longer the run.
  static constexpr double short_relaxation = 1.4, long_relaxation = 1.2;

  /// For the equations (A'A + pull·(L'L + on_picture)) x = A'b + pull·right_side. L is a stencil on arrays such
  /// as `like`. The blur must outlive it.
  VaryingXStep(const VaryingBlur& blur, const Stencil& stencil, const Array& like, double on_picture);
  explicit VaryingXStep(const Model& model, double on_picture = 0)
      : VaryingXStep(*model.observation->blur->varying(), model.regularization.summands()[0].stencil,
                     *model.observation->y, on_picture) {}
  /// `blurred` is Ax, before and after. `rho` is the relaxation that the other variables have had since the last call:
  /// the step starts from an x that has had it too, or ADMM would swing up.
  void operator()(const Array& right_side, const Array& b, double pull, double rho, Array& x, Array& blurred);

 private:
  const VaryingBlur& blur_;
  static constexpr double lift = 0.02;
  /// On the patches; and on the grid, that and the softening of a Strain.
  Array symbol_, whole_symbol_, softening_;
  /// The last start, and its blur.
  Array start_, blurred_start_;
};

/// The model on the grid where its x-step is quickest. A periodic picture of a slow size cannot be padded, but it can
/// be continued periodically to a fast one. The result is the same if the gain's kernel dies out within that margin.
/// The grid has at most twice the pixels.
Model on_quickest_grid(const Model& model, const Penalties& penalties);

}  // namespace proxsplit::detail
