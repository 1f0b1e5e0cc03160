/// What one operation on a shared counter costs on real cores, beside a spinlock in C. The figures
/// are counts of cycles and bytes, so they are the same on every host.
#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/bench/bench.hpp"
#include "sim/subjects/firmware/execution.hpp"
#include "sim/subjects/firmware/firmware.hpp"

namespace holdfast::bench {
namespace soc_suite {
namespace {

using namespace sim::detail;

constexpr unsigned kAlone = 9;

struct Way {
  const char* name;
  const char* macro;    // For sw/firmware/bench/counter.cpp.
  unsigned operations;  // Of each core, while all count at once.
  std::optional<Target> target{};
};

/// The marks of a counter's operations are not judged as a history, but their results must be
/// exact.
bool counts_exactly(const std::vector<Operation>& operations) {
  std::vector<Value> results;
  for (std::size_t i = 1; i < operations.size(); ++i) results.push_back(operations[i].result);
  std::sort(results.begin(), results.end());
  for (std::size_t i = 0; i < results.size(); ++i) {
    if (results[i] != i) return false;
  }
  return true;
}

constexpr std::uint64_t kMostCycles = 10'000'000;

Sample measure(const Way& way, unsigned operations) {
  const firmware::Firmware firmware(
      {.files = {data_path("sw/firmware/bench/counter.cpp", "firmware/bench/counter.cpp")},
       .compiler_flags = {fmt::format("-D{}", way.macro), fmt::format("-DALONE={}", kAlone),
                          fmt::format("-DTOGETHER={}", operations)}});
  const firmware::Simulator simulator(firmware.hardware());
  const firmware::SocRun outcome = firmware::execute(
      {simulator, firmware.hardware(), firmware.image(), nullptr, kMostCycles}, {});
  const std::vector<Operation>& marked = outcome.run.history.operations;
  if (outcome.run.verdict() != Verdict::ok) return {{0, 0, 0, 0, 0}, outcome.run.finding.reason};

  const auto length = [](const Operation& operation) {
    return static_cast<double>(operation.returned_cycle - operation.called_cycle);
  };
  const auto sorted_cycles = [&](std::size_t first, std::size_t end) {
    std::vector<double> cycles;
    for (std::size_t i = first; i < end; ++i)
      cycles.push_back(length(marked[i]) - length(marked[0]));
    std::sort(cycles.begin(), cycles.end());
    return cycles;
  };
  const std::vector<double> alone = sorted_cycles(1, 1 + kAlone);
  const std::vector<double> together = sorted_cycles(1 + kAlone, marked.size());
  return {{alone[alone.size() / 2], together[together.size() / 2], together.back(),
           static_cast<double>(firmware.image().bytes.size()),
           static_cast<double>(outcome.start_up_cycles())},
          counts_exactly(marked) ? "" : "a ticket was lost or repeated"};
}

void real_cores(Bench& bench) {
  const auto measured = [&](const Way& way) {
    Contender contender{way.name};
    try {
      contender.measure = [sample = measure(way, bench.quick() ? 2 : way.operations)] {
        return Sample(sample);
      };
    } catch (const InputError& error) {
      contender.missing = error.what();
    }
    return contender;
  };
  const Contender spinlock = measured({"spinlock in C", "C_SPINLOCK", 200});
  if (!spinlock.missing.empty()) return bench.skip("PicoRV32", spinlock.missing);

  const std::vector<Way> ways = {
      {"atomic_fetch_add", "C_ATOMIC", 200, at_most(1)},
      {"RecoverableUniversal", "CONSTRUCTION=RecoverableUniversal", 200, at_most(8)},
      {"Spinlocked", "CONSTRUCTION=Spinlocked", 200},
      {"FastUniversal", "CONSTRUCTION=FastUniversal", 50},
      {"BoundedUniversal", "CONSTRUCTION=BoundedUniversal", 50},
      {"StickyUniversal", "CONSTRUCTION=StickyUniversal", 10}};
  for (std::size_t i = 0; i < (bench.quick() ? 2 : ways.size()); ++i) {
    Contender subject = measured(ways[i]);
    subject.name = "4 PicoRV32";
    bench.compare({.name = ways[i].name,
                   .metrics = {{"alone", "cycles"},
                               {"median", "cycles"},
                               {"worst", "cycles"},
                               {"firmware", "bytes"},
                               {"start-up", "cycles"}},
                   .subject = subject,
                   .peers = {spinlock},
                   .target = ways[i].target,
                   .repeats = 1});
  }
}

const Suite kRealCores(70, "soc", "each way to share a counter between soft cores, and a spinlock",
                       real_cores);

}  // namespace
}  // namespace soc_suite
}  // namespace holdfast::bench
