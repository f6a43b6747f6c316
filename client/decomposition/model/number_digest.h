// What a model's fingerprint is made with.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_NUMBER_DIGEST_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_NUMBER_DIGEST_H_

#include <bit>
#include <cstdint>

namespace proxbundle::lagrangian {

// FNV-1a over the numbers' bytes. Stored sessions hold it, so it must not
// change.
class NumberDigest {
 public:
  void Add(double number) {
    uint64_t bits = std::bit_cast<uint64_t>(number + 0.0);  // -0 is 0.
    for (int i = 0; i < 8; ++i, bits >>= 8) {
      value_ = (value_ ^ (bits & 0xff)) * 0x100000001b3;
    }
  }
  uint64_t value() const { return value_; }

 private:
  uint64_t value_ = 0xcbf29ce484222325;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_NUMBER_DIGEST_H_
