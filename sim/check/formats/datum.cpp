#include "sim/check/formats/datum.hpp"

#include <utf8/unchecked.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <iterator>
#include <utility>

#include "sim/base/text.hpp"
#include "sim/check/formats/lookalike.hpp"
#include "sim/check/formats/number.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

using Kind = Datum::Kind;

constexpr std::array<bool, 256> kEndsToken = [] {
  std::array<bool, 256> ends{};
  for (const char c : std::string_view(" \t\n\v\f\r,;\"()[]{}")) {
    ends[static_cast<unsigned char>(c)] = true;
  }
  return ends;
}();

constexpr std::array<bool, 256> kIsNeverSpace = [] {
  std::array<bool, 256> never{};
  for (unsigned char c = '!'; c <= '~'; ++c) never[c] = c != ',' && c != ';';
  return never;
}();

bool is_closer(char c) { return c == ')' || c == ']' || c == '}'; }

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Removes "\uXXXX" from the front of `text`, if it is there.
bool take_code_unit(std::string_view& text, unsigned& unit) {
  if (text.size() < 6 || !text.starts_with("\\u")) return false;
  if (std::from_chars(text.data() + 2, text.data() + 6, unit, 16).ptr != text.data() + 6) {
    return false;
  }
  text.remove_prefix(6);
  return true;
}

std::string canonical_string(std::string_view written) {
  std::string out = "\"";
  for (const char c : unescaped(written)) {
    if (c == '"' || c == '\\') out += '\\';
    out += c;
  }
  return printable(out) + '"';
}

}  // namespace

const Datum& Datum::operator[](std::uint32_t position) const {
  const Datum* item = first();
  while (position-- > 0) item = item->next();
  return *item;
}

const Datum* Datum::find(std::string_view lower) const {
  if (kind != Kind::map) return nullptr;
  for (const Datum* key = first(); key != next(); key = key->next()->next()) {
    if (key->text.size() == lower.size() && key->is_name(lower)) return key->next();
  }
  return nullptr;
}

std::string unescaped(std::string_view written) {
  constexpr std::string_view kLetters = "btnfr";
  constexpr std::string_view kControls = "\b\t\n\f\r";
  std::string out;
  for (std::size_t plain = 0; (plain = written.find('\\')) < written.size() - 1;) {
    out += written.substr(0, plain);
    written.remove_prefix(plain);
    unsigned code = 0;
    if (take_code_unit(written, code)) {
      std::string_view after = written;
      unsigned low = 0;
      if (code >> 10 == 0x36 && take_code_unit(after, low) && low >> 10 == 0x37) {
        code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        written = after;
      }
      utf8::unchecked::append(code, std::back_inserter(out));
    } else {
      const std::size_t control = kLetters.find(written[1]);
      out += control == std::string_view::npos ? written[1] : kControls[control];
      written.remove_prefix(2);
    }
  }
  return out += written;
}

std::string canonical(const Datum& datum) {
  if (datum.kind == Kind::nil) return "nil";
  if (datum.kind == Kind::boolean) return lower_case(datum.text);
  if (datum.kind == Kind::number) {
    return canonical_number(datum.text, datum.is_json).value_or(printable(datum.text));
  }
  if (datum.kind == Kind::string) return canonical_string(datum.text);
  if (datum.kind == Kind::keyword) return ":" + printable(datum.text);
  if (datum.kind == Kind::symbol) return printable(datum.text);
  if (datum.kind == Kind::tagged) return "#" + printable(datum.text) + " " + canonical(datum[0]);

  std::vector<std::string> items;
  for (const Datum* item = datum.first(); item != datum.next(); item = item->next()) {
    items.push_back(canonical(*item));
    if (datum.kind != Kind::map) continue;
    item = item->next();
    items.back() += " " + canonical(*item);
  }
  if (datum.kind != Kind::list) std::sort(items.begin(), items.end());
  std::string out = datum.kind == Kind::list ? "[" : datum.kind == Kind::set ? "#{" : "{";
  for (const std::string& item : items) out += (&item == items.data() ? "" : " ") + item;
  return out + (datum.kind == Kind::list ? ']' : '}');
}

