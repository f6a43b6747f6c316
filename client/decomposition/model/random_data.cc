#include "client/decomposition/model/random_data.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/status_macros.h"

namespace proxbundle::lagrangian {
namespace {

// A few lines of INDEP can describe more scenarios than any memory holds.
constexpr double kMostScenarios = 1'000'000;

absl::Status CheckSize(const RandomProgram& program, double count) {
  // A scenario's basis takes a byte for each row and column.
  const Model& core = program.core.model;
  double each = program.stages.last() + program.parts.size() / 16.0 +
                (core.rows.size() + core.columns.size()) / 16.0;
  for (const RandomPart& part : program.parts) {
    for (const Scenario& outcome : part.outcomes) {
      each += 1.0 * outcome.changes.size() / part.outcomes.size();
    }
  }
  const double most = std::min(kMostScenarios, std::floor(kMostChanges / each));
  if (count <= most) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(std::isfinite(count) ? absl::StrCat(count) : "over 1e+308",
                   " scenarios are too many; draw up to ",
                   static_cast<int64_t>(most), " of them with --sample N"));
}

// The first outcome that cannot be told from this one at `stage`.
int NodeOfOutcome(const RandomPart& part, int outcome, int stage) {
  if (part.stage == RandomPart::kEveryStage) {
    return NodeOf(part.outcomes, outcome, stage);
  }
  return stage < part.stage ? 0 : outcome;
}

// The standard fixes the engine and its seeding, but not the distributions.
// These use only operations that every machine rounds alike.
class PortableRandom {
 public:
  explicit PortableRandom(const Sample& sample) {
    std::seed_seq seeds{static_cast<uint32_t>(sample.seed),
                        static_cast<uint32_t>(sample.seed >> 32),
                        sample.stream};
    engine_.seed(seeds);
  }

  // From [0, 1).
  double Uniform() { return (engine_() >> 11) * 0x1p-53; }

  // Kinderman and Monahan's ratio of uniforms. The logarithm only decides
  // whether a pair is taken.
  double Normal() {
    // Just over twice sqrt(2 / e).
    constexpr double kWidth = 1.7156;
    while (true) {
      const double u = 1 - Uniform();
      const double ratio = kWidth * (Uniform() - 0.5) / u;
      if (ratio * ratio <= -4 * std::log(u)) return ratio;
    }
  }

 private:
  std::mt19937_64 engine_;
};

// Draws one part, stage by stage.
class PartSampler {
 public:
  PartSampler(const RandomPart& part, int last_stage) : part_(part) {
    for (int stage = 1; stage <= last_stage; ++stage) {
      if (!IsDrawnAt(stage)) continue;
      for (int o = 0; o < part.outcomes.size(); ++o) {
        if (part.outcomes[o].probability == 0) continue;
        Choices& choices = choices_[{stage, NodeOfOutcome(part, o, stage - 1)}];
        choices.total += part.outcomes[o].probability;
        choices.outcomes.push_back(o);
        choices.sums.push_back(choices.total);
      }
    }
  }

  // Marks the stages at which the part can take more than one way.
  void MarkBranching(std::vector<bool>& branches) const {
    for (const auto& [place, choices] : choices_) {
      const int stage = place.first;
      const int first = NodeOfOutcome(part_, choices.outcomes[0], stage);
      if (part_.law != RandomPart::Law::kDiscrete ||
          std::ranges::any_of(choices.outcomes, [&](int o) {
            return NodeOfOutcome(part_, o, stage) != first;
          })) {
        branches[stage] = true;
      }
    }
  }

  // Given what it has drawn for the stages before.
  void Draw(int stage, PortableRandom& random) {
    if (!IsDrawnAt(stage)) return;
    if (part_.law != RandomPart::Law::kDiscrete) {
      draw_ = part_.law == RandomPart::Law::kNormal ? random.Normal()
                                                    : random.Uniform();
      return;
    }
    const Choices& choices =
        choices_.at({stage, NodeOfOutcome(part_, outcome_, stage - 1)});
    const auto chosen =
        std::upper_bound(choices.sums.begin(), choices.sums.end() - 1,
                         random.Uniform() * choices.total);
    outcome_ = choices.outcomes[chosen - choices.sums.begin()];
  }

  void AppendTo(std::vector<Change>& changes) const {
    for (Change change : part_.outcomes[outcome_].changes) {
      if (change.row != Change::kInteger) {
        change.value = std::fma(part_.spread, draw_, change.value);
      }
      changes.push_back(change);
    }
  }

 private:
  struct Choices {
    std::vector<int> outcomes;
    // Of their probabilities, up to each.
    std::vector<double> sums;
    double total = 0;
  };

