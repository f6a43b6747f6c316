#include "server/util/memory_limit.h"

#include "tests/server/support.h"

namespace proxbundle::server {

class MemoryLimitTest : public testing::Test {
 protected:
  void Put(const std::string& path, const std::string& text) {
    std::filesystem::create_directories(
        std::filesystem::path(root_ / path).parent_path());
    root_.Write(path, text);
  }
  int64_t Limit() const { return AvailableMemoryBytes(root_.path()); }

  TempFolder root_;
};

TEST_F(MemoryLimitTest, TakesTheLeastOfItsGroupAndThoseAbove) {
  const int64_t machine = Limit();
  Put("proc/self/mountinfo",
      "29 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n");
  Put("proc/self/cgroup", "0::/jobs/job_7/step\n");
  Put("sys/fs/cgroup/jobs/job_7/step/memory.max", "max\n");
  Put("sys/fs/cgroup/jobs/job_8/memory.max", "1000\n");
  EXPECT_EQ(Limit(), machine);
  Put("sys/fs/cgroup/jobs/job_7/memory.max", "5000\n");
  EXPECT_EQ(Limit(), 5000);
  Put("sys/fs/cgroup/jobs/job_7/step/memory.max", "4000\n");
  EXPECT_EQ(Limit(), 4000);
}

TEST_F(MemoryLimitTest, FindsAGroupOfVersionOneBelowTheTopOfItsMount) {
  Put("proc/self/mountinfo",
      "30 23 0:27 /box /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n"
      "31 23 0:28 /box /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n");
  Put("proc/self/cgroup", "5:cpu:/box\n4:memory:/box/inner\n0::/\n");
  Put("sys/fs/cgroup/memory/memory.limit_in_bytes", "9000\n");
  EXPECT_EQ(Limit(), 9000);
  Put("sys/fs/cgroup/memory/inner/memory.limit_in_bytes", "7000\n");
  EXPECT_EQ(Limit(), 7000);
}

}  // namespace proxbundle::server
