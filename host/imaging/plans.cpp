// The public face of the two plans.
#include "imaging/deblur.hpp"
#include "imaging/inpaint.hpp"

namespace proxsplit {

Deblurrer::Deblurrer(const Psf& psf, const DeblurOptions& options)
    : plan_(std::make_unique<detail::DeblurPlan>(&psf, options)) {}
Deblurrer Deblurrer::without_psf(const DeblurOptions& options) {
  Deblurrer blind(Psf{}, {.run = {.context = {.device = "cpu"}}});
  blind.plan_ = std::make_unique<detail::DeblurPlan>(nullptr, options);
  return blind;
}
Deblurrer::Deblurrer(Deblurrer&&) noexcept = default;
Deblurrer& Deblurrer::operator=(Deblurrer&&) noexcept = default;
Deblurrer::~Deblurrer() = default;

Result Deblurrer::operator()(ConstView input, View output, ConstView mask) { return plan_->run({input, mask}, output); }
double Deblurrer::choose_weight(ConstView input, ConstView mask) {
  return plan_->choose(detail::Masked{input, mask}).prior.weight;
}
const Context& Deblurrer::context() const { return plan_->context(); }

Result deblur(ConstView input, View output, const Psf& psf, const DeblurOptions& options, ConstView mask) {
  Deblurrer plan(psf, options);
  Result result = plan(input, output, mask);
  plan.context().synchronize();
  return result;
}

PsfEstimate estimate_psf(ConstView input, const PsfOptions& hints, const RunOptions& run, ConstView mask) {
  return detail::DeblurPlan(nullptr, {.run = run, .estimate = hints}).estimate({input, mask});
}

PsfEstimate refine_psf(ConstView input, const Psf& rough, PsfOptions hints, const RunOptions& run, ConstView mask) {
  hints.refine = true;
  return detail::DeblurPlan(&rough, {.run = run, .estimate = hints}).estimate({input, mask});
}

Inpainter::Inpainter(const InpaintOptions& options) : plan_(std::make_unique<detail::InpaintPlan>(options)) {}
Inpainter::Inpainter(Inpainter&&) noexcept = default;
Inpainter& Inpainter::operator=(Inpainter&&) noexcept = default;
Inpainter::~Inpainter() = default;

Result Inpainter::operator()(ConstView input, View output, ConstView mask) { return plan_->run({input, mask}, output); }
const Context& Inpainter::context() const { return plan_->context(); }

Result inpaint(ConstView input, View output, ConstView mask, const InpaintOptions& options) {
  Inpainter plan(options);
  Result result = plan(input, output, mask);
  plan.context().synchronize();
  return result;
}

std::vector<std::uint8_t> find_dust(ConstView input, double sensitivity, const RunOptions& run) {
  return std::move(*detail::InpaintPlan({.run = run}).find_dust(input, sensitivity).bytes());
}

}  // namespace proxsplit