  bool IsDrawnAt(int stage) const {
    return part_.stage == stage || part_.stage == RandomPart::kEveryStage;
  }

  const RandomPart& part_;
  // By stage, and by the node before it.
  std::map<std::pair<int, int>, Choices> choices_;
  int outcome_ = 0;
  double draw_ = 0;
};

// For each stage, how many scenarios pass through one of its nodes. The first
// stage that branches takes what the later ones leave of `size`.
std::vector<int> ScenariosPerNode(const std::vector<bool>& branches, int size) {
  const int count = std::ranges::count(branches, true);
  // Without the margin, the cube root of 1,000 may round down to 9.
  const int children = std::pow(size + 1e-6, 1.0 / std::max(count, 1));
  const int first =
      count > 0 ? std::ranges::find(branches, true) - branches.begin() : 1;
  std::vector<int> scenarios(branches.size(), 1);
  for (int stage = branches.size() - 1; stage > 0; --stage) {
    const int here = stage == first ? size / scenarios[stage]
                                    : (branches[stage] ? children : 1);
    scenarios[stage - 1] = here * scenarios[stage];
  }
  return scenarios;
}

}  // namespace

absl::StatusOr<StochasticProgram> RandomProgram::Enumerate() const {
  double count = 1;
  for (const RandomPart& part : parts) {
    if (part.law != RandomPart::Law::kDiscrete) {
      return absl::InvalidArgumentError(
          absl::StrCat(part.name,
                       " has a continuous distribution; draw N scenarios from "
                       "it with --sample N"));
    }
    count *= part.outcomes.size();
  }
  RETURN_IF_ERROR(CheckSize(*this, count));
  StochasticProgram program{core, stages, std::vector<Scenario>(count)};
  for (int s = 0; s < count; ++s) {
    Scenario& scenario = program.scenarios[s];
    scenario.nodes.resize(stages.last() - 1);
    int stride = count;
    for (const RandomPart& part : parts) {
      stride /= part.outcomes.size();
      const int chosen = s / stride % part.outcomes.size();
      const Scenario& outcome = part.outcomes[chosen];
      scenario.name = outcome.name;
      scenario.probability *= outcome.probability;
      scenario.changes.insert(scenario.changes.end(), outcome.changes.begin(),
                              outcome.changes.end());
      if (part.outcomes.size() == 1) continue;
      for (int stage = 1; stage < stages.last(); ++stage) {
        scenario.nodes[stage - 1] +=
            stride * NodeOfOutcome(part, chosen, stage);
      }
    }
    Normalize(scenario.changes);
    if (parts.size() > 1 || scenario.name.empty()) {
      scenario.name = absl::StrCat("s", s + 1);
    }
  }
  return program;
}

absl::StatusOr<StochasticProgram> RandomProgram::Draw(
    const Sample& sample) const {
  RETURN_IF_ERROR(CheckSize(*this, sample.size));
  std::vector<PartSampler> samplers;
  std::vector<bool> branches(stages.last() + 1);
  std::vector<std::vector<int>> drawn_at(branches.size());
  for (const RandomPart& part : parts) {
    for (int stage = 1; stage <= stages.last(); ++stage) {
      if (part.stage == stage || part.stage == RandomPart::kEveryStage) {
        drawn_at[stage].push_back(samplers.size());
      }
    }
    samplers.emplace_back(part, stages.last()).MarkBranching(branches);
  }
  // A node with one child would know its future.
  if (const int depth = std::ranges::count(branches, true);
      depth > 1 && sample.size < std::ldexp(1, depth)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the tree branches at %d stages, so a sample needs at least %.0f "
        "scenarios; with fewer, decisions would see the future",
        depth, std::ldexp(1, depth)));
  }
  const std::vector<int> per_node = ScenariosPerNode(branches, sample.size);
  StochasticProgram program{core, stages, std::vector<Scenario>(per_node[0])};
  PortableRandom random(sample);
  for (int s = 0; s < per_node[0]; ++s) {
    Scenario& scenario = program.scenarios[s];
    scenario = {absl::StrCat("s", s + 1), 1.0 / per_node[0]};
    for (int stage = 1; stage <= stages.last(); ++stage) {
      const int node = s - s % per_node[stage];
      if (stage < stages.last()) scenario.nodes.push_back(node);
      if (node != s) continue;
      for (const int part : drawn_at[stage]) samplers[part].Draw(stage, random);
    }
    for (const PartSampler& sampler : samplers) {
      sampler.AppendTo(scenario.changes);
    }
    Normalize(scenario.changes);
  }
  return program;
}

}  // namespace proxbundle::lagrangian