DatumParser::DatumParser(const Source& source, Dialect dialect)
    : source_(source), dialect_(dialect), at_(source.text.data()), end_(at_ + source.text.size()) {}

const Datum* DatumParser::next_record() {
  for (skip_space(); !at_end(); skip_space()) {
    data_.clear();
    if (opens_record()) {
      return &record_at({at_, line_});
    }
    if (rest_of_line().starts_with("#_")) {
      unread_events_.add(line_);
      skip_ignored(1);
    } else if (list_closer_ != 0 && *at_ == list_closer_) {
      list_closer_ = 0;
      ++at_;
    } else if (!opens_list_of_records()) {
      pass_line();
    }
  }
  if (list_closer_ != 0) {
    source_.refuse(line_ - (source_.text.ends_with('\n') ? 1 : 0),
                   "the list that opens at line " + std::to_string(list_line_) +
                       " is never closed; is the file cut off?");
  }
  return nullptr;
}

const Datum& DatumParser::record_at(Mark mark) {
  record_mark_ = mark;
  at_ = mark.at;
  line_ = mark.line;
  data_.clear();
  in_record_ = true;
  parse(1);
  in_record_ = false;
  const Datum& record = data_[data_[0].kind == Kind::tagged ? 1 : 0];
  if (record.kind != Kind::map) source_.refuse(mark.line, "expected an event that starts with '{'");
  return record;
}

const Datum& DatumParser::take(std::string_view& text, Line line) {
  at_ = text.data();
  end_ = at_ + text.size();
  line_ = line;
  data_.clear();
  in_record_ = true;
  parse(1);
  text = {at_, end_};
  return data_.front();
}

std::string_view DatumParser::rest_of_line() const {
  constexpr std::ptrdiff_t kEnough = 4096;  // A whole history may be on one line.
  const std::string_view rest(at_, at_ + std::min(kEnough, end_ - at_));
  return rest.substr(0, rest.find('\n'));
}

inline void DatumParser::skip_space() {
  if (!at_end() && !kIsNeverSpace[static_cast<unsigned char>(*at_)]) skip_likely_space();
}

void DatumParser::skip_likely_space() {
  while (!at_end()) {
    const char c = *at_;
    const bool comma_is_space = dialect_ == Dialect::edn || !in_record_;
    if (c == ' ' || (c == ',' && comma_is_space) || c == '\n') {
      line_ += c == '\n';
      ++at_;
    } else if (c == ';') {
      skip_comment();
    } else {
      const std::size_t size = c > ' ' && c < '\x7F' ? 0 : space_size({at_, end_});
      if (size == 0) return;
      at_ += size;
    }
  }
}

void DatumParser::skip_comment() {
  const std::string_view comment = rest_of_line();
  // Within an event, one key that is commented out may change what the event means.
  const bool hides_key = in_record_ && count_event_keys(comment) > 0;
  if (hides_key || resembles_event(comment)) unread_events_.add(line_);
  at_ = std::find(at_, end_, '\n');
}

/// Space, and each datum that "#_" discards.
inline void DatumParser::skip_ignored(unsigned depth) {
  skip_space();
  if (!at_end() && *at_ == '#') skip_discarded(depth);
}

void DatumParser::skip_discarded(unsigned depth) {
  for (; end_ - at_ > 1 && at_[0] == '#' && at_[1] == '_'; skip_space()) {
    at_ += 2;
    const std::size_t kept = data_.size();
    parse(depth + 1);
    data_.resize(kept);
  }
}

