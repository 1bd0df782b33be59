#include <fcntl.h>
#include <zlib.h>

#include "io/plugins/fits/file.hpp"

namespace proxsplit::io {
namespace {

constexpr int every_digit = -17;

/// How an HDU stores its numbers.
struct Storage {
  int bits;
  std::optional<double> scale{}, zero{}, blank{};

  double stored(double value) const { return std::round((value - zero.value_or(0)) / scale.value_or(1)); }
};

/// The scaled integers that floats were read from, if they still fit those.
std::optional<Storage> former_storage(const Fits& source, const Raster& raster, Index hdu, Index hdus, Notes& notes) {
  Storage storage{0, source.number_of("BSCALE"), source.number_of("BZERO"), source.number_of("BLANK")};
  source(fits_get_img_type, &storage.bits);
  if (storage.bits < 0 || !is_float(raster.type) || !raster.metadata.keeps_storage) return std::nullopt;
  const double low = storage.bits == 8 ? 0 : -std::ldexp(1, storage.bits - 1);
  bool fits = true;
  std::vector<double> row;
  for_each_fits_row(raster, hdu, hdus, [&](View plane, Index y, LONGLONG /*first*/) {
    get_numbers(plane, y, row);
    fits = fits && std::ranges::all_of(row, [&](double value) {
             if (std::isnan(value)) return storage.blank.has_value();
             const double stored = storage.stored(value);
             return stored >= low && stored < low + std::ldexp(1, storage.bits) && stored != storage.blank;
           });
  });
  if (!fits)
    notes.push_back(text("the result does not fit its scaled BITPIX ", storage.bits, ", and is written as floats"));
  return fits ? std::optional(storage) : std::nullopt;
}

/// All cards but those that describe how the old samples were stored.
void copy_cards(const Fits& source, const Fits& target) {
  char* start = nullptr;
  int count = 0;
  source(fits_convert_hdr2str, 0, nullptr, 0, &start, &count);
  const std::unique_ptr<char, decltype(&std::free)> cards(start, std::free);
  for (Index i = 0; i < count; ++i) {
    std::string card(start + 80 * i, 80);
    const int kind = fits_get_keyclass(card.data());
    const bool stale = kind == TYP_STRUC_KEY || kind == TYP_CMPRS_KEY || kind == TYP_SCAL_KEY || kind == TYP_NULL_KEY ||
                       kind == TYP_RANG_KEY || kind == TYP_CKSUM_KEY;
    if ((!stale || card.starts_with("COMMENT")) && !card.starts_with("END     ")) target.append_card(card);
  }
}

void restate_range(const Fits& source, const Fits& target, const Raster& raster, Index hdu, Index hdus) {
  if (!source.number_of("DATAMIN") && !source.number_of("DATAMAX")) return;
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  std::vector<double> row;
  for_each_fits_row(raster, hdu, hdus, [&](View plane, Index y, LONGLONG /*first*/) {
    get_numbers(plane, y, row);
    for (const double value : row) {
      if (std::isfinite(value)) std::tie(low, high) = std::pair(std::min(low, value), std::max(high, value));
    }
  });
  if (low > high) return;
  target(fits_write_key_dbl, "DATAMIN", low, every_digit, nullptr);
  target(fits_write_key_dbl, "DATAMAX", high, every_digit, nullptr);
}

/// Without a source: X, Y, the samples, and then the other axes from the fastest.
Axes fits_axes(const Raster& raster) {
  Axes axes{{'X', raster.size('X')}, {'Y', raster.size('Y')}};
  if (raster.size('S') > 1) axes.push_back({'S', raster.size('S')});
  const auto outer = static_cast<std::ptrdiff_t>(axes.size());
  for (const Axis& axis : raster.axes) {
    if (std::string_view("XYS").find(axis.name) == std::string_view::npos) axes.insert(axes.begin() + outer, axis);
  }
  return axes;
}

void name_axes(const Fits& target, const Axes& axes) {
  const std::map<char, std::string> kinds{{'Z', "Z"}, {'T', "TIME"}, {'C', "CHANNEL"}};
  for (std::size_t i = 2; i < axes.size(); ++i) {
    const std::string kind = axes[i].name == 'S' && axes[i].size == 3
                                 ? "RGB"
                                 : (kinds.contains(axes[i].name) ? kinds.at(axes[i].name) : "INDEX");
    target(fits_write_key_str, text("CTYPE", i + 1).c_str(), kind.c_str(), nullptr);
  }
}

void write_samples(const Fits& target, const Raster& raster, Index hdu, Index hdus,
                   const std::optional<Storage>& storage) {
  std::vector<double> row(raster.size('X'));  // room for any type
  target(fits_set_hdustruc);
  target.fold_further_axes();
  // Tiles are packed only from integers of their own size.
  const SampleType stored = storage ? *sample_type(storage->bits == 8 ? 'u' : 'i', storage->bits / 8) : raster.type;
  std::vector<double> room(row.size());
  const View integers = dense_view(static_cast<void*>(room.data()), stored, {raster.size('X')});
  for_each_fits_row(raster, hdu, hdus, [&](View plane, Index y, LONGLONG first) {
    if (!storage) {
      get_row(plane, y, row.data());
      return target(fits_write_img, cfitsio_type(raster.type), first, plane.shape.width, row.data());
    }
    get_numbers(plane, y, row);
    for (double& value : row) value = std::isnan(value) ? *storage->blank : storage->stored(value);
    put_numbers(integers, 0, row);
    target(fits_write_img, cfitsio_type(stored), first, plane.shape.width, room.data());
  });
}

/// `source`, if there is one, stands at the HDU that this one replaces.
void write_hdu(const Fits& target, const Fits* source, const Raster& raster, Index hdu, bool tiled, Notes& notes) {
  const Index hdus = source != nullptr ? raster.size('R') : 1;
  std::vector<LONGLONG> sizes;
  for (const Axis& axis : fits_axes(raster)) sizes.push_back(axis.size);
  if (source != nullptr) sizes = source->sizes();
  std::optional<Storage> storage = source != nullptr ? former_storage(*source, raster, hdu, hdus, notes) : std::nullopt;
  if (tiled && storage && storage->bits == 64) storage.reset();
  if (tiled) {
    expect(is_float(raster.type) || bytes_per_sample(raster.type) < 8, "tile compression cannot hold 64-bit integers");
    target(fits_set_compression_type, is_float(raster.type) && !storage ? GZIP_2 : RICE_1);
    target(fits_set_quantize_level, 0.0F);  // lossless
  }
  target(fits_create_imgll, storage ? storage->bits : bitpix_of(raster.type), static_cast<int>(sizes.size()),
         sizes.data());
  if (source != nullptr) {
    for (int status = 0; fits_delete_key(target.handle(), "COMMENT", &status) == 0;) continue;  // CFITSIO's own
    for (int status = 0; fits_delete_key(target.handle(), "EXTNAME", &status) == 0;) continue;
    copy_cards(*source, target);
    restate_range(*source, target, raster, hdu, hdus);
  } else {
    name_axes(target, fits_axes(raster));
    target(fits_write_key_str, "ROWORDER", "TOP-DOWN", nullptr);
  }
  const std::string& history = raster.metadata.history;
  target(fits_write_history, text("proxsplit ", version(), history.empty() ? "" : ": ", history).c_str());
  write_samples(target, raster, hdu, hdus, storage);
  if (storage) {  // only now, or CFITSIO would scale the samples again
    if (storage->scale) target(fits_write_key_dbl, "BSCALE", *storage->scale, every_digit, nullptr);
    if (storage->zero) target(fits_write_key_dbl, "BZERO", *storage->zero, every_digit, nullptr);
    if (storage->blank) target(fits_write_key_lng, "BLANK", std::llround(*storage->blank), nullptr);
  }
  if (source != nullptr && source->text_of("CHECKSUM")) target(fits_write_chksum);
}

void write_hdus(const Fits& target, const Raster& raster, bool tiled, Notes& notes) {
  const std::shared_ptr<const FitsSource>& from = raster.metadata.fits;
  if (!from) return write_hdu(target, nullptr, raster, 0, tiled, notes);
  const Fits source(*from->file);
  for (int number = 0; source.go_to(number); ++number) {
    if (const auto restored = std::ranges::find(from->hdus, number); restored != from->hdus.end()) {
      write_hdu(target, &source, raster, restored - from->hdus.begin(), tiled, notes);
    } else {
      target(fits_set_compression_type, 0);
      source(fits_copy_hdu, target.handle(), 0);
    }
  }
}

void pass_on(const InputFile& from, const OutputFile& to) {
  std::unique_ptr<gzFile_s, decltype(&gzclose)> stream(nullptr, gzclose);
  if (name_ends_with(to.path(), ".gz")) stream.reset(gzdopen(fcntl(to.descriptor(), F_DUPFD_CLOEXEC, 0), "wb1"));
  std::string piece;
  for (Index done = 0; done < from.size(); done += std::ssize(piece)) {
    piece.resize(std::min<Index>(1 << 20, from.size() - done));
    from.read(done, piece.data(), std::ssize(piece));
    if (!name_ends_with(to.path(), ".gz")) {
      to.write(piece);
    } else if (gzwrite(stream.get(), piece.data(), piece.size()) == 0) {
      throw FileError(system_error_text());
    }
  }
  if (stream && gzclose(stream.release()) != Z_OK) throw FileError(system_error_text());
}

}  // namespace

// CFITSIO writes only files that it has made itself.
void write_fits_file(const OutputFile& file, const Raster& raster, Notes& notes) {
  Descriptor scratch;
  {
    const Fits target(std::filesystem::absolute(file.path()).parent_path(), scratch);
    write_hdus(target, raster, name_ends_with(file.path(), ".fz"), notes);
    target(fits_flush_file);
  }
  pass_on(InputFile(scratch.get()), file);
}

}  // namespace proxsplit::io
