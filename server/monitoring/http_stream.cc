#include "server/monitoring/http_stream.h"

#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>

namespace proxbundle::server {
namespace {

constexpr Duration kRequestTime = std::chrono::seconds(10);
constexpr Duration kResponseTime = std::chrono::seconds(60);
constexpr Duration kLingerTime = std::chrono::seconds(1);
constexpr size_t kMaxRequestBytes = 64 << 10;

// Returns false once the deadline has passed.
bool AwaitSocket(int socket, int event, Time deadline) {
  const int64_t milliseconds =
      (deadline - Clock::now()) / std::chrono::milliseconds(1);
  pollfd watched = {socket, static_cast<int16_t>(event)};
  return milliseconds > 0 && poll(&watched, 1, milliseconds) != 0;
}

}  // namespace

HttpStream::HttpStream(int socket, const TlsFiles& tls)
    : socket_(socket), request_deadline_(Clock::now() + kRequestTime) {
  if (tls.context == nullptr) return;
  ssl_.reset(SSL_new(tls.context.get()));
  usable_ = ssl_ != nullptr && SSL_set_fd(ssl_.get(), socket) == 1;
  // The first read shakes hands.
  if (usable_) SSL_set_accept_state(ssl_.get());
}

template <typename Attempt>
ssize_t HttpStream::Persist(int plain_event, Time deadline,
                            const Attempt& attempt) {
  while (usable_) {
    ERR_clear_error();
    const ssize_t moved = attempt();
    if (moved > 0) return moved;
    int event =
        moved < 0 && (errno == EAGAIN || errno == EINTR) ? plain_event : 0;
    if (ssl_ != nullptr) {
      const int cause = SSL_get_error(ssl_.get(), moved);
      event = cause == SSL_ERROR_WANT_READ    ? POLLIN
              : cause == SSL_ERROR_WANT_WRITE ? POLLOUT
                                              : 0;
    }
    usable_ = event != 0 && AwaitSocket(socket_, event, deadline);
  }
  return -1;
}

ssize_t HttpStream::read(char* data, size_t size) {
  if (begin_ == end_) {
    if (received_ >= kMaxRequestBytes) return -1;
    const ssize_t count =
        Persist(POLLIN, request_deadline_, [this]() -> ssize_t {
          if (ssl_ != nullptr)
            return SSL_read(ssl_.get(), buffer_.data(), buffer_.size());
          return recv(socket_, buffer_.data(), buffer_.size(), 0);
        });
    if (count < 0) return -1;
    begin_ = 0;
    end_ = count;
    received_ += count;
  }
  size = std::min(size, end_ - begin_);
  std::memcpy(data, buffer_.data() + begin_, size);
  begin_ += size;
  return size;
}

ssize_t HttpStream::write(const char* data, size_t size) {
  response_deadline_ =
      std::min(response_deadline_, Clock::now() + kResponseTime);
  // httplib takes a short write for a whole one.
  for (size_t sent = 0; sent < size;) {
    const int part = std::min<size_t>(size - sent, 1 << 20);
    const ssize_t count =
        Persist(POLLOUT, response_deadline_, [&]() -> ssize_t {
          if (ssl_ != nullptr) return SSL_write(ssl_.get(), data + sent, part);
          return send(socket_, data + sent, part, MSG_NOSIGNAL);
        });
    if (count < 0) return -1;
    sent += count;
  }
  return size;
}

void HttpStream::get_remote_ip_and_port(std::string& ip, int& port) const {
  sockaddr_storage storage{};
  auto* address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof storage;
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> service{};
  if (getpeername(socket_, address, &size) == 0 &&
      getnameinfo(address, size, host.data(), host.size(), service.data(),
                  service.size(), NI_NUMERICHOST | NI_NUMERICSERV) == 0) {
    ip = host.data();
    port = std::atoi(service.data());
  }
}

void HttpStream::Finish() {
  if (!usable_) return;
  if (ssl_ != nullptr) SSL_shutdown(ssl_.get());
  shutdown(socket_, SHUT_WR);
  const Time deadline = Clock::now() + kLingerTime;
  while (AwaitSocket(socket_, POLLIN, deadline) &&
         recv(socket_, buffer_.data(), buffer_.size(), 0) > 0) {
  }
}

}  // namespace proxbundle::server
