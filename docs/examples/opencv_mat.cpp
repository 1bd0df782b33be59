// A region of a cv::Mat, deblurred in one call.
#include <iostream>
#include <proxsplit/opencv.hpp>

int main() {
  // A step from 50 to 200, smeared over five pixels.
  cv::Mat photo(64, 64, CV_8UC3, cv::Scalar::all(50));
  for (int x = 30; x < 64; ++x) photo.col(x).setTo(std::min(80 + 30 * (x - 30), 200));

  const cv::Mat sharp = proxsplit::deblur(photo(cv::Rect(8, 8, 48, 48)), proxsplit::box_psf(5, 1));

  const int step = sharp.at<cv::Vec3b>(24, 24)[0] - sharp.at<cv::Vec3b>(24, 23)[0];
  std::cout << "the step of 150 comes back as " << step << '\n';
  return step > 145 ? 0 : 1;
}
