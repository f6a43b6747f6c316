#include "server/security/address.h"

#include "tests/server/support.h"

namespace proxbundle::server {

TEST(ListenAddress, IsLoopbackOnlyWhenThatIsCertain) {
  for (const char* address : {"127.0.0.1:0", "127.9.8.7:1", "localhost:65535",
                              "[::1]:1", "[::ffff:127.0.0.1]:1", "unix:a"}) {
    EXPECT_TRUE(Must(ParseListenAddress(address)).loopback) << address;
  }
  for (const char* address : {"0.0.0.0:1", "[::]:1", "192.0.2.1:1",
                              "127.0.0.1.invalid:1", "localhost.invalid:1"}) {
    EXPECT_FALSE(Must(ParseListenAddress(address)).loopback) << address;
  }
}

TEST(ListenAddress, RefusesOtherForms) {
  for (const char* address : {"", "localhost", ":1", "50051", "::1:5", "a:-1",
                              "a:65536", "unix:", "dns:///localhost:1"}) {
    EXPECT_TRUE(
        Fails(ParseListenAddress(address), Code::kInvalidArgument, "HOST:PORT"))
        << address;
  }
}

}  // namespace proxbundle::server
