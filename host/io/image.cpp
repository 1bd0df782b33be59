#include "io/metadata/tone_curve.hpp"

namespace proxsplit::io {

Image::Image(SampleType type, const Shape& shape) {
  Axes axes{{'Y', shape.height}, {'X', shape.width}};
  if (shape.channels == 3) axes.push_back({'S', 3});
  if (shape.channels != 3 && shape.channels != 1) axes.insert(axes.begin(), {'C', shape.channels});
  if (shape.depth != 1) axes.insert(axes.begin(), {'Z', shape.depth});
  raster_ = std::make_shared<Raster>(type, axes, ReadOptions{});
  raster_->colours = raster_->size('S');
}

SampleType Image::type() const { return raster_->type; }
std::string Image::axes() const { return names_of(raster_->axes); }
Index Image::parts() const { return raster_->count("ZYXS"); }
std::optional<Spacing> Image::voxel_size() const { return raster_->metadata.voxel_size; }
std::optional<Spacing> Image::voxel_size(Index part) const {
  const auto& own = raster_->metadata.voxel_sizes;
  return own.empty() ? voxel_size() : own.at(part * std::ssize(own) / parts());
}
std::optional<ToneCurve> Image::encoding() const { return stated_tone_curve(raster_->metadata); }
void Image::set_quality(int quality) const {
  detail::require(quality >= 1 && quality <= 100, "the quality runs from 1 to 100, not ", quality);
  raster_->metadata.quality = quality;
}
bool Image::on_disk() const { return raster_->on_disk; }
void Image::release_pages() const { raster_->release_pages(); }

View Image::view(Index part) const {
  View colours = raster_->view("ZYXS", part);
  colours.shape.channels = raster_->colours;
  return colours;
}

Image Image::blank_copy(SampleType type) const {
  const Raster& source = *raster_;
  detail::require(type == source.type || is_float(type), "a result has its input's type or is float");
  const auto copy = std::make_shared<Raster>(source.blank(type, source.axes));
  const auto other_samples = [&](View plane) {
    plane.data = static_cast<char*>(plane.data) + source.colours * plane.strides[3];
    plane.shape.channels -= source.colours;
    return plane;
  };
  std::vector<double> row;
  for (Index p = 0; source.size('S') > source.colours && p < source.planes(); ++p) {
    for (Index y = 0; y < source.size('Y'); ++y) {
      get_numbers(other_samples(source.plane(p)), y, row);
      put_numbers(other_samples(copy->plane(p)), y, row);
      source.touched(row_bytes(source.plane(p)));
      copy->touched(row_bytes(copy->plane(p)));
    }
  }
  return Image(copy);
}

}  // namespace proxsplit::io
