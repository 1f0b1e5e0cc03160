/// JSON for reports and stored files. It is slow to compile, so few headers include it.
#pragma once

#include <cstdint>
#include <nlohmann/json.hpp>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace holdfast::sim::detail::inline base {

using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8, as in some file names, become U+FFFD.
std::string json_line(const Json& value);
/// What `--json` prints.
std::string json_document(const Json& value);

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

inline Json or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

/// A view of an object in a stored file. Each function throws `InputError` that names the key if
/// that is missing or has another type; the caller adds the file and the line.
class Record {
 public:
  explicit Record(const nlohmann::json& fields);

  bool has(const char* key) const { return fields_.contains(key); }
  std::uint64_t number(const char* key, std::uint64_t most = UINT64_MAX) const;
  std::uint64_t number_or(std::uint64_t absent, const char* key,
                          std::uint64_t most = UINT64_MAX) const {
    return has(key) ? number(key, most) : absent;
  }
  bool flag(const char* key) const { return has(key) && get<bool>(key); }
  std::string text(const char* key) const { return get<std::string>(key); }
  std::vector<std::string> texts(const char* key) const {
    return get<std::vector<std::string>>(key);
  }
  /// The position of the text among `names`.
  std::size_t choice(const char* key, std::span<const char* const> names) const;
  const nlohmann::json& at(const char* key) const;

  template <class T>
  T get(const char* key) const {
    try {
      return at(key).get<T>();
    } catch (const nlohmann::json::exception&) {
      refuse(key, "is of the wrong type");
    }
  }

 private:
  [[noreturn]] static void refuse(const char* key, std::string_view why);

  const nlohmann::json& fields_;
};

}  // namespace holdfast::sim::detail::inline base
