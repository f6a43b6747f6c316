#include "client/decomposition/coordinator/tree_run.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/coordinator/relay.h"
#include "client/decomposition/coordinator/tree_record.h"
#include "client/decomposition/coordinator/tree_watch.h"
#include "client/decomposition/coordinator/verdict.h"
#include "client/decomposition/search/primal_search.h"

namespace proxbundle::lagrangian {
namespace {

// The tree is stored this often, unless that would take more than this share of
// the time.
constexpr double kSecondsBetweenStores = 0.25;
constexpr double kStoringShare = 0.02;
// The heuristics run when the run has taken this long, and whenever that has
// doubled, for this share of it.
constexpr double kFirstHeuristicSeconds = 0.5;
constexpr double kHeuristicShare = 0.1;
// Blocks that are solved sooner are not worth a trip through the server.
constexpr double kSecondsWorthRelaying = 2e-3;

class TreeRun {
 public:
  TreeRun(const client::Client& client, const v1::Session& session,
          double root_seconds, DualModel& model, PrimalSide& primal,
          SearchRunner& searches, const CoordinatorOptions& options)
      : client_(client),
        session_(session),
        root_seconds_(root_seconds),
        model_(model),
        primal_(primal),
        searches_(searches),
        options_(options),
        sign_(model.maximizes() ? -1 : 1),
        gap_(options.branch_gap.value_or(0)),
        local_(MakeLocalPricer(model.task_solver(), options.worker.threads)),
        standing_(primal.search().incumbent(), gap_, [this] {
          // The next store tries again.
          searches_.Exchange().IgnoreError();
        }) {}

  absl::Status Run(RunEnd& end) {
    // Stopping the session at the gap has ended the announcement too.
    RETURN_IF_ERROR(AnnounceTasks(client_, session_.id(), /*again=*/true));
    ASSIGN_OR_RETURN(const v1::CoordinatorRecord record,
                     client_.GetCoordinatorRecord(session_.id()));
    NodeSolver& solver = primal_.search().nodes();
    DualPoint root = primal_.RootAt(end.result);
    root.value = end.verdict.bound ? sign_ * *end.verdict.bound : -kNoBound;
    TreeState state = StateToGoOnFrom(record, root.value);
    Tree tree(solver, standing_, std::move(root), std::move(state));
    TreeWatch watch(client_, session_, options_, earlier_seconds_);
    Pricer previous =
        solver.set_pricer([&](auto tasks, const Deadline& deadline) {
          return Price(tasks, deadline, watch);
        });
    absl::Status status = Search(tree, end.result, watch);
    solver.set_pricer(std::move(previous));
    if (takers_) status.Update(takers_->failure());
    takers_.reset();
    end.unsaved = Store(tree, VerdictOn(tree, watch));
    end.verdict = VerdictOn(tree, watch);
    end.nodes = std::max<int64_t>(tree.nodes(), 1);
    return status;
  }

 private:
  TreeState StateToGoOnFrom(const v1::CoordinatorRecord& record,
                            double root_bound) {
    std::optional<StoredTree> stored =
        ReadTree(record, primal_.search().nodes().problem());
    if (!stored) return {.open = {{.bound = root_bound}}};
    // A warm start brings the tree, but not the time that it took.
    if (!record.progress().empty()) earlier_seconds_ = stored->seconds;
    TreeState& state = stored->state;
    if (standing_.Closes(state.closed_bound) ||
        (stored->gap <= gap_ && !state.open.empty())) {
      return std::move(state);
    }
    // The nodes that a wider gap has closed are gone, but their bound holds.
    return {.open = {{.bound = stored->Bound()}}, .nodes = state.nodes};
  }

