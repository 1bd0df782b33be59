// From file to file, with depth and metadata kept: files INPUT OUTPUT
#include <iostream>
#include <proxsplit/io.hpp>
#include <proxsplit/proxsplit.hpp>

int main(int count, char** words) {
  if (count != 3) return 2;
  try {
    const proxsplit::io::Image input = proxsplit::io::read_image(words[1]);
    const proxsplit::io::Image output = input.blank_copy(input.type());
    proxsplit::Deblurrer plan(proxsplit::motion_psf(13, 30), {.encoding = input.encoding()});
    for (proxsplit::Index part = 0; part < input.parts(); ++part) plan(input.view(part), output.view(part));
    proxsplit::io::write_image(words[2], output);
  } catch (const proxsplit::Error& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
