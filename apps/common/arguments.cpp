#include "common/arguments.hpp"

#include <CLI/CLI.hpp>
#include <charconv>
#include <iostream>

#include "common/manual.hpp"
#include "imaging/names.hpp"
#include "io/files.hpp"

namespace proxsplit::cli {
namespace {

using namespace detail;

std::vector<double> numbers_in(const std::string& flag, const std::string& list) {
  std::vector<double> numbers;
  std::istringstream parts(list);
  for (std::string part; std::getline(parts, part, ',');) {
    const auto [end, error] = std::from_chars(part.data(), part.data() + part.size(), numbers.emplace_back());
    require(error == std::errc() && end == part.data() + part.size(), flag, ": '", part, "' is not a number");
  }
  return numbers;
}

void list_devices() {
  std::cout << "cpu\t" << Context({.device = "cpu"}).description() << '\n';
  try {
    int index = 0;
    for (const std::string& name : cuda_devices()) std::cout << "cuda:" << index++ << '\t' << name << '\n';
  } catch (const DeviceError& error) {
    std::cerr << "no CUDA device: " << error.what() << '\n';
  }
}

/// How a file is read and written changes the result, so a recipe holds these too.
constexpr std::array file_flags{"depth",       "axes", "hdu",     "mask",       "mask-threshold",
                                "invert-mask", "grow", "quality", "sensitivity"};

RecipeFile read_recipe(const std::string& path) {
  try {
    const io::InputFile file(path);
    require<InvalidData>(file.size() <= Index{largest_recipe_text}, "a recipe may take up to ",
                         largest_recipe_text >> 20, " MB");
    return parse_recipe_file(file.head(file.size()));
  } catch (const Error& error) {
    throw FileError(text("cannot read '", path, "': ", error.what()));
  }
}

class Parser {
 public:
  Parser(const std::string& name, const std::string& purpose, const std::string& examples, Arguments& arguments)
      : app_(purpose, name), arguments_(arguments) {
    app_.footer(examples + "\n\nExit status: 0 done, 1 bad data or a failure, 2 bad usage.");
    app_.get_formatter()->column_width(34);
    app_.option_defaults()->take_last();
    app_.set_version_flag("--version", name + " (proxsplit) " + version());
    app_.add_flag("--list-devices", list_devices_, "List the devices and exit");
    value("--generate", "WHAT", "Print completions for bash, zsh or fish, or the man page, and exit", generate_);
    app_.add_option("INPUT", arguments.inputs, "Pictures, stacks, or folders of them")->take_all()->type_name("");
    value("-o,--output", "PATH", "The output file; with several inputs a folder, in which names are kept",
          arguments.output);
  }

  void group(const std::string& name) { app_.option_defaults()->group(name); }
  void flag(const std::string& name, const std::string& help, bool& target) { app_.add_flag(name, target, help); }
  template <class Target>
  void value(const std::string& name, const std::string& type, const std::string& help, Target& target) {
    app_.add_option(name, target, help)->type_name(type);
  }
  void parsed(const std::string& name, const std::string& type, const std::string& help,
              const std::function<void(const std::string&)>& take) {
    app_.add_option_function<std::string>(name, take, help)->type_name(type);
  }
  template <class Enum, std::size_t N>
  void one_of(const std::string& name, const std::string& help, Enum& target, const std::array<const char*, N>& names) {
    choices_[name] = {names.begin(), names.end()};
    parsed(name, "NAME", help,
           [=, &target](const std::string& given) { target = choice<Enum>(name.c_str() + 2, given, names); });
  }

  std::size_t times_given(const std::string& name) const {
    const CLI::Option* option = app_.get_option_no_throw(name);
    return option != nullptr ? option->count() : 0;
  }
  std::vector<std::string> all_given(const std::string& name) const { return app_.get_option(name)->results(); }
  bool says_auto(const std::string& name) const {
    return times_given(name) > 0 && app_.get_option(name)->results().back() == "auto";
  }

