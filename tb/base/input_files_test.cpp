#include "sim/base/files.hpp"
#include "sim/base/text.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

using namespace sim::detail;
using namespace std::string_literals;

TEST_CASE("UTF-16 is read in the byte order that its mark gives") {
  CHECK(decode_text("\xFF\xFE\xE9\0\r\0\n\0"s, "a") == "\u00E9\n");
  CHECK(decode_text("\xFE\xFF\0\xE9\0\r\0\n"s, "a") == "\u00E9\n");
  CHECK_THROWS_WITH(decode_text("\xFF\xFE\n\0x"s, "a"), ContainsSubstring("a:2: not valid UTF-16"));
}

TEST_CASE("nothing that follows gzip data is dropped in silence") {
  const Scratch scratch;
  const std::string packed = "\x1F\x8B\x08\0\0\0\0\0\0\x03\x4B\x04\0\x43\xBE\xB7\xE8\x01\0\0\0"s;
  CHECK(read_text(scratch.write("two.gz", packed + packed)) == "aa");
  CHECK_THROWS_WITH(read_text(scratch.write("more.gz", packed + "an event\n")),
                    ContainsSubstring("gzip data is damaged"));
}

TEST_CASE("a history in an encoding or a packing that is not read is refused") {
  const std::string events =
      "{:process 0, :type :invoke, :f :read, :value nil}\n"
      "{:process 0, :type :ok, :f :read, :value 1}\n";
  for (const std::string& bytes : {as_utf16(events).substr(2), "\xFD\x37zXZ\0\0\x04\xE6"s}) {
    CHECK(tool({"check", "-", "--model", "register"}, bytes).status == 2);
  }
}

TEST_CASE("only a whole and valid character has a size") {
  CHECK(character_size("a\xFF") == 1);
  CHECK(character_size("\u20AC\u20AC") == 3);
  CHECK(character_size("\U0001F600") == 4);
  for (const char* bad : {"\x80", "\xE2\x82", "\xC0\x80", "\xED\xA0\x80", "\xF4\x90\x80\x80"}) {
    CHECK(character_size(bad) == 0);
  }
}

}  // namespace
}  // namespace holdfast::test
