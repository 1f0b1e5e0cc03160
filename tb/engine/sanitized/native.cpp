// Runs every scenario on native threads, with crashes and flips, for ThreadSanitizer to watch.
// With --race it adds a race of its own, to show that one would be seen.
#include <cstdio>
#include <thread>

#include "sim/engine/runner.hpp"
#include "sim/subjects/builtin/registry.hpp"

using namespace holdfast::sim::detail;

int main(int argc, char** /*argv*/) {
  std::uint64_t operations = 0;
  if (argc > 1) {
    std::thread other([&] { ++operations; });
    ++operations;
    other.join();
    return operations == 0 ? 1 : 0;
  }
  for (const Scenario& scenario : builtin::all_scenarios()) {
    for (const Options& options : {Options{.backend = Backend::native, .runs = 3},
                                   Options{.backend = Backend::native, .runs = 3, .crash = 1},
                                   Options{.backend = Backend::native, .runs = 3, .flips = 2}}) {
      operations += engine::sweep(scenario, options).operations;
    }
  }
  std::printf("%llu operations\n", static_cast<unsigned long long>(operations));
  return operations == 0 ? 1 : 0;
}