  void add_mask_options(const std::string& help) {
    value("--mask", "MASK",
          help +
              "a file (white marks), a folder of them with the inputs' names, alpha (transparent marks), nan, "
              "or color:RRGGBB[,TOLERANCE]",
          arguments_.mask);
    value("--mask-threshold", "T", "Values above T are marked (default: half the mask's largest)",
          arguments_.mask_options.threshold);
    flag("--invert-mask", "Black marks instead", arguments_.mask_options.invert);
    value("--grow", "PIXELS", "Widen what is marked", arguments_.mask_options.grow);
  }

  /// False if there is nothing more to do.
  bool parse(int count, const char* const* words) {
    add_solver_options();
    add_file_options();
    try {
      app_.parse(count, words);
      if (!arguments_.recipe.empty()) follow_recipe();
    } catch (const CLI::Success& request) {
      app_.exit(request);
      return false;
    } catch (const CLI::ParseError& error) {
      throw InvalidArgument(text(error.what(), " (see --help)"));
    }
    if (!generate_.empty()) {
      std::cout << generated(generate_, manual());
      return false;
    }
    if (list_devices_) list_devices();
    require(list_devices_ || arguments_.self_test || (!arguments_.inputs.empty() && !arguments_.output.empty()),
            "give an input and -o OUTPUT (see --help)");
    arguments_.run.trace = !arguments_.trace.empty() || !arguments_.plot.empty();
    for (const std::string name : file_flags) {
      if (times_given("--" + name) > 0) arguments_.file_flags[name] = app_.get_option("--" + name)->results().back();
    }
    std::error_code absent;  // a file of that name stays a file
    arguments_.finds_dust =
        app_.get_name() == "inpaint" && arguments_.mask == "dust" && !std::filesystem::is_regular_file("dust", absent);
    require(!arguments_.quality || (*arguments_.quality >= 1 && *arguments_.quality <= 100),
            "--quality runs from 1 to 100");
    // A mask's file is an input, so only the need for one is kept.
    if (!arguments_.mask.empty() && !arguments_.finds_dust && io::is_mask_file(arguments_.mask))
      arguments_.file_flags["mask"].clear();
    return !list_devices_;
  }

 private:
  Manual manual() const {
    Manual manual{app_.get_name(), app_.get_description(), app_.get_footer()};
    for (const CLI::Option* option : app_.get_options()) {
      if (option->get_positional()) continue;
      ManualEntry& entry = manual.entries.emplace_back(ManualEntry{option->get_group(), option->get_description()});
      for (const std::string& name : option->get_snames()) entry.names.push_back("-" + name);
      for (const std::string& name : option->get_lnames()) entry.names.push_back("--" + name);
      if (option->get_items_expected_max() > 0) entry.value = option->get_type_name();
      if (const auto known = choices_.find(option->get_name()); known != choices_.end()) entry.choices = known->second;
    }
    return manual;
  }

  void follow_recipe() {
    for (const CLI::Option* option : app_.get_options()) {
      const std::string name = option->get_name();
      const bool is_choice =
          name == "--precision" ||
          std::ranges::count(std::array<std::string, 4>{"Blur", "Samples", "Model", "Solver"}, option->get_group()) > 0;
      const bool is_file = name == "--save-psf" || name == "--source" || name == "--save-mask" ||
                           (name.size() > 2 && std::ranges::count(file_flags, name.substr(2)) > 0);
      require(option->count() == 0 || !is_choice || is_file, "--recipe holds every choice, so it takes no ", name);
    }
    arguments_.followed = read_recipe(arguments_.recipe);
    const Recipe& first = *arguments_.followed.parts.front();
    arguments_.run.recipe = arguments_.followed.parts.front();
    if (arguments_.run.max_memory == 0) arguments_.run.max_memory = first.schedule.max_memory;
    const std::string command = first.suits.task == Task::deblur ? "tvdeblur" : "inpaint";
    require<InvalidData>(command == app_.get_name(), "'", arguments_.recipe, "' is a recipe for ", command);
    for (const auto& [name, value] : arguments_.followed.flags) take_from_recipe(name, value);
  }

