#include "io/psf_text.hpp"
#include "support/support.hpp"

namespace proxsplit::test {
namespace {

TEST(TextPsf, EveryUsualFormGivesTheSameMatrix) {
  const std::string plain = "0.5 1 0.25\n2 0 -0.125\n";
  std::string utf16 = "\xFF\xFE";
  for (const char letter : plain) utf16 += {letter, '\0'};
  for (const std::string& form :
       std::vector<std::string>{plain, utf16, "\xEF\xBB\xBF" + plain, "0.5,1,0.25\r\n2,0,-0.125\r\n,,\r\n",
                                "0,5;1;0,25\r2;0;-0,125", "0,5\t1\t0,25\t\n2\t0\t-0,125\t\n",
                                "\"0,5\",1,\"0,25\"\n2,0,\"-0,125\"", "0.5, 1, 0.25\n\n2, 0, −0.125 # last row\n",
                                "# sigma 2\n% by hand\n   5.0e-01   1.0E+00   2.5e-01\n   2   +0   -1.25e-1",
                                "PSF of objective 2\nX0\tX1\tX2\n" + plain, "sep=;\n0.5;1;0.25\n2;0;-0.125",
                                "k = [0.5 1 0.25; 2 0 -0.125];", "array([[0.5, 1, 0.25],\n       [2, 0, -0.125]])",
                                ",0,1,2\n0,0.5,1,0.25\n1,2,0,-0.125\n", "0,1,2\n0.5,1,0.25\n2,0,-0.125\n"}) {
    const Psf psf = io::parse_text_psf(form);
    EXPECT_EQ(psf.shape, (Shape{3, 2})) << form;
    EXPECT_EQ(psf.values, (Values{0.5, 1, 0.25, 2, 0, -0.125})) << form;
  }
}

TEST(TextPsf, WholeNumbersAreNeverTakenForAHeader) {
  EXPECT_EQ(io::parse_text_psf("1,2,3\n2,4,2\n3,2,1").shape, (Shape{3, 3}));
}

TEST(TextPsf, WhatIsUnclearIsNamed) {
  EXPECT_FAILURE(FileError, io::parse_text_psf("0,25\n0,5\n0,25"), "decimal marks or separators");
  EXPECT_FAILURE(FileError, io::parse_text_psf("0,05,0,1\n0,1,0,05"), "decimal marks or separators");
  EXPECT_FAILURE(FileError, io::parse_text_psf("1 2 1\n2 4\n"), "line 2 has 2 numbers");
  EXPECT_FAILURE(FileError, io::parse_text_psf("1 2O 1\n2 4 2\n"), "line 1 has '2O'");
  EXPECT_FAILURE(FileError, io::parse_text_psf("1;2;1\n2;;2\n"), "an empty cell");
  EXPECT_FAILURE(FileError, io::parse_text_psf(",0.2,0.1\n0.2,0.4,0.2\n"), "line 1 has an empty cell");
  EXPECT_FAILURE(FileError, io::parse_text_psf("#DIV/0!,2,1\n2,4,2\n"), "spreadsheet error");
  EXPECT_FAILURE(FileError, io::parse_text_psf("# nothing\n"), "no numbers");
}

}  // namespace
}  // namespace proxsplit::test
