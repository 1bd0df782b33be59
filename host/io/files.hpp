// Files that are read with every failure reported, and files that appear whole or not at all.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "proxsplit/shape.hpp"

namespace proxsplit::io {

class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { reset(-1); }
  void reset(int number);
  int get() const { return number_; }

 private:
  int number_;
};

/// Its errors leave the file's name to the caller.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);
  /// A file that is open already, as it is now.
  explicit InputFile(int open_descriptor);
  const std::filesystem::path& path() const { return path_; }
  int descriptor() const { return descriptor_.get(); }
  Index size() const { return size_; }
  /// Throws if the file ends early.
  void read(Index offset, void* to, Index bytes) const;
  /// The first `most` bytes, or all if there are fewer.
  std::string head(Index most) const;

 private:
  void measure();

  std::filesystem::path path_;
  Descriptor descriptor_;
  Index size_ = 0;
};

/// Written beside its target, without a name where the file system allows, and renamed by commit().
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path);
  /// In memory, to be read back by its descriptor.
  OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  int descriptor() const { return descriptor_.get(); }
  void write(std::string_view bytes) const;
  void write_at(Index offset, std::string_view bytes) const;
  /// As it was given.
  const std::filesystem::path& path() const { return path_; }
  void commit();

 private:
  std::filesystem::path path_, target_, temporary_;
  Descriptor descriptor_;
};

/// Throws FileError, naming the path, unless write_text() or an OutputFile could write there.
void require_writable(const std::filesystem::path& path);
/// Whole or not at all; but straight into a pipe or a device.
void write_text(const std::filesystem::path& path, std::string_view content);

/// Byte for byte, and whole or not at all.
void copy_whole_file(const std::filesystem::path& from, const std::filesystem::path& to);
/// A pipe or a device.
bool is_stream(const std::filesystem::path& path);

/// For a library that reads from memory. Throws beyond 2 GB.
std::string whole_file(const InputFile& file);

/// Whether the name ends so, in either case. `ending` is in lower case.
bool name_ends_with(const std::filesystem::path& path, std::string_view ending);

/// The message of the current errno.
std::string system_error_text();

}  // namespace proxsplit::io
