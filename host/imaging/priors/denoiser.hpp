// The user's own denoiser as the prior.
#pragma once

#include "imaging/choice/recipe.hpp"
#include "imaging/model.hpp"
#include "imaging/solvers/scheduled.hpp"

namespace proxsplit::detail {

/// The same denoiser, whose calls never overlap, and whose failures and bad results become clear errors.
Denoiser guarded(Denoiser denoiser);

/// Half-quadratic splitting from TV's solution, with the denoiser for the prox and a noise level that falls. No theorem
/// covers that. The model, the recipe and the denoiser must outlive it.
class DenoiserRounds final : public Scheduled {
 public:
  static constexpr int usual_count = 8;

  DenoiserRounds(const Model& model, const Recipe& recipe, const Denoiser& denoiser, Array&& cartoon, int count)
      : Scheduled(count), model_(model), recipe_(recipe), denoiser_(denoiser), count_(count), z_(std::move(cartoon)) {}
  const Array& solution() override { return z_; }
  /// That of the model, which knows only TV.
  double objective() override { return model_.objective(z_); }

 private:
  void step(int round) override;

  const Model& model_;
  const Recipe& recipe_;
  const Denoiser& denoiser_;
  int count_;
  Array z_;
};

}  // namespace proxsplit::detail
