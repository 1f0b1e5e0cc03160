/// The version is set in CMakeLists.txt. These files cannot take it from there, and repeat it.
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

TEST_CASE("the tool, the cores and the list of changes have the project's version") {
  const auto text = [](const char* file) { return file_bytes(source_dir() / file); };
  const std::string line_end = HOLDFAST_VERSION "\n";
  CHECK(tool({"--version"}).out == "holdfast " + line_end);
  CHECK_THAT(text("rtl/holdfast.core"), ContainsSubstring("name: holdfast:ip:memory:" + line_end));
  CHECK_THAT(text("rtl/soc/holdfast_soc.core"),
             ContainsSubstring("name: holdfast:soc:reference:" + line_end));
  CHECK_THAT(text("docs/changes.md"), StartsWith("# Changes\n\n## " + line_end));
}

}  // namespace
}  // namespace holdfast::test
