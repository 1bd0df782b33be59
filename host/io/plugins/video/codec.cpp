// AVI and MP4 through OpenCV. Debian's build of it links FFmpeg, which is under the GPL there.
#include <cstdlib>
#include <opencv2/core/utils/logger.hpp>
#include <opencv2/videoio.hpp>

#include "io/video.hpp"

namespace proxsplit::io {
namespace {

class Captured final : public Video {
 public:
  // By its descriptor, since FFmpeg would take a name such as "http:…" or "%d" for something else.
  explicit Captured(const InputFile& file)
      : file_(file.descriptor()), name_(text("/proc/self/fd/", file_.descriptor())) {
    // Both would print their complaints.
    cv::utils::logging::setLogLevel(cv::utils::logging::LOG_LEVEL_SILENT);
    setenv("OPENCV_FFMPEG_LOGLEVEL", "-8", 0);  // NOLINT(concurrency-mt-unsafe): before any thread is started
    // A header's count of frames is often wrong.
    for (rewind(); capture_.grab();)
      expect(++frames_ <= most_video_frames, "a video may have up to ", most_video_frames, " frames");
    expect(frames_ > 0, "OpenCV finds no frame in it");
    next_ = frames_;
  }

  Index frames() const override { return frames_; }

  Raster frame(Index number) override {
    if (number < next_) rewind();  // seeking is inexact between key frames
    for (; next_ <= number; ++next_) expect(capture_.grab(), "OpenCV cannot decode it");
    cv::Mat picture;
    expect(capture_.retrieve(picture) && picture.type() == CV_8UC3, "OpenCV cannot decode it");
    Raster raster = picture_raster(SampleType::uint8, picture.cols, picture.rows, 3, {});
    cv::Mat rgb(picture.size(), CV_8UC3, raster.origin);
    constexpr std::array pairs{0, 2, 1, 1, 2, 0};
    cv::mixChannels(&picture, 1, &rgb, 1, pairs.data(), 3);
    return raster;
  }

 private:
  void rewind() {
    expect(capture_.open(name_, cv::CAP_FFMPEG) || capture_.open(name_, cv::CAP_OPENCV_MJPEG),
           "OpenCV cannot open this video");
    const double pixels = capture_.get(cv::CAP_PROP_FRAME_WIDTH) * capture_.get(cv::CAP_PROP_FRAME_HEIGHT);
    expect(pixels <= 1 << 27, "a video's frames may have up to 2^27 pixels");
    next_ = 0;
  }

  InputFile file_;
  std::string name_;
  cv::VideoCapture capture_;
  Index frames_ = 0, next_ = 0;
};

std::unique_ptr<Video> open(const InputFile& file) { return std::make_unique<Captured>(file); }

}  // namespace
}  // namespace proxsplit::io

extern "C" const proxsplit::io::VideoPlugin proxsplit_video_plugin{proxsplit::io::open};
