// A subject that was blurred before a sharp ground: a field of two PSFs, one of them a point. Along its outline the two
// are mixed. Only the subject is solved for and written back.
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

/// The subject's box of a picture, in which the ground and the subject's rim are masked too.
class WithoutGround {
 public:
  WithoutGround(Transfer& transfer, const Masked& input, const Subject& subject);
  Masked views() const { return {picture_, dense_view(mask_.data(), picture_.shape.with_channels(1))}; }

 private:
  ConstView picture_;
  std::vector<std::uint8_t> mask_;
};

/// 1 on the subject and else 0, on a grid whose first sample lies at `origin` of the picture.
Array mask_on(const Subject& subject, const Array& grid, Triple origin);
/// Changes the data to what it would be if the subject went on beyond its mask, and to NaN where little of that shows.
/// Returns how far each sample can then be trusted, beside noise of a given deviation; or nothing, for fully.
Array without_ground(const Array& mask, const Blur& blur, double noise, Array& data);
/// The estimate, fading into the original in the mask's outermost pixels.
Array faded_into(const Array& original, const Array& estimate, const Array& mask);

}  // namespace proxsplit::detail
