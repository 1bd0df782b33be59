// A subject that was blurred before a sharp ground. Only where it covered the ground for the whole exposure is the
// picture its blur, and only the subject is written back.
#pragma once

#include "imaging/pieces/transfer.hpp"
#include "terms/blur.hpp"

namespace proxsplit::detail {

/// Some pixels of a flat picture.
class Subject {
 public:
  /// `edges` are the places, row by row, at which it begins and ends by turns. Throws InvalidData if they do not rise
  /// or lie outside.
  Subject(Index width, Index height, std::vector<Index> edges);
  /// Of the pixels for which `marks(x, y)` holds. Throws InvalidData if there is none.
  static Subject where(Index width, Index height, const std::function<bool(Index, Index)>& marks);

  Triple picture() const { return {width_, height_, 1}; }
  const std::vector<Index>& edges() const { return edges_; }
  /// The smallest box that holds it.
  Region box() const;
  /// Its share of the picture.
  double share() const;
  /// 1 for its pixels in a box, and else 0. Beyond the picture the outermost pixels go on.
  std::vector<std::uint8_t> marks_in(const Region& box) const;

 private:
  Index width_, height_;
  std::vector<Index> edges_;
};

/// From a mask in host memory.
Subject subject_marked_in(ConstView mask);

/// The subject's box of a picture, in which the ground is masked too.
class WithoutGround {
 public:
  WithoutGround(Transfer& transfer, const Masked& input, const Subject& subject);
  Masked views() const { return {picture_, dense_view(mask_.data(), picture_.shape.with_channels(1))}; }

 private:
  ConstView picture_;
  std::vector<std::uint8_t> mask_;
};

/// 1 on the subject and else 0, on a grid whose first sample lies at `origin` of the picture.
Array cover_on(const Subject& subject, const Array& grid, Triple origin);
/// Writes NaN wherever the ground shows.
void leave_out_ground(const Array& cover, const Blur& blur, Array& data);
/// The estimate, fading into the original where too little of its light was in the data.
Array faded_into(const Array& original, const Array& estimate, const Blur& blur, const Array& data);

}  // namespace proxsplit::detail
