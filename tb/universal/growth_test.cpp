/// The table of bounds in docs/objects.md. A failure prints the table as it should be.
#include <fmt/format.h>

#include "holdfast/objects/counter.hpp"
#include "holdfast/universal/bounded.hpp"
#include "holdfast/universal/sticky.hpp"
#include "sim/base/text.hpp"
#include "tb/universal/runs.hpp"

namespace holdfast::test::growth_test {
namespace {

using objects::Counter;
using sim::detail::with_commas;

TEST_CASE("the manual's bounds are those of the code") {
  std::string table;
  for (const unsigned procs : {2, 4, 16}) {
    const auto bound = [procs](const char* scenario) {
      return with_commas(step_bound(scenario, fmt::format("--procs {} --ops 8", procs)));
    };
    table += fmt::format("| {} | {} | {} | {} | {} |\n", procs, bound("universal-sticky"),
                         bound("universal-sticky-list"), bound("universal-bounded"),
                         bound("universal-waitfree"));
    CHECK(StickyUniversal<Counter>::cells(procs) == 6 * procs * procs - 2 * procs + 1);
    CHECK(BoundedUniversal<Counter>::records(procs) == procs * (procs * procs + procs + 1));
  }
  const std::string manual = file_bytes((source_dir() / "docs/objects.md").string());
  const bool in_manual = manual.find(table) != std::string::npos;
  INFO('\n' << table);
  CHECK(in_manual);
}

}  // namespace
}  // namespace holdfast::test::growth_test
