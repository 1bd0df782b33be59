// cv::Mat in one call. Header only: the library itself does not link OpenCV.
#pragma once

#include <opencv2/core.hpp>

#include "proxsplit/errors.hpp"
#include "proxsplit/imaging.hpp"

namespace proxsplit {

/// Also of a region of a larger matrix. An empty matrix gives an empty view.
inline View view_of(const cv::Mat& mat) {
  if (mat.empty()) return {};
  constexpr std::array types{SampleType::uint8, SampleType::int8,    SampleType::uint16, SampleType::int16,
                             SampleType::int32, SampleType::float32, SampleType::float64};
  if (mat.dims != 2 || mat.depth() > CV_64F) throw InvalidArgument("a cv::Mat must be 2-D and not of half floats");
  View view = dense_view(static_cast<void*>(mat.data), types.at(mat.depth()), {mat.cols, mat.rows, 1, mat.channels()});
  view.strides[1] = static_cast<Index>(mat.step[0]);
  return view;
}

inline cv::Mat deblur(const cv::Mat& picture, const Psf& psf, const DeblurOptions& options = {},
                      Result* result = nullptr) {
  cv::Mat output(picture.size(), picture.type());
  const Result summary = deblur(view_of(picture), view_of(output), psf, options);
  if (result != nullptr) *result = summary;
  return output;
}

/// With no PSF but the picture's own.
template <class = void>
cv::Mat deblur(const cv::Mat& picture, const DeblurOptions& options = {}, Result* result = nullptr) {
  cv::Mat output(picture.size(), picture.type());
  const Result summary = deblur(view_of(picture), view_of(output), options);
  if (result != nullptr) *result = summary;
  return output;
}

inline cv::Mat inpaint(const cv::Mat& picture, const cv::Mat& mask, const InpaintOptions& options = {},
                       Result* result = nullptr) {
  cv::Mat output(picture.size(), picture.type());
  const Result summary = inpaint(view_of(picture), view_of(output), view_of(mask), options);
  if (result != nullptr) *result = summary;
  return output;
}

}  // namespace proxsplit
