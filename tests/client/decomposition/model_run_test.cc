#include "client/decomposition/model_run.h"

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <string>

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

  RunReport Run(const BlockModel& source, const Way& way) {
    const auto run =
        ModelRun::Create(source, {.block_limits = way.block_limits}).value();
    v1::CreateSessionRequest request;
    request.set_session_id("run" + std::to_string(++runs_));
    request.mutable_session()->mutable_limits()->set_max_rounds(1000);
    v1::Problem& problem = *request.mutable_session()->mutable_problem();
    problem = run->Problem();
    if (way.from_relaxation) {
      for (const double y : run->Start()) problem.add_start(y);
    }
    const auto oracle = [&](const client::Query& query) {
      return run->Evaluate(query);
    };
    EXPECT_EQ(
        client().Solve(request, oracle, {.threads = way.workers}).status(),
        absl::OkStatus());
    return run->Finish(client(), request.session_id(), Deadline()).value();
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
    std::vector<double> solution;
    solution.reserve(report.solution.size());
    for (const auto& [name, value] : report.solution) solution.push_back(value);
    EXPECT_LE(Violation(model, solution), 1e-6);
    EXPECT_EQ(Objective(model, solution), *report.incumbent);
    EXPECT_GE(Shortfall(model, report, *report.incumbent), -1e-7);
  }

 private:
  int runs_ = 0;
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
      EXPECT_LE(report.gap.value_or(NAN), 1e-6);
    }
    EXPECT_EQ(Run(source, {.workers = 4}).multipliers, report.multipliers);
  }
}

}  // namespace
}  // namespace proxbundle::lagrangian