/// In EDN a comma is space. In JSON one that is missing may have become part of a number.
inline void DatumParser::take_separator(char separator, char closer) {
  if ((at_end() || *at_ != separator) && !reach_separator(separator, closer)) return;
  ++at_;
  skip_space();
  if (!at_end() && *at_ == closer) source_.refuse(line_, "a value is missing before the end");
}

/// False where the collection ends, or is cut off.
bool DatumParser::reach_separator(char separator, char closer) {
  const Line line = line_;
  skip_space();
  if (at_end() || is_closer(*at_) || (*at_ == '{' && closer == '}' && line_ != line)) return false;
  if (*at_ == separator) return true;
  source_.refuse(line_,
                 std::string("expected '") + separator + "' before " + excerpt(rest_of_line()));
}

bool DatumParser::opens_record() const {
  if (*at_ != '#') return *at_ == '{';
  // A Clojure record, as in #jepsen.history.Op{...}.
  const std::string_view line = rest_of_line();
  const std::size_t tag_end = line.find_first_of(" {");
  return dialect_ == Dialect::edn && tag_end != std::string_view::npos && tag_end > 1 &&
         std::isalpha(static_cast<unsigned char>(line[1])) != 0 &&
         trimmed(line.substr(tag_end)).starts_with('{');
}

bool DatumParser::opens_list_of_records() {
  if (list_closer_ != 0 || (*at_ != '[' && *at_ != '(')) return false;
  const char closer = *at_ == '[' ? ']' : ')';
  const auto [at, line] = std::pair(at_++, line_);
  skip_space();
  if (at_end() || *at_ == closer || *at_ == '#' || *at_ == '{' || line_ != line) {
    list_closer_ = closer;
    list_line_ = line;
    return true;
  }
  at_ = at;
  return false;
}

void DatumParser::pass_line() {
  const std::string_view line = trimmed(rest_of_line());
  if (line.starts_with('{')) {
    at_ = line.data();
    return;
  }
  if (is_comment(line)) {
    if (resembles_event(line)) unread_events_.add(line_);
  } else if (!line.empty()) {
    passed_content_ = true;
    if (line.starts_with("[[") || line.starts_with("((")) parse(1);  // It may be too deep.
    const unsigned keys = count_event_keys(line);
    const bool starts_with_key = line.starts_with(':') || line.starts_with('"');
    if (is_closer(line.front()) || keys >= (starts_with_key ? 1 : 2)) {
      source_.refuse(line_, "expected an event that starts with '{', not " + excerpt(line));
    }
    if (classify_log_line(line).kind == LogLine::Kind::event) {
      source_.refuse(line_, "a line of a log among operation maps; a file has one layout");
    }
    const bool ends_map = line.find('}') < line.find('{');
    if (ends_map || keys > 0 || resembles_event(line)) unread_events_.add(line_);
  }
  at_ = std::find(at_, end_, '\n');
}

void DatumParser::parse(unsigned depth) {
  if (depth > kMaxNesting) {
    source_.refuse(line_, "nesting is past the limit of " + counted(kMaxNesting, "level"));
  }
  skip_ignored(depth);
  if (at_end()) source_.refuse(line_, "a value is missing; is the line cut off?");
  if (data_.size() >= kMaxRecordItems) {
    source_.refuse(line_, "one event is past the limit of " + counted(kMaxRecordItems, "item"));
  }
  if (is_closer(*at_) || *at_ == ',')
    source_.refuse(line_, std::string("unexpected '") + *at_ + "'");
  switch (*at_) {
    case '{':
      return parse_collection(Kind::map, '}', depth);
    case '[':
      return parse_collection(Kind::list, ']', depth);
    case '(':
      return parse_collection(Kind::list, ')', depth);
    case '"':
      return parse_string();
    case '#':
      return dialect_ == Dialect::edn ? parse_dispatch(depth) : parse_token();
    default:
      return parse_token();
  }
}

