#include "server/service/parse_guard.h"

#include <cstdint>

#include "google/protobuf/descriptor.h"
#include "google/protobuf/io/coded_stream.h"
#include "server/util/status.h"

namespace proxbundle::server {
namespace {

// The wire types of Protocol Buffers, less the groups that proto3 lacks.
enum WireType { kVarint = 0, kFixed64 = 1, kDelimited = 2, kFixed32 = 5 };

// Subtracts what parsing would allocate from `room`, and stops when that is
// negative. Returns false if the bytes are malformed. No message of ours holds
// its own type, so the depth is bounded.
bool ChargeFields(google::protobuf::io::CodedInputStream& input,
                  const google::protobuf::Descriptor& type, int64_t& room) {
  while (room >= 0 && input.BytesUntilLimit() > 0) {
    const uint32_t tag = input.ReadTag();
    uint64_t number = 0;
    int size = 0;
    room -= 16;
    switch (tag & 7) {
      case kVarint:
        if (tag == 0 || !input.ReadVarint64(&number)) return false;
        continue;
      case kFixed64:
      case kFixed32:
        if (!input.Skip((tag & 7) == kFixed64 ? 8 : 4)) return false;
        continue;
      case kDelimited:
        if (!input.ReadVarintSizeAsInt(&size)) return false;
        if (size > input.BytesUntilLimit()) return false;
        break;
      default:
        return false;
    }
    const auto* field = type.FindFieldByNumber(tag >> 3);
    if (field == nullptr || field->message_type() == nullptr) {
      room -= 32 + size;
      input.Skip(size);
      continue;
    }
    room -= 96;
    const auto outer = input.PushLimit(size);
    if (!ChargeFields(input, *field->message_type(), room)) return false;
    input.PopLimit(outer);
  }
  return true;
}

}  // namespace

absl::Status ParseGuarded(std::string_view bytes, const ResourceLimits& limits,
                          google::protobuf::Message& message) {
  constexpr size_t kHarmlessBytes = 64 << 10;
  const auto malformed = [&] {
    return Invalid("the bytes are not a valid ", message.GetTypeName());
  };
  if (bytes.size() > kHarmlessBytes) {
    const int64_t allowed = int64_t{4} * limits.max_message_bytes + (8 << 20);
    int64_t room = allowed;
    google::protobuf::io::CodedInputStream input(
        reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
    input.PushLimit(bytes.size());
    if (!ChargeFields(input, *message.GetDescriptor(), room))
      return malformed();
    if (room < 0) {
      return Exhausted("the ", message.GetTypeName(),
                       " has so many fields that it would take over ", allowed,
                       " bytes; the server's max_message_bytes is ",
                       limits.max_message_bytes);
    }
  }
  if (!message.ParseFromArray(bytes.data(), bytes.size())) return malformed();
  return absl::OkStatus();
}

}  // namespace proxbundle::server
