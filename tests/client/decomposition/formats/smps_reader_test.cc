#include "client/decomposition/formats/smps_reader.h"

#include <string>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::StartsWith;

constexpr char kCore[] = R"(NAME s
ROWS
 N cost
 L first
 G second
COLUMNS
 x cost 1 first 1
 x second 1
 y cost 8 second 2
RHS
 B first 9 second 5
RANGES
 R second 3
ENDATA
)";
constexpr char kTime[] = "TIME s\nPERIODS\n x first T1\n y second T2\nENDATA\n";
constexpr char kTwoScenarios[] =
    "SCENARIOS DISCRETE\n SC a ROOT 0.25 T2\n B second 6\n"
    " SC b 'ROOT' 0.75 T2\n x second 4\n y cost 4\n";

absl::StatusOr<BlockModel> Whole(const absl::StatusOr<RandomProgram>& random) {
  RETURN_IF_ERROR(random.status());
  ASSIGN_OR_RETURN(const StochasticProgram program, random->Enumerate());
  return ExtensiveForm(program);
}

absl::StatusOr<BlockModel> Smps(const std::string& sections,
                                const std::string& time = kTime) {
  text::Notes notes;
  return Whole(ReadSmps(TextOf("s.cor", kCore), TextOf("s.tim", time),
                        TextOf("s.sto", "STOCH s\n" + sections + "ENDATA\n"),
                        notes));
}

std::string ShowSmps(const std::string& sections,
                     const std::string& time = kTime) {
  const absl::StatusOr<BlockModel> source = Smps(sections, time);
  return source.ok() ? Show(source->model) : Refusal(source);
}

TEST(SmpsReader, WritesOutTheDeterministicEquivalent) {
  const BlockModel source = Smps(kTwoScenarios).value();
  EXPECT_EQ(
      Show(source.model),
      "min 0 | x:1[0,inf] y@a:2[0,inf] y@b:3[0,inf] | first[-inf,9] 1*x | "
      "second@a[6,9] 1*x 2*y@a | second@b[5,8] 4*x 2*y@b");
  ASSERT_EQ(source.blocks.size(), 2);
  EXPECT_THAT(source.blocks[1].rows, ElementsAre(0, 2));
  EXPECT_EQ(source.blocks[1].weight, 0.75);
}

TEST(SmpsReader, ReadsExplicitPeriodsAndKeywordsInAnyCase) {
  EXPECT_EQ(
      ShowSmps("scenarios\r\nsc\ta\troot\t.25\r\n* note\r\n\r\nrhs second 6\r\n"
               "sc b root .75\r\nx second 4\r\ny cost 4 second 2\r\n",
               "time\nperiods explicit\n T1\n T2\nrows\n first T1\n"
               " second T2\ncolumns\n x T1\n y T2\nendata"),
      ShowSmps(kTwoScenarios));
}

TEST(SmpsReader, APeriodsNameMayHoldBlanks) {
  for (const char* time :
       {"PERIODS\n x first Stage 0\n y second Stage  1\nENDATA",
        "PERIODS EXPLICIT\n Stage 0\n Stage 1\nROWS\n second Stage 1\n"
        "COLUMNS\n y Stage 1\nENDATA"}) {
    EXPECT_THAT(
        ShowSmps("SCENARIOS\n SC a ROOT 1 Stage 1\n B second 6\n", time),
        HasSubstr("second@a[6,9]"));
    EXPECT_THAT(ShowSmps("INDEP\n B second 6 Stage 1 1\n"
                         "BLOCKS\n BL k Stage 1 1\n y second 4\n",
                         time),
                HasSubstr("second@s1[6,9] 1*x 4*y@s1"));
  }
}

TEST(SmpsReader, ANameMayStartLikeAComment) {
  text::Notes notes;
  const BlockModel source =
      Whole(ReadSmps(
                TextOf("c",
                       "ROWS\n N c\n G r\nCOLUMNS\n x r 1\n #y r 1\n"
                       "RHS\n *RHS* r 1\nENDATA"),
                TextOf("t", "PERIODS\n x c A\n #y r B\nENDATA"),
                TextOf("s", "INDEP\n *RHS* r 5 1\n #y r 2 1\n # note\nENDATA"),
                notes))
          .value();
  EXPECT_THAT(Show(source.model), HasSubstr("r@s1[5,inf] 1*x 2*#y@s1"));
}

TEST(SmpsReader, AScenarioInheritsFromItsParent) {
  EXPECT_THAT(ShowSmps("SCENARIOS\n SC a ROOT .5 T2\n B second 6\n UP B y 7\n"
                       " SC b a .5 T2\n x second 0\n x cost 3\n B cost -4\n"),
              AllOf(StartsWith("min 2 | x:2[0,inf] y@a:4[0,7] y@b:4[0,7]"),
                    HasSubstr("second@b[6,9] 2*y@b")));
}

