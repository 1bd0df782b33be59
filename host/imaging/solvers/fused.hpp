// Fused forms of the algorithms for the common models. Each gives the iterates of its generic algorithm.
#pragma once

#include "imaging/solvers/local_steps.hpp"
#include "imaging/solvers/x_step.hpp"

namespace proxsplit::detail {

/// An algorithm whose iterations are fused steps, recorded once and then replayed eight at a time.
class Fused : public Algorithm {
 public:
  void advance(int iterations, double rho) final;
  double objective() override { return model_.objective(solution()); }
  const Steps& steps() const final { return steps_; }

 protected:
  Fused(Model model, Steps steps, Array planes);

  /// Queues iterations without allocating.
  virtual void enqueue(int iterations, double rho) = 0;
  void run(const pixel::StepKernel& step, int iterations);
  pixel::State step_state() const { return {field(planes_)}; }
  /// Whether all of a step's first stage has read a pixel before its second stage writes there.
  bool works_in_place() const { return spare_.empty(); }

  /// Calls `make<Dimensions, Channels>()` for the model's layout.
  template <class Kernel = pixel::StepKernel, class Make>
  Kernel for_layout(Make make) const {
    const Shape& grid = model_.regularization.grid;
    if (grid.depth > 1) return make.template operator()<3, 1>();
    if (grid.channels == 3) return make.template operator()<2, 3>();
    return make.template operator()<2, 1>();
  }

  const Model model_;
  const Steps steps_;
  Array planes_;  ///< the step's state

 private:
  Array spare_;
  bool warm_ = false;
  std::map<std::pair<void*, double>, std::unique_ptr<backend::Replay>> replays_;  // by the state's place, and ρ
};

/// Chambolle–Pock I with fixed pixels. Its solution is the x⁺ that the next iteration would compute. With
/// local step sizes the start must hold the known pixels.
AlgorithmPtr fused_inpainting(const Model& model, const Steps& steps, const Iterate& start,
                              std::optional<LocalStepSizes> local);
double fused_inpainting_arrays(const Regularization& r, const Context& context);
/// Loris–Verhoeven for a data term h. The model's regulariser is on the variable's own grid.
AlgorithmPtr fused_loris_verhoeven(const Model& model, Function h, const Steps& steps, Array start);
/// Short ADMM, as fourier_admm() describes it. Its state is the one that gave its solution, and its objective is that
/// of the solution's projection on the box.
AlgorithmPtr fused_admm(const Model& model, const Penalties& penalties, const Steps& steps, Array start,
                        std::optional<Iterate> warm);
double fused_admm_arrays(const Outline& outline, const Context& context);

}  // namespace proxsplit::detail
