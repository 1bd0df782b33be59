#include "imaging/holes/sheet.hpp"

#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class Sheets : public OnBackend {};
ON_BOTH_DEVICES(Sheets);

TEST_P(Sheets, BlotsHangTogetherByCornersAndKnowTheirOutline) {
  const std::string_view drawing =
      "#.#...##"
      "#.#...##"
      "###....."
      "...#...#";
  Mask mask{{80, 4}};
  for (Index i = 0; i < 32; ++i) mask.marks[i / 8 * 80 + 72 + i % 8] = drawing[i] == '#' ? 1 : 0;
  detail::Transfer transfer(Context(where()), {});
  const auto blots = detail::blots_in(transfer, mask.view()).value_or(std::vector<detail::Blot>());
  ASSERT_EQ(blots.size(), 3);
  EXPECT_EQ((std::array{blots[0].area, blots[1].area, blots[2].area}), (std::array<Index, 3>{8, 4, 1}));
  EXPECT_EQ((std::array{blots[0].outline, blots[1].outline, blots[2].outline}), (std::array<Index, 3>{20, 8, 4}));
  EXPECT_EQ(blots[0].islands, 0);
  EXPECT_EQ(blots[0].box.extent, (std::array<Index, 3>{4, 4, 1}));
}

TEST_P(Sheets, FarSpecksAreFilledWithoutThePictureBetweenThem) {
  Picture ramp{{400, 300}};
  Mask mask{ramp.shape};
  for_each_place(ramp.shape, [&](Index x, Index y, Index /*z*/, Index /*c*/) {
    ramp.at(x, y) = 0.2 + 0.001 * static_cast<double>(x + y);
    mask.marks[y * 400 + x] = x % 199 < 2 && y % 149 < 2 ? 1 : 0;
  });
  const Restored restored = inpainted(ramp, mask, {.run = {.context = where()}, .photograph = true});
  EXPECT_EQ(restored.result.algorithm, "interpolation");
  EXPECT_LT(max_difference(restored.picture.values, ramp.values), 0.005);
}

}  // namespace
}  // namespace proxsplit::test
