// The trained prior. It takes a photograph that has been restored as well as a plain prior can, and two exact steps
// from there towards the data, and a small network says what of those is scene. docs/networks.md has its card.
#pragma once

#include "imaging/choice/recipe.hpp"
#include "imaging/model.hpp"
#include "imaging/networks/unet.hpp"
#include "imaging/solvers/scheduled.hpp"

namespace proxsplit::detail {

inline constexpr UNetShape prior_shape{10, {48, 64, 64}, 3};

/// What the network sees of an estimate on the model's grid, in stored numbers. The first three planes are that
/// estimate, as brightness and two differences of colours, and the network gives what to add to them.
Array planes_for_prior(const Model& model, const Recipe& recipe, const Array& estimate);

/// One round. `origin` is that of the grid in the whole picture. The model and the network must outlive it.
class TrainedRound final : public Scheduled {
 public:
  TrainedRound(const Model& model, const Recipe& recipe, const UNet& network, Array&& estimate, Triple origin)
      : Scheduled(1), model_(model), recipe_(recipe), network_(network), origin_(origin), x_(std::move(estimate)) {}
  const Array& solution() override { return x_; }
  /// That of the model, which knows only TV.
  double objective() override { return model_.objective(x_); }

 private:
  void step(int round) override;

  const Model& model_;
  const Recipe& recipe_;
  const UNet& network_;
  Triple origin_;
  Array x_;
};
/// Its memory with the model's, in arrays the size of the grid.
double trained_arrays(const Shape& grid, const Context& context);

}  // namespace proxsplit::detail
