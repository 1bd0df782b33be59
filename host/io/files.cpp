#include "io/files.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <fstream>

#include "io/raster.hpp"

namespace proxsplit::io {
namespace {

namespace fs = std::filesystem;

void read_fully(int descriptor, Index offset, char* to, Index bytes) {
  while (bytes > 0) {
    const Index got = pread(descriptor, to, bytes, offset);
    if (got < 0 && errno == EINTR) continue;
    expect(got != 0, "the file is truncated");
    if (got < 0) throw FileError(system_error_text());
    to += got;
    offset += got;
    bytes -= got;
  }
}

fs::path temporary_beside(const fs::path& target) {
  static std::atomic<int> count = 0;
  return target.parent_path() / text(".proxsplit-", getpid(), "-", count++, ".tmp");
}

}  // namespace

std::string system_error_text() { return std::generic_category().message(errno); }

void Descriptor::reset(int number) {
  if (number_ >= 0) close(number_);
  number_ = number;
}

bool name_ends_with(const fs::path& path, std::string_view ending) {
  std::string name = path.filename();
  for (char& letter : name) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return name.size() > ending.size() && name.ends_with(ending);
}

InputFile::InputFile(const fs::path& path)
    : path_(path), descriptor_(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
  measure();
}

InputFile::InputFile(int open_descriptor) : descriptor_(fcntl(open_descriptor, F_DUPFD_CLOEXEC, 0)) { measure(); }

void InputFile::measure() {
  struct stat status {};
  if (descriptor() < 0 || fstat(descriptor(), &status) != 0) throw FileError(system_error_text());
  expect(S_ISREG(status.st_mode), "it is not a regular file");
  size_ = status.st_size;
  expect(size_ > 0, "the file is empty");
}

void InputFile::read(Index offset, void* to, Index bytes) const {
  read_fully(descriptor(), offset, static_cast<char*>(to), bytes);
}

std::string InputFile::head(Index most) const {
  std::string bytes(std::min(most, size_), '\0');
  read(0, bytes.data(), std::ssize(bytes));
  return bytes;
}

std::string whole_file(const InputFile& file) {
  expect(file.size() <= INT32_MAX, "the file is beyond this format's limit of 2 GB");
  return file.head(file.size());
}

OutputFile::OutputFile(const fs::path& path) : path_(path) {
  std::error_code error;
  target_ = fs::weakly_canonical(fs::absolute(path), error);  // through a link, not over it
  expect(!error, error.message());
  struct stat old {};
  const bool exists = stat(target_.c_str(), &old) == 0;
  if (!exists && errno != ENOENT) throw FileError(system_error_text());
  expect(!exists || S_ISREG(old.st_mode), S_ISDIR(old.st_mode) ? "it is a folder" : "it is not a regular file");
  expect(!exists || access(target_.c_str(), W_OK) == 0, "it is read-only");
  // A file without a name vanishes even if the process is killed. Naming it later takes /proc.
  if (access("/proc/self/fd", F_OK) == 0)
    descriptor_.reset(open(target_.parent_path().c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0666));
  if (descriptor() < 0) {
    const fs::path name = temporary_beside(target_);
    descriptor_.reset(open(name.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666));
    if (descriptor() < 0) throw FileError(errno == ENOENT ? "its folder does not exist" : system_error_text());
    temporary_ = name;
  }
  if (exists) fchmod(descriptor(), old.st_mode & 0777);
}

OutputFile::OutputFile() : descriptor_(memfd_create("proxsplit", MFD_CLOEXEC)) {
  if (descriptor() < 0) throw FileError(system_error_text());
}

OutputFile::~OutputFile() {
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const Index written = ::write(descriptor(), bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) throw FileError(system_error_text());
    bytes.remove_prefix(std::max<Index>(written, 0));
  }
}

void OutputFile::write_at(Index offset, std::string_view bytes) const {
  if (lseek(descriptor(), offset, SEEK_SET) != offset) throw FileError(system_error_text());
  write(bytes);
}

void OutputFile::commit() {
  if (fdatasync(descriptor()) != 0 && errno != EINVAL) throw FileError(system_error_text());
  if (temporary_.empty()) {
    const fs::path name = temporary_beside(target_);
    if (linkat(AT_FDCWD, text("/proc/self/fd/", descriptor()).c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) !=
        0) {
      throw FileError(system_error_text());
    }
    temporary_ = name;
  }
  if (rename(temporary_.c_str(), target_.c_str()) != 0) throw FileError(system_error_text());
  temporary_.clear();
}

bool is_stream(const fs::path& path) {
  std::error_code ignored;
  return fs::is_character_file(path, ignored) || fs::is_fifo(path, ignored);
}

void copy_whole_file(const fs::path& from, const fs::path& to) {
  naming("write", to, [&] {
    const InputFile source(from);
    OutputFile target(to);
    std::string piece;
    for (Index done = 0; done < source.size(); done += std::ssize(piece)) {
      piece.resize(std::min<Index>(1 << 20, source.size() - done));
      source.read(done, piece.data(), std::ssize(piece));
      target.write(piece);
    }
    target.commit();
  });
}

void require_writable(const fs::path& path) {
  if (!is_stream(path)) naming("write", path, [&] { const OutputFile probe(path); });
}

void write_text(const fs::path& path, std::string_view content) {
  naming("write", path, [&] {
    if (is_stream(path)) {
      if (!(std::ofstream(path) << content << std::flush)) throw FileError(system_error_text());
      return;
    }
    OutputFile file(path);
    file.write(content);
    file.commit();
  });
}

}  // namespace proxsplit::io
