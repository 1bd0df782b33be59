// All that is decided once for a whole picture, whether by the user or automatically. Tiles, planes, Dask's chunks and
// replays follow it, and no option reaches them but through it.
#pragma once

#include "imaging/capture/subject.hpp"
#include "imaging/inspect/detector.hpp"
#include "imaging/inspect/screening.hpp"

namespace proxsplit::detail {

/// What was laid over pictures of one size after they were blurred. It is not data, and stays as it is.
struct Overlays {
  Triple picture{};
  std::vector<Region> covered{};
};

/// How a scene became the samples.
struct Capture {
  /// Normalised. None for inpainting, and for a picture that is left as it is.
  std::shared_ptr<const Psf> psf{};
  Boundary boundary = Boundary::unknown;
  Noise noise = Noise::gaussian;
  double background = 0;
  /// The usual second derivative of the data term.
  double curvature = 1;
  std::optional<ToneCurve> encoding{};
  Screening screening{};
  /// In stored numbers, for each channel. Empty if none has one.
  std::vector<double> white{};
  bool ragged_white = false;
  /// What lies beyond the reach of all data comes back as it went in.
  bool keeps_empty_areas = false;
  std::optional<Overlays> overlays{};
  /// The slope of the tone curve at which the noise is as the prior's weight takes it. Without one it is so everywhere.
  std::optional<double> usual_slope{};
  /// The extent of the picture, if the PSF is a field or there is a subject.
  Triple picture{};
  /// Where the PSF holds. All else stays as it is.
  std::shared_ptr<const Subject> subject{};
  /// For each channel, in light. Only `adaptive` has them.
  std::vector<Detector> detectors{};
};

/// What has the last rounds: the trained prior after `tv` or `texture`, or the user's denoiser in place of `texture`.
enum class Finish { none, trained, denoiser };

/// What scenes are taken to be like.
struct Prior {
  /// Never `automatic`, `trained` or `denoiser`. `texture` and `stars` begin with TV, and the weight is that of their
  /// TV. That of `adaptive` is what TV would take.
  Regularizer kind = Regularizer::tv;
  double weight = 1;
  double intensity_scale = 1;
  std::optional<Bounds> box{};
  Spacing spacing{1, 1, 1};  ///< with x at 1
  /// The deviation of the white noise, in light. Only `stars` needs it.
  double noise = 0;
  /// The size of the scene's differences, which sets how λ follows from the noise. 0 where it was not measured.
  double detail = 0;
  Finish finish = Finish::none;
  /// For `adaptive`: the factor on its penalty, and the variance of the finest thing that it shows.
  double stiffness = 1, finest = 0;
};

/// How the problem is solved, and when that ends. The first eight are those of RunOptions.
struct Schedule {
  std::string algorithm = "auto";
  std::optional<double> rho{}, tau{}, sigma{}, gap{};
  bool skip_convergence_check = false;
  double tolerance = RunOptions{}.tolerance;
  int max_iterations = RunOptions{}.max_iterations;
  /// The run wants a good picture, not a named model's minimiser.
  bool automatic = false;
  /// The short schedule's iterations, in multiples of the usual. 0 where it is not to be tried.
  double short_effort = 0;
  /// The iterations of `adaptive` at the usual tolerance.
  int length = 0;
  /// These two change the last bits of a result.
  Precision precision = Precision::float32;
  std::size_t max_memory = 0;
};

/// The fine detail that a fill is given.
enum class Grain { none, grain, texture };

/// What inpainting adds.
struct Filling {
  bool copies_patches = false, has_source = false;
  Rim rim = Rim::keep;
  unsigned seed = 0;
  Grain grain = Grain::none;
  Loose loose = Loose::no;
  /// What the networks take for white.
  double white = 1;
  bool keeps_cores = false;
};

/// What the user is told.
struct Verdict {
  Outcome outcome = Outcome::restored;
  std::string reason{};
  std::optional<PsfEstimate> estimate{};
  std::vector<std::string> gave_up{};
};

enum class Task { deblur, inpaint };

/// The pictures for which a recipe's numbers mean the same.
struct Suits {
  Task task = Task::deblur;
  Index channels = 1;
  bool integers = false;
};

struct Recipe {
  Capture capture{};
  Prior prior{};
  Schedule schedule{};
  Filling filling{};
  Verdict verdict{};
  Suits suits{};
  /// How much of a deblurring's change is made.
  double amount = 1;
};

inline bool begins_with_tv(Regularizer kind) { return kind == Regularizer::texture || kind == Regularizer::stars; }

inline bool is_finish(Regularizer kind) { return kind == Regularizer::trained || kind == Regularizer::denoiser; }

/// What users know it as.
inline Regularizer regularizer_of(const Prior& prior) {
  if (prior.finish == Finish::none) return prior.kind;
  return prior.finish == Finish::trained ? Regularizer::trained : Regularizer::denoiser;
}

inline Suits suits_for(Task task, ConstView picture) {
  return {task, picture.shape.channels, one_count(picture.type) > 0};
}
/// Throws InvalidData, and says why.
void require_suitable(const Recipe& recipe, Task task, ConstView picture);
void require_same_frame(const Capture& capture, const Shape& picture);

Schedule schedule_of(const RunOptions& options);
/// The options with the schedule in place of their own.
RunOptions following(const Schedule& schedule, RunOptions options);

/// Puts it into the result of the run that followed it.
void record(const Recipe& recipe, Result& result);

/// Even a drawing counts as having this much noise, relative to its intensity scale.
inline constexpr double least_noise = 2e-4;

/// The weight that suits noise of a given deviation, and the other way round.
double weight_for_noise(double deviation, const Recipe& recipe, Index channels);
double noise_for_weight(double weight, const Recipe& recipe, Index channels);

}  // namespace proxsplit::detail