  absl::Status Search(Tree& tree, const v1::Result& root, TreeWatch& watch) {
    const Deadline until_stopped(kNoBound, watch.token());
    double next_store = 0;
    double next_heuristics = kFirstHeuristicSeconds;
    while (!tree.IsFinished() && !until_stopped.Passed() &&
           !ReachesCutoff(tree)) {
      if (const double now = clock_.Elapsed(); now >= next_store) {
        const absl::Status stored = Store(tree, VerdictOn(tree, watch));
        // A full disk only postpones it.
        if (!absl::IsResourceExhausted(stored)) RETURN_IF_ERROR(stored);
        next_store = now + std::max(kSecondsBetweenStores,
                                    (clock_.Elapsed() - now) / kStoringShare);
      }
      if (const double now = options_.clock.Elapsed();
          now >= next_heuristics && options_.search_seconds != 0) {
        const Deadline brief = until_stopped.AtMost(kHeuristicShare * now);
        primal_.search().SearchAround(tree.mean_point(), brief.Part(0.5));
        searches_.Search(root, brief);
        next_heuristics = 2 * options_.clock.Elapsed();
      }
      RETURN_IF_ERROR(tree.Step(until_stopped));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<MipResult>> Price(
      std::span<const PricingTask> tasks, const Deadline& deadline,
      TreeWatch& watch) {
    const client::WorkerOptions& own = options_.worker;
    const bool others = watch.takers() > (takers_ ? own.threads : 0);
    if (options_.works && own.components.empty() &&
        (!others || local_seconds_ < kSecondsWorthRelaying)) {
      const Deadline clock;
      absl::StatusOr<std::vector<MipResult>> results = local_(tasks, deadline);
      local_seconds_ += (clock.Elapsed() - local_seconds_) / 10;
      return results;
    }
    if (options_.works && !takers_) {
      takers_.emplace(client_, session_.id(), model_, own,
                      [&watch] { watch.Stop(); });
    }
    return RelayTasks(client_, session_.id(), tasks, watch.token());
  }

  static bool IsRefuted(const Tree& tree) {
    return tree.IsFinished() && tree.Bound() == -kNoBound;
  }

  bool ReachesCutoff(const Tree& tree) const {
    return session_.limits().has_cutoff() &&
           tree.Bound() >= sign_ * session_.limits().cutoff();
  }

  Verdict VerdictOn(const Tree& tree, const TreeWatch& watch) const {
    Verdict verdict{v1::STATUS_RUNNING, "", std::nullopt, primal_.incumbent()};
    const double bound =
        std::min(std::max(tree.Bound(), others_bound_), standing_.best());
    if (std::isfinite(bound) && !IsRefuted(tree))
      verdict.bound = sign_ * bound + 0.0;
    if (MeetGap(gap_, model_.maximizes(), verdict)) return verdict;
    if (IsRefuted(tree)) {
      verdict.status = v1::STATUS_NUMERICAL_ERROR;
      verdict.message =
          "the nodes have no bound, or the incumbent beats it, so that is "
          "withheld";
    } else if (bound == kNoBound) {
      verdict.status = v1::STATUS_INFEASIBLE;
      verdict.message = "the search has found every node infeasible";
    } else if (tree.IsFinished()) {
      verdict.status = v1::STATUS_NUMERICAL_ERROR;
      verdict.message =
          "a node could be neither closed nor split; smaller big-M "
          "coefficients and bounds on the columns would help";
    } else if (ReachesCutoff(tree)) {
      verdict.status = v1::STATUS_CUTOFF;
      verdict.message = absl::StrCat("the bound reached the cutoff ",
                                     session_.limits().cutoff());
    } else if (watch.reason() != v1::STATUS_RUNNING) {
      verdict.status = watch.reason();
      verdict.message = verdict.status == v1::STATUS_CANCELLED
                            ? "the search was cancelled"
                            : absl::StrCat("reached the limit of ",
                                           watch.time_limit(), " seconds");
    }
    return verdict;
  }

  // The tree and the incumbent that has closed its nodes go in together.
  absl::Status Store(const Tree& tree, const Verdict& verdict) {
    const StoredTree own{tree.State(), gap_,
                         earlier_seconds_ + clock_.Elapsed()};
    v1::SearchProgress moment;
    moment.set_seconds(root_seconds_ + own.seconds);
    moment.set_nodes(tree.nodes());
    moment.set_open_nodes(tree.open_nodes());
    if (verdict.bound) moment.set_bound(*verdict.bound);
    if (verdict.incumbent) moment.set_incumbent_value(*verdict.incumbent);
    if (options_.on_progress) options_.on_progress(moment);
    const bool runs = verdict.status == v1::STATUS_RUNNING;
    const auto edit = [&](v1::CoordinatorRecord& record) {
      primal_.Exchange(record);
      // Another coordinator of the session may be further.
      if (record.has_bound() && !record.progress().empty() &&
          !IsRefuted(tree) &&
          sign_ * record.bound() >
              sign_ * verdict.bound.value_or(-sign_ * kNoBound) &&
          verdict.status != v1::STATUS_INFEASIBLE && !verdict.optimal) {
        others_bound_ = sign_ * record.bound();
        if (runs || !record.posts_tasks()) return true;
        record.clear_posts_tasks();
        SetStatus(verdict, record);
        return true;
      }
      WriteTree(own, record);
      AddProgress(moment, record);
      // A cancellation that the watch has yet to see stands.
      if (runs && !record.posts_tasks()) return true;
      if (runs) {
        record.set_status(kBranchingStatus);
        record.set_message(absl::StrCat(tree.nodes(), " nodes are solved and ",
                                        tree.open_nodes(), " open"));
      } else {
        SetStatus(verdict, record);
      }
      record.set_posts_tasks(runs);
      record.set_bound(verdict.bound.value_or(-sign_ * kNoBound));
      return true;
    };
    return client_.UpdateCoordinatorRecord(session_.id(), edit).status();
  }

  const client::Client& client_;
  const v1::Session& session_;
  const double root_seconds_;
  DualModel& model_;
  PrimalSide& primal_;
  SearchRunner& searches_;
  const CoordinatorOptions& options_;
  const double sign_;
  const double gap_;
  const Deadline clock_;
  double earlier_seconds_ = 0;
  double others_bound_ = -kNoBound;
  Pricer local_;
  // Of a round of blocks here, on a moving average.
  double local_seconds_ = 0;
  std::optional<TaskTakers> takers_;
  Standing standing_;
};

}  // namespace

absl::Status Branch(const client::Client& client, const v1::Session& session,
                    double root_seconds, DualModel& model, PrimalSide& primal,
                    SearchRunner& searches, const CoordinatorOptions& options,
                    RunEnd& end) {
  return TreeRun(client, session, root_seconds, model, primal, searches,
                 options)
      .Run(end);
}

}  // namespace proxbundle::lagrangian
