// Matrices as Excel, MATLAB, NumPy, pandas and ImageJ save them.
#include <charconv>

#include "io/psf_text.hpp"
#include "io/raster.hpp"

namespace proxsplit::io {
namespace {

using Fields = std::vector<std::string>;
constexpr auto absent = std::string::npos;

struct TextLine {
  Index number;
  std::string content;
};

/// Anything beyond ASCII can only be part of a title or a comment, apart from the signs that spreadsheets use.
std::string as_ascii(std::string_view bytes) {
  const bool big_endian = bytes.starts_with("\xFE\xFF") || bytes.starts_with('\0');
  const bool wide = big_endian || bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == '\0');
  const std::map<unsigned, std::string> signs{{0xFEFF, ""},  {0x200B, ""},  {0xA0, " "},
                                              {0x202F, " "}, {0x2212, "-"}, {0x1A, ""}};
  const auto byte = [&](std::size_t i) -> unsigned {
    return i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0;
  };
  std::string ascii;
  for (std::size_t i = 0; i < bytes.size();) {
    unsigned code = byte(i++);
    if (wide) {
      code = big_endian ? code << 8 | byte(i++) : code | byte(i++) << 8;
    } else if (code >= 0xC2 && byte(i) >> 6 == 2) {
      code &= code >= 0xE0 ? 0x0F : 0x1F;
      while (byte(i) >> 6 == 2) code = code << 6 | (byte(i++) & 0x3F);
    }
    expect(code != 0, "it is neither text nor a known image format");
    if (signs.contains(code)) {
      ascii += signs.at(code);
    } else {
      ascii += code < 128 ? static_cast<char>(code) : '?';
    }
  }
  return ascii;
}

std::string trimmed(const std::string& field, const char* blanks = " \t") {
  const std::size_t first = field.find_first_not_of(blanks);
  return first == absent ? "" : field.substr(first, field.find_last_not_of(blanks) - first + 1);
}

/// Without comments and blank lines. In a bracketed matrix a semicolon or a closing bracket ends a row too.
std::vector<TextLine> matrix_lines(const std::string& content) {
  std::vector<TextLine> lines;
  Index number = 0;
  bool bracketed = false;
  for (std::size_t start = 0; start < content.size();) {
    const std::size_t end = std::min(content.find_first_of("\r\n", start), content.size());
    std::string line = content.substr(start, end - start);
    start = end + (content.compare(end, 2, "\r\n") == 0 ? 2 : 1);
    ++number;
    const std::size_t comment = std::min(line.find_first_of("#%"), line.find("//"));
    expect(comment == absent || comment == 0 || line[comment] == '/' || std::isdigit(line[comment - 1]) == 0 ||
               line[comment] == '#',
           "line ", number, " has percentages: save plain numbers");
    for (const char* failure : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"}) {
      expect(comment == absent || line.find(failure) != comment, "line ", number, " has the spreadsheet error ",
             failure);
    }
    line.resize(std::min(comment, line.size()));
    if (const std::size_t open = line.find('[');
        open != absent && line.find_first_not_of("[ \t0123456789.,;]+-eE)", open) == absent) {
      bracketed = true;
      line.erase(0, open);
    }
    std::string row;
    for (const char letter : line + '\n') {
      if (letter != '\n' && !(bracketed && (letter == ';' || letter == ']'))) {
        row += bracketed && (letter == '[' || letter == ')' || letter == ',') ? ' ' : letter;
        continue;
      }
      if (row.find_first_not_of(" \t,;\"") != absent) lines.push_back({number, row});
      row.clear();
    }
  }
  return lines;
}

Fields split_fields(const std::string& line, char separator) {
  Fields fields(1);
  bool quoted = false;
  for (const char letter : line) {
    if (letter == '"') {
      quoted = !quoted;
    } else if (!quoted && (letter == separator || (separator == ' ' && letter == '\t'))) {
      fields.emplace_back();
    } else {
      fields.back() += letter;
    }
  }
  for (std::string& field : fields) field = trimmed(field, " \t'");
  if (separator == ' ') std::erase(fields, "");
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

std::optional<double> parse_field(std::string field) {
  std::ranges::replace(field, ',', '.');
  if (field.starts_with('+')) field.erase(0, 1);
  double value = 0;
  const auto [end, error] = std::from_chars(field.data(), field.data() + field.size(), value);
  return error == std::errc() && end == field.data() + field.size() ? std::optional(value) : std::nullopt;
}

/// Judged by the rows from the middle on, which are never titles.
char find_separator(std::span<const TextLine> lines) {
  std::string sample;
  for (const TextLine& line : lines.subspan(lines.size() / 2)) sample += trimmed(line.content) + '\n';
  for (const char separator : {';', '|'}) {
    if (sample.find(separator) != absent) return separator;
  }
  if (sample.find(',') == absent) return sample.find("\t\t") == absent || sample.find(' ') != absent ? ' ' : '\t';
  // Blanks that stand between two numbers with no comma beside them separate, and then commas are decimal.
  const Fields words = split_fields(trimmed(lines.back().content), ' ');
  const auto has_loose_comma = [](const std::string& word) { return word.starts_with(',') || word.ends_with(','); };
  if (words.size() > 1 && std::ranges::none_of(words, has_loose_comma)) return ' ';
  if (sample.find_first_of(".\" ") != absent) return ',';
  for (const TextLine& line : lines.subspan(lines.size() / 2)) {
    const Fields fields = split_fields(line.content, ',');
    const auto is_fraction = [](const std::string& field) {
      return field.size() > 1 && field[0] == '0' && std::isdigit(field[1]) != 0;
    };
    expect(fields.size() != 2 && std::ranges::none_of(fields, is_fraction),
           "its commas could be decimal marks or separators (line ", line.number,
           "): save it with decimal points, or with tabs or semicolons between the numbers");
  }
  return ',';
}

/// Whether the fields are 0, 1, 2… or 1, 2, 3…
bool counts_up(const Fields& fields) {
  const Index first = !fields.empty() && fields[0] == "1" ? 1 : 0;
  for (Index i = 0; i < std::ssize(fields); ++i) {
    if (fields[i] != std::to_string(first + i)) return false;
  }
  return fields.size() > 1;
}

/// Whether the fields rise by equal steps from below zero to about as far above it, as offsets from a centre do.
bool is_centred_axis(const Fields& fields) {
  if (fields.size() < 3) return false;
  const double first = parse_field(fields.front()).value_or(NAN);
  const double last = parse_field(fields.back()).value_or(NAN);
  const double step = (last - first) / static_cast<double>(fields.size() - 1);
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (!(std::abs(parse_field(fields[i]).value_or(NAN) - first - step * static_cast<double>(i)) <
          0.02 * std::abs(step)))
      return false;
  }
  return std::abs(first + last) < 1.1 * std::abs(step) && first * last < 0;
}

bool is_title(const Fields& fields, const Fields& last_row) {
  const auto numbers =
      std::ranges::count_if(fields, [](const std::string& field) { return parse_field(field).has_value(); });
  if (numbers == std::ssize(fields)) return false;
  // A row with one slip of the pen is no title.
  return numbers == 0 || fields.size() != last_row.size() ||
         (fields[0].empty() && counts_up({fields.begin() + 1, fields.end()})) ||
         is_centred_axis({fields.begin() + 1, fields.end()});
}

/// A whole row behind some words, or one with words in place of its first number, would be lost as a title.
bool hides_a_row(const Fields& fields, std::size_t columns) {
  const auto is_word = [](const std::string& field) { return !parse_field(field); };
  const Fields numbers(std::find_if(fields.rbegin(), fields.rend(), is_word).base(), fields.end());
  return numbers.size() > 1 && numbers.size() + 1 >= columns && !counts_up(numbers) && !is_centred_axis(numbers);
}

/// 1,250 beside 480 may be 1250 or 1.25, and so may 1.250 beside it. Where every number has such a mark, both readings
/// give one PSF.
void require_clear_marks(std::span<const Fields> rows, std::span<const TextLine> lines, char mark) {
  const double least_plain = mark == ',' ? 1 : 100;  // a point is seldom meant so
  std::optional<std::size_t> grouped;
  bool plain = false;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (const std::string& field : rows[i]) {
      const std::size_t place = field.find(mark);
      plain = plain || (place == absent && std::abs(parse_field(field).value_or(0)) >= least_plain);
      if (place == absent) continue;
      const std::size_t first = field.starts_with('-') ? 1 : 0;
      if (place == first || place > first + 3 || field[first] == '0' || field.size() != place + 4) return;  // decimal
      if (!grouped) grouped = i;
    }
  }
  if (!grouped || !plain) return;
  throw FileError(
      text("the ", mark == ',' ? "commas" : "points", " in line ", lines[*grouped].number,
           " could be decimal marks or separate thousands: save all numbers with decimals, or all without"));
}

}  // namespace

