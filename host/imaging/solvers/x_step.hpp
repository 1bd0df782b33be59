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

/// The model on the grid where its x-step is quickest. A periodic picture of a slow size cannot be padded, but it can
/// be continued periodically to a fast one. The result is the same if the gain's kernel dies out within that margin.
/// The grid has at most twice the pixels.
Model on_quickest_grid(const Model& model, const Penalties& penalties);

}  // namespace proxsplit::detail
