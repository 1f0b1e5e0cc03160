#include "sim/base/json.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::inline base {

std::string json_line(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string json_document(const Json& value) {
  return value.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

Record::Record(const nlohmann::json& fields) : fields_(fields) {
  if (!fields.is_object()) throw InputError("the line is cut off, or is no JSON object");
}

void Record::refuse(const char* key, std::string_view why) {
  throw InputError(fmt::format("\"{}\" {}", printable(key), why));
}

const nlohmann::json& Record::at(const char* key) const {
  const auto found = fields_.find(key);
  if (found == fields_.end()) refuse(key, "is missing");
  return *found;
}

std::uint64_t Record::number(const char* key, std::uint64_t most) const {
  const nlohmann::json& item = at(key);
  if (item.is_number_unsigned() && item.get<std::uint64_t>() <= most) return item;
  refuse(key, fmt::format("must be a whole number from 0 to {}", most));
}

std::size_t Record::choice(const char* key, std::span<const char* const> names) const {
  const std::string name = lower_case(text(key));
  const auto found = std::find(names.begin(), names.end(), name);
  if (found != names.end()) return static_cast<std::size_t>(found - names.begin());
  throw InputError(unknown_name(fmt::format("\"{}\"", key), name, {names.begin(), names.end()}));
}

}  // namespace holdfast::sim::detail::inline base
