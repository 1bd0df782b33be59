#include "common/page.hpp"

#include "common/comparison.hpp"
#include "common/words.hpp"
#include "io/formats/format.hpp"

namespace proxsplit::cli {
namespace {

using detail::text;

/// An article for each picture follows, each on a line. HTML needs no closing tags after those, so the page can grow.
constexpr const char* page_head = R"(<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>Before and after</title>
<style>
body { font: 15px system-ui, sans-serif; margin: 0; background: #222; color: #eee }
nav { position: sticky; top: 0; z-index: 1; padding: 10px 16px; background: #111 }
nav label { margin-right: 1.2em; white-space: nowrap }
main { display: grid; grid-template-columns: repeat(auto-fill, 320px); gap: 24px; padding: 16px }
article { content-visibility: auto; contain-intrinsic-size: auto 320px auto 560px; overflow-wrap: anywhere }
h2 { font-size: 1em; margin: 0 }
p { margin: 4px 0; min-height: 2.6em }
.restored b { color: #8e8 } .doubtful b { color: #fc5 } .failed b { color: #f88 }
figure { position: relative; width: fit-content; margin: 0 0 8px; --at: 50% }
figure img { display: block }
.after { position: absolute; inset: 0; clip-path: inset(0 0 0 var(--at)) }
figure input { position: absolute; inset: 0; width: 100%; height: 100%; margin: 0; opacity: 0; cursor: ew-resize }
figure:has(input)::after { content: ""; position: absolute; top: 0; bottom: 0; left: var(--at); border-left: 1px solid #fff; pointer-events: none }
figure:focus-within { outline: 2px solid #8cf; outline-offset: -2px }
.psf { height: 84px; margin-left: 8px; image-rendering: pixelated }
</style>
<script>
addEventListener("input", ({target}) => {
  if (target.type == "range") return target.parentNode.style.setProperty("--at", target.value + "%");
  for (const article of document.querySelectorAll("article." + target.name)) article.hidden = !target.checked;
});
addEventListener("DOMContentLoaded", () => {
  for (const name of ["restored", "unchanged", "doubtful", "failed", "skipped"]) {
    const count = document.querySelectorAll("article." + name).length, label = document.createElement("label");
    label.append(Object.assign(document.createElement("input"), {type: "checkbox", name, checked: true}), ` ${count} ${name}`);
    if (count) document.querySelector("nav").append(label);
  }
});
</script>
<nav><label>Details at full size. Drag: before on the left, after on the right.</label></nav>
<main>
)";
constexpr std::string_view article_start = "<article data-output=\"", article_end = "</article>";

std::string base64_of(const std::string& bytes) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string coded;
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - at);
    unsigned bits = 0;
    for (std::size_t i = 0; i < 3; ++i) bits = bits << 8 | (i < count ? static_cast<unsigned char>(bytes[at + i]) : 0U);
    for (std::size_t i = 0; i < 4; ++i) coded += i <= count ? digits[bits >> (18 - 6 * i) & 63] : '=';
  }
  return coded;
}

std::string embedded(const io::Image& image, const char* kind, const char* attributes) {
  const io::OutputFile file;
  io::Notes unheard;
  image.set_quality(85);
  io::format_of_name(text("image.", kind))->write(file, image.raster(), unheard);
  return text("<img ", attributes, R"( decoding="async" src="data:image/)", kind, ";base64,",
              base64_of(io::whole_file(io::InputFile(file.descriptor()))), "\">");
}

std::string article_of(const Record& record, const std::string& pictures) {
  const std::string fate = fate_of(record);
  std::string reason = record.result ? record.result->reason : record.skipped;
  if (!record.error.empty()) reason = record.error;
  const std::filesystem::path& name = record.job.name.empty() ? record.job.input : record.job.name;
  return text(article_start, as_markup(record.job.output), "\" class=\"", fate, "\"><h2>", as_markup(name),
              "</h2><p><b>", fate, "</b>: ", as_markup(reason), "</p>", pictures, article_end);
}

std::string output_of_article(const std::string& line) {
  if (!line.starts_with(article_start) || !line.ends_with(article_end) || line.find("<figure>") == std::string::npos)
    return {};
  return line.substr(article_start.size(), line.find('"', article_start.size()) - article_start.size());
}

}  // namespace

bool is_page(const std::string& name) { return io::name_ends_with(name, ".html") || io::name_ends_with(name, ".htm"); }

Page::Page(const Arguments& arguments) {
  if (is_page(arguments.compare))
    journal_.emplace(arguments.compare, page_head, arguments.skip_existing, output_of_article);
}

void Page::add(const Pictures& pictures, const Record& record) {
  if (!journal_) return;
  const Glimpses glimpses = glimpses_of(pictures, record);
  std::string shown = "<figure>" + embedded(glimpses.before, "jpeg", R"(alt="before")");
  if (record.result->outcome == Outcome::restored || glimpses.psf) {
    shown += embedded(glimpses.after, "jpeg", R"(alt="after" class="after")") +
             R"(<input type="range" aria-label="Before and after">)";
  }
  shown += "</figure>" + embedded(glimpses.overview, "jpeg", R"(alt="the whole picture")");
  if (glimpses.psf) shown += embedded(*glimpses.psf, "png", R"(alt="PSF" title="PSF" class="psf")");
  journal_->add(article_of(record, shown));
}

void Page::finish(const std::vector<Record>& records) {
  if (!journal_) return;
  std::vector<std::string> articles;
  for (const Record& record : records) {
    const bool has_output = record.error.empty() && !record.job.lacks_mask;
    const std::string known = has_output ? journal_->line_about(as_markup(record.job.output)) : "";
    articles.push_back(known.empty() ? article_of(record, "") : known);
  }
  journal_->finish(articles);
}

}  // namespace proxsplit::cli
