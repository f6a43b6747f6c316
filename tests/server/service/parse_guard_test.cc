#include "server/service/parse_guard.h"

#include "tests/server/harness.h"

namespace proxbundle::server {

TEST(ParseGuard, RefusesManyTinyFieldsAndAdmitsLongVectors) {
  const ResourceLimits limits = {.max_message_bytes = 1 << 20};
  v1::TellRequest request;
  request.mutable_answers()->mutable_exact()->mutable_values()->Resize(130'000,
                                                                       1);
  v1::TellRequest parsed;
  const std::string bytes = request.SerializeAsString();
  Must(ParseGuarded(bytes, limits, parsed));
  EXPECT_EQ(parsed.answers().exact().values_size(), 130'000);
  EXPECT_TRUE(Fails(ParseGuarded(bytes.substr(0, 100'000), limits, parsed),
                    Code::kInvalidArgument, "TellRequest"));

  request.Clear();
  v1::Answer& answer = *request.mutable_answers()->add_answers();
  for (int i = 0; i < 200'000; ++i) answer.add_cuts();
  EXPECT_TRUE(Fails(ParseGuarded(request.SerializeAsString(), limits, parsed),
                    Code::kResourceExhausted, "max_message_bytes"));
}

}  // namespace proxbundle::server
