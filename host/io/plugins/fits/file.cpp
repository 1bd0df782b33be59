#include "io/plugins/fits/file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <numeric>

extern "C" {
#include <fitsio2.h>
}

namespace proxsplit::io {

Fits::Fits(const InputFile& file) {
  int status = 0;
  // By a plain name: CFITSIO would take the user's for a filter or an address.
  fits_open_diskfile(&handle_, text("/proc/self/fd/", file.descriptor()).c_str(), READONLY, &status);
  check(status);
}

Fits::Fits(const std::filesystem::path& folder, Descriptor& descriptor) {
  const std::string name = open_scratch_file(folder, descriptor);
  int status = 0;
  fits_create_diskfile(&handle_, name.c_str(), &status);
  descriptor.reset(open(name.c_str(), O_RDONLY | O_CLOEXEC));
  unlink(name.c_str());
  check(status);
}

Fits::~Fits() {
  int status = 0;
  fits_close_file(handle_, &status);
}

void Fits::check(int status) {
  if (status == 0) return;
  std::array<char, FLEN_STATUS> message{};
  fits_get_errstatus(status, message.data());
  fits_clear_errmsg();
  expect(status != END_OF_FILE && status != READ_ERROR && status != NO_END, "the file is truncated");
  throw FileError(status == WRITE_ERROR ? system_error_text() : text("bad FITS data: ", message.data()));
}

bool Fits::go_to(int hdu) const {
  int status = 0;
  fits_movabs_hdu(handle_, hdu + 1, nullptr, &status);
  if (status == END_OF_FILE || status == UNKNOWN_REC) return false;
  check(status);
  return true;
}

std::optional<std::string> Fits::text_of(const std::string& key) const {
  std::array<char, FLEN_VALUE> value{};
  int status = 0;
  if (fits_read_key_str(handle_, key.c_str(), value.data(), nullptr, &status) != 0) return std::nullopt;
  return value.data();
}

std::optional<double> Fits::number_of(const char* key) const {
  double value = 0;
  int status = 0;
  return fits_read_key_dbl(handle_, key, &value, nullptr, &status) == 0 ? std::optional(value) : std::nullopt;
}

bool Fits::is_compressed() const {
  int status = 0;
  return fits_is_compressed_image(handle_, &status) != 0;
}

void Fits::fold_further_axes() const {
  FITSfile& file = *handle_->Fptr;
  if (!is_compressed() || file.zndim <= 3) return;
  const std::span<long> sizes(file.znaxis, file.zndim);
  const long further = std::reduce(sizes.begin() + 3, sizes.end(), 1L, std::multiplies());
  const bool flat_tiles =
      std::all_of(file.tilesize + 3, file.tilesize + file.zndim, [](long size) { return size == 1; });
  expect(further == 1 || (flat_tiles && sizes[2] % file.tilesize[2] == 0),
         "its tiles span more than three axes, which CFITSIO does not read: unpack it with astropy");
  sizes[2] *= further;
  std::ranges::fill(sizes.subspan(3), 1);
  file.zndim = 3;
}

void Fits::append_card(std::string card) const {
  (*this)(fits_write_record, "COMMENT");
  (*this)(ffmbyt, handle_->Fptr->headend - std::ssize(card), 0);
  (*this)(ffpbyt, std::ssize(card), card.data());
}

std::vector<LONGLONG> Fits::sizes() const {
  int kind = 0;
  int count = 0;
  (*this)(fits_get_hdu_type, &kind);
  if (kind == IMAGE_HDU) (*this)(fits_get_img_dim, &count);
  if (count < 2) return {};
  std::vector<LONGLONG> sizes(count);
  (*this)(fits_get_img_sizell, count, sizes.data());
  return std::ranges::min(sizes) > 0 ? sizes : std::vector<LONGLONG>{};
}

int cfitsio_type(SampleType type) {
  constexpr std::array types{TBYTE, TUSHORT, TUINT, TULONGLONG, TSBYTE, TSHORT, TINT, TLONGLONG, TFLOAT, TDOUBLE};
  return types.at(static_cast<std::size_t>(type));
}

int bitpix_of(SampleType type) {
  constexpr std::array codes{BYTE_IMG,  USHORT_IMG, ULONG_IMG,    ULONGLONG_IMG, SBYTE_IMG,
                             SHORT_IMG, LONG_IMG,   LONGLONG_IMG, FLOAT_IMG,     DOUBLE_IMG};
  return codes.at(static_cast<std::size_t>(type));
}

std::string open_scratch_file(const std::filesystem::path& folder, Descriptor& descriptor) {
  std::string name = std::filesystem::absolute(folder / ".proxsplit-XXXXXX");
  descriptor.reset(mkostemp(name.data(), O_CLOEXEC));
  expect(descriptor.get() >= 0, "no scratch file in '", folder.string(), "': ", system_error_text());
  unlink(name.c_str());
  return name;
}

}  // namespace proxsplit::io

extern "C" const proxsplit::io::CodecPlugin proxsplit_codec{proxsplit::io::read_fits_file,
                                                            proxsplit::io::write_fits_file};
