// FITS, through CFITSIO.
#pragma once

#include <fitsio.h>

#include "io/formats/codecs.hpp"

namespace proxsplit::io {

/// An open FITS file whose errors are exceptions.
class Fits {
 public:
  /// Reads a file that is not gzipped.
  explicit Fits(const InputFile& file);
  /// Creates a nameless file in a folder, which `descriptor` then refers to.
  Fits(const std::filesystem::path& folder, Descriptor& descriptor);
  Fits(const Fits&) = delete;
  Fits& operator=(const Fits&) = delete;
  ~Fits();

  fitsfile* handle() const { return handle_; }
  /// Calls a function of CFITSIO, between this file and its status.
  template <class... Parameters, class... Arguments>
  void operator()(int (*function)(fitsfile*, Parameters...), Arguments... arguments) const {
    int status = 0;
    function(handle_, arguments..., &status);
    check(status);
  }
  /// Counting from 0. False if there is no such HDU.
  bool go_to(int hdu) const;
  std::optional<std::string> text_of(const std::string& key) const;
  std::optional<double> number_of(const char* key) const;
  bool is_compressed() const;
  /// CFITSIO packs and unpacks three axes at most. Has it take any further ones for more of the third, which puts the
  /// same tiles in the same order, until it moves to another HDU.
  void fold_further_axes() const;
  /// As it is. CFITSIO would refuse an odd keyword, and put a long one in capitals.
  void append_card(std::string card) const;
  /// Of the current HDU, fastest first. Empty if it is no picture.
  std::vector<LONGLONG> sizes() const;

 private:
  static void check(int status);

  fitsfile* handle_ = nullptr;
};

/// The file that a raster was read from, which still holds its headers and its other HDUs.
struct FitsSource {
  std::shared_ptr<const InputFile> file;
  /// Those that the raster holds, one after the other.
  std::vector<int> hdus;
};

int cfitsio_type(SampleType type);
int bitpix_of(SampleType type);
/// Makes a nameless file in a folder. Returns the name that it had, which is free again.
std::string open_scratch_file(const std::filesystem::path& folder, Descriptor& descriptor);

/// Calls `visit(view, y, first)` for each row that a raster has in one of its HDUs. The view has one sample a pixel,
/// and `first` counts from 1, as FITS does.
template <class Visit>
void for_each_fits_row(const Raster& raster, Index hdu, Index hdus, Visit visit) {
  const Index planes = raster.planes() / hdus;
  LONGLONG first = 1;
  for (Index i = 0; i < planes * raster.size('S'); ++i) {
    View plane = raster.plane(hdu * planes + i / raster.size('S'));
    plane.data = static_cast<char*>(plane.data) + i % raster.size('S') * plane.strides[3];
    plane.shape.channels = 1;
    for (Index y = 0; y < plane.shape.height; ++y, first += plane.shape.width) {
      visit(plane, y, first);
      raster.touched(row_bytes(plane));
    }
  }
}

Reader read_fits_file;
Writer write_fits_file;

}  // namespace proxsplit::io
