#ifndef PROXBUNDLE_SERVER_MONITORING_METRICS_H_
#define PROXBUNDLE_SERVER_MONITORING_METRICS_H_

#include <memory>
#include <string>

#include "server/observer.h"

namespace proxbundle::server {

// Counts what a server does. No label takes a value from a client, so the
// number of series is fixed.
class Metrics final : public Observer {
 public:
  Metrics();
  ~Metrics() override;

  void OnRound(core::Step step, double master_seconds,
               double oracle_seconds) override;
  void OnLeaseExpired() override;
  void OnOracleError() override;
  void OnStoreWrite(double seconds) override;
  void OnStoreFailure() override;
  void OnBundleShrunk() override;
  void OnMemoryRefusal() override;

  // Prometheus's text format.
  std::string Render(const Usage& usage) const;

 private:
  struct Series;

  std::unique_ptr<Series> series_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_MONITORING_METRICS_H_
