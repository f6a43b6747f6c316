#include "client/decomposition/formats/mps_reader.h"

#include <array>
#include <string>

#include "absl/strings/str_replace.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

constexpr char kMps[] = R"(NAME demo
ROWS
 N cost
 L cap
 G need
COLUMNS
 x cost 2 cap 1
 x need 3
 M1 'MARKER' 'INTORG'
 n cost -1 cap 4
 M2 'MARKER' 'INTEND'
RHS
 rhs cap 10 need 1.5
BOUNDS
 UP bnd n 7
ENDATA
)";
constexpr char kMpsShown[] =
    "min 0 | x:2[0,inf] n:-1[0,7]i | cap[-inf,10] 1*x 4*n | need[1.5,inf] 3*x";

std::string ShowMps(const std::string& text) {
  text::Notes notes;
  const absl::StatusOr<MpsModel> mps = ReadMps(TextOf("m.mps", text), notes);
  return mps.ok() ? Show(mps->model) + Show(notes) : Refusal(mps);
}

std::string EditedMps(const std::string& from, const std::string& to) {
  EXPECT_THAT(kMps, HasSubstr(from));
  return ShowMps(absl::StrReplaceAll(kMps, {{from, to}}));
}

TEST(MpsReader, ReadsTheSameHoweverTheFileIsTyped) {
  EXPECT_EQ(ShowMps(kMps), kMpsShown);
  for (const auto& [from, to] :
       std::vector<std::pair<std::string, std::string>>{
           {"\n", "\r\n"},
           {"\n", "  \n\n* note\n"},
           {" ", "\t"},
           {"\n ", "\n"},
           {"\n", "\n  "},
           {"NAME demo\n", ""},
           {"NAME", "\xEF\xBB\xBFname"},
           {"ROWS\n N", "rows\n n"},
           {"'MARKER' 'INTORG'", "'marker' 'intorg'"},
           {"UP bnd", "up"},
           {" rhs cap", " cap"},
           {"1.5", "+0.15D1 $ why"},
           {"ENDATA\n", "Endata"},
           {"\n", "\n   * an indented note\n # another\n#and one\n"},
           {" x need 3", " x need 3\n*x cap 5"},
           {" rhs cap", " *RHS* cap"},
           {"BOUNDS", " rhs cap 10\nBOUNDS"},
           {"NAME demo", "OBJSENSE\n MIN\nNAME demo"},
           {"NAME demo", "*SENSE:Maximize\nNAME demo\nOBJSENSE MIN"},
           {"ENDATA", " UP bnd x 1e30\nENDATA"},
           {" x need 3\n M1 'MARKER' 'INTORG'\n n cost -1 cap 4\n",
            " M1 'MARKER' 'INTORG'\n n cost -1 cap 4\n x need 3\n"}}) {
    EXPECT_EQ(EditedMps(from, to), kMpsShown) << from << " -> " << to;
  }
}

TEST(MpsReader, SaysWhatItPassesOver) {
  const std::string comment =
      ": a line that looks like data is taken for a comment";
  for (const auto& [from, to, note] : std::vector<std::array<std::string, 3>>{
           {" G need", " G need\n N spare",
            "6: an N row that is not the objective is ignored"},
           {"BOUNDS", " other cap 99\n other need 1\nBOUNDS",
            "14: a line of RHS that is not in the set 'rhs' is ignored (and 1 "
            "more like it)"},
           {" rhs cap", " *rhs cap 99\n rhs cap",
            "13: a line of RHS that is not in the set 'rhs' is ignored"},
           {"RHS", " * x cap 5\nRHS", "12" + comment},
           {"RHS", " *n need 5\nRHS", "12" + comment},
           {"RHS", "#y cap 5\nRHS", "12" + comment},
           {"RHS", " #y cpa 5\nRHS", "12" + comment},
           {"ENDATA", "ENDATA\n* fine\n UP bnd x 1",
            "18: the text after ENDATA is ignored"}}) {
    EXPECT_EQ(EditedMps(from, to), kMpsShown + (" NOTE m.mps:" + note));
  }
}

TEST(MpsReader, ANameMayStartLikeAComment) {
  for (const std::string name : {"#y", "*y"}) {
    EXPECT_THAT(EditedMps("RHS", " " + name + " cost 4 cap 5\nRHS"),
                HasSubstr("4*n 5*" + name + " |"));
    EXPECT_EQ(EditedMps("RHS", absl::StrCat(" ", name, " cost 4\n ", name,
                                            " cpa 5\nRHS")),
              "m.mps:13: the model has no row 'cpa'");
  }
  EXPECT_THAT(ShowMps("ROWS\nN c\nL #r\nCOLUMNS\n#y #r 2\nRHS\n#r 3\nENDATA"),
              HasSubstr("#r[-inf,3] 2*#y"));
}

TEST(MpsReader, SaysWhenACommentSetsTheSense) {
  const std::string shown = EditedMps("NAME", "*SENSE:Maximize\nNAME");
  EXPECT_THAT(shown, StartsWith("max 0 | x:2["));
  EXPECT_THAT(shown, HasSubstr("NOTE m.mps:1: this comment sets the sense"));
}

TEST(MpsReader, ReadsFixedFieldsWithBlanksInNames) {
  EXPECT_EQ(ShowMps(R"(NAME          two words
ROWS
 N  the cost
 L  row 1
COLUMNS
    col 1     the cost             2   row 1                3
RHS
              row 1                6
BOUNDS
 UP           col 1                4
ENDATA
)"),
            "min 0 | col 1:2[0,4] | row 1[-inf,6] 3*col 1");
}

