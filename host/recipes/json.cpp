#include "recipes/json.hpp"

#include <nlohmann/json.hpp>
#include <numeric>

#include "imaging/names.hpp"
#include "imaging/options.hpp"

namespace proxsplit {
namespace detail {
namespace {

using Json = nlohmann::json;
using Psfs = std::vector<std::shared_ptr<const Psf>>;

constexpr const char* format_name = "proxsplit recipe";
constexpr int format_version = 1;
constexpr std::array task_names{"deblur", "inpaint"};
constexpr std::array finish_names{"none", "trained", "denoiser"};
constexpr std::size_t most_parts = 1 << 16;
constexpr std::ptrdiff_t most_brackets = 1 << 20;  // each can cost far more memory than its one byte

struct Range {
  double low, high;
};
constexpr double huge = 1e300;
constexpr Range positive{1 / huge, huge};
constexpr Range not_negative{0, huge};
constexpr Range unbounded{-HUGE_VAL, HUGE_VAL};

void expect(bool holds, const std::string& what, const char* complaint) {
  require<InvalidData>(holds, "the recipe is damaged: ", what, " ", complaint);
}

/// An object of the text that is being written or read, so that one list of fields serves both ways.
class Fields {
 public:
  Fields(Json& object, bool reading, std::string path) : object_(object), reading_(reading), path_(std::move(path)) {
    if (reading) expect(object.is_object(), path_, "is not an object");
  }

  /// Refuses a key that `describe` did not ask for: it may be a misspelt one.
  void group(const char* key, const std::function<void(Fields&)>& describe) {
    Fields inner(at(key), reading_, name(key));
    describe(inner);
    inner.finish();
  }
  template <class T, class Describe>
  void groups(const char* key, std::vector<T>& values, std::size_t most, const Describe& describe) {
    Json& items = list(key, values.size());
    expect(items.size() <= most, name(key), "is too long");
    values.resize(items.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
      Fields inner(items[i], reading_, name(key));
      describe(inner, values[i]);
      inner.finish();
    }
  }
  void finish() const {
    for (auto entry = object_.begin(); entry != object_.end(); ++entry)
      expect(std::ranges::count(seen_, entry.key()) > 0, name(entry.key().substr(0, 40)), "is not a known key");
  }

  /// Makes room for the value if the text has one.
  template <class T>
  bool has(const char* key, std::optional<T>& value) {
    if (reading_ && !at(key).is_null()) value.emplace();
    if (!value) at(key) = nullptr;
    return value.has_value();
  }

  /// For a key that may be missing. Its value then stays the default.
  bool knows(const char* key) const { return !reading_ || object_.contains(key); }

  /// For a key that is written only where it is needed.
  bool holds(const char* key, bool needed) const { return reading_ ? object_.contains(key) : needed; }

  void flag(const char* key, bool& value) {
    Json& item = at(key);
    if (!reading_) item = value;
    expect(item.is_boolean(), name(key), "is not true or false");
    value = item.get<bool>();
  }
  void words(const char* key, std::string& value) { words_in(at(key), key, value); }
  void number(const char* key, double& value, Range range) { number_in(at(key), key, value, range); }
  void number(const char* key, std::optional<double>& value, Range range) {
    if (has(key, value)) number(key, *value, range);
  }
  template <class Integer>
  void count(const char* key, Integer& value, double least, double most) {
    count_in(at(key), key, value, {least, most});
  }
  void counts(const char* key, std::vector<Index>& values, double most) {
    Json& items = list(key, values.size());
    values.resize(items.size());
    for (std::size_t i = 0; i < values.size(); ++i) count_in(items[i], key, values[i], {0, most});
  }
  template <class Enum, std::size_t N>
  void one_of(const char* key, Enum& value, const std::array<const char*, N>& names) {
    std::string word = name_in(names, value);
    words(key, word);
    const auto place = std::ranges::find(names, word);
    expect(place != names.end(), name(key), "is not a known name");
    value = static_cast<Enum>(place - names.begin());
  }

