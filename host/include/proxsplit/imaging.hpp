// Deblurring and inpainting of pictures and volumes. docs/models.md defines the problems.
#pragma once

#include <cstdint>
#include <string_view>

#include "proxsplit/operators.hpp"
#include "proxsplit/psf.hpp"
#include "proxsplit/solve.hpp"
#include "proxsplit/tone_curve.hpp"
#include "proxsplit/view.hpp"

namespace proxsplit {

namespace detail {
class DeblurPlan;
class InpaintPlan;
struct Recipe;
}  // namespace detail

/// Every choice of one run, with its PSF. It is opaque: a Result gives one, and RunOptions takes it.
using Recipe = detail::Recipe;
/// Versioned JSON, which docs/recipes.md describes.
std::string recipe_to_json(const Recipe& recipe);
/// Throws InvalidData, with the cause, for a text that is damaged, too large or from a newer release.
std::shared_ptr<const Recipe> recipe_from_json(std::string_view json);

enum class Noise { gaussian, poisson, impulse };
/// `steered` is for inpainting only, and those after it for deblurring. `denoiser` is what a run with one reports.
enum class Regularizer {
  tv,
  anisotropic,
  huber,
  hessian,
  tgv,
  steered,
  automatic,
  texture,
  stars,
  soft,
  trained,
  denoiser,
  adaptive
};
enum class Gamma { automatic, linear, srgb };
/// What becomes of samples that cannot be data: hot pixels, cosmic rays, and the zeros around a registered picture.
enum class Outliers { automatic, keep, remove };

/// What deblurring and inpainting share.
struct RunOptions {
  ContextOptions context{};
  /// "auto", or one of imaging_algorithms().
  std::string algorithm = "auto";
  std::optional<double> rho{}, tau{}, sigma{};
  bool skip_convergence_check = false;
  /// Stops when the objective is estimated to be within this fraction of its optimum. A run that follows a schedule
  /// works longer for a smaller one. With 0, runs max_iterations.
  double tolerance = 1e-3;
  int max_iterations = 20000;
  /// Stops on a duality gap that proves this fraction instead. For TV, and in deblurring for Gaussian noise.
  std::optional<double> gap{};
  /// Above this many bytes, or with 0 above what is free, the picture is worked on in tiles.
  std::size_t max_memory = 0;
  /// Only the ratios matter: differences are per pixel width.
  Spacing spacing{1, 1, 1};
  /// The range of intensities, from which steps and thresholds follow. By default four standard deviations. Give it
  /// when you cut a picture into pieces yourself.
  std::optional<double> intensity_scale{};
  /// As in SolveOptions, for each piece that is solved. Calls never overlap, but may come from other threads.
  Callback callback{};
  bool trace = false;
  /// Called after each few megabytes of a view that are read or written: a mapped file can drop its pages then.
  std::function<void()> release_pages{};
  /// The run follows it and chooses nothing, so it takes no PSF and no option of the model or the solver. A picture
  /// that the recipe does not suit is refused with InvalidData.
  std::shared_ptr<const Recipe> recipe{};
};

enum class PsfKind { given, shake, defocus, stars, none };

/// Whether one PSF serves the whole frame. With `automatic`, a field is taken where it explains the picture better.
enum class BlurField { automatic, uniform, varying };

/// Hints for finding a PSF from the picture. None is needed.
struct PsfOptions {
  /// `shake`, `defocus` or `stars`: looks for nothing else, and takes what it finds on trust.
  std::optional<PsfKind> kind{};
  /// No blur is longer than this many pixels. With 0, a quarter of the picture, or less in a large one.
  Index size = 0;
  /// Where the subject is. What is sharper than the subject, anywhere in a photograph, stays as it is.
  std::optional<Region> region{};
  /// Starts from the PSF that is given, and improves it.
  bool refine = false;
  /// Gives the PSF of a stack or a plane, unless that shows little but beads.
  std::optional<Microscope> microscope{};
  /// With `uniform`, a field that is given is reduced to its typical PSF.
  BlurField field = BlurField::automatic;
};

struct PsfEstimate {
  Psf psf{};
  /// With `none` the PSF is a single point, and the picture is best left alone.
  PsfKind kind = PsfKind::none;
  /// The length of a shake, or else the width, in pixels.
  double size = 0;
  /// For people to read: "shake, 23 pixels", or why there is none.
  std::string description{};
  /// The picture looks blurred, but no PSF could be trusted. The kind is then `none`, unless IfDoubtful::write.
  bool doubtful = false;
};

struct Bounds {
  double low = 0, high = std::numeric_limits<double>::infinity();
};

enum class IfDoubtful { keep, write };

/// The choices that an automatic run makes from the picture, beside the weight.
struct AutomaticChoices {
  bool regularizer = false, gamma = false, white = false, outliers = false, field = false;
};

/// Takes a picture on the solver's device, and the deviation of the white noise that it is to remove. Returns the
/// picture without that: the same array, or one of its shape and context. Both are in the input's numbers, with
/// integers divided by their type's maximum. It gets each tile with a margin, several times. Calls never overlap, but
/// may come from other threads. With CUDA it queues its work on the context's stream, or waits for that.
using Denoiser = std::function<Array(Array noisy, double noise)>;

/// A run is automatic, and fits the model to the picture, unless it names an algorithm, a step, a gap, a regularizer
/// from `tv` to `tgv`, or a weight with no later regularizer. Then it solves just the model that it names, with TV if
/// it names none, and Result::gave_up lists what it did not choose.
struct DeblurOptions {
  /// λ. By default it follows from the noise.
  std::optional<double> weight{};
  /// Multiplies the weight, given or chosen.
  double strength = 1;
  Boundary boundary = Boundary::unknown;
  Noise noise = Noise::gaussian;
  /// For Poisson noise: a level that is in the data but not in the result.
  double background = 0;
  Regularizer regularizer = Regularizer::automatic;
  /// Without a box or a weight, a 3-D PSF and data that is nowhere negative give a result that is not either.
  std::optional<Bounds> box{};
  /// The same as Gamma::srgb.
  bool srgb = false;
  RunOptions run{};
  /// A sample at this level says only "at least this much". Infinite for none; an automatic run finds it.
  std::optional<double> white{};
  Outliers outliers = Outliers::automatic;
  /// With `srgb` the samples are decoded to light, in which a camera blurs. `linear` takes them as they are.
  Gamma gamma = Gamma::automatic;
  /// How the samples' file says that they are encoded. An automatic run decodes them by it, unless they were blurred
  /// after they were encoded.
  std::optional<ToneCurve> encoding{};
  PsfOptions estimate{};
  IfDoubtful if_doubtful = IfDoubtful::keep;
  /// Those that are made even in a run that names its model: what `auto` by name is to the command.
  AutomaticChoices still_automatic{};
  /// The samples are measurements, even if they look like a photograph's, so an automatic run takes no trained prior.
  bool scientific = false;
  /// Takes the place of the prior, after a start by TV. A run that follows a recipe made with one needs it again.
  Denoiser denoiser{};
  /// A mask, in host memory, of the subject of a flat picture. The PSF is looked for there, and all else stays as it
  /// is. It is read when the plan is made.
  ConstView only{};
  /// From 0, the input, to 1: how much of the change is made.
  double amount = 1;
};

/// `texture` is copied into a hole from around it, and so is invented. With `automatic` a photograph's wide holes get
/// that, and its thin ones a trained fill and grain. `smooth` only interpolates.
enum class Fill { automatic, smooth, texture };
/// What becomes of the colour that a tight mask has left around a hole. With `automatic` it does not steer the fill.
enum class Rim { automatic, keep };
/// Whether the mask is a brush stroke, under which only scratches, wires, writing and specks are replaced. A stroke
/// around an object is replaced whole. `automatic` asks a photograph's pixels, and `yes` needs less evidence.
enum class Loose { automatic, yes, no };

/// A run that names no algorithm, step, gap or regularizer but `steered` is automatic. Any other keeps rims, and fills
/// smoothly unless it asks for texture.
struct InpaintOptions {
  Regularizer regularizer = Regularizer::steered;
  RunOptions run{};
  /// A source asks for texture. Volumes cannot have any.
  Fill fill = Fill::automatic;
  /// A mask of where texture may be taken from. It must outlive the plan.
  ConstView source{};
  /// Another gives another texture.
  unsigned seed = 0;
  Rim rim = Rim::automatic;
  Loose loose = Loose::automatic;
  /// As opposed to a measurement. By default a flat picture is one if it is 8-bit or RGB.
  std::optional<bool> photograph{};
};

/// With `unchanged` there was nothing to undo, and the output is the input. For `doubtful` see PsfEstimate.
enum class Outcome { restored, unchanged, doubtful };

/// What became of one frame of a merge.
struct FrameUse {
  /// Its share of the detail in the result.
  double weight = 0;
  /// Why it was left out, or empty.
  std::string left_out{};
  /// Something is wrong with it, as opposed to there being enough sharper ones.
  bool at_fault = false;
};

/// Of a picture solved in pieces: the worst stop, the most iterations, and the steps of the last piece.
struct Result : Summary {
  std::string device, algorithm;
  double weight = 1;
  std::optional<Bounds> box;
  double intensity_scale = 1;
  /// A proven bound on the objective's relative excess. Only if asked for, and never for tiles.
  std::optional<double> gap;
  /// More than 1 for a large picture. The objective is then an estimate from the tiles, or NaN if memory forced them.
  int tiles = 1;
  /// Samples of the result beyond the range of an integer output.
  Index clipped = 0;
  /// The share of the pixels that were replaced.
  double filled = 0;
  Regularizer regularizer = Regularizer::tv;
  /// The curve by which the samples were decoded, if any.
  std::optional<ToneCurve> encoding{};
  /// The level at which each channel is clipped, or infinity. Empty if no sample is.
  std::vector<double> white{};
  /// Samples that were not data: masked, not finite, wild or empty.
  Index ignored = 0;
  /// Only if the PSF was estimated or refined.
  std::optional<PsfEstimate> psf{};
  /// What repeats this run. Null only if it was cancelled.
  std::shared_ptr<const Recipe> recipe{};
  /// The share of the pixels that were filled with copied texture, and boxes that hold them.
  double textured = 0;
  std::vector<Region> textured_regions{};
  /// The width of the widest rim that was kept from steering the fill. A mask grown by as much would cover it.
  int rim = 0;
  Outcome outcome = Outcome::restored;
  /// In plain words, such as "removed a shake of 23 pixels".
  std::string reason{};
  /// The automatic choices that naming a model has turned off, by their options' names.
  std::vector<std::string> gave_up{};
  /// Only of a merge.
  std::vector<FrameUse> frames{};
  /// The share of the pixels that the mask marks. If that is more than `filled`, a dense mask of those that were.
  double marked = 0;
  std::shared_ptr<const std::vector<std::uint8_t>> replaced{};
};

std::vector<std::string> imaging_algorithms();

/// A plan. It keeps buffers, FFT plans and the PSF's spectrum, so that further pictures of the same size allocate no
/// device memory, unless the boundary is periodic and a side has a prime factor above 7. One thread at a time may use a
/// plan; separate plans are independent.
///
/// The output has the input's shape and its numbers, whatever its sample type, and must not overlap the input. A mask
/// has one channel of bytes, in which anything but 0 marks a pixel. With views of CUDA memory the last writes are only
/// queued on the context's stream, and a plan that was given neither a stream nor a device's number moves to their
/// device. A cancelled run may leave the output unfinished.
class Deblurrer {
 public:
  explicit Deblurrer(const Psf& psf, const DeblurOptions& options = {});
  /// Finds each picture's PSF. A picture in which it finds none is copied. A template only so that `{}` means a Psf.
  template <class = void>
  explicit Deblurrer(const DeblurOptions& options = {}) : Deblurrer(without_psf(options)) {}
  /// Ignores the marked pixels and those that are not finite. With a 2-D PSF a volume is solved plane by plane.
  Result operator()(ConstView input, View output, ConstView mask = {});
  /// The weight that operator() would use.
  double choose_weight(ConstView input, ConstView mask = {});
  const Context& context() const;

