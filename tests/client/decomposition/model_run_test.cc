#include "client/decomposition/model_run.h"

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <thread>

#include "client/decomposition/coordinator/model_session.h"
#include "client/decomposition/coordinator/run.h"
#include "client/decomposition/coordinator/verdict.h"
#include "client/decomposition/formats/model_files.h"
#include "gmock/gmock.h"
#include "tests/client/decomposition/enumeration.h"
#include "tests/client/decomposition/random_models.h"
#include "tests/client/decomposition/service_fixture.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

class ModelRunTest : public ServiceFixture {
 protected:
  struct Way {
    int workers = 1;
    BlockLimits block_limits;
    bool from_relaxation = true;
  };

  struct RunReport : Verdict, DualReport {
    std::vector<double> solution;
  };

  v1::Session Open(const ModelRun& run, const std::string& id) {
    v1::CreateSessionRequest request;
    request.set_session_id(id);
    request.mutable_session()->mutable_limits()->set_max_rounds(1000);
    return OpenSession(client(), request, run).value().session;
  }

  // The rounds end before any search starts, so they go on to the dual's
  // optimum.
  RunReport Run(const BlockModel& source, const Way& way) {
    const auto run =
        ModelRun::Create(source, {.block_limits = way.block_limits}).value();
    v1::CreateSessionRequest request;
    request.mutable_session()->mutable_limits()->set_max_rounds(1000);
    v1::Problem& problem = *request.mutable_session()->mutable_problem();
    problem = run->DualProblem();
    if (way.from_relaxation) {
      for (const double y : run->Start({})) problem.add_start(y);
    }
    const v1::Session session = client().CreateSession(request).value();
    EXPECT_EQ(Work(client(), session, *run, {.threads = way.workers}).status(),
              absl::OkStatus());
    const RunEnd end =
        Coordinate(client(), session, *run, {.works = false}).value();
    return {end.verdict, run->Report(end.result, end.verdict), run->solution()};
  }

  // How far the bound is short of `exact`, relative to it.
  static double Shortfall(const Model& model, const RunReport& report,
                          double exact) {
    return (model.maximize ? -1 : 1) * (exact - report.bound.value_or(NAN)) /
           (1 + std::abs(exact));
  }

  static void ExpectReaches(const Model& model, const RunReport& report,
                            double exact) {
    EXPECT_EQ(report.status, v1::STATUS_CONVERGED) << report.message;
    EXPECT_LE(Shortfall(model, report, exact), 1e-6);
    EXPECT_GE(Shortfall(model, report, exact), -1e-9);
    EXPECT_LE(report.residual.value_or(NAN), 1e-5);
    if (!report.incumbent) return;
    const std::vector<double>& solution = report.solution;
    EXPECT_LE(Violation(model, solution), 1e-6);
    EXPECT_EQ(Objective(model, solution), *report.incumbent);
    EXPECT_GE(Shortfall(model, report, *report.incumbent), -1e-7);
  }
};

TEST_F(ModelRunTest, RandomModelsReachTheEnumeratedBound) {
  const auto [first, end] = Seeds(120);
  int bounded = 0;
  int solved = 0;
  for (int seed = first; seed < end; ++seed) {
    const BlockModel source = RandomModel(seed);
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    const EnumeratedBound exact = BoundByEnumeration(source);
    const RunReport report = Run(source, {.from_relaxation = seed % 4 < 2});
    if (exact.status == MipResult::Status::kUnbounded) {
      EXPECT_EQ(report.status, v1::STATUS_UNBOUNDED) << report.message;
      continue;
    }
    ASSERT_EQ(exact.status, MipResult::Status::kOptimal);
    ExpectReaches(source.model, report, exact.value);
    ++bounded;
    solved += report.incumbent.has_value();
  }
  EXPECT_GT(bounded, (end - first) / 2);
  EXPECT_GT(solved, bounded / 2);
}

