#ifndef PROXBUNDLE_SERVER_SESSION_DISPATCHER_H_
#define PROXBUNDLE_SERVER_SESSION_DISPATCHER_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "proxbundle/core/oracle.h"
#include "proxbundle/v1/session.pb.h"
#include "server/util/clock.h"

namespace proxbundle::server {

// Counts a session's queries from 1.
using Serial = int64_t;
// Counts a session's workers from 1.
using WorkerId = int32_t;
// A caller of Ask and Tell, which holds no lease.
inline constexpr WorkerId kNoWorker = 0;

struct Assignment {
  WorkerId worker = kNoWorker;
  Serial query = 0;
  std::vector<int> components;
};

// Decides who evaluates which component of which query, and when a round has
// waited long enough. It reads no clock and takes no lock.
class Dispatcher {
 public:
  Dispatcher(int components, Duration lease)
      : lease_(lease), in_flight_(components) {}

  // Starts the round of a query, whose serial is the largest so far.
  void Open(Serial query, core::Coverage coverage, Time now);
  // Ends the open round. Its query is offered on only if it needs all answers.
  void Close();
  void Forget(Serial query);

  // `components` is sorted, and empty for all. A capacity of 0 means an even
  // share of each round.
  WorkerId Join(std::string name, std::vector<int> components, int capacity);
  void Leave(WorkerId id);
  // Renews the worker's leases.
  void Hear(WorkerId id, Time now);
  // Frees the components of silent workers, and returns their names.
  std::vector<std::string> ExpireLeases(Time now);

  // The components must be unanswered.
  void Answer(Serial query, const std::vector<int>& components, WorkerId id,
              Time now);
  // Frees the component. That worker gets it again only after a pause, which
  // doubles with each failure.
  void Fail(Serial query, v1::OracleError error, WorkerId id, Time now);

  // Leases free components to the workers that have room.
  std::vector<Assignment> Assign(Time now);
  // Those of `components` (all, if empty) that the most urgent query lacks,
  // leased or not.
  std::optional<Assignment> Unanswered(
      const std::vector<int>& components) const;

  // When the open round may end, unless more happens first.
  Time ClosingTime() const;
  // When ExpireLeases or Assign may next have something to do.
  Time NextDeadline(Time now) const;

  bool IsAnswered(Serial query, int component) const {
    return rounds_.at(query).holders[component] == kAnswered;
  }
  int answered(Serial query) const { return rounds_.at(query).answered; }
  bool IsLeased(Serial query) const {
    const Round& round = rounds_.at(query);
    return round.answered + round.free < component_count();
  }

  // Fills in the workers, the waiting components and the oracle errors.
  void Describe(v1::Session& session) const;

 private:
  // What a component of a query has in place of a worker.
  static constexpr WorkerId kFree = 0;
  static constexpr WorkerId kAnswered = -1;

  struct Round {
    core::Coverage coverage = core::Coverage::kAllNow;
    bool closed = false;
    std::vector<WorkerId> holders;
    int free = 0;
    int answered = 0;
    // No component before this one is free.
    int first_free = 0;

    bool offered() const {
      return !closed || coverage == core::Coverage::kAllEventually;
    }
  };

  struct Worker {
    std::string name;
    std::vector<int> components;
    int capacity = 0;
    int share = 0;
    int held = 0;
    int64_t answers = 0;
    Time heard;
    // When it began on what it now computes.
    Time began;
    // Its leases expired. It gets back those that are still free if it speaks.
    bool silent = false;
    std::vector<std::pair<Serial, int>> lapsed;
  };

  struct Failure {
    v1::OracleError error;
    Duration pause{};
    Time retry;
    std::vector<WorkerId> workers;
  };

  // How the open round is going, if it may end without some answers.
  struct Pace {
    Time opened;
    // The components that were still busy with older queries when it opened.
    std::vector<bool> excused;
    std::vector<Duration> durations;
    // How long an evaluation may take. Set once half have answered.
    std::optional<Duration> patience;
  };

  int component_count() const { return in_flight_.size(); }
  void SetHolder(Round& round, int component, WorkerId holder);
  std::vector<std::pair<Serial, int>> ReleaseAll(WorkerId id);
  void UpdateShares();
  bool MayTake(const Round& round, int component, WorkerId id, Time now) const;
  std::vector<int> Pick(Round& round, WorkerId id, Time now) const;
  void RecordPace(const Round& round, Duration duration);

  const Duration lease_;
  // The last is the open one.
  std::map<Serial, Round> rounds_;
  // For each component, how many queries have it leased.
  std::vector<int> in_flight_;
  std::map<WorkerId, Worker> workers_;
  WorkerId last_worker_ = kNoWorker;
  // The workers that are not silent, those with the fewest components first.
  std::vector<WorkerId> order_;
  bool shares_stale_ = false;
  std::map<int, Failure> failures_;
  Pace pace_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_DISPATCHER_H_
