#include "sim/base/text.hpp"

#include <fmt/core.h>
#include <utf8/unchecked.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <numeric>

#include "sim/base/error.hpp"

namespace holdfast::sim::detail::inline base {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string unknown_name(std::string_view kind, std::string_view name,
                         const std::vector<std::string>& known) {
  constexpr std::size_t kLongest = 80;
  const std::string_view shown = name.substr(0, kLongest);
  std::string message = fmt::format("unknown {} '{}'", kind, printable(shown));
  const std::string wanted = lower_case(shown);
  const std::string* nearest = nullptr;
  std::size_t least = SIZE_MAX;
  for (const std::string& candidate : known) {
    // A name that contains what was typed beats any that merely looks like it.
    const bool contains = candidate.find(wanted) != std::string::npos;
    const std::size_t distance = edit_distance(wanted, candidate);
    const std::size_t score = contains ? distance : distance * 8;
    if (score < least) {
      least = score;
      nearest = &candidate;
    }
  }
  if (nearest != nullptr) message += fmt::format("; did you mean '{}'?", *nearest);
  return message;
}

std::uint64_t parse_number(std::string_view text, std::string_view what, std::uint64_t least,
                           std::uint64_t most) {
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size() || number < least || number > most) {
    throw InputError(fmt::format("{} must be a whole number from {} to {}, not '{}'", what, least,
                                 most, printable(text.substr(0, 40))));
  }
  return number;
}

double parse_positive(std::string_view text, std::string_view rule, double most) {
  double number = 0;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, number).ptr == end && number > 0 && number <= most) {
    return number;
  }
  throw InputError(
      fmt::format("{} above 0 and at most {:g}, not '{}'", rule, most, printable(text)));
}

std::string shell_quote(std::string_view word) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("-_./=:,@+").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!word.empty() && std::all_of(word.begin(), word.end(), plain)) return std::string(word);
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return quoted + "'";
}

std::size_t character_size(std::string_view text) {
  const std::string_view longest = text.substr(0, 4);
  const char* end = longest.data();
  if (utf8::find_invalid(end, end + longest.size()) != end) utf8::unchecked::next(end);
  return static_cast<std::size_t>(end - longest.data());
}

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const std::string_view character = text.substr(0, character_size(text));
    const bool is_control = character < " " || (character >= "\x7F" && character < "\u00A0");
    if (is_control) {
      shown += fmt::format("\\x{:02x}", static_cast<unsigned char>(text.front()));
    } else {
      shown += character;
    }
    text.remove_prefix(is_control ? 1 : character.size());
  }
  return shown;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return lower;
}

std::string with_commas(std::uint64_t number) {
  std::string digits = std::to_string(number);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits;
}

std::string counted(std::uint64_t count, std::string_view noun, std::string_view plural) {
  if (count == 1) return fmt::format("1 {}", noun);
  if (plural.empty()) return fmt::format("{} {}s", with_commas(count), noun);
  return fmt::format("{} {}", with_commas(count), plural);
}

}  // namespace holdfast::sim::detail::inline base