  void take_from_recipe(const std::string& name, const std::string& value) {
    const bool known = std::ranges::count(file_flags, name) > 0;
    if (known && times_given("--" + name) > 0) return;
    require(name != "mask" || !value.empty(), "the recipe was made with a mask's file: give one with --mask");
    try {
      require(known && (name != "mask" || value == "dust" || !io::is_mask_file(value)), "no recipe holds it");
      app_.get_option("--" + name)->add_result(value)->run_callback();
    } catch (const std::exception& error) {
      throw InvalidData(text("the recipe is damaged in its flag '", name.substr(0, 40), "': ", error.what()));
    }
  }

  void add_solver_options() {
    RunOptions& run = arguments_.run;
    parsed("--spacing", "Z,Y,X", "Voxel size, for 3-D differences (default: the file's)",
           [&](const std::string& given) {
             const std::vector<double> steps = numbers_in("--spacing", given);
             require(steps.size() == 2 || steps.size() == 3, "--spacing takes Z,Y,X or Y,X");
             run.spacing = {steps.back(), steps[steps.size() - 2], steps.size() == 3 ? steps[0] : steps.back()};
             arguments_.spacing_given = true;
           });
    group("Solver");
    std::string algorithms = "auto (default: the fastest that fits)";
    for (const std::string& name : imaging_algorithms()) algorithms += ", " + name;
    value("--algorithm", "NAME", algorithms, run.algorithm);
    value("--rho", "R", "Relaxation; 1 is none (default: the largest safe value up to 1.9; 1.8 for admm)", run.rho);
    value("--tau", "T", "Primal step", run.tau);
    value("--sigma", "S", "Dual step", run.sigma);
    flag("--skip-convergence-check", "Accept steps outside the algorithm's theorem", run.skip_convergence_check);
    value("--tol", "T",
          "Stop at this estimated fraction above the optimum (default 0.001), or lengthen a schedule to match; "
          "0 runs --max-iter iterations",
          run.tolerance);
    value("--max-iter", "N", "The most iterations (default 20000)", run.max_iterations);
    value("--gap", "G", "Stop when a duality gap proves the fraction G instead (tv only)", run.gap);
    group("Machine");
    value("--device", "NAME", "auto (default), cpu, cuda or cuda:N", run.context.device);
    value("--threads", "N", "CPU threads (default: all)", run.context.threads);
    one_of("--precision", "single (default) or double", run.context.precision, precision_names);
    parsed("--max-memory", "SIZE", "Above this, as in 512M, work in tiles (default: what is free)",
           [&](const std::string& given) { run.max_memory = parse_memory_size(given); });
  }

  void add_file_options() {
    group("Files");
    parsed("--depth", "DEPTH", "8, 16 or float (default: the input's); float keeps the input's numbers",
           [&](const std::string& given) {
             choice<int>("depth", given, std::array{"8", "16", "float"});
             arguments_.depth = given;
           });
    value("--axes", "AXES", "Of a TIFF, FITS or .npy file that does not name them, as in TYX or ZC2YX",
          arguments_.axes);
    value("--hdu", "NAME", "Of a FITS file, or its number (default: SCI, or else the first picture)", arguments_.hdu);
    value("--format", "EXTENSION", "Of the files in an output folder (default: each input's)", arguments_.format);
    value("--quality", "N", "Of JPEG, WebP and AVIF output, from 1 to 100 (default: a JPEG's own, or 97; lossless; 90)",
          arguments_.quality);
    flag("-r,--recursive", "Take subfolders too, and keep them in the output", arguments_.recursive);
    flag("--skip-existing", "Pass over inputs whose output exists, and so resume a batch", arguments_.skip_existing);
    value("--report", "FILE", "One line of JSON per input; - is standard output", arguments_.report);
    value("--save-recipe", "FILE.json", "Write every choice of this run, with its PSF", arguments_.save_recipe);
    value("--recipe", "FILE.json", "Repeat those choices, and make none", arguments_.recipe);
    value("--trace", "FILE.csv", "The objective at every iteration", arguments_.trace);
    value("--plot", "FILE.svg", "The same as a plot", arguments_.plot);
    value("--compare", "FILE", "Before and after: as .png for one input, or as a page in .html for any number",
          arguments_.compare);
    value("--reference", "FILE", "The true picture: adds psnr and ssim to the report", arguments_.reference);
    flag("-v,--verbose", "Print the model and the solver's work too", arguments_.verbose);
    flag("-q,--quiet", "Print only warnings and errors", arguments_.quiet);
  }

