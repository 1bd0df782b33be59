// Small parts of a picture, laid side by side as one picture, so that many holes cost one solve.
#pragma once

#include "imaging/holes/blots.hpp"
#include "imaging/pieces/workers.hpp"

namespace proxsplit::detail {

/// A square around some of a blot. It may reach beyond the picture, where it shows a mirror image.
struct Cutting : Tile {
  const Blot* blot;
};

/// One for a small blot, and else those of a grid that it meets. `margin` is the least around `inner`, and the sides
/// are multiples of `step`, up to `longest`.
void add_cuttings(const Blot& blot, Index margin, Index step, Index longest, std::vector<Cutting>& cuttings);

/// In groups of one size, of at most about so many pixels each.
std::vector<std::vector<Cutting>> sheets_of(std::vector<Cutting> cuttings, Index pixels);

/// Few enough for a core's cache, and for two at once in the memory that is allowed.
inline Index pixels_on_sheet(const Workers& workers) {
  constexpr double bytes_a_pixel = 2000;
  return static_cast<Index>(std::min(60'000.0, workers.budget() / bytes_a_pixel));
}

class Sheet {
 public:
  /// The views of `from` may each be in either memory. Their copies are in the same.
  Sheet(const Context& context, Transfer& transfer, const Masked& from, std::span<const Cutting> cuttings);

  Masked masked() const { return {picture_, mask_}; }
  View picture() const { return picture_; }
  /// Where a pixel of a cutting lies in the sheet, counted along its rows.
  Index place_of(std::size_t cutting, Index x, Index y) const;
  /// 1 within `reach` of where cuttings meet.
  Array seams(const Context& context, Index reach) const;
  /// Copies each cutting's inner part.
  void put_back(Transfer& transfer, View to) const;

 private:
  Region slot(std::size_t cutting) const;
  View gathered(const Context& context, Transfer& transfer, ConstView from);

  std::span<const Cutting> cuttings_;
  Index side_, columns_, rows_;
  std::vector<std::shared_ptr<void>> memory_;
  View picture_, mask_;
};

}  // namespace proxsplit::detail