TEST(MpsReader, KeepsSenseAndConstantAndPrintsNothing) {
  testing::internal::CaptureStdout();
  for (const char* sense : {"OBJSENSE\n    MAX\nROWS",
                            "objsense maximize\nROWS", "OBJSENSE\nMAX\nROWS"}) {
    EXPECT_THAT(EditedMps("ROWS", sense), StartsWith("max 0 | x:2["));
  }
  EXPECT_THAT(EditedMps("BOUNDS", " rhs cost -5\nBOUNDS"),
              StartsWith("min 5 "));
  EXPECT_THAT(EditedMps("ROWS", "OBJNAME cost\nROWS\n N first"),
              StartsWith("min 0 | x:2["));
  EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
}

TEST(MpsReader, AppliesRangesByRowType) {
  EXPECT_EQ(ShowMps("ROWS\n N c\n L l\n G g\n E up\n E down\n L free\n"
                    "COLUMNS\n x c 1\n"
                    "RHS\n r l 5 g 5\n r up 5 down 5\n r free 1e30\n"
                    "RANGES\n r l -2 g -2\n r up 2 down -2\nENDATA\n"),
            "min 0 | x:1[0,inf] | l[3,5] | g[5,7] | up[5,7] | down[3,5] | "
            "free[-inf,inf]");
}

TEST(MpsReader, FollowsTheConventionsForBounds) {
  for (const auto& [bounds, shown] :
       std::vector<std::pair<std::string, std::string>>{
           {"", "x:2[0,inf] n:-1[0,1]i"},
           {" LO b n 2", "n:-1[2,inf]i"},
           {" PL b n", "n:-1[0,inf]i"},
           {" UP b x -3", "x:2[-inf,-3] "},
           {" UP b x -3\n LO b x -4", "x:2[-4,-3] "},
           {" MI b x\n UP b x 3", "x:2[-inf,3] "},
           {" FR b x\n LO b x 1", "x:2[1,inf] "},
           {" LO b x -1e30", "x:2[-inf,inf] "},
           {" FX b x 2.5", "x:2[2.5,2.5] "},
           {" BV x", "x:2[0,1]i"},
           {" BV b x 1", "x:2[0,1]i"},
           {" LI b x -2\n UI b x Infinity", "x:2[-2,inf]i"}}) {
    EXPECT_THAT(EditedMps(" UP bnd n 7", bounds), HasSubstr(shown)) << bounds;
  }
}

TEST(MpsReader, KeepsLongNamesAndEveryDigit) {
  const std::string name(2000, 'q');
  text::Notes notes;
  const MpsModel mps =
      ReadMps(TextOf("m.mps", "ROWS\n N c\n L -\nCOLUMNS\n " + name +
                                  " c 0.3 - 1.2345678901234567e-17\nENDATA"),
              notes)
          .value();
  EXPECT_EQ(mps.model.columns[0].name, name);
  EXPECT_EQ(mps.model.columns[0].cost, 0.3);
  EXPECT_EQ(mps.model.rows[0].terms[0].value, 1.2345678901234567e-17);
}

TEST(MpsReader, NamesTheLineAndCauseOfAnError) {
  EXPECT_EQ(EditedMps("x need", "x nede"),
            "m.mps:8: the model has no row 'nede'");
  EXPECT_EQ(EditedMps("bnd n", "bnd m"),
            "m.mps:15: the model has no column 'm'");
  EXPECT_EQ(EditedMps("1.5", "1,5"), "m.mps:13: '1,5' is not a number");
  EXPECT_EQ(EditedMps("need 3", "need nan"), "m.mps:8: 'nan' is not a number");
  EXPECT_THAT(EditedMps("need 3", "need 1e30"),
              StartsWith("m.mps:8: '1e30' is infinite"));
  EXPECT_EQ(EditedMps("x need", "x cap"),
            "m.mps:8: a second value for row 'cap'");
  EXPECT_EQ(EditedMps("BOUNDS", " rhs cap 11\nBOUNDS"),
            "m.mps:14: a second value for row 'cap'");
  EXPECT_EQ(EditedMps("G need", "G cap"), "m.mps:5: a second row named 'cap'");
  EXPECT_THAT(EditedMps("ENDATA", "QUADOBJ\n x x 1\nENDATA"),
              StartsWith("m.mps:16: section 'QUADOBJ' is not supported"));
  EXPECT_THAT(EditedMps("ENDATA", "QCMATRIX cap\n x x 1\nENDATA"),
              StartsWith("m.mps:16: section 'QCMATRIX' is not supported"));
  EXPECT_EQ(EditedMps("UP", "SC"),
            "m.mps:15: bound type 'SC' is not supported");
  EXPECT_THAT(EditedMps("INTORG", "SOSORG"), StartsWith("m.mps:9: marker"));
  EXPECT_THAT(EditedMps("ROWS", "OBJSENSE\n UP\nROWS"),
              StartsWith("m.mps:3: OBJSENSE must be MAX or MIN"));
}

TEST(MpsReader, AHeaderMayRepeatTheNameOfItsSet) {
  EXPECT_EQ(EditedMps("RHS\n", "RHS   rhs\n"), kMpsShown);
  EXPECT_EQ(EditedMps("BOUNDS\n", "BOUNDS bnd\n"), kMpsShown);
}

TEST(MpsReader, RefusesAFileCutAnywhere) {
  const std::string whole = kMps;
  for (size_t length = 1; length + 1 < whole.size(); ++length) {
    EXPECT_THAT(ShowMps(whole.substr(0, length)), StartsWith("m.mps:"));
  }
  EXPECT_EQ(EditedMps("ENDATA\n", ""),
            "m.mps:15: the file ends before ENDATA; is it cut short?");
}

}  // namespace
}  // namespace proxbundle::lagrangian
