// The problem that both commands solve.
#pragma once

#include "imaging/priors/regularization.hpp"
#include "terms/blur.hpp"

namespace proxsplit::detail {

/// The data term of deblurring, on the blur's grid.
struct Observation {
  std::shared_ptr<const Blur> blur;
  std::shared_ptr<const Array> y;  ///< NaN where nothing was observed
  double count;                    ///< of the samples that were
  pixel::Misfit misfit;
  double background;
  /// The usual second derivative of the misfit, which sets the size of steps: 1 for Gaussian noise.
  double curvature;
  std::vector<double> white{};  ///< of each channel; empty if no sample is clipped
  std::shared_ptr<const Array> trust = std::make_shared<const Array>();  ///< each sample's weight; empty if all are 1

  pixel::DataTerm term() const { return {misfit, field(*y), background, field(*trust)}; }
  Function function() const { return data_function(misfit, alias(*y), background, white, alias(*trust)); }
  /// With this step the prox gives the data where there is any, and elsewhere its argument.
  double trusting_step() const { return 1e6 / curvature; }
  /// The data, where a prediction stands in for what was not observed, or only as a lower bound.
  Array completed(const Array& predicted) const {
    Array data;
    function().prox(predicted, trusting_step(), data);
    return data;
  }
  bool is_quadratic() const { return misfit == pixel::Misfit::squared && white.empty() && trust->empty(); }
  /// The whole term is diagonal in the Fourier domain.
  bool is_diagonal() const {
    return count == static_cast<double>(y->size()) && is_quadratic() && blur->layout().boundary != Boundary::reflect &&
           blur->varying() == nullptr;
  }
};

/// data(Ax) + λR(x), with x in a box or with its known pixels fixed.
struct Model {
  Regularization regularization;
  std::optional<Observation> observation{};
  std::optional<Bounds> box{};
  std::shared_ptr<const Array> known{};  ///< NaN in the holes
  std::shared_ptr<const Array> floor{};  ///< takes the place of the box's lower bound

  /// The grid is larger than the picture, and holds its mirror images.
  bool mirrored() const { return observation && observation->blur->layout().boundary == Boundary::reflect; }
  /// The indicator of the box or of the known pixels; zero with neither.
  Function constraint() const;
  /// For a variable on the grid that meets the constraint. Waits once.
  double objective(const Array& variable) const;
  /// The same, given the blur of its picture.
  double objective(const Array& variable, const Array& blurred) const;
};

/// For a picture that a prior has changed: with a periodic boundary and no box, gives each channel the total of
/// `before`.
void keep_total(Array& picture, const Model& model, const Array& before);
/// That, and brings it back into the model's box and mirrored boundary.
Array within_model(Array picture, const Model& model, const Array& before);

/// A model without its arrays: enough to choose a solver, and for that to say how much memory it needs.
struct Outline {
  Regularization regularization;
  std::optional<Boundary> boundary{};  ///< none for inpainting
  bool box = false, quadratic = true;
};
inline Outline outline_of(const Model& model) {
  if (!model.observation) return {model.regularization};
  return {model.regularization, model.observation->blur->layout().boundary, model.box.has_value(),
          model.observation->is_quadratic()};
}

}  // namespace proxsplit::detail
