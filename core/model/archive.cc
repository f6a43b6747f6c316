#include "core/model/archive.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "absl/hash/hash.h"
#include "absl/strings/str_format.h"
#include "absl/strings/string_view.h"

namespace proxbundle::core {
namespace {

// Debian's Abseil hands a std::string_view to std::hash, which is slower.
uint64_t HashOfBytes(const void* data, size_t size) {
  return absl::HashOf(absl::string_view(static_cast<const char*>(data), size));
}

}  // namespace

bool FieldMarks::Update(std::string_view name, uint64_t mark) {
  const auto [known, is_new] =
      marks_.try_emplace(HashOfBytes(name.data(), name.size()), mark);
  return std::exchange(known->second, mark) != mark || is_new;
}

void FieldMarks::Forget(std::string_view name) {
  marks_.erase(HashOfBytes(name.data(), name.size()));
}

Archive Archive::Writing(Facts& fields, FieldMarks* marks) {
  Archive archive(&fields, marks, nullptr);
  archive.Field("version", archive.version_);
  return archive;
}

Archive Archive::Reading(const Facts& fields) {
  Archive archive(nullptr, nullptr, &fields);
  archive.version_ = 1;
  if (fields.contains("version")) archive.Field("version", archive.version_);
  if (archive.version_ > kVersion) {
    archive.status_ = absl::DataLossError(absl::StrFormat(
        "the saved state has version %d, and this release reads up to %d; "
        "open it with a later release",
        archive.version_, kVersion));
  }
  return archive;
}

void Archive::Field(std::string_view name, std::optional<double>& value) {
  VectorXd entries = VectorXd::Constant(value ? 1 : 0, value.value_or(0.0));
  OptionalField(name, entries, 1);
  value = entries.size() == 1 ? std::optional(entries[0]) : std::nullopt;
}

void Archive::Field(std::string_view name, std::vector<double>& value,
                    int size) {
  if (!reading()) {
    Write(name, value, std::nullopt);
  } else if (const std::vector<double>* found = Find(name, size, false)) {
    value = *found;
  }
}

void Archive::Field(std::string_view name, VectorXd& value, int size,
                    Edition edition) {
  VectorField(name, value, size, false, edition);
}

void Archive::OptionalField(std::string_view name, VectorXd& value, int size,
                            Edition edition) {
  VectorField(name, value, size, true, edition);
}

void Archive::Field(std::string_view name, Eigen::MatrixXd& value, int rows,
                    Edition edition) {
  int columns = value.cols();
  Field(std::string(name) + ".columns", columns);
  if (!reading()) {
    Write(name, absl::MakeSpan(value.data(), value.size()), edition);
  } else if (const std::vector<double>* found =
                 Find(name, int64_t{rows} * columns, false)) {
    value = Eigen::MatrixXd::Map(found->data(), rows, columns);
  }
}

void Archive::Items(std::string_view name, const Queue& queue,
                    absl::FunctionRef<void(int, const std::string&)> persist) {
  const int64_t oldest = queue.added - queue.count;
  int64_t serial = oldest;
  if (marks_ != nullptr)
    serial =
        std::max(oldest, std::exchange(marks_->Written(name), queue.added));
  for (; serial < queue.added && status_.ok(); ++serial)
    persist(serial - oldest, std::to_string(serial % queue.capacity));
}

void Archive::Require(bool condition, std::string_view name) {
  if (condition) return;
  status_.Update(absl::DataLossError("the saved state's \"" +
                                     std::string(name) +
                                     "\" is missing or malformed"));
}

void Archive::Write(std::string_view name, absl::Span<const double> values,
                    Edition edition) {
  if (marks_ != nullptr) {
    const uint64_t mark =
        edition ? absl::HashOf(*edition, values.size())
                : HashOfBytes(values.data(), values.size() * sizeof(double));
    if (!marks_->Update(name, mark)) return;
  }
  (*target_)[std::string(name)].assign(values.begin(), values.end());
}

const std::vector<double>* Archive::Find(std::string_view name, int64_t size,
                                         bool may_be_empty) {
  const auto found = source_->find(std::string(name));
  const bool fits = found != source_->end() &&
                    (std::ssize(found->second) == size ||
                     (may_be_empty && found->second.empty())) &&
                    std::ranges::none_of(found->second, [](double value) {
                      return std::isnan(value);
                    });
  Require(fits, name);
  return fits ? &found->second : nullptr;
}

bool Archive::FitsInteger(std::string_view name, double value) {
  const bool fits =
      value >= 0.0 && value <= 2e9 && value == std::nearbyint(value);
  Require(fits, name);
  return fits;
}

void Archive::VectorField(std::string_view name, VectorXd& value, int size,
                          bool may_be_empty, Edition edition) {
  if (!reading()) {
    Write(name, absl::MakeSpan(value.data(), value.size()), edition);
  } else if (const std::vector<double>* found =
                 Find(name, size, may_be_empty)) {
    value = VectorXd::Map(found->data(), std::ssize(*found));
  }
}

}  // namespace proxbundle::core
