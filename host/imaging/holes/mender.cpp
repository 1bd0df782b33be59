#include "imaging/holes/mender.hpp"

#include "imaging/holes/grain.hpp"
#include "imaging/planes.hpp"
#include "imaging/priors/texture.hpp"
#include "imaging/pyramid.hpp"

namespace proxsplit::detail {

void mend(Array& picture, const Array& holes, const UNet& network, double white) {
  const Shape& shape = picture.shape();
  constexpr double mark = 0.25;  // as in bench/train_mender.py
  const Array planes = Array::uninitialized(picture.context(), shape.with_channels(mender_shape.inputs));
  as_opponents(Array(1 / white * picture), planes.part(0, shape.with_channels(3)));
  channel(planes, 3) = mark * holes;
  Array change = network(planes);
  change_colours(change, true, change);
  // Where there is no detail the interpolation is exact, and the network could only add its own faint pattern.
  constexpr double faint = 0.001;
  Array belief = 1 / faint * smoothed_by_pyramid(strength_of(detail_of(channel(planes, 0))), 2);
  belief = where(belief, 0.01, belief, 0.0);
  clamp(belief, 0, 1, belief);
  picture +=
      white * scaled_by(shape.channels == 3 ? alias(change) : mean_of_channels(change), product_of(holes, belief));
}

}  // namespace proxsplit::detail
