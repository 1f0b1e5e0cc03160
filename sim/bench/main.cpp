/// holdfast-bench [SUITE...] [--json] [--quick] [--list]: the program behind `holdfast bench`.
/// With `--page FILE` it also rewrites the suites' tables in that Markdown file. If no suite is
/// named, it then runs those that the file shows.
#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <exception>
#include <optional>

#include "sim/base/error.hpp"
#include "sim/base/streams.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/bench/bench.hpp"
#include "sim/bench/output.hpp"
#include "sim/bench/page.hpp"

namespace holdfast::bench {
namespace {

struct Invocation {
  std::vector<const Suite*> suites;
  bool json = false;
  bool quick = false;
  bool list = false;
  bool named = false;
  std::optional<std::string> page;
};

const Suite* find_suite(const std::string& name) {
  std::vector<std::string> names;
  for (const Suite* suite : all_suites()) {
    if (suite->name == sim::detail::lower_case(name)) return suite;
    names.emplace_back(suite->name);
  }
  throw sim::detail::InputError(sim::detail::unknown_name("suite", name, names));
}

Invocation parse_invocation(const std::vector<std::string>& arguments) {
  Invocation invocation;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const std::string& argument = arguments[i];
    if (argument == "--json") {
      invocation.json = true;
    } else if (argument == "--quick") {
      invocation.quick = true;
    } else if (argument == "--list") {
      invocation.list = true;
    } else if (argument == "--page") {
      if (++i == arguments.size()) throw sim::detail::InputError("--page needs a Markdown file");
      invocation.page = arguments[i];
    } else if (argument.starts_with('-')) {
      throw sim::detail::InputError(
          sim::detail::unknown_name("flag", argument, {"--json", "--quick", "--list", "--page"}));
    } else {
      invocation.suites.push_back(find_suite(argument));
    }
  }
  invocation.named = !invocation.suites.empty();
  if (!invocation.named) invocation.suites = all_suites();
  return invocation;
}

std::vector<Row> run_suite(const Suite& suite, bool quick) {
  Bench bench(suite.name, quick);
  try {
    suite.run(bench);
  } catch (const std::exception& error) {
    std::vector<Row> rows = bench.rows();
    rows.push_back({.suite = suite.name, .status = Row::Status::wrong, .reason = error.what()});
    return rows;
  }
  return bench.rows();
}

void put_on_page(Page& page, const Suite& suite, std::vector<Row> rows, bool quick) {
  std::erase_if(rows, [&](const Row& row) { return !page.shows(suite.name, row.metric.name); });
  page.set_block(suite.name, fmt::format("{}From `holdfast bench {}{}` on {}.\n", as_tables(rows),
                                         suite.name, quick ? " --quick" : "", machine()));
}

int run_suites(const Invocation& invocation) {
  std::optional<Page> page;
  if (invocation.page) page.emplace(*invocation.page);
  sim::detail::catch_interrupts();
  if (!invocation.json) {
    fmt::print(
        "On {}.\nA ratio is our figure over the peer's: its median (and range) over the "
        "repeats.\n\n",
        machine());
  }
  std::vector<Row> all;
  for (const Suite* suite : invocation.suites) {
    if (sim::detail::interrupted()) break;
    if (page && !invocation.named && !page->has_block(suite->name)) continue;
    if (!invocation.json) fmt::print("### {}: {}\n\n", suite->name, suite->summary);
    std::fflush(stdout);
    const std::vector<Row> rows = run_suite(*suite, invocation.quick);
    if (!invocation.json) fmt::print("{}", as_tables(rows));
    if (page) put_on_page(*page, *suite, rows, invocation.quick);
    all.insert(all.end(), rows.begin(), rows.end());
  }
  const bool complete = !sim::detail::interrupted();
  if (invocation.json) {
    fmt::print("{}", as_json(all, invocation.quick, complete));
  } else if (invocation.quick) {
    fmt::print("A quick run checks results; its figures are too short to rely on.\n");
  }
  const auto is_wrong = [](const Row& row) { return row.status == Row::Status::wrong; };
  const int status = std::any_of(all.begin(), all.end(), is_wrong) ? 1 : complete ? 0 : 3;
  if (page && status == 0) page->save();
  if (page && status != 0) fmt::print(stderr, "holdfast: the page is left as it was\n");
  return status;
}

int run_and_catch(int count, char** arguments) {
  try {
    const Invocation invocation = parse_invocation({arguments + 1, arguments + count});
    if (!invocation.list) return run_suites(invocation);
    fmt::print("{}", suite_list(invocation.suites, invocation.json));
    return 0;
  } catch (const sim::detail::InputError& error) {
    fmt::print(stderr, "holdfast: {}\n", error.what());
    return 2;
  }
}

}  // namespace
}  // namespace holdfast::bench

int main(int count, char** arguments) {
  return holdfast::sim::detail::with_guarded_outputs(
      [&] { return holdfast::bench::run_and_catch(count, arguments); });
}
