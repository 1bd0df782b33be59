#pragma once

#include <map>
#include <string>
#include <vector>

namespace proxsplit::cli {

inline std::string joined(const std::vector<std::string>& words, const char* between) {
  std::string all;
  for (const std::string& word : words) all += (&word == words.data() ? "" : between) + word;
  return all;
}

inline std::string escaped(const std::string& words, const std::map<char, const char*>& replacements) {
  std::string safe;
  for (const char letter : words)
    safe += replacements.contains(letter) ? replacements.at(letter) : std::string(1, letter);
  return safe;
}

/// For the text and the attributes of HTML, on one line.
inline std::string as_markup(const std::string& words) {
  return escaped(words,
                 {{'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}, {'\n', "&#10;"}, {'\r', "&#13;"}});
}

}  // namespace proxsplit::cli
