#include <fcntl.h>
#include <strings.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

#include "io/metadata/axes.hpp"
#include "io/plugins/fits/file.hpp"

namespace proxsplit::io {
namespace {

/// A copy that outlives the caller's, unpacked if it was gzipped. CFITSIO would unpack it into memory, with no limit.
std::shared_ptr<const InputFile> unpacked(const InputFile& file, const ReadOptions& options) {
  if (file.head(2) != "\x1F\x8B") return std::make_shared<const InputFile>(file.descriptor());
  Descriptor copy;
  if (options.memory_limit > 0) {
    open_scratch_file(options.scratch_folder, copy);
  } else {
    copy.reset(memfd_create("fits", MFD_CLOEXEC));
  }
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> stream(
      gzdopen(fcntl(file.descriptor(), F_DUPFD_CLOEXEC, 0), "rb"), gzclose);
  constexpr Index largest_unpacked = Index{16} << 30;
  std::vector<char> piece(1 << 20);
  Index total = 0;
  for (int got = 0; (got = gzread(stream.get(), piece.data(), piece.size())) > 0; total += got) {
    expect(total < largest_unpacked, "it is too large: unpack a file beyond ", largest_unpacked >> 30, " GB first");
    if (write(copy.get(), piece.data(), got) != got)
      throw FileError(text("it cannot be unpacked: ", system_error_text()));
  }
  int error = 0;
  gzerror(stream.get(), &error);
  expect(error == Z_OK, "the file is truncated, or its gzip data is damaged");
  return std::make_shared<const InputFile>(copy.get());
}

struct Hdu {
  int number;
  std::string name;
  std::vector<LONGLONG> sizes;
  SampleType type = SampleType::uint8;
  /// Some numbers stand for NaN.
  bool has_blanks = false;
};

/// Integers stay integers, unless they are scaled or have blanks.
void find_type(const Fits& fits, Hdu& hdu) {
  int bits = 0;
  fits(fits_get_img_type, &bits);
  const double zero = fits.number_of("BZERO").value_or(0);
  const bool flips_sign = zero == (bits == 8 ? -128 : std::ldexp(1, bits - 1));
  const bool scaled = fits.number_of("BSCALE").value_or(1) != 1 || (zero != 0 && !flips_sign);
  hdu.has_blanks = bits > 0 ? fits.number_of("BLANK") || fits.number_of("ZBLANK") : fits.is_compressed();
  if (bits < 0 || scaled || hdu.has_blanks) {
    hdu.type = bits > 16 || bits == -64 ? SampleType::float64 : SampleType::float32;
  } else {
    hdu.type = sample_type((bits == 8) != flips_sign ? 'u' : 'i', bits / 8).value_or(SampleType::uint8);
  }
}

std::vector<Hdu> hdus_of(const Fits& fits, const InputFile& file) {
  std::vector<Hdu> hdus;
  LONGLONG end = 0;
  for (int number = 0; fits.go_to(number); ++number) {
    Hdu& hdu = hdus.emplace_back(Hdu{number, fits.text_of("EXTNAME").value_or(""), fits.sizes()});
    if (hdu.name == "COMPRESSED_IMAGE") hdu.name.clear();  // as packing calls any that has no name
    LONGLONG header = 0;
    LONGLONG data = 0;
    fits(fits_get_hduaddrll, &header, &data, &end);
    expect(data - header <= largest_metadata_bytes, "its metadata is beyond the limit of ",
           largest_metadata_bytes >> 20, " MB");
    if (!hdu.sizes.empty()) {
      find_type(fits, hdu);
      Axes axes;
      for (const LONGLONG size : hdu.sizes) axes.push_back({'Q', size});
      // No compression gets near this.
      expect(checked_bytes(axes, hdu.type) / 100000 <= file.size(), "the file is truncated");
    }
    expect(end > header && end <= file.size(), "the file is truncated");
  }
  std::array<char, 8> next{};
  if (end + 8 <= file.size()) file.read(end, next.data(), next.size());
  expect(std::string_view(next.data(), next.size()) != "XTENSION", "the file is truncated");
  return hdus;
}

/// The one that is asked for, and those that share its name and layout, as the chips of a mosaic do.
std::vector<Hdu> chosen_from(const std::vector<Hdu>& hdus, const std::string& asked) {
  const auto matches = [](const std::string& name) {
    return [=](const Hdu& hdu) {
      return !hdu.sizes.empty() &&
             (name.empty() || strcasecmp(name.c_str(), hdu.name.c_str()) == 0 || name == text(hdu.number));
    };
  };
  auto first = std::ranges::find_if(hdus, matches(asked.empty() ? "SCI" : asked));
  if (first == hdus.end() && asked.empty()) first = std::ranges::find_if(hdus, matches(""));
  expect(first != hdus.end(), "it holds no picture", asked.empty() ? "" : text(" in an HDU '", asked, "'"));
  std::vector<Hdu> chosen{*first};
  if (first->name.empty() || asked == text(first->number)) return chosen;
  std::copy_if(first + 1, hdus.end(), std::back_inserter(chosen), [&](const Hdu& hdu) {
    return hdu.name == first->name && hdu.sizes == first->sizes && hdu.type == first->type;
  });
  return chosen;
}

/// A cube's planes are wavelengths or times, and so stand alone, unless there are three that nothing names.
Axes axes_of(const Fits& fits, const std::vector<LONGLONG>& sizes, const std::string& given) {
  Axes axes{{'Y', sizes[1]}, {'X', sizes[0]}};
  for (std::size_t i = 2; i < sizes.size(); ++i) {
    if (sizes[i] == 1) continue;
    const std::string kind = fits.text_of(text("CTYPE", i + 1)).value_or("");
    const std::string taken = names_of(axes);
    std::string candidates = "CTQ";
    if (kind == "Z") candidates.insert(0, "Z");
    if (kind == "TIME") candidates.insert(0, "T");
    if (axes.size() == 2 && sizes[i] == 3 && (kind.empty() || kind == "RGB")) candidates = "S";
    const std::size_t free = candidates.find_first_not_of(taken);
    expect(free != std::string::npos, "FITS with ", sizes.size(), " axes is not supported");
    axes.insert(axes.begin(), {candidates[free], sizes[i]});
  }
  if (given.empty()) return axes;
  std::vector<Index> counts;
  for (const Axis& axis : axes) counts.push_back(axis.size);
  axes = named_axes(given, counts);
  expect(names_of(axes).ends_with("SYX") || (names_of(axes).ends_with("YX") && size_of(axes, 'S') == 1), "the axes '",
         given, "' do not fit FITS, whose axes end in YX or SYX");
  return axes;
}

void describe_sensor(const Fits& fits, Raster& raster) {
  // Programs leave the keyword in when they demosaic, but the picture then has colours.
  const std::string pattern = fits.text_of("BAYERPAT").value_or("");
  raster.metadata.mosaic =
      raster.colours == 1 && raster.size('Z') == 1 && std::ranges::is_permutation(pattern, std::string_view("RGGB"));
  for (const char* key : {"MAXLIN", "SATLEVEL", "SATURATE"}) {
    if (const std::optional<double> level = fits.number_of(key); level > 0) raster.metadata.saturation = level;
  }
}

}  // namespace

Raster read_fits_file(const InputFile& file, const ReadOptions& options, Notes& notes) {
  const auto source = std::make_shared<FitsSource>(FitsSource{unpacked(file, options)});
  const Fits fits(*source->file);
  const std::vector<Hdu> all = hdus_of(fits, *source->file);
  const std::vector<Hdu> chosen = chosen_from(all, options.hdu);
  fits.go_to(chosen.front().number);
  Axes axes = axes_of(fits, chosen.front().sizes, options.axes);
  if (chosen.size() > 1) axes.insert(axes.begin(), {'R', std::ssize(chosen)});
  Raster raster(chosen.front().type, axes, options);
  raster.colours = raster.size('S') == 3 ? 3 : 1;
  describe_sensor(fits, raster);
  std::vector<double> row(raster.size('X'));  // room for any type
  float narrow_blank = NAN;
  double wide_blank = NAN;
  void* const blank = raster.type == SampleType::float32 ? static_cast<void*>(&narrow_blank) : &wide_blank;
  for (const Hdu& hdu : chosen) {
    fits.go_to(hdu.number);
    fits.fold_further_axes();
    for_each_fits_row(raster, std::ssize(source->hdus), std::ssize(chosen), [&](View plane, Index y, LONGLONG first) {
      int any_blank = 0;
      fits(fits_read_img, cfitsio_type(raster.type), first, plane.shape.width, hdu.has_blanks ? blank : nullptr,
           row.data(), &any_blank);
      put_row(plane, y, row.data());
    });
    source->hdus.push_back(hdu.number);
  }
  const auto pictures = std::ranges::count_if(all, [](const Hdu& hdu) { return !hdu.sizes.empty(); });
  if (pictures > std::ssize(chosen)) {
    notes.push_back(text("of its ", pictures, " pictures only ",
                         chosen.size() > 1 ? text("the ", chosen.size(), " named ", chosen.front().name, " are")
                                           : text("HDU ", chosen.front().number, " is"),
                         " restored; --hdu chooses another"));
  }
  raster.metadata.fits = source;
  return raster;
}

}  // namespace proxsplit::io