  void numbers(const char* key, std::vector<double>& values, Range range) {
    Json& items = list(key, values.size());
    values.resize(items.size());
    for (std::size_t i = 0; i < values.size(); ++i) number_in(items[i], key, values[i], range);
  }
  void numbers(const char* key, std::array<double, 3>& values, Range range) {
    Json& items = list(key, values.size());
    expect(items.size() == values.size(), name(key), "does not hold three numbers");
    for (std::size_t i = 0; i < values.size(); ++i) number_in(items[i], key, values.at(i), range);
  }
  void words(const char* key, std::vector<std::string>& values) {
    Json& items = list(key, values.size());
    values.resize(items.size());
    for (std::size_t i = 0; i < values.size(); ++i) words_in(items[i], key, values[i]);
  }
  Json& list(const char* key, std::size_t size = 0) {
    Json& items = at(key);
    if (!reading_) items = Json::array_t(size);
    expect(items.is_array(), name(key), "is not a list");
    return items;
  }

  Json& at(const char* key) {
    expect(!reading_ || object_.contains(key), name(key), "is missing");
    seen_.emplace_back(key);
    return object_[key];
  }

 private:
  std::string name(const std::string& key) const { return path_ + "." + key; }

  void words_in(Json& item, const char* key, std::string& value) const {
    constexpr std::size_t longest = 1000;
    if (!reading_) item = value;
    expect(item.is_string() && item.get_ref<std::string&>().size() <= longest, name(key), "is not a short text");
    value = item.get<std::string>();
  }
  template <class Integer>
  void count_in(Json& item, const char* key, Integer& value, Range range) const {
    if (!reading_) item = static_cast<std::int64_t>(std::min(static_cast<double>(value), range.high));
    if (!(item.is_number_integer() && item.get<double>() >= range.low && item.get<double>() <= range.high))
      expect(false, name(key), "is not a whole number within its range");
    value = static_cast<Integer>(item.get<std::int64_t>());
  }
  /// JSON has no infinity.
  void number_in(Json& item, const char* key, double& value, Range range) const {
    if (!reading_) {
      item = std::isinf(value) ? Json(value > 0 ? "inf" : "-inf") : Json(value);
      return;
    }
    value = item.is_number() ? item.get<double>() : (item == "inf" ? HUGE_VAL : (item == "-inf" ? -HUGE_VAL : NAN));
    if (!(value >= range.low && value <= range.high)) expect(false, name(key), "is not a number within its range");
  }