TEST(SmpsReader, ALongLineOfDescentTakesLinearMemory) {
  constexpr int kCount = 20'000;
  std::string sections = "SCENARIOS\n SC s0 ROOT 1\n x second 7\n";
  for (int k = 1; k < kCount; ++k) {
    absl::StrAppend(&sections, " SC s", k, " s", k - 1, " 0\n B second ", k,
                    "\n");
  }
  const Row last = Smps(sections).value().model.rows.back();
  EXPECT_EQ(last.lower, kCount - 1);
  EXPECT_EQ(last.terms[0].value, 7);
}

TEST(SmpsReader, CombinesIndependentEntriesAndBlocks) {
  const BlockModel source =
      Smps(
          "INDEP DISCRETE\n B second 1 T2 0.25\n B second 2 T2 0.75\n"
          "BLOCKS DISCRETE\n BL k T2 0.5\n x second 3\n y second 4\n"
          " BL k T2 0.5\n x second 5\n")
          .value();
  EXPECT_THAT(
      Show(source.model),
      AllOf(HasSubstr("y@s1:1[0,inf] y@s2:1[0,inf] y@s3:3[0,inf] y@s4:3"),
            HasSubstr("second@s1[1,4] 3*x 4*y@s1"),
            HasSubstr("second@s4[2,5] 5*x 4*y@s4")));
}

TEST(SmpsReader, AddsToAndMultipliesTheCore) {
  EXPECT_THAT(ShowSmps("INDEP DISCRETE ADD\n B second 1 1\n"
                       "INDEP DISCRETE MULTIPLY\n y second 3 1\n"),
              HasSubstr("second@s1[6,9] 1*x 6*y@s1"));
}

TEST(SmpsReader, NamesTheFileLineAndCauseOfAnError) {
  const std::string start = "SCENARIOS\n SC a ROOT 1 T2\n";
  EXPECT_EQ(ShowSmps(start + " x third 1\n"),
            "s.sto:4: the model has no row 'third'");
  EXPECT_EQ(ShowSmps(start + " z second 1\n"),
            "s.sto:4: the model has no column or right-hand side 'z'");
  EXPECT_EQ(ShowSmps(start + " B first 1\n"),
            "s.sto:4: first-stage row 'first' cannot be random");
  EXPECT_EQ(ShowSmps(start + " SC b ROOT 0.5 T2\n"),
            "s.sto:3: the probabilities of the scenarios add up to 1.5, not 1");
  EXPECT_THAT(ShowSmps("INDEP GAMMA\n"),
              StartsWith("s.sto:2: distribution 'GAMMA' is not supported"));
  EXPECT_THAT(ShowSmps(start + "CHANCE\n"),
              StartsWith("s.sto:4: section 'CHANCE' is not supported"));
  EXPECT_EQ(ShowSmps(start, "PERIODS\n x first A\n y second B\n x second C\n"),
            "s.tim:4: period 'C' starts before the one above it");
  EXPECT_EQ(ShowSmps(start, "PERIODS\n x first A\n y third B\nENDATA"),
            "s.tim:3: the model has no row 'third'");
  EXPECT_EQ(ShowSmps(start, "PERIODS\n x first A\n x second B\nENDATA"),
            "s.tim:4: first-stage row 'first' holds second-stage column 'x'");
  text::Notes notes;
  EXPECT_EQ(Refusal(ReadSmps(TextOf("s.cor", kCore), TextOf("s.tim", kTime),
                             TextOf("s.sto", start), notes)),
            "s.sto:2: the file ends before ENDATA; is it cut short?");
}

TEST(SmpsReader, LosesNoValueOfAnEntrySilently) {
  const std::string block = "BLOCKS DISCRETE\n BL b T2 1\n B second 3\n";
  EXPECT_THAT(ShowSmps("INDEP DISCRETE\n B second 2 T2 1\n" + block),
              HasSubstr("s.sto:6: this entry is random in 'B second' already"));
  text::Notes notes;
  ASSERT_TRUE(
      ReadSmps(TextOf("s.cor", kCore), TextOf("s.tim", kTime),
               TextOf("s.sto", "STOCH s\n" + block + " B second 4\nENDATA\n"),
               notes)
          .ok());
  EXPECT_THAT(
      notes.Lines(),
      ElementsAre(HasSubstr("s.sto:5: an outcome gives an entry again")));
}

TEST(SmpsReader, RefusesMoreScenariosThanItCanWriteOut) {
  std::string blocks = "BLOCKS DISCRETE\n";
  for (int k = 0; k < 80; ++k)
    absl::StrAppend(&blocks, " BL k", k / 2, " 0.5\n");
  EXPECT_THAT(ShowSmps(blocks), HasSubstr("1.09951e+12 scenarios"));
}

}  // namespace
}  // namespace proxbundle::lagrangian
