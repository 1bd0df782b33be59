// Stands in for libFuzzer: runs a target on each line of a seed file, and on every prefix of that.
#include <fstream>
#include <iostream>
#include <string>

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size);  // NOLINT: libFuzzer's entry point

namespace {

/// As printf's %b does.
std::string unescaped(const std::string& line) {
  const std::string letters = "nrt\\";
  const std::string meanings = "\n\r\t\\";
  std::string bytes;
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (line[i] != '\\' || i + 1 == line.size()) {
      bytes += line[i];
    } else if (line[++i] != '0') {
      bytes += meanings.at(letters.find(line[i]));
    } else {
      int value = 0;
      for (int digits = 0; digits < 3 && line[i + 1] >= '0' && line[i + 1] <= '7'; ++digits)
        value = 8 * value + line[++i] - '0';
      bytes += static_cast<char>(value);
    }
  }
  return bytes;
}

}  // namespace

int main(int count, char** words) {
  std::ifstream file(count > 1 ? words[1] : "");
  int seeds = 0;
  for (std::string line; std::getline(file, line); ++seeds) {
    const std::string seed = unescaped(line);
    for (std::size_t size = 0; size <= seed.size(); ++size) LLVMFuzzerTestOneInput(seed.data(), size);
  }
  std::cout << seeds << " seeds\n";
  return seeds > 0 ? 0 : 1;
}
