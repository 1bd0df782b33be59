// Kinds of picture that are known by sight but not read.
#include "io/formats/format.hpp"
#include "io/video.hpp"

namespace proxsplit::io {
namespace {

using namespace std::string_view_literals;

struct Refused {
  std::size_t offset;
  std::string_view mark, name, way_round;
};

constexpr std::string_view by_djxl = "convert it with libjxl's djxl IN.jxl OUT.png";
constexpr std::string_view by_pillow = "convert it with Python's Pillow: Image.open(IN).save('OUT.png')";
constexpr std::array<Refused, 13> refused{{
    {0, "ZISRAWFILE", "Zeiss CZI", "convert it with czi2tif IN.czi OUT.tif, of Python's czifile, and give --axes"},
    {0, "\xDA\xCE\xBE\x0A", "Nikon ND2",
     "convert it, with its optics, by Python's nd2: nd2.nd2_to_tiff(IN, 'OUT.ome.tif')"},
    {0, "\x70\0\0\0"sv, "Leica LIF",
     "convert an image of it in Python, with tifffile.imwrite('OUT.tif', liffile.imread(IN, image=0)), and give "
     "--axes"},
    {0, "\xFF\x0A", "JPEG XL", by_djxl},
    {4, "JXL \r\n", "JPEG XL", by_djxl},
    {4, "jP  \r\n", "JPEG 2000", by_pillow},
    {0, "\xFF\x4F\xFF\x51", "JPEG 2000", by_pillow},
    {0, "GIF8", "GIF", by_pillow},
    {0, "8BPS", "Photoshop", "export it as TIFF"},
    {0, "\x89HDF\r\n", "HDF5 or Imaris", "give its array to proxsplit's Python package"},
    {128, "DICM", "DICOM", "give its array to proxsplit's Python package"},
    {208, "MAP ", "MRC", "give its array to proxsplit's Python package"},
    {344, "n+1\0"sv, "NIfTI", "give its array to proxsplit's Python package"},
}};

bool is_zarr(const std::filesystem::path& folder) {
  std::error_code ignored;
  return std::ranges::any_of(std::array{"zarr.json", ".zarray", ".zgroup"},
                             [&](const char* name) { return std::filesystem::exists(folder / name, ignored); });
}

}  // namespace

std::optional<std::string> refusal_of(const std::filesystem::path& path) {
  if (is_zarr(path))
    return "Zarr is not supported by the commands: use proxsplit.dask in Python, as docs/python.md shows";
  try {
    const InputFile file(path);
    const std::string start = file.head(512);
    for (const auto& [offset, mark, name, way_round] : refused) {
      if (offset < start.size() && start.compare(offset, mark.size(), mark) == 0 && format_of_content(file) == nullptr)
        return text(name, " is not supported: ", way_round);
    }
    if (is_video(start) && format_of_content(file) == nullptr)
      return "a video is read only by tvdeblur --merge, as its one input";
  } catch (const FileError&) {
    // Whoever reads it says why that fails.
  }
  return std::nullopt;
}

}  // namespace proxsplit::io
