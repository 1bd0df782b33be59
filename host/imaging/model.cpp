#include "imaging/model.hpp"

namespace proxsplit::detail {

Function Model::constraint() const {
  if (known) return fixed_entries_indicator(alias(*known));
  if (floor) {
    return Function({.prox = [low = floor, high = box->high](const Array& in, double /*step*/, Array& out) {
      apply_binary(pixel::Operation::greatest, in, *low, out);
      clamp(out, -HUGE_VAL, high, out);
    }});
  }
  return box ? box_indicator(box->low, box->high) : Function();
}

double Model::objective(const Array& variable) const {
  if (!observation) return regularization.value(variable);
  return objective(variable, (*observation->blur)(regularization.picture_in(variable)));
}

double Model::objective(const Array& variable, const Array& blurred) const {
  const std::vector<Asked> misfits = ask_data_value(blurred, observation->misfit, *observation->y,
                                                    observation->background, observation->white, *observation->trust);
  const double roughness = regularization.value(variable);
  return total_of(misfits) + roughness;
}

void keep_total(Array& picture, const Model& model, const Array& before) {
  if (model.observation->blur->layout().boundary != Boundary::periodic || model.box) return;
  for (Index c = 0; c < picture.shape().channels; ++c) {
    Array plane = channel(picture, c);
    clamp(plane, -HUGE_VAL, HUGE_VAL, plane,
          (sum_of(channel(before, c)) - sum_of(plane)) / static_cast<double>(plane.size()));
  }
}

Array within_model(Array picture, const Model& model, const Array& before) {
  const BlurLayout& layout = model.observation->blur->layout();
  if (model.mirrored()) picture = applied(layout.extend(pixel::Extension::mirror) * layout.crop(), picture);
  if (model.box) clamp(picture, model.box->low, model.box->high, picture);
  keep_total(picture, model, before);
  return picture;
}

}  // namespace proxsplit::detail
