#ifndef PROXBUNDLE_SERVER_MONITORING_HTTP_STREAM_H_
#define PROXBUNDLE_SERVER_MONITORING_HTTP_STREAM_H_

#include <array>
#include <memory>
#include <string>

#include "httplib.h"
#include "server/security/tls.h"
#include "server/util/clock.h"

namespace proxbundle::server {

// One HTTP connection, with or without TLS. httplib's own streams bound neither
// the whole time nor the size of a request, so a slow client could hold one for
// ever.
class HttpStream final : public httplib::Stream {
 public:
  // `socket` does not block, and stays the caller's.
  HttpStream(int socket, const TlsFiles& tls);

  // Sends the end of the response, and discards what the client still sends.
  // Closing with bytes unread would reset the connection and lose the response.
  void Finish();

  bool is_readable() const override { return true; }
  bool is_writable() const override { return true; }
  ssize_t read(char* data, size_t size) override;
  ssize_t write(const char* data, size_t size) override;
  void get_remote_ip_and_port(std::string& ip, int& port) const override;
  void get_local_ip_and_port(std::string& /*ip*/,
                             int& /*port*/) const override {}
  socket_t socket() const override { return socket_; }

 private:
  // Repeats a read or write until it moves bytes, fails or runs out of time.
  template <typename Attempt>
  ssize_t Persist(int plain_event, Time deadline, const Attempt& attempt);

  const int socket_;
  std::unique_ptr<SSL, void (*)(SSL*)> ssl_{nullptr, SSL_free};
  bool usable_ = true;
  const Time request_deadline_;
  Time response_deadline_ = kNever;
  std::array<char, 4096> buffer_;
  size_t begin_ = 0;
  size_t end_ = 0;
  size_t received_ = 0;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_MONITORING_HTTP_STREAM_H_
