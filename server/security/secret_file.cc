#include "server/security/secret_file.h"

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "server/util/status.h"

namespace proxbundle::server {

absl::StatusOr<std::string> ReadSecretFile(const std::string& path) {
  const auto failure = [&] {
    return Invalid("cannot read ", path, ": ",
                   std::generic_category().message(errno));
  };
  FILE* file = fopen(path.c_str(), "rbe");
  if (file == nullptr) return failure();
  const absl::Cleanup close_file = [file] { fclose(file); };
  // ASCII in the wider encodings is the same bytes with zeros between.
  std::string text;
  constexpr int kMaxBytes = 16 << 20;
  for (int size = 0, byte = 0; (byte = getc(file)) != EOF; ++size) {
    if (size == kMaxBytes) return Invalid(path, " is larger than 16 MiB");
    if (byte != 0) text.push_back(static_cast<char>(byte));
  }
  if (ferror(file) != 0) return failure();
  absl::string_view rest = text;
  for (const char* mark : {"\xEF\xBB\xBF", "\xFF\xFE", "\xFE\xFF"}) {
    absl::ConsumePrefix(&rest, mark);
  }
  return absl::StrReplaceAll(rest, {{"\r\n", "\n"}, {"\r", "\n"}});
}

}  // namespace proxbundle::server