Psf parse_text_psf(std::string_view bytes) {
  const std::vector<TextLine> lines = matrix_lines(as_ascii(bytes));
  expect(!lines.empty(), "it holds no numbers");
  const char separator = find_separator(lines);
  std::vector<Fields> rows;
  rows.reserve(lines.size());
  for (const TextLine& line : lines) rows.push_back(split_fields(line.content, separator));
  std::size_t first = 0;
  while (first + 1 < rows.size() && is_title(rows[first], rows.back())) ++first;
  if (first > 0 && rows.size() - first != rows.back().size()) {
    expect(!hides_a_row(rows[first - 1], rows.back().size()), "line ", lines[first - 1].number,
           " has words before a row of numbers: remove them, or start a title with #");
  }
  for (const char mark : {',', '.'})
    require_clear_marks(std::span(rows).subspan(first), std::span(lines).subspan(first), mark);

  // Tables number their columns, and under a header their rows. Among whole numbers that could also be data.
  const bool fractional =
      std::ranges::any_of(lines, [](const TextLine& line) { return line.content.find('.') != absent; }) ||
      std::ranges::any_of(rows, [](const Fields& row) {
        return std::ranges::any_of(row, [](const std::string& field) { return field.find(',') != absent; });
      });
  if (fractional && first + 1 < rows.size() && counts_up(rows[first])) ++first;
  // Offsets from the centre, perhaps after a corner cell. A row of a PSF is not half negative.
  const auto heads_columns = [](const Fields& row) {
    return is_centred_axis(row) || (!row.empty() && is_centred_axis({row.begin() + 1, row.end()}));
  };
  if (first + 1 < rows.size() && heads_columns(rows[first]) && !heads_columns(rows[first + 1])) ++first;
  Fields first_column;
  for (std::size_t i = first; i < rows.size(); ++i) first_column.push_back(rows[i].empty() ? "" : rows[i][0]);
  const bool unnamed_column =
      first > 0 && (rows[first - 1].size() + 1 == rows[first].size() || lines[first - 1].content[0] == separator);
  const std::size_t skipped =
      ((counts_up(first_column) && (fractional || unnamed_column)) || is_centred_axis(first_column)) &&
              rows[first].size() > 1
          ? 1
          : 0;

  Psf psf{{static_cast<Index>(rows[first].size() - skipped), static_cast<Index>(rows.size() - first)}, {}};
  for (std::size_t i = first; i < rows.size(); ++i) {
    for (const std::string& field : std::span(rows[i]).subspan(skipped)) {
      const std::optional<double> value = parse_field(field);
      expect(value.has_value(), "line ", lines[i].number, " has ",
             field.empty() ? "an empty cell" : text("'", field.substr(0, 40), "', which is not a number"));
      psf.values.push_back(*value);
    }
    expect(rows[i].size() == rows[first].size(), "line ", lines[i].number, " has ", rows[i].size(),
           " numbers, but line ", lines[first].number, " has ", rows[first].size());
  }
  expect(!psf.values.empty(), "it holds no numbers");
  return psf;
}

}  // namespace proxsplit::io
