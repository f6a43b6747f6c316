#include "client/decomposition/first_stage/scenario_groups.h"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>

#include "client/decomposition/parallel.h"

namespace proxbundle::lagrangian {
namespace {

// More components save rounds, and cost the master time and memory. So a
// round's cuts have kMostCutEntries, unless that leaves too few groups to share
// out. Stored sessions depend on these, so they must not change.
constexpr int kMostGroups = 4000;
constexpr int kFewestGroups = 50;
constexpr double kMostCutEntries = 500'000;
// A session never drops a feasibility cut, and the scenarios' are much alike.
constexpr int kMostFeasibilityCuts = 3;

int GroupCount(const TwoStageProgram& program) {
  const double scenarios = program.scenarios.size();
  double entries = 1;
  for (int s = 0; s < scenarios; ++s) {
    entries += program.RecourseOf(s).linked.size();
  }
  return std::min(scenarios,
                  std::clamp<double>(kMostCutEntries * scenarios / entries,
                                     kFewestGroups, kMostGroups));
}

// Keeps the most violated cuts, and only one of each slope.
void AddFeasibilityCut(Plane cut, std::span<const double> point,
                       std::vector<Plane>& cuts) {
  const auto twin = std::ranges::find(cuts, cut.slope, &Plane::slope);
  if (twin == cuts.end()) {
    cuts.push_back(std::move(cut));
  } else {
    twin->intercept = std::max(twin->intercept, cut.intercept);
  }
  std::ranges::stable_sort(cuts, std::greater(),
                           [&](const Plane& plane) { return plane.At(point); });
  if (cuts.size() > kMostFeasibilityCuts) cuts.pop_back();
}

void AddWeighted(const Plane& cut, double weight, std::span<const int> places,
                 Plane& sum) {
  sum.intercept += weight * cut.intercept;
  for (int j = 0; j < places.size(); ++j) {
    sum.slope[places[j]] += weight * cut.slope[j];
  }
}

}  // namespace

ScenarioGroups::ScenarioGroups(const TwoStageProgram& program)
    : program_(program),
      coordinates_(GroupCount(program)),
      bases_(program.scenarios.size()) {
  coordinates_[0].resize(program.first.columns.size());
  std::iota(coordinates_[0].begin(), coordinates_[0].end(), 0);
  for (int group = 1; group < size(); ++group) {
    std::vector<int>& own = coordinates_[group];
    const Recourse* last = nullptr;
    for (int s = FirstScenario(group); s < FirstScenario(group + 1); ++s) {
      const Recourse& recourse = program.RecourseOf(s);
      if (std::exchange(last, &recourse) == &recourse) continue;
      own.insert(own.end(), recourse.linked.begin(), recourse.linked.end());
    }
    std::ranges::sort(own);
    own.erase(std::unique(own.begin(), own.end()), own.end());
    // To a session, none would mean all.
    if (own.empty() && !coordinates_[0].empty()) own.push_back(0);
  }
}

int ScenarioGroups::FirstScenario(int group) const {
  return int64_t{group} * program_.scenarios.size() / size();
}

GroupResult ScenarioGroups::Evaluate(int group, std::span<const double> point,
                                     const Deadline& deadline) const {
  return Run(group, point, {}, deadline);
}

std::vector<GroupResult> ScenarioGroups::EvaluateAll(
    Question question, std::span<const double> first_stage, int threads,
    const Deadline& deadline, const OnSolved& on_solved) const {
  const Task task{question, /*keeps_bases=*/false, on_solved};
  std::vector<GroupResult> results(size());
  ParallelFor(size(), threads, [&](int group) {
    results[group] =
        Run(group, Gather(first_stage, coordinates_[group]), task, deadline);
  });
  return results;
}

GroupResult ScenarioGroups::Run(int group, std::span<const double> point,
                                const Task& task,
                                const Deadline& deadline) const {
  using Status = RecourseResult::Status;
  const std::vector<int>& own = coordinates_[group];
  const Plane zero{.slope = std::vector<double>(own.size())};
  GroupResult result{.cut = zero};
  std::unique_ptr<RecourseSolver> solver = TakeSolver();
  int recourse = -1;
  // Of the recourse's linked columns: their places in `own`, and their values.
  std::vector<int> places;
  std::vector<double> linked;
  for (int s = FirstScenario(group); s < FirstScenario(group + 1); ++s) {
    const SecondStage& scenario = program_.scenarios[s];
    if (std::exchange(recourse, scenario.recourse) != scenario.recourse) {
      places.clear();
      for (const int j : program_.RecourseOf(s).linked) {
        places.push_back(std::ranges::lower_bound(own, j) - own.begin());
      }
      linked = Gather(point, places);
    }
    std::unique_lock lock(mutex_);
    Basis basis = bases_[s];
    lock.unlock();
    if (basis.empty() && task.question != Question::kRecession) {
      basis = FirstBasis(s, linked, *solver, deadline);
    }
    const RecourseResult solved =
        deadline.Passed()
            ? RecourseResult()
            : solver->Solve(s, task.question, linked, basis, deadline);
    if (task.keeps_bases) {
      lock.lock();
      bases_[s] = std::move(basis);
      lock.unlock();
    }
    if (solved.status == Status::kSolved) {
      result.value += scenario.weight * solved.value;
      AddWeighted(solved.cut, scenario.weight, places, result.cut);
      if (task.on_solved) task.on_solved(s, solved);
      continue;
    }
    if (solved.status == Status::kInfeasible) {
      Plane cut = zero;
      AddWeighted(solved.cut, 1, places, cut);
      AddFeasibilityCut(std::move(cut), point, result.feasibility_cuts);
    }
    // A feasibility cut is an answer whatever became of the other scenarios.
    if (result.status != Status::kInfeasible) {
      result.status = solved.status;
      result.scenario = s;
    }
    if (solved.status != Status::kInfeasible) break;
  }
  const std::lock_guard lock(mutex_);
  idle_solvers_.push_back(std::move(solver));
  return result;
}

std::unique_ptr<RecourseSolver> ScenarioGroups::TakeSolver() const {
  const std::lock_guard lock(mutex_);
  if (idle_solvers_.empty()) return std::make_unique<RecourseSolver>(program_);
  std::unique_ptr<RecourseSolver> solver = std::move(idle_solvers_.back());
  idle_solvers_.pop_back();
  return solver;
}

// Scenarios of one core all start from the first one's basis, whichever thread
// comes first.
Basis ScenarioGroups::FirstBasis(int scenario, std::span<const double> linked,
                                 RecourseSolver& solver,
                                 const Deadline& deadline) const {
  if (program_.recourses.size() == program_.scenarios.size() ||
      program_.scenarios[scenario].recourse != 0) {
    return {};
  }
  std::call_once(first_basis_found_, [&] {
    solver.Solve(0, Question::kCost, linked, first_basis_, deadline);
  });
  return first_basis_;
}

}  // namespace proxbundle::lagrangian
