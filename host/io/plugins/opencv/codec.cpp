#include <iostream>
#include <mutex>
#include <opencv2/imgcodecs.hpp>

#include "io/formats/opencv.hpp"
#include "proxsplit/opencv.hpp"

namespace proxsplit::io {
namespace {

/// OpenCV's codecs report failures by printing to std::cerr.
class Silence {
 public:
  Silence() = default;
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;
  ~Silence() { std::cerr.rdbuf(saved_); }

 private:
  static inline std::mutex mutex;
  std::lock_guard<std::mutex> lock_{mutex};
  std::stringbuf discarded_;
  std::streambuf* saved_ = std::cerr.rdbuf(&discarded_);
};

cv::Mat with_red_and_blue_swapped(const cv::Mat& picture) {
  if (picture.channels() < 3) return picture;
  cv::Mat swapped(picture.size(), picture.type());
  constexpr std::array pairs{0, 2, 1, 1, 2, 0, 3, 3};
  cv::mixChannels(&picture, 1, &swapped, 1, pairs.data(), picture.channels());
  return swapped;
}

void decode(const std::string& bytes, const std::function<void(ConstView)>& take) {
  cv::Mat picture;
  try {
    const Silence silence;
    picture = cv::imdecode(cv::Mat(1, static_cast<int>(bytes.size()), CV_8U, const_cast<char*>(bytes.data())),
                           cv::IMREAD_UNCHANGED);
  } catch (const cv::Exception& error) {
    throw FileError(text("it is too large or damaged: ", error.err));
  }
  expect(!picture.empty(), "it is damaged or truncated");
  take(view_of(with_red_and_blue_swapped(picture)));
}

std::string encode(const char* extension, View picture) {
  const std::map<SampleType, int> depths{
      {SampleType::uint8, CV_8U}, {SampleType::uint16, CV_16U}, {SampleType::float32, CV_32F}};
  const cv::Mat samples(static_cast<int>(picture.shape.height), static_cast<int>(picture.shape.width),
                        CV_MAKETYPE(depths.at(picture.type), static_cast<int>(picture.shape.channels)), picture.data);
  std::vector<uchar> bytes;  // EXR keeps 32 bits
  try {
    const Silence silence;
    expect(cv::imencode(extension, with_red_and_blue_swapped(samples), bytes), "OpenCV cannot encode it");
  } catch (const cv::Exception& error) {
    throw FileError(text("OpenCV cannot encode it: ", error.err));
  }
  return {bytes.begin(), bytes.end()};
}

}  // namespace
}  // namespace proxsplit::io

extern "C" const proxsplit::io::OpenCvPlugin proxsplit_opencv_plugin{proxsplit::io::decode, proxsplit::io::encode};
