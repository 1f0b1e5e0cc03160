// Usage: holdfast-bench-explore counter|byte PROCS OPS. Explores the program of that Promela model,
// and prints its result as Spin's verifier does.
#include <fmt/core.h>

#include <string>

#include "holdfast/sticky/byte.hpp"
#include "sim/check/models.hpp"
#include "sim/verbs/explore/states/explorer.hpp"

namespace {

using namespace holdfast;
using namespace holdfast::sim::detail;

constexpr unsigned kByteBits = 8;
constexpr Value kStride = 75;  // Process p proposes p + 1 times this.

Program cas_counter(Layout& layout, const Options& /*options*/) {
  const Word count = Scope(layout, "count").word();
  return {.next_call =
              [](Turn&) {
                return Call{1, {1}};
              },
          .perform =
              [count](SimPort& port, const Call&) {
                const Mark mark = port.mark();
                for (;;) {
                  port.merge(mark);
                  const Value seen = port.read(count);
                  if (port.cas(count, seen, seen + 1) == seen) return seen;
                }
              },
          .property = linearizable(counter_spec())};
}

Program sticky_byte(Layout& layout, const Options& options) {
  const auto byte =
      std::make_shared<StickyByte<>>(Scope(layout, "byte"), *options.procs, kByteBits);
  return {.next_call =
              [](Turn& turn) {
                return Call{0, {(turn.process + 1) * kStride & low_bits(kByteBits)}};
              },
          .perform = [byte](SimPort& port,
                            const Call& call) { return byte->decide(port, call.arguments[0]); },
          .property = linearizable(consensus_spec())};
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  const std::string name = argv[1];
  const engine::Experiment experiment(
      {.name = name, .build = name == "byte" ? sticky_byte : cas_counter},
      {.procs = std::stoi(argv[2]), .ops = std::stoi(argv[3])});
  const states::Exploration found = states::explore(experiment, {.jobs = 1});
  fmt::print("{} states, stored\nerrors: {}\n", found.states, found.verdict == Verdict::ok ? 0 : 1);
}
