// Client's methods that move files.

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <functional>
#include <memory>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "client/cpp/connection.h"
#include "proxbundle/client/client.h"

namespace proxbundle::client {
namespace {

constexpr size_t kChunkBytes = 1 << 20;

using ChunkStream = std::unique_ptr<grpc::ClientReader<v1::Chunk>>;

absl::Status FileError(const std::string& path) {
  return absl::FailedPreconditionError(
      absl::StrCat(path, ": ", std::generic_category().message(errno)));
}

absl::Status ReceiveChunks(const ChunkStream& stream,
                           grpc::ClientContext& context, std::FILE* file,
                           const std::string& path) {
  std::rewind(file);
  absl::Status status;
  if (ftruncate(fileno(file), 0) != 0) status = FileError(path);
  v1::Chunk chunk;
  while (status.ok() && stream->Read(&chunk)) {
    const std::string& data = chunk.data();
    if (std::fwrite(data.data(), 1, data.size(), file) != data.size()) {
      status = FileError(path);
    }
  }
  if (!status.ok()) context.TryCancel();
  status.Update(FromGrpc(stream->Finish()));
  return status;
}

// Makes a new name outlast a power loss, where the file system can.
void SyncFolderOf(const std::string& path) {
  const std::filesystem::path folder =
      std::filesystem::absolute(path).parent_path();
  const int descriptor = open(folder.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

absl::Status Download(
    const Connection& connection, const std::string& path,
    const std::function<ChunkStream(grpc::ClientContext&)>& start) {
  if (access(path.c_str(), F_OK) == 0) {
    return absl::AlreadyExistsError(absl::StrCat(path, " already exists"));
  }
  // mkstemp leaves the file readable by its owner alone.
  std::string partial = path + ".partial-XXXXXX";
  const int descriptor = mkstemp(partial.data());
  std::FILE* file = descriptor < 0 ? nullptr : fdopen(descriptor, "wb");
  if (file == nullptr) return FileError(path);
  const absl::Cleanup clean = [&] {
    std::fclose(file);
    unlink(partial.c_str());
  };
  absl::Status status =
      connection.Retry([&](grpc::ClientContext& context, bool& /*reached*/) {
        return ReceiveChunks(start(context), context, file, path);
      });
  if (!status.ok()) return status;
  if (std::fflush(file) != 0 || fsync(descriptor) != 0 ||
      std::rename(partial.c_str(), path.c_str()) != 0) {
    return FileError(path);
  }
  SyncFolderOf(path);
  return absl::OkStatus();
}

}  // namespace

absl::Status Client::ExportSession(const std::string& session_id,
                                   const std::string& path) const {
  v1::ExportSessionRequest request;
  request.set_session_id(session_id);
  return Download(*connection_, path, [&](grpc::ClientContext& context) {
    return connection_->stub().ExportSession(&context, request);
  });
}

absl::Status Client::BackUpStore(const std::string& path) const {
  return Download(*connection_, path, [&](grpc::ClientContext& context) {
    return connection_->stub().BackUpStore(&context, {});
  });
}

absl::StatusOr<v1::Session> Client::ImportSession(
    const std::string& path, const std::string& session_id) const {
  std::FILE* file = std::fopen(path.c_str(), "rb");
  if (file == nullptr) return FileError(path);
  const absl::Cleanup clean = [file] { std::fclose(file); };
  v1::Session session;
  const absl::Status status =
      connection_->Retry([&](grpc::ClientContext& context, bool& /*reached*/) {
        std::rewind(file);
        const auto stream =
            connection_->stub().ImportSession(&context, &session);
        v1::ImportSessionRequest request;
        request.set_session_id(session_id);
        std::string& data = *request.mutable_data();
        absl::Status sent;
        do {
          data.resize(kChunkBytes);
          data.resize(std::fread(data.data(), 1, data.size(), file));
          if (std::ferror(file)) sent = FileError(path);
          if (!sent.ok() || !stream->Write(request)) break;
          request.clear_session_id();
        } while (!std::feof(file));
        if (!sent.ok()) context.TryCancel();
        stream->WritesDone();
        sent.Update(FromGrpc(stream->Finish()));
        return sent;
      });
  if (!status.ok()) return status;
  return session;
}

}  // namespace proxbundle::client