  Json& object_;
  bool reading_;
  std::string path_;
  std::vector<std::string> seen_;
};

void describe(Fields& f, Overlays& overlays) {
  constexpr double largest_side = 1 << 30;
  constexpr std::size_t most_boxes = 16;
  f.count("width", overlays.picture[0], 1, largest_side);
  f.count("height", overlays.picture[1], 1, largest_side);
  overlays.picture[2] = 1;
  f.groups("boxes", overlays.covered, most_boxes, [&](Fields& inner, Region& box) {
    inner.count("x", box.origin[0], 0, largest_side);
    inner.count("y", box.origin[1], 0, largest_side);
    inner.count("width", box.extent[0], 1, largest_side);
    inner.count("height", box.extent[1], 1, largest_side);
    box.extent[2] = 1;
  });
}

void describe_picture(Fields& f, Capture& capture) {
  constexpr double largest_side = 1 << 30;
  f.count("width", capture.picture[0], 1, largest_side);
  f.count("height", capture.picture[1], 1, largest_side);
  f.count("depth", capture.picture[2], 1, largest_side);
  std::vector<Index> edges = capture.subject ? capture.subject->edges() : std::vector<Index>();
  f.counts("subject", edges, largest_side * largest_side);
  if (!edges.empty()) capture.subject = std::make_shared<const Subject>(capture.picture[0], capture.picture[1], edges);
}

void describe(Fields& f, Capture& capture) {
  f.one_of("boundary", capture.boundary, boundary_names);
  f.one_of("noise", capture.noise, noise_names);
  f.number("background", capture.background, not_negative);
  f.number("curvature", capture.curvature, positive);
  if (f.has("tone_curve", capture.encoding)) {
    f.group("tone_curve", [&](Fields& curve) {
      curve.number("exponent", capture.encoding->exponent, positive);
      curve.number("offset", capture.encoding->offset, not_negative);
      curve.number("knee", capture.encoding->knee, not_negative);
      curve.number("slope", capture.encoding->slope, positive);
    });
  }
  f.group("outliers", [&](Fields& outliers) {
    outliers.flag("zeros", capture.screening.zeros);
    outliers.number("noise_allowance", capture.screening.noise_allowance, not_negative);
    outliers.numbers("steepest", capture.screening.steepest, {0, HUGE_VAL});
    if (outliers.holds("skirts", capture.screening.skirts)) outliers.flag("skirts", capture.screening.skirts);
  });
  f.numbers("white", capture.white, {positive.low, HUGE_VAL});
  f.flag("ragged_white", capture.ragged_white);
  f.flag("keeps_empty_areas", capture.keeps_empty_areas);
  if (f.has("overlays", capture.overlays))
    f.group("overlays", [&](Fields& inner) { describe(inner, *capture.overlays); });
  if (f.knows("usual_slope")) f.number("usual_slope", capture.usual_slope, positive);
  if (f.holds("picture", capture.picture[0] > 0))
    f.group("picture", [&](Fields& inner) { describe_picture(inner, capture); });
  if (!f.holds("detectors", !capture.detectors.empty())) return;
  f.groups("detectors", capture.detectors, most_parts, [](Fields& inner, Detector& detector) {
    inner.number("floor", detector.floor, {-huge, huge});
    inner.number("noise", detector.noise, positive);
    inner.number("gain", detector.gain, not_negative);
  });
}

void describe(Fields& f, Prior& prior) {
  f.one_of("regularizer", prior.kind, regularizer_names);
  f.number("lambda", prior.weight, not_negative);
  f.number("intensity_scale", prior.intensity_scale, positive);
  if (f.has("box", prior.box)) {
    f.group("box", [&](Fields& box) {
      box.number("low", prior.box->low, unbounded);
      box.number("high", prior.box->high, unbounded);
    });
  }
  f.numbers("spacing", prior.spacing, positive);
  f.number("noise", prior.noise, not_negative);
  f.number("detail", prior.detail, not_negative);
  if (f.knows("finish")) f.one_of("finish", prior.finish, finish_names);
  if (prior.kind != Regularizer::adaptive) return;
  f.number("stiffness", prior.stiffness, not_negative);
  f.number("finest", prior.finest, {0, 0.5});
}

void describe(Fields& f, Schedule& schedule) {
  f.words("algorithm", schedule.algorithm);
  f.number("rho", schedule.rho, positive);
  f.number("tau", schedule.tau, positive);
  f.number("sigma", schedule.sigma, positive);
  f.number("gap", schedule.gap, positive);
  f.flag("skip_convergence_check", schedule.skip_convergence_check);
  f.number("tolerance", schedule.tolerance, not_negative);
  f.count("max_iterations", schedule.max_iterations, 0, std::numeric_limits<int>::max());
  f.flag("automatic", schedule.automatic);
  f.number("short_effort", schedule.short_effort, not_negative);
  if (f.holds("length", schedule.length > 0)) f.count("length", schedule.length, 1, 1e5);
  f.one_of("precision", schedule.precision, precision_names);
  f.count("max_memory", schedule.max_memory, 0, 1e18);
}

void describe(Fields& f, Filling& filling) {
  f.flag("copies_patches", filling.copies_patches);
  f.flag("has_source", filling.has_source);
  f.one_of("rim", filling.rim, rim_names);
  f.count("seed", filling.seed, 0, std::numeric_limits<unsigned>::max());
  if (!f.knows("grain")) return;
  f.one_of("grain", filling.grain, std::array{"none", "grain", "texture"});
  f.one_of("loose", filling.loose, loose_names);
  f.number("white", filling.white, positive);
  f.flag("keeps_cores", filling.keeps_cores);
}

void describe(Fields& f, Verdict& verdict) {
  f.one_of("outcome", verdict.outcome, outcome_names);
  f.words("reason", verdict.reason);
  f.words("gave_up", verdict.gave_up);
  if (!f.has("found", verdict.estimate)) return;
  f.group("found", [&](Fields& found) {
    found.one_of("kind", verdict.estimate->kind, psf_kind_names);
    found.number("size", verdict.estimate->size, not_negative);
    found.words("description", verdict.estimate->description);
    found.flag("doubtful", verdict.estimate->doubtful);
  });
}

void describe(Fields& f, Psf& psf) {
  for (const auto& [key, size] : {std::pair("width", &psf.shape.width), std::pair("height", &psf.shape.height),
                                  std::pair("depth", &psf.shape.depth), std::pair("channels", &psf.shape.channels)})
    f.count(key, *size, 1, largest_psf);
  f.numbers("values", psf.values, {-huge, huge});
  if (!f.holds("field", !psf.field.empty())) return;
  f.groups("field", psf.field, most_psfs_across, [&](Fields& row, std::vector<Psf>& nodes) {
    row.groups("row", nodes, most_psfs_across, [&](Fields& node, Psf& one) {
      one.shape = psf.shape;
      node.numbers("values", one.values, {-huge, huge});
    });
  });
}

/// `psf` is the place of its PSF in the file's list.
void describe(Fields& f, Recipe& recipe, std::optional<std::size_t>& psf) {
  const auto part = [&](const char* key, auto& of) { f.group(key, [&](Fields& inner) { describe(inner, of); }); };
  f.one_of("task", recipe.suits.task, task_names);
  f.count("channels", recipe.suits.channels, 1, 1 << 30);
  f.flag("integers", recipe.suits.integers);
  part("prior", recipe.prior);
  part("schedule", recipe.schedule);
  if (recipe.suits.task == Task::inpaint) return part("filling", recipe.filling);
  if (f.has("psf", psf)) f.count("psf", *psf, 0, most_parts);
  part("capture", recipe.capture);
  part("verdict", recipe.verdict);
  if (f.knows("amount")) f.number("amount", recipe.amount, {0, 1});
}

/// It is not normalised again, which would change its last bits.
std::shared_ptr<const Psf> read_psf(Json& object, const std::string& path) {
  Psf psf;
  Fields fields(object, true, path);
  describe(fields, psf);
  fields.finish();
  double samples = static_cast<double>(psf.shape.channels);
  for (const Index size : extents(psf.shape)) samples *= static_cast<double>(size);
  const auto check = [&](const std::vector<double>& values) {
    expect(samples == static_cast<double>(values.size()), path, "has not as many values as its size says");
    for (auto start = values.begin(); start != values.end(); start += psf.shape.pixels())
      expect(std::abs(std::accumulate(start, start + psf.shape.pixels(), 0.0) - 1) < 1e-6, path, "does not sum to 1");
  };
  check(psf.values);
  for (const std::vector<Psf>& row : psf.field) {
    expect(!row.empty() && row.size() == psf.field.front().size(), path, "has rows of different lengths");
    for (const Psf& one : row) check(one.values);
  }
  return std::make_shared<const Psf>(std::move(psf));
}

std::shared_ptr<const Recipe> read_part(Json& object, const std::string& path, const Psfs& psfs) {
  Recipe recipe;
  std::optional<std::size_t> psf;
  Fields fields(object, true, path);
  describe(fields, recipe, psf);
  fields.finish();
  expect(!psf || *psf < psfs.size(), path + ".psf", "is not in the list");
  if (psf) recipe.capture.psf = psfs[*psf];
  if (psf && recipe.verdict.estimate) recipe.verdict.estimate->psf = *psfs[*psf];
  try {
    require_consistent(recipe);
  } catch (const InvalidArgument& error) {
    expect(false, path + ":", error.what());
  }
  return std::make_shared<const Recipe>(std::move(recipe));
}

Json parsed(std::string_view json) {
  require<InvalidData>(json.size() <= largest_recipe_text, "a recipe may take up to ", largest_recipe_text >> 20,
                       " MB");
  expect(std::ranges::count(json, '[') + std::ranges::count(json, '{') <= most_brackets, "it", "has too many entries");
  try {
    return Json::parse(json);
  } catch (const Json::parse_error& error) {
    throw InvalidData(text("the recipe is damaged: it is not JSON from byte ", error.byte, " on"));
  } catch (const Json::out_of_range&) {
    throw InvalidData("the recipe is damaged: it holds a number that is too large");
  }
}

}  // namespace

std::string recipe_file_text(const RecipeFile& file) {
  Psfs psfs;
  Json parts = Json::array();
  for (const std::shared_ptr<const Recipe>& part : file.parts) {
    std::optional<std::size_t> place;
    if (const std::shared_ptr<const Psf>& psf = part->capture.psf) {
      const auto same = [&](const auto& other) {
        return other == psf || (other->shape == psf->shape && other->values == psf->values && other->field.empty() &&
                                psf->field.empty());
      };
      place = std::ranges::find_if(psfs, same) - psfs.begin();
      if (place == psfs.size()) psfs.push_back(psf);
    }
    Recipe recipe = *part;
    Fields fields(parts.emplace_back(), false, "");
    describe(fields, recipe, place);
  }
  // By hand, so that the version comes first and each PSF takes one line at the end.
  const auto dumped = [](const Json& item, int indent) {
    return item.dump(indent, ' ', false, Json::error_handler_t::replace);
  };
  std::string json =
      text("{\n\"format\": \"", format_name, "\",\n\"version\": ", format_version,
           ",\n\"flags\": ", dumped(Json(file.flags), -1), ",\n\"parts\": ", dumped(parts, 2), ",\n\"psfs\": [");
  for (const std::shared_ptr<const Psf>& shared : psfs) {
    Json object;
    Fields fields(object, false, "");
    Psf psf = *shared;
    describe(fields, psf);
    json += (shared == psfs.front() ? "\n" : ",\n") + dumped(object, -1);
  }
  json += "\n]\n}\n";
  require<InvalidData>(json.size() <= largest_recipe_text && parts.size() <= most_parts, "a recipe may take up to ",
                       largest_recipe_text >> 20, " MB and ", most_parts, " parts, and this one would not open again");
  return json;
}

RecipeFile parse_recipe_file(std::string_view json) {
  Json root = parsed(json);
  require<InvalidData>(root.is_object() && root.contains("format") && root["format"] == format_name,
                       "this is not a proxsplit recipe");
  Fields fields(root, true, "recipe");
  fields.at("format");
  std::int64_t version = 0;
  fields.count("version", version, 1, 1e15);
  require<InvalidData>(version <= format_version, "the recipe has version ", version,
                       " and needs a newer proxsplit: this one reads up to version ", format_version);
  RecipeFile file;
  const Json& flags = fields.at("flags");
  expect(flags.is_object(), "recipe.flags", "is not an object");
  for (auto flag = flags.begin(); flag != flags.end(); ++flag) {
    expect(flag->is_string(), "recipe.flags", "holds more than texts");
    file.flags[flag.key()] = flag->get<std::string>();
  }
  Json& parts = fields.list("parts");
  Json& listed = fields.list("psfs");
  fields.finish();
  expect(!parts.empty() && std::max(parts.size(), listed.size()) <= most_parts, "it", "has no parts, or too many");
  Psfs psfs;
  for (Json& psf : listed) psfs.push_back(read_psf(psf, text("psfs[", psfs.size(), "]")));
  for (Json& part : parts) file.parts.push_back(read_part(part, text("parts[", file.parts.size(), "]"), psfs));
  return file;
}

}  // namespace detail

std::string recipe_to_json(const Recipe& recipe) {
  return detail::recipe_file_text({{std::make_shared<const Recipe>(recipe)}});
}

std::shared_ptr<const Recipe> recipe_from_json(std::string_view json) {
  const detail::RecipeFile file = detail::parse_recipe_file(json);
  detail::require<InvalidData>(file.parts.size() == 1, "the recipe is for a file of ", file.parts.size(),
                               " parts, and only the commands can follow that");
  return file.parts.front();
}

}  // namespace proxsplit
