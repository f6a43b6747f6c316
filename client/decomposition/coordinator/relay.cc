#include "client/decomposition/coordinator/relay.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/alarm.h"
#include "client/decomposition/coordinator/model_session.h"
#include "client/decomposition/coordinator/record_data.pb.h"

namespace proxbundle::lagrangian {
namespace {

template <typename Numbers>
std::vector<double> NumbersOf(const Numbers& numbers) {
  return {numbers.begin(), numbers.end()};
}

std::string EncodeTask(const PricingTask& task) {
  TaskData data;
  data.mutable_costs()->Assign(task.costs.begin(), task.costs.end());
  data.mutable_lower()->Assign(task.lower.begin(), task.lower.end());
  data.mutable_upper()->Assign(task.upper.begin(), task.upper.end());
  data.mutable_known()->Assign(task.known.begin(), task.known.end());
  data.set_accuracy(task.accuracy);
  data.set_target(task.target);
  data.set_careful(task.careful);
  return data.SerializeAsString();
}

absl::StatusOr<std::string> RunTask(const TaskSolver& solve,
                                    const v1::Task& task,
                                    const std::stop_token& stop) {
  TaskData data;
  if (!data.ParseFromString(task.data()))
    return absl::InvalidArgumentError("a task is no block to solve");
  ASSIGN_OR_RETURN(
      const MipResult result,
      solve({task.component(), NumbersOf(data.costs()), NumbersOf(data.lower()),
             NumbersOf(data.upper()), NumbersOf(data.known()), data.accuracy(),
             data.target(), data.careful()},
            Deadline(kNoBound, stop)));
  // Another worker is to solve it in full.
  if (stop.stop_requested())
    return absl::CancelledError("the worker was stopped");
  TaskResultData reply;
  for (const std::vector<double>& solution : result.solutions) {
    reply.add_solutions()->mutable_values()->Assign(solution.begin(),
                                                    solution.end());
  }
  reply.set_bound(result.bound);
  reply.mutable_ray()->Assign(result.ray.begin(), result.ray.end());
  return reply.SerializeAsString();
}

absl::StatusOr<MipResult> DecodeResult(const PricingTask& task,
                                       const std::string& bytes) {
  TaskResultData data;
  bool fits = data.ParseFromString(bytes) && data.has_bound() &&
              !std::isnan(data.bound());
  const auto point = [&](const auto& values) {
    fits &= values.size() == task.costs.size() &&
            std::ranges::all_of(
                values, [](double value) { return std::isfinite(value); });
    return NumbersOf(values);
  };
  MipResult result{.bound = data.bound()};
  for (const auto& solution : data.solutions())
    result.solutions.push_back(point(solution.values()));
  if (!data.ray().empty()) result.ray = point(data.ray());
  if (fits) return result;
  return absl::InternalError(
      absl::StrCat("a worker's result does not fit component ", task.block));
}

}  // namespace

TaskTakers::TaskTakers(const client::Client& client,
                       const std::string& session_id, const DualModel& model,
                       const client::WorkerOptions& options,
                       std::function<void()> on_failure) {
  v1::Hello hello;
  hello.set_session_id(session_id);
  hello.set_oracle_fingerprint(FingerprintText(model));
  hello.mutable_components()->Add(options.components.begin(),
                                  options.components.end());
  const auto take = [this, &client, hello, solve = model.task_solver(),
                     on_failure =
                         std::move(on_failure)](const std::stop_token& stop) {
    absl::Status status = client.TakeTasks(
        hello, [&](const v1::Task& task) { return RunTask(solve, task, stop); },
        stop);
    if (stop.stop_requested()) return;
    const std::lock_guard lock(mutex_);
    failure_.Update(std::move(status));
    on_failure();
  };
  for (int i = 0; i < std::max(options.threads, 1); ++i)
    threads_.emplace_back(take);
}

absl::Status TaskTakers::failure() const {
  const std::lock_guard lock(mutex_);
  return failure_;
}

absl::Status ServeTasks(const client::Client& client,
                        const std::string& session_id, const DualModel& model,
                        const client::WorkerOptions& options) {
  constexpr double kSecondsBetweenLooks = 0.5;
  std::stop_source leave;
  const std::stop_callback interrupt(options.stop,
                                     [&] { leave.request_stop(); });
  std::optional<TaskTakers> takers;
  while (!leave.stop_requested()) {
    ASSIGN_OR_RETURN(const v1::Session session, client.GetSession(session_id));
    // A session that runs again needs its rounds answered first.
    if (!session.coordinator().posts_tasks() ||
        session.status() == v1::STATUS_RUNNING) {
      return absl::OkStatus();
    }
    if (!takers)
      takers.emplace(client, session_id, model, options,
                     [&] { leave.request_stop(); });
    Nap(kSecondsBetweenLooks, leave.get_token());
  }
  if (takers) RETURN_IF_ERROR(takers->failure());
  return absl::CancelledError("the worker was stopped");
}

absl::StatusOr<std::vector<MipResult>> RelayTasks(
    const client::Client& client, const std::string& session_id,
    std::span<const PricingTask> tasks, const std::stop_token& stop) {
  v1::RunTasksRequest request;
  request.set_session_id(session_id);
  for (const PricingTask& task : tasks) {
    v1::Task& posted = *request.add_tasks();
    posted.set_component(task.block);
    posted.set_data(EncodeTask(task));
  }
  const absl::StatusOr<v1::RunTasksResponse> response =
      client.RunTasks(request, stop);
  std::vector<MipResult> results(tasks.size());
  if (!response.ok() && stop.stop_requested()) return results;
  RETURN_IF_ERROR(response.status());
  for (int i = 0; i < std::min<int>(tasks.size(), response->results_size());
       ++i) {
    ASSIGN_OR_RETURN(results[i], DecodeResult(tasks[i], response->results(i)));
  }
  return results;
}

}  // namespace proxbundle::lagrangian