  Deblurrer(Deblurrer&&) noexcept;
  Deblurrer& operator=(Deblurrer&&) noexcept;
  ~Deblurrer();

 private:
  static Deblurrer without_psf(const DeblurOptions& options);

  std::unique_ptr<detail::DeblurPlan> plan_;
};

/// The same for inpainting, where the output may also be the input itself.
class Inpainter {
 public:
  explicit Inpainter(const InpaintOptions& options = {});
  /// Fills the marked pixels and copies the others bit for bit.
  Result operator()(ConstView input, View output, ConstView mask);
  const Context& context() const;

  Inpainter(Inpainter&&) noexcept;
  Inpainter& operator=(Inpainter&&) noexcept;
  ~Inpainter();

 private:
  std::unique_ptr<detail::InpaintPlan> plan_;
};

/// One picture, and complete on return.
Result deblur(ConstView input, View output, const Psf& psf, const DeblurOptions& options = {}, ConstView mask = {});
/// With no PSF but the picture's own.
template <class = void>
Result deblur(ConstView input, View output, const DeblurOptions& options = {}, ConstView mask = {}) {
  Deblurrer plan(options);
  Result result = plan(input, output, mask);
  plan.context().synchronize();
  return result;
}
/// What that would find. Throws InvalidData for a stack with neither beads nor a microscope, and Error if cancelled.
PsfEstimate estimate_psf(ConstView input, const PsfOptions& hints = {}, const RunOptions& run = {},
                         ConstView mask = {});
/// The same, starting from a rough one.
PsfEstimate refine_psf(ConstView input, const Psf& rough, PsfOptions hints = {}, const RunOptions& run = {},
                       ConstView mask = {});
Result inpaint(ConstView input, View output, ConstView mask, const InpaintOptions& options = {});
/// A dense mask of the specks and hairs on a flat grey or RGB scan. The sensitivity runs from 0.1 to 10.
std::vector<std::uint8_t> find_dust(ConstView input, double sensitivity = 1, const RunOptions& run = {});

/// Flat pictures of one scene, in host memory.
struct Frames {
  Index count = 0;
  /// Is asked for a frame up to four times, in passes of rising order. The view serves until the next call. A frame
  /// for which it throws FileError or InvalidData is left out.
  std::function<ConstView(Index)> read{};
  /// For messages. By default its number.
  std::function<std::string(Index)> name{};
};
/// Makes one sharp, clean picture of them, with the shape, the numbers and the pose of the first that can be read.
/// Throws InvalidData, with each cause, if fewer than two can be used. It finds the PSFs itself, and has no recipe.
Result merge(const Frames& frames, View output, const DeblurOptions& options = {});
Result merge(const std::vector<ConstView>& frames, View output, const DeblurOptions& options = {});

}  // namespace proxsplit
