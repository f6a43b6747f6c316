#include "client/decomposition/formats/lp_reader.h"

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

constexpr char kLp[] = R"(Maximize
 profit: 2 x - n + 5
Subject To
 cap: x + 4 n <= 10
 need: 3 x >= 1.5
Bounds
 n <= 7
General
 n
End
)";
constexpr char kLpShown[] =
    "max 5 | x:2[0,inf] n:-1[0,7]i | cap[-inf,10] 1*x 4*n | need[1.5,inf] 3*x";

std::string ShowLp(const std::string& text) {
  text::Notes notes;
  const absl::StatusOr<Model> model = ReadLp(TextOf("m.lp", text), notes);
  return model.ok() ? Show(*model) + Show(notes) : Refusal(model);
}

std::string EditedLp(const std::string& from, const std::string& to) {
  EXPECT_THAT(kLp, HasSubstr(from));
  return ShowLp(absl::StrReplaceAll(kLp, {{from, to}}));
}

TEST(LpReader, ReadsTheSameHoweverTheFileIsTyped) {
  testing::internal::CaptureStdout();
  EXPECT_EQ(ShowLp(kLp), kLpShown);
  for (const auto& [from, to] :
       std::vector<std::pair<std::string, std::string>>{
           {"\n", "\r\n"},
           {"\n", " \\ End of a line\n\n"},
           {" ", "\t"},
           {"\n ", "\n"},
           {"Maximize\n profit:", "MAX"},
           {"Maximize\n profit:", "maximise:"},
           {"Subject To\n", "s.t. "},
           {"Subject To", "SUCH THAT"},
           {"Subject To", "Subject To:"},
           {"2 x - n + 5", "2+2x-n+3"},
           {"x + 4 n <= 10", "x+2n+2e0n=<1e1"},
           {"x + 4 n <= 10", "x\n + 4\n n + 1\n <\n 11"},
           {"cap:", "cap :"},
           {"3 x >= 1.5", "1.5 <= 3 x"},
           {"3 x >= 1.5", "- -3 x + 0 n >= +1.5"},
           {"n <= 7", "7 >= n >= 0\n x <= +INF"},
           {"n <= 7", "0 <= n <= 7\n x <= 1e30"},
           {"General\n", "generals "},
           {"End\n", "Binaries\nSemi-continuous\nSOS\nEND"}}) {
    EXPECT_EQ(EditedLp(from, to), kLpShown) << from << " -> " << to;
  }
  EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
}

TEST(LpReader, ReadsRangesEmptyRowsAndUnnamedRows) {
  EXPECT_EQ(ShowLp("min\nst\n r: -2 <= x - y <= 3\n 4 >= x + 1 >= 2\n"
                   " e: 0 >= -1\n c2: <= 1e30\n x = 2\nend"),
            "min 0 | x:0[0,inf] y:0[0,inf] | r[-2,3] 1*x -1*y | c2_[1,3] 1*x | "
            "e[-1,inf] | c2[-inf,inf] | c5[2,2] 1*x");
}

TEST(LpReader, ReadsEveryKindOfBound) {
  EXPECT_EQ(
      ShowLp("min a\nbounds\n a Free\n -inf <= b <= -1\n c = 2\n -3 <= d\n"
             " e = 1\nbinary\n e f\nend"),
      "min 0 | a:1[-inf,inf] b:0[-inf,-1] c:0[2,2] d:0[-3,inf] e:0[1,1]i "
      "f:0[0,1]i");
}

TEST(LpReader, KeepsTheNamesThatModellingToolsWrite) {
  EXPECT_EQ(ShowLp("min\n x[-1,a] + 2 y(a-b) + e1 + bin + ONE\nst\n"
                   "1-st;row;:\n bin + x#1.0 >= 1\nbounds\n bin <= 2\nend"),
            "min 0 | x[-1,a]:1[0,inf] y(a-b):2[0,inf] e1:1[0,inf] bin:1[0,2] "
            "ONE:1[0,inf] x#1.0:0[0,inf] | 1-st;row;[1,inf] 1*bin 1*x#1.0");
}