/// Sets, ##Inf, and tagged values.
void DatumParser::parse_dispatch(unsigned depth) {
  const char next = end_ - at_ > 1 ? at_[1] : '\0';
  if (next == '#') return parse_token();
  ++at_;
  if (next == '{') return parse_collection(Kind::set, '}', depth);
  const std::size_t self = data_.size();
  data_.push_back({Kind::tagged, line_, 1, 1, token()});
  parse(depth + 1);
  data_[self].span = static_cast<std::uint32_t>(data_.size() - self);
}

void DatumParser::parse_collection(Kind kind, char closer, unsigned depth) {
  const std::size_t self = data_.size();
  const Line opened = line_;
  data_.push_back({kind, opened});
  std::uint32_t size = 0;
  const auto refuse_cut = [&] {
    source_.refuse(opened, std::string("the '") + closer + "' is missing; is the line cut off?");
  };
  for (++at_, skip_ignored(depth); at_end() || *at_ != closer; skip_ignored(depth)) {
    if (at_end()) refuse_cut();
    // A map where a key should be is the next event.
    const bool is_key = kind == Kind::map && size % 2 == 0;
    if (is_key && depth == 1 && *at_ == '{') refuse_cut();
    if (is_closer(*at_)) {
      if (line_ != opened) refuse_cut();
      source_.refuse(line_, std::string("expected '") + closer + "', not '" + *at_ + "'");
    }
    parse(depth + 1);
    ++size;
    if (dialect_ == Dialect::json) take_separator(is_key ? ':' : ',', closer);
  }
  ++at_;
  if (kind == Kind::map && size % 2 == 1) source_.refuse(opened, "a map has a key with no value");
  data_[self].size = size;
  data_[self].span = static_cast<std::uint32_t>(data_.size() - self);
}

void DatumParser::parse_string() {
  const Line opened = line_;
  const char* begin = at_ + 1;
  at_ = std::find_if(begin, end_, [](char c) { return c == '"' || c == '\\' || c == '\n'; });
  for (; !at_end() && *at_ != '"'; ++at_) {
    if (*at_ == '\\' && end_ - at_ > 1) ++at_;
    if (*at_ != '\n') continue;
    if (dialect_ == Dialect::json) break;
    ++line_;
  }
  if (at_end() || *at_ != '"') source_.refuse(opened, "a string never ends; is the line cut off?");
  data_.push_back({Kind::string, opened, 0, 1, {begin, at_++}});
}

std::string_view DatumParser::token() {
  const char* begin = at_;
  if (end_ - at_ > 1 && *at_ == '\\' && at_[1] != '\n') at_ += 2;  // A character, such as \(.
  while (!at_end() && !kEndsToken[static_cast<unsigned char>(*at_)] &&
         ((*at_ > ' ' && *at_ < '\x7F') || space_size({at_, end_}) == 0)) {
    ++at_;
  }
  return {begin, at_};
}

void DatumParser::parse_token() {
  std::string_view text = token();
  Kind kind = Kind::symbol;
  if (text[0] == ':' && dialect_ == Dialect::edn) {
    kind = Kind::keyword;
    text.remove_prefix(1);
  } else if (is_digit(text[text.size() > 1 && (text[0] == '-' || text[0] == '+') ? 1 : 0])) {
    kind = Kind::number;
    if (dialect_ == Dialect::json && !is_digits(text) &&
        (text.find_first_of("NMx/") != std::string_view::npos || !canonical_number(text, true))) {
      source_.refuse(line_, excerpt(text) + " is not a number");
    }
  } else if (spells(text, dialect_ == Dialect::edn ? "nil" : "null")) {
    kind = Kind::nil;
  } else if (spells(text, "true") || spells(text, "false")) {
    kind = Kind::boolean;
  } else if (dialect_ == Dialect::json) {
    source_.refuse(line_, excerpt(text) + " is not JSON; is the line cut off?");
  }
  data_.push_back({kind, line_, 0, 1, text, dialect_ == Dialect::json});
}

}  // namespace holdfast::sim::detail::inline check