  CLI::App app_;
  Arguments& arguments_;
  bool list_devices_ = false;
  std::string generate_;
  std::map<std::string, std::vector<std::string>> choices_{{"--generate", {"bash", "zsh", "fish", "man"}},
                                                           {"--depth", {"8", "16", "float"}},
                                                           {"--device", {"auto", "cpu", "cuda"}},
                                                           {"--resample-psf", {"auto", "yes", "no"}},
                                                           {"--algorithm", imaging_algorithms()}};
};

std::vector<Index> whole_numbers(const char* flag, const std::string& given, std::size_t count) {
  std::vector<Index> numbers;
  std::istringstream stream(given + ',');
  Index number = 0;
  for (char comma = 0; stream >> number >> comma && comma == ',' && number >= 0 && number < (1 << 30);)
    numbers.push_back(number);
  require(numbers.size() == count && stream.eof(), flag, " takes ",
          count == 1 ? "a whole number" : "whole numbers, X,Y,W,H", ", not '", given, "'");
  return numbers;
}

}  // namespace

std::optional<DeblurArguments> parse_deblur_arguments(int count, const char* const* words) {
  DeblurArguments arguments;
  DeblurOptions& options = arguments.options;
  bool nonnegative = false;
  Parser parser("tvdeblur", "Finds a picture's blur, or takes the one that you give, and undoes it.",
                "Examples:\n"
                "  tvdeblur photo.jpg -o sharp.jpg\n"
                "  tvdeblur holiday/ -o sharp/ --recursive --compare sharp.html\n"
                "  tvdeblur photo.jpg -o sharp.png --psf motion:15,30\n"
                "  tvdeblur stack.tif -o sharp.tif --psf bead.tif --noise poisson --nonnegative\n"
                "  tvdeblur scans/ -o clean/ --psf none --strength 1.5 --report -",
                arguments);
  parser.flag("--self-test", "Check every device against the CPU, time it, and exit", arguments.self_test);
  parser.group("Blur");
  parser.value("--psf", "PSF",
               "auto (default), auto:shake, auto:defocus or auto:stars to find it; "
               "a file (image, .npy, text), gaussian:SIGMA (or Z,Y,X), disk:RADIUS, motion:LENGTH,DEGREES, box:SIZE, "
               "widefield:APERTURE,WAVELENGTH,INDEX,PIXEL,SLICE[,sample=INDEX,depth=LENGTH], "
               "confocal: with the same and [,pinhole=AIRY,excitation=WAVELENGTH], or none to denoise. "
               "Repeat it to give each channel its own",
               arguments.psfs.back());
  parser.parsed("--psf-size", "PIXELS", "The longest blur to look for", [&](const std::string& given) {
    options.estimate.size = whole_numbers("--psf-size", given, 1).front();
  });
  parser.parsed("--psf-region", "X,Y,W,H", "Where the subject is, whose blur is to be found",
                [&](const std::string& given) {
                  const std::vector<Index> n = whole_numbers("--psf-region", given, 4);
                  options.estimate.region = {{n[0], n[1], 0}, {n[2], n[3], 1}};
                });
  parser.one_of("--field", "Whether one PSF serves the whole frame: auto (default), uniform or varying",
                options.estimate.field, field_names);
  parser.value("--only", "MASK", "Restore what a mask marks, and leave the rest as it is", arguments.only);
  parser.flag("--merge", "Make one picture of all inputs, or of the frames of a video or a stack", arguments.merge);
  parser.one_of("--if-doubtful", "If no PSF can be trusted: keep (default) the input's pixels, or write the result",
                options.if_doubtful, if_doubtful_names);
  parser.flag("--refine-psf", "Improve the given PSF from the picture", options.estimate.refine);
  parser.flag("--center-psf,--centre-psf", "Move a measured PSF's peak to its centre", arguments.center_psf);
  parser.flag("--subtract-psf-background", "Remove the level that a measured PSF sits on",
              arguments.subtract_psf_background);
  parser.value("--save-psf", "FILE", "Write the PSF as it is used", arguments.save_psf);
  parser.one_of("--boundary", "unknown (default), reflect or periodic", options.boundary, boundary_names);
  parser.parsed("--resample-psf", "WHEN", "To the picture's voxel size: auto (default), yes or no",
                [&](const std::string& given) {
                  const int when = choice<int>("resample-psf", given, std::array{"auto", "yes", "no"});
                  arguments.resample_psf = when != 2;
                });
  parser.group("Samples");
  parser.one_of("--gamma", "auto (default: the file's curve, if the blur came before it), linear or srgb",
                options.gamma, gamma_names);
  parser.parsed("--white", "LEVEL", "Where lights are clipped: auto (default), none, or a level such as 4095",
                [&](const std::string& given) {
                  if (given == "auto") return;
                  const std::vector<double> level =
                      given == "none" ? std::vector{HUGE_VAL} : numbers_in("--white", given);
                  require(level.size() == 1, "--white takes auto, none or one number");
                  options.white = level.front();
                });
  parser.one_of("--outliers", "Hot pixels and empty wedges: auto (default), keep or remove", options.outliers,
                outlier_names);
  parser.group("Model");
  parser.parsed("--lambda", "L", "The weight of R: auto (default) or a number", [&](const std::string& given) {
    if (given == "auto") return;
    const std::vector<double> weight = numbers_in("--lambda", given);
    require(weight.size() == 1, "--lambda takes auto or one number, with a decimal point");
    options.weight = weight.front();
  });
  parser.value("--strength", "S", "Multiplies the weight: above 1 smoother, below 1 sharper", options.strength);
  parser.value("--amount", "A", "How much of the change is made, from 0, the input, to 1 (default)", options.amount);
  parser.one_of("--noise", "gaussian (default), poisson or impulse", options.noise, noise_names);
  parser.value("--background", "B",
               "A level in the data but not in the result, for Poisson noise; integers count as 0 to 1",
               options.background);
  parser.one_of("--regularizer",
                "auto (default), trained, texture, adaptive, stars, soft, tv, anisotropic, huber, hessian or tgv",
                options.regularizer, regularizer_names);
  parser.parsed("--box", "LO,HI", "Keep the result within these bounds; integers count as 0 to 1",
                [&](const std::string& given) {
                  const std::vector<double> bounds = numbers_in("--box", given);
                  require(bounds.size() == 2, "--box takes LO,HI");
                  options.box = {bounds[0], bounds[1]};
                });
  parser.flag("--nonnegative", "Keep the result at 0 or above", nonnegative);
  parser.add_mask_options("Pixels to ignore: ");
  if (!parser.parse(count, words)) return std::nullopt;
  options.still_automatic = {parser.says_auto("--regularizer"), parser.says_auto("--gamma"),
                             parser.says_auto("--white"), parser.says_auto("--outliers"), parser.says_auto("--field")};
  const std::vector<std::string> psfs = parser.all_given("--psf");
  if (psfs.size() > 1 && std::ranges::none_of(psfs, detail::is_auto_psf)) {
    arguments.psfs = psfs;
  } else if (psfs.size() > 1) {
    arguments.warnings.emplace_back("--psf is given more than once, and not each is a PSF: the last is used");
  }
  if (detail::is_auto_psf(arguments.psfs.back())) {
    options.estimate.kind = detail::kind_of_auto_psf(arguments.psfs.back());
    require(!options.estimate.refine, "--refine-psf needs a --psf to start from");
  } else {
    require(options.estimate.refine || (options.estimate.size == 0 && !options.estimate.region),
            "--psf-size and --psf-region need --psf auto or --refine-psf");
  }
  for (const std::string flag :
       {"--psf", "--save-psf", "--only", "--mask", "--recipe", "--save-recipe", "--trace", "--plot"})
    require(!arguments.merge || parser.times_given(flag) == 0 || parser.says_auto(flag), "--merge takes no ", flag);
  if (nonnegative)
    options.box = {std::max(options.box.value_or(Bounds{}).low, 0.0), options.box.value_or(Bounds{}).high};
  return arguments;
}

std::optional<InpaintArguments> parse_inpaint_arguments(int count, const char* const* words) {
  InpaintArguments arguments;
  InpaintOptions& options = arguments.options;
  Parser parser("inpaint", "Removes scratches, wires, dust and objects, and fills what they hid.",
                "Examples:\n"
                "  inpaint scratched.png -o whole.png --mask scratches.png --grow 1\n"
                "  inpaint scans/ -o clean/ --mask dust --save-mask found/\n"
                "  inpaint marked.png -o whole.png --mask color:FF00FF,10\n"
                "  inpaint depth.tif -o whole.tif --mask nan --regularizer tv",
                arguments);
  parser.group("Model");
  parser.add_mask_options("The holes: dust to find it, ");
  parser.value("--sensitivity", "S", "Of --mask dust: from 0.1 to 10, and more finds more (default 1)",
               arguments.sensitivity);
  parser.one_of("--loose", "The mask is a brush stroke, so replace only the damage under it: auto (default), yes or no",
                options.loose, loose_names);
  parser.value("--save-mask", "FILE", "Write what was replaced; with several inputs into a folder",
               arguments.save_mask);
  parser.one_of("--regularizer", "auto (default), trained, steered, tv, anisotropic, huber, hessian or tgv",
                options.regularizer, regularizer_names);
  parser.one_of("--fill", "auto (default), smooth, which invents nothing, or texture, copied into thin holes too",
                options.fill, fill_names);
  parser.value("--source", "MASK", "Where texture may be taken from: a file (white marks)", arguments.source);
  parser.value("--seed", "N", "Another number gives another texture (default 0)", options.seed);
  parser.one_of("--rim", "Colour that a tight mask leaves: auto (default) ignores it, keep fills from it", options.rim,
                rim_names);
  if (!parser.parse(count, words)) return std::nullopt;
  require(!arguments.mask.empty(), "give --mask (see --help)");
  require(arguments.source.empty() || options.fill != Fill::smooth,
          "--source is for texture, which --fill smooth forbids");
  require(arguments.finds_dust || parser.times_given("--sensitivity") == 0, "--sensitivity is for --mask dust");
  require(arguments.sensitivity >= 0.1 && arguments.sensitivity <= 10, "--sensitivity runs from 0.1 to 10");
  require(!arguments.finds_dust || !(arguments.mask_options.invert || arguments.mask_options.threshold),
          "--mask dust takes --sensitivity, and no --invert-mask or --mask-threshold");
  // No brush made these, and a mask that was widened on purpose is not narrowed again.
  const bool exact = arguments.finds_dust || !io::is_mask_file(arguments.mask) || arguments.mask_options.grow > 0;
  if (exact && options.loose == Loose::automatic && arguments.recipe.empty()) options.loose = Loose::no;
  if (!arguments.source.empty() && arguments.recipe.empty()) options.fill = Fill::texture;
  options.run = arguments.run;
  return arguments;
}

}  // namespace proxsplit::cli
