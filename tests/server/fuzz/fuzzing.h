#ifndef PROXBUNDLE_TESTS_SERVER_FUZZ_FUZZING_H_
#define PROXBUNDLE_TESTS_SERVER_FUZZ_FUZZING_H_

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <iostream>
#include <limits>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "google/protobuf/reflection.h"
#include "server/service/api.h"
#include "server/session/overview.h"
#include "server/store/sqlite_store.h"
#include "spdlog/spdlog.h"
#include "tests/server/median_problem.h"

namespace proxbundle::server {

// Turns a fuzzer's bytes into changes to valid messages. Random bytes alone
// would seldom get past the first check.
class Mutator {
 public:
  Mutator(const uint8_t* data, size_t size)
      : rest_(reinterpret_cast<const char*>(data), size) {}

  bool empty() const { return rest_.empty(); }

  std::string Bytes(size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    return std::string(taken);
  }

  // From 0 to count - 1, or to 255.
  int Choose(int count) {
    return static_cast<uint8_t>(Bytes(1)[0]) % std::max(count, 1);
  }

  void Mutate(google::protobuf::Message& message) {
    for (int changes = Choose(4); changes > 0; --changes) ChangeField(message);
  }

 private:
  template <typename T>
  T Number() {
    using Limits = std::numeric_limits<T>;
    const T special[] = {Limits::max(), Limits::lowest(), Limits::infinity(),
                         Limits::quiet_NaN(), Limits::denorm_min()};
    const int choice = Choose(32);
    if (choice < 5) return special[choice];
    if (choice < 28) return static_cast<T>(choice - 10);
    T raw = 0;
    const std::string bytes = Bytes(sizeof(T));
    std::memcpy(&raw, bytes.data(), bytes.size());
    return raw;
  }

  template <typename T, typename Setter>
  void Change(google::protobuf::Message& message,
              const google::protobuf::FieldDescriptor* field, Setter set,
              const T& value) {
    const auto& reflection = *message.GetReflection();
    if (!field->is_repeated()) return (reflection.*set)(&message, field, value);
    auto entries = reflection.GetMutableRepeatedFieldRef<T>(&message, field);
    const int index = Choose(entries.size() + 1);
    index < entries.size() ? entries.Set(index, value) : entries.Add(value);
  }

  void ChangeField(google::protobuf::Message& message) {
    using Field = google::protobuf::FieldDescriptor;
    using Reflection = google::protobuf::Reflection;
    const Reflection& reflection = *message.GetReflection();
    const auto& type = *message.GetDescriptor();
    if (type.field_count() == 0) return;
    const Field* field = type.field(Choose(type.field_count()));
    if (Choose(16) == 15) return reflection.ClearField(&message, field);
    switch (field->cpp_type()) {
      case Field::CPPTYPE_DOUBLE:
        return Change(message, field, &Reflection::SetDouble, Number<double>());
      case Field::CPPTYPE_INT32:
        return Change(message, field, &Reflection::SetInt32, Number<int32_t>());
      case Field::CPPTYPE_UINT32:
        return Change(message, field, &Reflection::SetUInt32,
                      Number<uint32_t>());
      case Field::CPPTYPE_INT64:
        return Change(message, field, &Reflection::SetInt64, Number<int64_t>());
      case Field::CPPTYPE_ENUM:
        return reflection.SetEnumValue(&message, field, Choose(12));
      case Field::CPPTYPE_BOOL:
        return reflection.SetBool(&message, field, Choose(2) == 1);
      case Field::CPPTYPE_STRING: {
        // Protocol Buffers lets no other text through than valid UTF-8.
        std::string text = Bytes(Choose(12));
        for (char& c : text) c &= 0x7F;
        return Change(message, field, &Reflection::SetString, text);
      }
      case Field::CPPTYPE_MESSAGE:
        return ChangeField(Child(message, field));
      default:
        return;
    }
  }

  google::protobuf::Message& Child(
      google::protobuf::Message& message,
      const google::protobuf::FieldDescriptor* field) {
    const auto& reflection = *message.GetReflection();
    if (!field->is_repeated())
      return *reflection.MutableMessage(&message, field);
    const int size = reflection.FieldSize(message, field);
    const int index = Choose(size + 1);
    return index < size
               ? *reflection.MutableRepeatedMessage(&message, field, index)
               : *reflection.AddMessage(&message, field);
  }

  std::string_view rest_;
};

inline void DeleteEverySession(Registry& registry) {
  const Caller admin = {.admin = true};
  for (const v1::Session& session : ListSummaries(registry, admin, "", 1000)) {
    if (!registry.Remove(admin, session.id()).ok()) std::abort();
  }
}

// A service with small limits, empty again for each input.
inline Call FreshService() {
  static const std::unique_ptr<Registry> registry = [] {
    spdlog::set_level(spdlog::level::off);
    return *Registry::Open({.limits = {.max_dimension = 64,
                                       .max_components = 16,
                                       .max_message_bytes = 1 << 16}},
                           *OpenSqliteStore({}));
  }();
  DeleteEverySession(*registry);
  return {*registry, {.admin = true}, [] { return true; }};
}

// Bad input may be refused, but must not look like the server's own fault.
inline void ExpectNoFault(const absl::Status& status) {
  if (!absl::IsInternal(status) && !absl::IsDataLoss(status)) return;
  std::cerr << status << '\n';
  std::abort();
}

// The open query of session "s", if it runs.
inline v1::Query OpenQuery(const Call& call) {
  v1::AskRequest request;
  request.set_session_id("s");
  const absl::StatusOr<v1::AskResponse> response = Ask(call, request);
  ExpectNoFault(response.status());
  return response.ok() ? response->query() : v1::Query();
}

// Seeding a problem takes longer than answering with it.
inline const MedianProblem& ProblemOf(int dimension) {
  static std::map<int, MedianProblem> problems;
  return problems.try_emplace(dimension, dimension, 16).first->second;
}

// Valid answers in the general form, with primal solutions.
inline v1::TellRequest TellFor(const v1::Query& query) {
  v1::TellRequest request;
  request.set_session_id("s");
  request.mutable_answers()->set_token(query.token());
  const MedianProblem& problem = ProblemOf(query.point_size());
  for (const uint32_t component : query.components()) {
    v1::Answer& answer = *request.mutable_answers()->add_answers();
    answer.set_component(component);
    v1::Cut& cut = *answer.add_cuts();
    auto& slope = *cut.mutable_subgradient()->mutable_values();
    slope.Resize(query.point_size(), 0);
    cut.set_value(problem.Evaluate(component, query.point(), slope.begin()));
    *cut.mutable_primal() = cut.subgradient();
  }
  return request;
}

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_TESTS_SERVER_FUZZ_FUZZING_H_
