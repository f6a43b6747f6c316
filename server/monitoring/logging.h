#ifndef PROXBUNDLE_SERVER_MONITORING_LOGGING_H_
#define PROXBUNDLE_SERVER_MONITORING_LOGGING_H_

#include <string>

namespace proxbundle::server {

enum class LogFormat { kText, kJson };

// Sends spdlog's default logger, and gRPC's and Protobuf's own messages, to
// standard error. `level` is one of spdlog's names.
void SetUpLogging(const std::string& level, LogFormat format);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_MONITORING_LOGGING_H_
