#include "server/store/log_vfs.h"

#include <sqlite3.h>

#include <cstring>
#include <new>
#include <string>

namespace proxbundle::server {
namespace {

// A frame of the log is a header and a page. Bytes 4 to 7 of the header are
// zero unless the frame ends a commit (sqlite.org/fileformat.html, "WAL File
// Format").
constexpr int kFrameHeaderBytes = 24;
// The unix file system writes under 128 KiB at a time.
constexpr size_t kGatherBytes = 96 << 10;

// Holds back frames that are appended one after another, until the one that
// commits. Any other use of the file writes them first, so a commit is never
// reported while a byte of it is held.
struct LogFile : sqlite3_file {
  // SQLite gives each file room for the wrapped one behind it.
  sqlite3_file* inner() { return reinterpret_cast<sqlite3_file*>(this + 1); }

  int Flush() {
    if (held.empty()) return SQLITE_OK;
    const int code = inner()->pMethods->xWrite(inner(), held.data(),
                                               held.size(), end - held.size());
    held.clear();
    return code;
  }

  int Write(const void* data, int size, sqlite3_int64 offset) {
    if (offset != end || held.size() + size > kGatherBytes) {
      if (const int code = Flush(); code != SQLITE_OK) return code;
    }
    const bool header = offset == end && size == kFrameHeaderBytes;
    const bool hold = header || (offset == end && frame_goes_on);
    const char* bytes = static_cast<const char*>(data);
    frame_goes_on = header && std::memcmp(bytes + 4, "\0\0\0\0", 4) == 0;
    held.append(bytes, size);
    end = offset + size;
    return hold ? SQLITE_OK : Flush();
  }

  std::string held;
  // Where the last write ended, or -1 after any other call.
  sqlite3_int64 end = -1;
  // The last write was the header of a frame that does not commit.
  bool frame_goes_on = false;
};

template <auto method, typename... Arguments>
int FlushAndCall(sqlite3_file* file, Arguments... arguments) {
  auto* log = static_cast<LogFile*>(file);
  const int code = log->Flush();
  log->end = -1;
  if (code != SQLITE_OK) return code;
  return (log->inner()->pMethods->*method)(log->inner(), arguments...);
}

int CloseLog(sqlite3_file* file) {
  // What is still held belongs to a transaction that was rolled back.
  auto* log = static_cast<LogFile*>(file);
  sqlite3_file* inner = log->inner();
  log->held.~basic_string();
  return inner->pMethods->xClose(inner);
}

using IoMethods = sqlite3_io_methods;

// Version 1 is enough: SQLite maps and shares memory through the database file.
constexpr IoMethods kLogMethods = {
    .iVersion = 1,
    .xClose = CloseLog,
    .xRead = FlushAndCall<&IoMethods::xRead>,
    .xWrite =
        [](sqlite3_file* file, const void* data, int size,
           sqlite3_int64 offset) {
          return static_cast<LogFile*>(file)->Write(data, size, offset);
        },
    .xTruncate = FlushAndCall<&IoMethods::xTruncate>,
    .xSync = FlushAndCall<&IoMethods::xSync>,
    .xFileSize = FlushAndCall<&IoMethods::xFileSize>,
    .xLock = FlushAndCall<&IoMethods::xLock>,
    .xUnlock = FlushAndCall<&IoMethods::xUnlock>,
    .xCheckReservedLock = FlushAndCall<&IoMethods::xCheckReservedLock>,
    .xFileControl = FlushAndCall<&IoMethods::xFileControl>,
    .xSectorSize = FlushAndCall<&IoMethods::xSectorSize>,
    .xDeviceCharacteristics = FlushAndCall<&IoMethods::xDeviceCharacteristics>};

sqlite3_vfs* InnerVfs() {
  static sqlite3_vfs* const vfs = sqlite3_vfs_find("unix-excl");
  return vfs;
}

int OpenFile(sqlite3_vfs* /*vfs*/, const char* name, sqlite3_file* file,
             int flags, int* granted) {
  if ((flags & SQLITE_OPEN_WAL) == 0) {
    return InnerVfs()->xOpen(InnerVfs(), name, file, flags, granted);
  }
  auto* log = new (file) LogFile{};
  const int code =
      InnerVfs()->xOpen(InnerVfs(), name, log->inner(), flags, granted);
  if (code == SQLITE_OK) log->pMethods = &kLogMethods;
  return code;
}

}  // namespace

const char* RegisterLogVfs() {
  static sqlite3_vfs vfs;
  [[maybe_unused]] static const int code = [] {
    vfs = *InnerVfs();
    vfs.zName = "proxbundle";
    vfs.szOsFile += sizeof(LogFile);
    vfs.xOpen = OpenFile;
    return sqlite3_vfs_register(&vfs, /*makeDflt=*/0);
  }();
  return vfs.zName;
}

}  // namespace proxbundle::server