TEST(LpReader, ReadsALongLineAndManyRows) {
  std::string text = "min\n";
  std::string rows;
  for (int j = 0; j < 3000; ++j) {
    absl::StrAppend(&text, "+", j, "x", j);
    absl::StrAppend(&rows, "x", j, ">=", j, "\n");
  }
  const Model model = LpModel(text + "\nst\n" + rows + "end");
  ASSERT_EQ(model.rows.size(), 3000);
  EXPECT_EQ(model.columns[2999].cost, 2999);
  EXPECT_EQ(model.rows[2999].lower, 2999);
}

// A reader that is quadratic in the line would not end within the test's limit.
TEST(LpReader, ReadsHalfAMillionTermsWithoutBlanks) {
  for (const char* stem : {"x", "x(", "x["}) {
    std::string text = "min\n";
    for (int j = 0; j < 500'000; ++j)
      absl::StrAppend(&text, "+", stem, j % 1000);
    EXPECT_EQ(LpModel(text + "\nend").columns.at(999).cost, 500);
  }
}

TEST(LpReader, SaysThatTextAfterTheEndIsIgnored) {
  EXPECT_THAT(EditedLp("End", "End\n\\ a comment\n x <= 1"),
              HasSubstr("NOTE m.lp:12: the text after End is ignored"));
}

TEST(LpReader, NamesTheLineAndCauseOfAnError) {
  EXPECT_EQ(EditedLp("Maximize", "Optimize"),
            "m.lp:1: expected Minimize or Maximize, found 'Optimize'");
  EXPECT_EQ(EditedLp("x + 4 n", "x 4 n"),
            "m.lp:4: expected +, -, <=, >= or =, found '4'");
  EXPECT_EQ(EditedLp("<= 10", "<= n"), "m.lp:4: expected a number, found 'n'");
  EXPECT_THAT(EditedLp("<= 10", "<= 10 + n"),
              StartsWith("m.lp:4: expected the end of the line"));
  EXPECT_THAT(EditedLp("1.5", "1,5"), StartsWith("m.lp:5: expected the end"));
  EXPECT_EQ(EditedLp("need:", "cap:"), "m.lp:5: a second row named 'cap'");
  EXPECT_EQ(EditedLp("+ 5", "+ [ x ^ 2 ] / 2"),
            "m.lp:2: quadratic terms are not supported");
  EXPECT_EQ(EditedLp("need:", "need: n = 1 ->"),
            "m.lp:5: indicator constraints are not supported");
  EXPECT_EQ(EditedLp("End", "SOS\n s: S1:: x:1\nEnd"),
            "m.lp:10: section 'SOS' is not supported");
  EXPECT_EQ(EditedLp("3 x >=", "1 <= 3 x >="),
            "m.lp:5: a range needs <= twice or >= twice");
  EXPECT_EQ(EditedLp("n <= 7", "n >= inf"),
            "m.lp:7: nothing can meet this infinite bound");
}

TEST(LpReader, AListedColumnMayHaveTheNameOfAHeading) {
  for (const char* name : {"gen", "bin", "st", "end"}) {
    const std::string shown = ShowLp(absl::StrCat(
        "Minimize\nOBJ: 5 ", name, " + y\nSubject To\nc: y >= 1\nGenerals\n",
        name, "\ny\nEnd\n"));
    EXPECT_THAT(shown, HasSubstr(absl::StrCat(name, ":5[0,inf]i y:1[0,inf]i")));
    EXPECT_THAT(shown, HasSubstr("m.lp:6: a column's name is also a heading"));
  }
}

TEST(LpReader, RefusesAFileCutAnywhere) {
  const std::string whole = kLp;
  for (size_t length = 1; length + 1 < whole.size(); ++length) {
    EXPECT_THAT(ShowLp(whole.substr(0, length)), StartsWith("m.lp:"));
  }
  EXPECT_EQ(EditedLp("End\n", ""),
            "m.lp:9: the file ends before End; is it cut short?");
}

}  // namespace
}  // namespace proxbundle::lagrangian