TEST_F(ModelRunTest, BoundsStayValidWhenBlocksStopEarly) {
  const auto [first, end] = Seeds(60);
  for (const BlockLimits limits :
       {BlockLimits{.relative_gap = 0.05}, BlockLimits{.seconds = 0}}) {
    int weaker = 0;
    for (int seed = first; seed < end; ++seed) {
      const BlockModel source = RandomModel(seed);
      SCOPED_TRACE(testing::Message() << "seed " << seed);
      const EnumeratedBound exact = BoundByEnumeration(source);
      if (exact.status != MipResult::Status::kOptimal) continue;
      const RunReport report = Run(source, {.block_limits = limits});
      const double shortfall = Shortfall(source.model, report, exact.value);
      EXPECT_GE(shortfall, -1e-9) << report.message;
      if (report.status == v1::STATUS_CONVERGED) {
        EXPECT_LE(shortfall, 1e-6);
      }
      weaker += shortfall > 1e-6;
    }
    // Otherwise the limit has had no effect.
    EXPECT_GT(weaker, 0);
  }
}

TEST_F(ModelRunTest, ExamplesReachTheEnumeratedBoundAndTheOptimum) {
  for (const auto& [format, file] : {std::pair{ModelFormat::kLp, "plants.lp"},
                                     {ModelFormat::kMps, "rolls.mps"},
                                     {ModelFormat::kSmps, "fleet.cor"}}) {
    SCOPED_TRACE(file);
    const BlockModel source =
        ReadModelFiles(format, std::string(PROXBUNDLE_EXAMPLES "/") + file)
            .value();
    const Model& model = source.model;
    const RunReport report = Run(source, {});
    ExpectReaches(model, report, BoundByEnumeration(source).value);
    const MipResult whole =
        MipSolver(model).Minimize(CostsToMinimize(model), {});
    EXPECT_NEAR(report.incumbent.value_or(NAN),
                Objective(model, whole.solutions.at(0)), 1e-6);
  }
}

TEST_F(ModelRunTest, SharedColumnsGetPricesThatAddUpToZero) {
  // Only the block of weight 9 holds x up, so it pays for the others' shares.
  BlockModel source =
      LpWithBlocks("min 10 x\nst\n a: x >= 1\n b: x >= 2\n c: x >= 0.5\nend",
                   "NBLOCKS 3 BLOCK 1 a BLOCK 2 b BLOCK 3 c");
  source.blocks[0].weight = 0.5;
  source.blocks[1].weight = 9;
  source.blocks[2].weight = 0.5;
  const auto price = [](const char* name, double value) {
    return testing::Pair(name, testing::DoubleNear(value, 1e-4));
  };
  EXPECT_THAT(Run(source, {.from_relaxation = false}).multipliers,
              testing::ElementsAre(price("x@1", 0.5), price("x@2", -1),
                                   price("x@3", 0.5)));
}

TEST_F(ModelRunTest, AStoredBoundThatASolutionBeatsIsCorrected) {
  const auto run =
      ModelRun::Create(
          LpWithBlocks("min x + y\nst\n a: x >= 1\n b: y >= 2\nend",
                       "NBLOCKS 2 BLOCK 1 a BLOCK 2 b"),
          {})
          .value();
  // As release 0.1.0 left it: no fingerprint, and a block that was solved
  // wrongly.
  v1::CreateSessionRequest request;
  request.set_session_id("old");
  *request.mutable_session()->mutable_problem() = run->DualProblem();
  ASSERT_EQ(client()
                .Solve(request,
                       [](const client::Query&) {
                         return client::Answer::Exact(2, {0});
                       })
                .value()
                .value(),
            4);
  const Verdict verdict =
      Coordinate(client(), Open(*run, "old"), *run, {.search_seconds = 0})
          .value()
          .verdict;
  EXPECT_EQ(verdict.status, v1::STATUS_NUMERICAL_ERROR);
  EXPECT_THAT(verdict.bound, testing::Optional(3));
  EXPECT_THAT(VerdictOf(client().GetSession("old").value()).bound,
              testing::Optional(3));
}

TEST_F(ModelRunTest, ABoundThatIsWithheldReachesNoOtherProcess) {
  const auto run =
      ModelRun::Create(
          LpWithBlocks(
              "min x + y\nst\n l: x + y >= 1\n a: x <= 2\n b: y <= 2\nend",
              "NBLOCKS 2 BLOCK 1 a BLOCK 2 b"),
          {})
          .value();
  ASSERT_TRUE(Coordinate(client(), Open(*run, "s"), *run, {}).ok());
  const v1::Session stopped = client().GetSession("s").value();
  ASSERT_TRUE(VerdictOf(stopped).bound);
  ASSERT_TRUE(Publish(client(), stopped,
                      {v1::STATUS_NUMERICAL_ERROR, "refuted"},
                      /*maximize=*/false)
                  .ok());
  const v1::Session shown = client().GetSession("s").value();
  EXPECT_EQ(shown.coordinator().bound(), -kNoBound);
  EXPECT_FALSE(VerdictOf(shown).bound);
}

