#include "server/util/memory_limit.h"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <vector>

#include "absl/strings/str_split.h"

namespace proxbundle::server {
namespace {

struct Hierarchy {
  // The group that the mount shows at its top, and where it is mounted.
  std::string top;
  std::string mount_point;
  bool version_2 = false;
};

bool NamesMemory(const std::string& list) {
  const std::vector<std::string> names = absl::StrSplit(list, ',');
  return std::ranges::count(names, "memory") > 0;
}

// A line of mountinfo is "ID PARENT DEVICE TOP POINT ... - TYPE SOURCE OPTIONS"
// (proc(5)).
std::vector<Hierarchy> MemoryHierarchies(const std::string& root) {
  std::vector<Hierarchy> found;
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    const std::vector<std::string> words = absl::StrSplit(line, ' ');
    if (words.size() < 10) continue;
    const std::string& type = words[words.size() - 3];
    if (type == "cgroup2" || (type == "cgroup" && NamesMemory(words.back()))) {
      found.push_back({words[3], words[4], type == "cgroup2"});
    }
  }
  return found;
}

// A line is "ID:CONTROLLERS:GROUP", with no controllers in version 2
// (cgroups(7)).
std::filesystem::path OwnGroup(const std::string& root, bool version_2) {
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> parts =
        absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (parts.size() == 3 &&
        (version_2 ? parts[1].empty() : NamesMemory(parts[1]))) {
      return parts[2];
    }
  }
  return "/";
}

}  // namespace

int64_t AvailableMemoryBytes(const std::string& root) {
  int64_t bytes = int64_t{sysconf(_SC_PHYS_PAGES)} * sysconf(_SC_PAGESIZE);
  for (const auto& [top, mount_point, version_2] : MemoryHierarchies(root)) {
    const char* file = version_2 ? "memory.max" : "memory.limit_in_bytes";
    std::filesystem::path group = root + mount_point;
    const auto apply_limit = [&] {
      // Version 2 writes "max" for no limit.
      if (int64_t limit = 0; std::ifstream(group / file) >> limit)
        bytes = std::min(bytes, limit);
    };
    apply_limit();
    for (const auto& name : OwnGroup(root, version_2).lexically_relative(top)) {
      if (name == "..") break;
      group /= name;
      apply_limit();
    }
  }
  return bytes;
}

}  // namespace proxbundle::server
