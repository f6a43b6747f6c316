#include "server/store/export_file.h"

#include <endian.h>

#include <array>
#include <cstring>

#include "base/status_macros.h"
#include "server/util/hash.h"
#include "server/util/status.h"

namespace proxbundle::server {
namespace {

constexpr std::string_view kExportMagic = "proxbundle session\n";
// Version 2 has coordinator records and version 2 of the solver's state.
constexpr int kExportVersion = 2;

// The size and the checksum.
using FrameHead = std::array<uint64_t, 2>;

}  // namespace

absl::Status ExportWriter::Begin(const std::string& session_id) {
  RETURN_IF_ERROR(sink_(kExportMagic));
  stored::Frame frame;
  frame.set_format_version(kExportVersion);
  frame.set_session_id(session_id);
  return Put(frame);
}

absl::Status ExportWriter::Add(Kind kind, int64_t key, std::string_view data) {
  stored::Frame frame;
  frame.set_kind(static_cast<int>(kind));
  frame.set_key(key);
  frame.set_data(data.data(), data.size());
  return Put(frame);
}

absl::Status ExportWriter::End() {
  stored::Frame frame;
  frame.set_end(true);
  return Put(frame);
}

absl::Status ExportWriter::Put(const stored::Frame& frame) {
  const std::string bytes = frame.SerializeAsString();
  checksum_ = Checksum(bytes, checksum_);
  const FrameHead head = {htole64(bytes.size()), htole64(checksum_)};
  RETURN_IF_ERROR(sink_({reinterpret_cast<const char*>(&head), sizeof(head)}));
  return sink_(bytes);
}

absl::StatusOr<std::string> ExportReader::Begin() {
  ASSIGN_OR_RETURN(const bool has_magic, Has(kExportMagic.size()));
  if (!has_magic || !buffer_.starts_with(kExportMagic)) {
    return Invalid("data is not an exported proxbundle session");
  }
  position_ = kExportMagic.size();
  ASSIGN_OR_RETURN(const stored::Frame frame, TakeFrame());
  if (frame.format_version() < 1 || frame.format_version() > kExportVersion) {
    return Invalid("data has format version ", frame.format_version(),
                   " and this release reads up to ", kExportVersion,
                   "; use a newer proxbundle");
  }
  return frame.session_id();
}

absl::StatusOr<std::optional<Record>> ExportReader::Next() {
  ASSIGN_OR_RETURN(stored::Frame frame, TakeFrame());
  if (frame.end()) {
    ASSIGN_OR_RETURN(const bool has_more, Has(1));
    if (has_more) return Invalid("data goes on after the end of the session");
    return std::nullopt;
  }
  return Record{static_cast<Kind>(frame.kind()), frame.key(),
                std::move(*frame.mutable_data())};
}

absl::StatusOr<bool> ExportReader::Has(size_t size) {
  while (buffer_.size() - position_ < size) {
    ASSIGN_OR_RETURN(const std::optional<std::string> chunk, source_());
    if (!chunk) return false;
    buffer_.erase(0, std::exchange(position_, 0)).append(*chunk);
  }
  return true;
}

absl::StatusOr<std::string_view> ExportReader::Take(size_t size) {
  ASSIGN_OR_RETURN(const bool enough, Has(size));
  if (!enough) return Invalid("data ends early: the file is truncated");
  position_ += size;
  return std::string_view{buffer_}.substr(position_ - size, size);
}

absl::StatusOr<stored::Frame> ExportReader::TakeFrame() {
  FrameHead head;
  ASSIGN_OR_RETURN(std::string_view bytes, Take(sizeof(head)));
  std::memcpy(&head, bytes.data(), sizeof(head));
  const uint64_t size = le64toh(head[0]);
  if (size > max_frame_bytes_) {
    return Invalid("data holds a record of ", size,
                   " bytes; it is damaged, or ",
                   "beyond this server's limit of ", max_frame_bytes_);
  }
  ASSIGN_OR_RETURN(bytes, Take(size));
  checksum_ = Checksum(bytes, checksum_);
  stored::Frame frame;
  if (checksum_ != le64toh(head[1]) ||
      !frame.ParseFromArray(bytes.data(), bytes.size())) {
    return Invalid("data fails its checksum: the file is damaged");
  }
  return frame;
}

}  // namespace proxbundle::server
