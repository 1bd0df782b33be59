#include "io/plugins/tiff/file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include "io/files.hpp"

namespace proxsplit::io {

Tiff::Tiff(int descriptor, const std::string& mode) {
  const auto on_error = [](TIFF* /*file*/, void* self, const char* /*module*/, const char* format, va_list arguments) {
    const bool disk_failed = errno == ENOSPC || errno == EFBIG || errno == EDQUOT || errno == EIO;
    std::array<char, 256> message{};
    std::vsnprintf(message.data(), message.size(), format, arguments);
    std::string& error = static_cast<Tiff*>(self)->error_;
    if (error.empty())
      error = disk_failed ? system_error_text() : text("damaged or truncated TIFF data: ", message.data());
    return 1;
  };
  const auto on_warning = [](TIFF* /*file*/, void* self, const char* /*module*/, const char* format,
                             va_list arguments) {
    std::array<char, 256> message{};
    std::vsnprintf(message.data(), message.size(), format, arguments);
    if (std::string_view(message.data()).find("remature") != std::string_view::npos)
      static_cast<Tiff*>(self)->guessed_ = true;
    return 1;
  };
  const std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)> options(TIFFOpenOptionsAlloc(),
                                                                                 TIFFOpenOptionsFree);
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), on_error, this);
  TIFFOpenOptionsSetWarningHandlerExtR(options.get(), on_warning, this);
  TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), tmsize_t{1} << 31);
  errno = 0;
  const int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
  handle_ = TIFFFdOpenExt(copy, "", mode.c_str(), options.get());
  if (handle_ == nullptr) close(copy);
  check(handle_ != nullptr);
}

void Tiff::check(bool succeeded) const {
  expect(succeeded, error_.empty() ? "damaged or truncated TIFF data" : error_.c_str());
}

}  // namespace proxsplit::io

extern "C" const proxsplit::io::CodecPlugin proxsplit_codec{proxsplit::io::read_tiff_file,
                                                            proxsplit::io::write_tiff_file};
