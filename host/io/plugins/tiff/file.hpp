// An open TIFF file whose errors are exceptions.
#pragma once

#include <tiffio.h>

#include "io/formats/codecs.hpp"

namespace proxsplit::io {

inline constexpr std::array<int, 8> tiff_text_tags{TIFFTAG_MAKE,         TIFFTAG_MODEL,       TIFFTAG_DATETIME,
                                                   TIFFTAG_ARTIST,       TIFFTAG_COPYRIGHT,   TIFFTAG_SOFTWARE,
                                                   TIFFTAG_DOCUMENTNAME, TIFFTAG_HOSTCOMPUTER};
inline constexpr std::uint32_t imagej_counts_tag = 50838, imagej_data_tag = 50839;

class Tiff {
 public:
  /// Works on a copy of the descriptor.
  Tiff(int descriptor, const std::string& mode);
  Tiff(const Tiff&) = delete;
  Tiff& operator=(const Tiff&) = delete;
  ~Tiff() { TIFFClose(handle_); }

  operator TIFF*() const { return handle_; }
  /// Throws libtiff's first complaint unless the call succeeded.
  void check(bool succeeded) const;
  bool complained() const { return !error_.empty(); }
  void forget_complaints() { error_.clear(); }
  /// Whether a codec warned that it made up samples.
  bool guessed_samples() const { return guessed_; }

  template <class T>
  T get(std::uint32_t tag, T otherwise = {}) const {
    TIFFGetField(handle_, tag, &otherwise);
    return otherwise;
  }
  /// A tag that comes with a 32-bit count.
  template <class T>
  std::span<const T> get_array(std::uint32_t tag) const {
    std::uint32_t count = 0;
    const T* values = nullptr;
    const TIFFField* field = TIFFFindField(handle_, tag, TIFF_ANY);
    if (field == nullptr || TIFFFieldSetGetSize(field) != sizeof(T) || TIFFGetField(handle_, tag, &count, &values) == 0)
      return {};
    expect(count <= largest_metadata_bytes, "its metadata is beyond the limit of ", largest_metadata_bytes >> 20,
           " MB");
    return {values, count};
  }
  template <class... Values>
  void set(std::uint32_t tag, Values... values) const {
    check(TIFFSetField(handle_, tag, values...) != 0);
  }

 private:
  TIFF* handle_;
  std::string error_;
  bool guessed_ = false;
};

Reader read_tiff_file;
Writer write_tiff_file;

}  // namespace proxsplit::io
