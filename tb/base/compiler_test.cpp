#include "sim/base/compiler.hpp"

#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

/// Compiles with a shell script in place of the compiler.
void compile_with(const std::string& script) {
  const Scratch scratch;
  sim::detail::Compiler compiler{{"sh", "-c", script}, scratch.path("")};
  compiler.compile(scratch.write("a.c", ""), {}, sim::detail::Compiler::Output::object);
}

TEST_CASE("a compiler that fails is quoted") {
  CHECK_THROWS_WITH(compile_with("echo why >&2; exit 1"), EndsWith("a.c' does not compile:\nwhy"));
}

TEST_CASE("an interrupted compiler is not blamed on the source") {
  CHECK_THROWS_WITH(compile_with("kill -INT $$"), StartsWith("interrupted"));
}

}  // namespace
}  // namespace holdfast::test
