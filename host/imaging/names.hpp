// The names that the commands and the Python package give to the choices of imaging.hpp, in the enumerators' order.
#pragma once

#include "core/engine.hpp"
#include "proxsplit/imaging.hpp"

namespace proxsplit::detail {

inline constexpr std::array boundary_names{"unknown", "reflect", "periodic"};
inline constexpr std::array noise_names{"gaussian", "poisson", "impulse"};
inline constexpr std::array regularizer_names{"tv",      "anisotropic", "huber",   "hessian", "tgv",
                                              "steered", "auto",        "texture", "stars",   "soft",
                                              "trained", "denoiser",    "adaptive"};
inline constexpr std::array gamma_names{"auto", "linear", "srgb"};
inline constexpr std::array outlier_names{"auto", "keep", "remove"};
inline constexpr std::array fill_names{"auto", "smooth", "texture"};
inline constexpr std::array rim_names{"auto", "keep"};
inline constexpr std::array loose_names{"auto", "yes", "no"};
inline constexpr std::array psf_kind_names{"given", "shake", "defocus", "stars", "none"};
inline constexpr std::array outcome_names{"restored", "unchanged", "doubtful"};
inline constexpr std::array field_names{"auto", "uniform", "varying"};
inline constexpr std::array if_doubtful_names{"keep", "write"};
inline constexpr std::array precision_names{"single", "double"};

template <class Enum, std::size_t N>
const char* name_in(const std::array<const char*, N>& names, Enum value) {
  return names.at(static_cast<std::size_t>(value));
}

template <class Enum, std::size_t N>
Enum choice(const char* what, const std::string& name, const std::array<const char*, N>& names) {
  std::string known;
  for (std::size_t i = 0; i < N; ++i) {
    if (name == names[i]) return static_cast<Enum>(i);
    known += text(i > 0 ? ", " : "", names[i]);
  }
  throw InvalidArgument(text("unknown ", what, " '", name, "': use one of ", known));
}

/// "linear", "srgb", or the nearest plain power, as in "2.2".
std::string name_of(const std::optional<ToneCurve>& curve);

/// The kind in "auto:KIND"; none for plain "auto". Throws unless is_auto_psf().
std::optional<PsfKind> kind_of_auto_psf(const std::string& name);
inline bool is_auto_psf(const std::string& name) { return name == "auto" || name.starts_with("auto:"); }

/// Bytes from a size such as "512M" or "1.5GiB".
std::size_t parse_memory_size(const std::string& size);

}  // namespace proxsplit::detail
