// The public face of the two plans.
#include "imaging/deblur.hpp"
#include "imaging/inpaint.hpp"

namespace proxsplit {

Deblurrer::Deblurrer(const Psf& psf, const DeblurOptions& options)
    : plan_(std::make_unique<detail::DeblurPlan>(psf, options)) {}
Deblurrer::Deblurrer(Deblurrer&&) noexcept = default;
Deblurrer& Deblurrer::operator=(Deblurrer&&) noexcept = default;
Deblurrer::~Deblurrer() = default;

Result Deblurrer::operator()(ConstView input, View output, ConstView mask) { return plan_->run({input, mask}, output); }
double Deblurrer::choose_weight(ConstView input, ConstView mask) {
  return plan_->choose(detail::Masked{input, mask}).weight;
}
const Context& Deblurrer::context() const { return plan_->context(); }

Result deblur(ConstView input, View output, const Psf& psf, const DeblurOptions& options, ConstView mask) {
  Deblurrer plan(psf, options);
  Result result = plan(input, output, mask);
  plan.context().synchronize();
  return result;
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

}  // namespace proxsplit
