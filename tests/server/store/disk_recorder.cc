#include "tests/server/store/disk_recorder.h"

#include <sqlite3.h>

#include <algorithm>
#include <filesystem>
#include <mutex>
#include <string_view>
#include <utility>

namespace proxbundle::server {
namespace {

struct Recording {
  std::mutex mutex;
  bool on = false;
  std::vector<DiskEvent> events;
  sqlite3_vfs* real = nullptr;
  sqlite3_vfs stand_in{};
} recording;

// It lies behind the real file, whose methods it replaces by a copy.
struct FileNotes {
  sqlite3_io_methods methods;
  const sqlite3_io_methods* real;
  const char* path;
};

FileNotes& NotesOf(sqlite3_file* file) {
  return *reinterpret_cast<FileNotes*>(reinterpret_cast<char*>(file) +
                                       recording.real->szOsFile);
}

void Note(sqlite3_file* file, DiskEvent::Kind kind, int64_t offset = 0,
          std::string_view bytes = {}) {
  const std::lock_guard lock(recording.mutex);
  if (!recording.on) return;
  recording.events.push_back(
      {kind, std::filesystem::path(NotesOf(file).path).filename(), offset,
       std::string(bytes)});
}

int OpenNotedFile(sqlite3_vfs* /*vfs*/, const char* path, sqlite3_file* file,
                  int flags, int* granted) {
  const int code =
      recording.real->xOpen(recording.real, path, file, flags, granted);
  if (code != SQLITE_OK ||
      (flags & (SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_WAL)) == 0)
    return code;
  FileNotes& notes = NotesOf(file) = {*file->pMethods, file->pMethods, path};
  notes.methods.xWrite = [](sqlite3_file* self, const void* data, int size,
                            sqlite3_int64 offset) {
    Note(self, DiskEvent::kWrite, offset,
         {static_cast<const char*>(data), static_cast<size_t>(size)});
    return NotesOf(self).real->xWrite(self, data, size, offset);
  };
  notes.methods.xTruncate = [](sqlite3_file* self, sqlite3_int64 size) {
    Note(self, DiskEvent::kTruncate, size);
    return NotesOf(self).real->xTruncate(self, size);
  };
  notes.methods.xSync = [](sqlite3_file* self, int) {
    Note(self, DiskEvent::kSync);
    return SQLITE_OK;
  };
  file->pMethods = &notes.methods;
  return code;
}

void ApplyEvent(const DiskEvent& event, DiskImage& image) {
  std::string& file = image[event.file];
  if (event.kind == DiskEvent::kTruncate) file.resize(event.offset);
  if (event.kind != DiskEvent::kWrite) return;
  file.resize(std::max(file.size(), event.offset + event.bytes.size()));
  file.replace(event.offset, event.bytes.size(), event.bytes);
}

void AddSectors(const DiskEvent& event, std::vector<DiskEvent>& pieces) {
  constexpr int64_t kSectorBytes = 512;
  if (event.kind == DiskEvent::kTruncate) pieces.push_back(event);
  for (int64_t done = 0; done < std::ssize(event.bytes);) {
    const int64_t offset = event.offset + done;
    pieces.push_back(
        {event.kind, event.file, offset,
         event.bytes.substr(done, kSectorBytes - offset % kSectorBytes)});
    done += pieces.back().bytes.size();
  }
}

}  // namespace

DiskRecorder::DiskRecorder() {
  recording.real = sqlite3_vfs_find("unix-excl");
  recording.stand_in = *recording.real;
  recording.stand_in.szOsFile += sizeof(FileNotes);
  recording.stand_in.xOpen = OpenNotedFile;
  // The default comes first in a search by name.
  sqlite3_vfs_register(&recording.stand_in, /*makeDflt=*/1);
}

DiskRecorder::~DiskRecorder() { sqlite3_vfs_unregister(&recording.stand_in); }

void DiskRecorder::Start() {
  const std::lock_guard lock(recording.mutex);
  recording.on = true;
}

size_t DiskRecorder::count() {
  const std::lock_guard lock(recording.mutex);
  return recording.events.size();
}

std::vector<DiskEvent> DiskRecorder::Stop() {
  const std::lock_guard lock(recording.mutex);
  recording.on = false;
  return std::exchange(recording.events, {});
}

DiskImage ImageAfterPowerLoss(DiskImage image,
                              const std::vector<DiskEvent>& events,
                              size_t count, std::mt19937& random) {
  std::map<std::string, size_t> synced;
  for (size_t i = 0; i < count; ++i) {
    if (events[i].kind == DiskEvent::kSync) synced[events[i].file] = i + 1;
  }
  // The kernel may have written back all up to some point by itself.
  const size_t written_back =
      random() % 2 == 0 ? 0
                        : count - random() % std::min<size_t>(count + 1, 300);
  std::vector<DiskEvent> pieces;
  for (size_t i = 0; i < count; ++i) {
    if (i < std::max(synced[events[i].file], written_back)) {
      ApplyEvent(events[i], image);
    } else {
      AddSectors(events[i], pieces);
    }
  }
  constexpr unsigned kDroppedPerThousand[] = {0, 1, 50, 500, 1000};
  const unsigned dropped =
      kDroppedPerThousand[random() % std::size(kDroppedPerThousand)];
  std::ranges::shuffle(pieces, random);
  for (const DiskEvent& piece : pieces) {
    if (random() % 1000 >= dropped) ApplyEvent(piece, image);
  }
  return image;
}

}  // namespace proxbundle::server
