#include "server/monitoring/metrics.h"

#include <unistd.h>

#include <fstream>
#include <vector>

#include "prometheus/counter.h"
#include "prometheus/gauge.h"
#include "prometheus/histogram.h"
#include "prometheus/registry.h"
#include "prometheus/text_serializer.h"

namespace proxbundle::server {
namespace {

prometheus::Family<prometheus::Counter>& Counters(
    prometheus::Registry& registry, const std::string& name,
    const std::string& help) {
  return prometheus::BuildCounter()
      .Name("proxbundle_" + name)
      .Help(help)
      .Register(registry);
}

// A round may take a hundred microseconds or a day.
prometheus::Histogram& Latency(prometheus::Registry& registry,
                               const std::string& name,
                               const std::string& help) {
  return prometheus::BuildHistogram()
      .Name("proxbundle_" + name)
      .Help(help)
      .Register(registry)
      .Add({}, prometheus::Histogram::BucketBoundaries{
                   1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30,
                   100, 300, 1e3, 3e3, 1e4, 3e4});
}

double ResidentBytes() {
  // The second field of statm is the resident set, in pages (proc(5)).
  double total_pages = 0;
  double resident_pages = 0;
  std::ifstream("/proc/self/statm") >> total_pages >> resident_pages;
  return resident_pages * sysconf(_SC_PAGESIZE);
}

std::vector<prometheus::MetricFamily> CollectGauges(const Usage& usage) {
  prometheus::Registry registry;
  const auto gauge = [&](const std::string& name, double value,
                         const std::string& help) {
    prometheus::BuildGauge()
        .Name("proxbundle_" + name)
        .Help(help)
        .Register(registry)
        .Add({})
        .Set(value);
  };
  gauge("sessions", usage.stored_sessions, "Sessions in the store.");
  gauge("running_sessions", usage.running_sessions,
        "Sessions that have not stopped.");
  gauge("loaded_sessions", usage.loaded_sessions, "Sessions in memory.");
  gauge("workers", usage.workers, "Connected workers.");
  gauge("streams", usage.streams, "Calls that are open.");
  gauge("longest_open_round_seconds", usage.longest_round_seconds,
        "The age of the oldest round that is still open.");
  gauge("store_failing", usage.store_failing,
        "1 if the disk is full, or the latest write to the store failed.");
  gauge("store_bytes", usage.store_bytes, "The size of the store's database.");
  gauge("store_free_bytes", usage.store_free_bytes,
        "The free space in the database and on its disk.");
  gauge("unserved_sessions", usage.unserved_sessions,
        "Running sessions with no worker.");
  gauge("longest_unserved_seconds", usage.longest_unserved_seconds,
        "The longest that a running session has had no worker, Ask or Tell.");
  gauge("blocked_sessions", usage.blocked_sessions,
        "Running sessions that lack memory, disk space or quota.");
  gauge("session_memory_bytes", usage.session_bytes,
        "The estimated memory of the loaded sessions.");
  gauge("session_memory_limit_bytes", usage.max_session_bytes,
        "The limit on proxbundle_session_memory_bytes.");
  gauge("resident_memory_bytes", ResidentBytes(),
        "The resident memory of the process.");
  return registry.Collect();
}

}  // namespace

struct Metrics::Series {
  prometheus::Registry registry;
  prometheus::Counter& rounds =
      Counters(registry, "rounds_total", "Rounds that have ended.").Add({});
  prometheus::Family<prometheus::Counter>& steps =
      Counters(registry, "steps_total", "Null and serious steps.");
  prometheus::Counter& null_steps = steps.Add({{"kind", "null"}});
  prometheus::Counter& serious_steps = steps.Add({{"kind", "serious"}});
  prometheus::Counter& expired_leases =
      Counters(registry, "expired_leases_total",
               "Times that a silent worker lost its components.")
          .Add({});
  prometheus::Counter& oracle_errors =
      Counters(registry, "oracle_errors_total",
               "Failures that oracles reported.")
          .Add({});
  prometheus::Counter& store_failures =
      Counters(registry, "store_failures_total", "Failed writes to the store.")
          .Add({});
  prometheus::Counter& bundle_shrinks =
      Counters(registry, "bundle_shrinks_total",
               "Times that a bundle shrank for lack of memory.")
          .Add({});
  prometheus::Counter& memory_refusals =
      Counters(registry, "memory_refusals_total",
               "Batches of answers that found no memory.")
          .Add({});
  prometheus::Histogram& master =
      Latency(registry, "master_seconds", "The time to choose the next point.");
  prometheus::Histogram& oracle = Latency(
      registry, "oracle_seconds", "The time from a query to its last answer.");
  prometheus::Histogram& store = Latency(registry, "store_write_seconds",
                                         "The time of a write to the store.");
};

Metrics::Metrics() : series_(std::make_unique<Series>()) {}
Metrics::~Metrics() = default;

void Metrics::OnRound(core::Step step, double master_seconds,
                      double oracle_seconds) {
  series_->rounds.Increment();
  if (step == core::Step::kNull) series_->null_steps.Increment();
  if (step == core::Step::kSerious) series_->serious_steps.Increment();
  series_->master.Observe(master_seconds);
  series_->oracle.Observe(oracle_seconds);
}

void Metrics::OnLeaseExpired() { series_->expired_leases.Increment(); }
void Metrics::OnOracleError() { series_->oracle_errors.Increment(); }
void Metrics::OnStoreWrite(double seconds) { series_->store.Observe(seconds); }
void Metrics::OnStoreFailure() { series_->store_failures.Increment(); }
void Metrics::OnBundleShrunk() { series_->bundle_shrinks.Increment(); }
void Metrics::OnMemoryRefusal() { series_->memory_refusals.Increment(); }

std::string Metrics::Render(const Usage& usage) const {
  const prometheus::TextSerializer serializer;
  return serializer.Serialize(CollectGauges(usage)) +
         serializer.Serialize(series_->registry.Collect());
}

}  // namespace proxbundle::server
