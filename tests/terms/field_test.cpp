// The operator of a field of PSFs, against direct sums.
#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class Fields : public OnBackend {
 protected:
  static Psf random_field(Index columns, Index rows, Shape shape, double low = 0) {
    std::vector<std::vector<Psf>> nodes(rows);
    for (Index i = 0; i < columns * rows; ++i)
      nodes[i / columns].push_back({shape, random_values(shape.size(), static_cast<unsigned>(i), low, 1)});
    return psf_field(nodes);
  }
};
ON_ALL_BACKENDS(Fields);

TEST_P(Fields, AreTheBlendOfTheirPsfsAndHaveAnAdjointAndANorm) {
  const std::vector<std::pair<Shape, Psf>> cases{{{53, 31}, random_field(4, 3, {5, 4})},
                                                 {{22, 19, 1, 3}, random_field(2, 1, {3, 3, 1, 3}, -0.3)},
                                                 {{14, 12, 4}, random_field(2, 2, {3, 2, 3})}};
  for (const auto& [shape, psf] : cases) {
    for (const Boundary boundary : {Boundary::unknown, Boundary::reflect, Boundary::periodic}) {
      const Operator blur = convolution(context(), shape, psf, boundary);
      const Picture sharp{blur.domain(), random_values(blur.domain().size(), 7)};
      Array blurred;
      blur.apply(array(sharp.shape, sharp.values), blurred);
      EXPECT_LT(max_difference(blurred.to_vector(), through_field(sharp, psf, boundary).values), rounding());
      EXPECT_LT(adjoint_mismatch(context(), blur), rounding());
      Operator::Definition unbounded = blur.definition();
      unbounded.norm.reset();
      EXPECT_GT(operator_norm(context(), blur), 0.93 * operator_norm(context(), Operator(unbounded)));
    }
  }
}

TEST_P(Fields, MustBeWholeRowsOfLikePsfs) {
  EXPECT_FAILURE(InvalidData, psf_field({}), "no PSF");
  EXPECT_FAILURE(InvalidData, psf_field({{Psf{}, Psf{}}, {Psf{}}}), "equally long");
  EXPECT_FAILURE(InvalidData, psf_field({{Psf{}, Psf{{1, 1, 1, 3}, {1, 1, 1}}}}), "same channels");
  EXPECT_FAILURE(InvalidData, psf_field({std::vector<Psf>(65)}), "at most 64");
  Psf uneven = psf_field({{Psf{}, box_psf(3, 5)}});
  EXPECT_EQ(uneven.field[0][0].shape, (Shape{3, 5}));
  uneven.field[0][0] = {};
  EXPECT_FAILURE(InvalidArgument, convolution(context(), {8, 8}, uneven), "full rows");
}

}  // namespace
}  // namespace proxsplit::test
