#ifndef PROXBUNDLE_SERVER_STORE_EXPORT_FILE_H_
#define PROXBUNDLE_SERVER_STORE_EXPORT_FILE_H_

// An exported session is the line "proxbundle session\n" and then frames. Each
// is its size and checksum, as little-endian 64-bit numbers, and a
// stored::Frame. A checksum is seeded with the one before, so frames cannot be
// lost or reordered unnoticed.

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/store/records.pb.h"
#include "server/store/store.h"

namespace proxbundle::server {

class ExportWriter {
 public:
  explicit ExportWriter(ByteSink sink) : sink_(std::move(sink)) {}

  absl::Status Begin(const std::string& session_id);
  absl::Status Add(Kind kind, int64_t key, std::string_view data);
  absl::Status End();

 private:
  absl::Status Put(const stored::Frame& frame);

  ByteSink sink_;
  uint64_t checksum_ = 0;
};

// Gives the next bytes of a file, or none at its end.
using ByteSource = std::function<absl::StatusOr<std::optional<std::string>>()>;

// A file that is not a whole export is INVALID_ARGUMENT.
class ExportReader {
 public:
  ExportReader(ByteSource source, int64_t max_frame_bytes)
      : source_(std::move(source)), max_frame_bytes_(max_frame_bytes) {}

  // Returns the exported session's id.
  absl::StatusOr<std::string> Begin();
  // Returns none after the last record.
  absl::StatusOr<std::optional<Record>> Next();

 private:
  // Whether the file has `size` more bytes, which are then in the buffer.
  absl::StatusOr<bool> Has(size_t size);
  // Valid until the next call.
  absl::StatusOr<std::string_view> Take(size_t size);
  absl::StatusOr<stored::Frame> TakeFrame();

  ByteSource source_;
  const uint64_t max_frame_bytes_;
  std::string buffer_;
  size_t position_ = 0;
  uint64_t checksum_ = 0;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_EXPORT_FILE_H_