TEST_F(ModelRunTest, FilesThatShareASessionShareItsIncumbent) {
  const auto load = [](const std::string& objective) {
    return ModelRun::Create(
               LpWithBlocks("min " + objective + "\nst\n a: x + y >= 1\nend",
                            "NBLOCKS 1 BLOCK 1 a"),
               {})
        .value();
  };
  const auto first = load("x + 2 y");
  ASSERT_TRUE(Coordinate(client(), Open(*first, "s"), *first, {}).ok());
  const auto second = load("2 y + x");
  ASSERT_TRUE(
      Coordinate(client(), Open(*second, "s"), *second, {.search_seconds = 0})
          .ok());
  EXPECT_THAT(second->solution(), testing::ElementsAre(0, 1));
}

TEST_F(ModelRunTest, ARunEndsOnceItsBoundMeetsTheIncumbent) {
  const ScratchFolder folder;
  const auto run =
      ModelRun::Create(
          LpWithBlocks(
              "min x + y\nst\n l: x + y >= 3\n a: x <= 2\n b: 2 y <= 5\nend",
              "NBLOCKS 2 BLOCK 1 a BLOCK 2 b"),
          {.solution_path =
               folder.Write("s.sol", "# incumbent = 3\nx 1\ny 2\n")})
          .value();
  // A worker that answers one round and then leaves the session waiting.
  const v1::Session session = Open(*run, "s");
  const std::jthread worker([&] {
    const auto oracle = [&](const client::Query& query) {
      while (query.round > 1 && !query.stop.stop_requested())
        std::this_thread::yield();
      return run->Evaluate(query);
    };
    EXPECT_TRUE(client().Serve("s", oracle).ok());
  });
  const RunEnd end =
      Coordinate(client(), session, *run, {.works = false}).value();
  EXPECT_EQ(end.verdict.status, v1::STATUS_CONVERGED);
  EXPECT_EQ(end.result.rounds(), 1);
  EXPECT_THAT(end.verdict.message, testing::HasSubstr("meets the incumbent"));
  const v1::Session stopped = client().GetSession("s").value();
  EXPECT_EQ(stopped.coordinator().status(), "converged");
  EXPECT_EQ(
      ResumeSession(client(), stopped, session.limits(), *run).value().status(),
      v1::STATUS_CANCELLED);
}

// tests/benchmarks/decomposition.py has the slower ones.
TEST_F(ModelRunTest, PublicModelsReachTheirBoundsWithOneWorkerAndWithFour) {
  const std::filesystem::path data = PROXBUNDLE_DATA_DIR;
  if (!exists(data)) GTEST_SKIP() << "no data in " << data;
  struct Known {
    ModelFormat format;
    const char* file;
    double bound;
    bool closes = false;
  };
  for (const auto& [format, file, bound, closes] :
       {Known{ModelFormat::kLp, "blockmip/block_milp.lp", -92.8},
        Known{ModelFormat::kLp, "blockmip/gap8_4.txt.lp", 1118.5},
        Known{ModelFormat::kLp, "blockmip/TEST0055.lp", 10.984},
        Known{ModelFormat::kSmps, "siplib/farmer.sto", -108389.9994043, true},
        Known{ModelFormat::kSmps, "siplib/sslp_5_25_50.tim", -121.6, true}}) {
    SCOPED_TRACE(file);
    const BlockModel source = ReadModelFiles(format, data / file).value();
    const RunReport report = Run(source, {});
    ExpectReaches(source.model, report, bound);
    if (closes) {
      EXPECT_LE(SignedGap(report, false).value_or(NAN), 1e-6);
    }
    EXPECT_EQ(Run(source, {.workers = 4}).multipliers, report.multipliers);
  }
}

}  // namespace
}  // namespace proxbundle::lagrangian
