// HEIC and AVIF, through libheif.
#pragma once

#include <libheif/heif.h>

#include "io/formats/codecs.hpp"

namespace proxsplit::io {

template <class Object>
using HeifOwned = std::unique_ptr<Object, void (*)(const Object*)>;
using HeifContext = std::unique_ptr<heif_context, decltype(&heif_context_free)>;

Reader read_heif_file;
Writer write_avif_file;

}  // namespace proxsplit::io
