#ifndef PROXBUNDLE_TESTS_SERVER_STORE_DISK_RECORDER_H_
#define PROXBUNDLE_TESTS_SERVER_STORE_DISK_RECORDER_H_

#include <cstdint>
#include <map>
#include <random>
#include <string>
#include <vector>

namespace proxbundle::server {

// What SQLite asked of the disk.
struct DiskEvent {
  enum Kind { kWrite, kTruncate, kSync };

  Kind kind;
  // Without its folder.
  std::string file;
  int64_t offset = 0;
  std::string bytes;
};

// While it lives it stands in for SQLite's "unix-excl" file system, under that
// name. It passes every call on but syncs, which it only notes.
class DiskRecorder {
 public:
  DiskRecorder();
  DiskRecorder(const DiskRecorder&) = delete;
  DiskRecorder& operator=(const DiskRecorder&) = delete;
  ~DiskRecorder();

  static void Start();
  static size_t count();
  static std::vector<DiskEvent> Stop();
};

using DiskImage = std::map<std::string, std::string>;

// What a disk that began as `image` may hold if the power fails after `count`
// events. Whatever was not synced reaches it sector by sector, in any order, or
// not at all.
DiskImage ImageAfterPowerLoss(DiskImage image,
                              const std::vector<DiskEvent>& events,
                              size_t count, std::mt19937& random);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_TESTS_SERVER_STORE_DISK_RECORDER_H_
