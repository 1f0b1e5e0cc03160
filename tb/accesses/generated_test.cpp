// Every access of a program is seen. Which bytes a probe reads and writes is taken from Valgrind's
// trace of an ordinary build, and the search must find a race on each of them, and on no neighbour.

#include <fstream>
#include <map>
#include <sstream>

#include "sim/subjects/program/exploration.hpp"
#include "tb/accesses/generator.hpp"
#include "tb/runtime/programs.hpp"

namespace holdfast::test::accesses {
namespace {

using namespace sim::detail;

struct Footprint {
  std::uint64_t object = 0;
  long size = 0;
  std::map<long, Effect> bytes{};  // By offset.
};

/// Lackey writes a line such as " S 04a3b040,8" for each load, store or modification.
std::vector<Footprint> traced_footprints(const std::string& binary) {
  const std::string log = binary + ".trace";
  std::istringstream printed(
      run_step({{"valgrind", "--tool=lackey", "--trace-mem=yes", "--log-file=" + log, binary}},
               "the probes do not run")
          .output);
  std::vector<Footprint> footprints;
  std::uint64_t marker = 0;
  for (Footprint one; printed >> std::hex >> marker >> one.object >> std::dec >> one.size;) {
    footprints.push_back(one);
  }
  std::ifstream trace(log);
  std::size_t marks = 0;  // Each probe stores to the marker before and after.
  for (std::string line; std::getline(trace, line);) {
    if (!line.starts_with(' ')) continue;
    char* rest = nullptr;
    const std::uint64_t address = std::strtoull(&line[2], &rest, 16);
    if (address == marker) ++marks;
    if (marks % 2 == 0) continue;
    Footprint& footprint = footprints.at(marks / 2);
    const auto first = static_cast<long>(address - footprint.object);
    const long end = std::min(first + std::strtol(rest + 1, nullptr, 10), footprint.size);
    for (long offset = std::max(first, 0L); offset < end; ++offset) {
      Effect& effect = footprint.bytes[offset];
      if (line[1] != 'L') effect = Effect::writes;
    }
  }
  REQUIRE(marks == 2 * footprints.size());
  return footprints;
}

void check_probe(program::LoadedProgram& program, std::size_t number, const Probe& probe,
                 Footprint footprint) {
  const auto with_rival = [&](long offset, const std::string& rival) {
    program.world().arguments = {std::to_string(number), std::to_string(offset), rival};
    const program::Exploration found = program.explore(MemoryModel::standard);
    return found.trace.failure == "race" ? "race" : found.reason;
  };
  const std::string fine = "no execution fails";
  const long size = probe.type.value_bytes != 0 ? probe.type.value_bytes : footprint.size;
  if (probe.type.sort == Sort::library) {
    CHECK(!footprint.bytes.empty());
  } else {  // The optimizer may have dropped the access, but the race is still one.
    for (const long offset : {0L, size - 1}) footprint.bytes[offset] = probe.way.effect;
  }
  for (const auto& [offset, effect] : footprint.bytes) {
    if (offset >= size) break;
    const std::string found = with_rival(offset, effect == Effect::writes ? "reads" : "writes");
    CAPTURE(offset, effect);
    CHECK(found == "race");
    if (found != "race") break;
  }
  CHECK(with_rival(0, "follows") == fine);
  CHECK(with_rival(-1, "writes") == fine);
  // The manual says that GCC may pass such a struct as a whole word.
  const bool may_be_widened = probe.way.code.ends_with(" X)") || probe.way.code.ends_with("(X)");
  if (!may_be_widened || size > 7 || size == 4 || size < 3 || !program.binary().may_merge_reads()) {
    CHECK(with_rival(footprint.size, "writes") == fine);
  }
  if (probe.way.effect == Effect::reads) CHECK(with_rival(0, "reads") == fine);
}

void check_program(std::uint64_t seed, bool cxx, const std::string& level, Share share) {
  const std::vector<Probe> probes = draw_probes(seed, cxx, share);
  const Scratch scratch;
  const std::string file = scratch.write(cxx ? "probes.cpp" : "probes.c", program_of(probes));
  const char* chosen = std::getenv(cxx ? "CXX" : "CC");
  const std::string compiler = chosen != nullptr ? chosen : cxx ? "c++" : "cc";
  CAPTURE(seed, compiler, level);
  const std::string binary = scratch.path("probes");
  const Arguments flags = {level, cxx ? "-std=gnu++17" : "-std=gnu11", "-w"};
  run_step({Arguments{compiler, "-static", "-pthread", file, "-o", binary} + flags},
           "the probes do not compile");
  const std::vector<Footprint> footprints = traced_footprints(binary);
  REQUIRE(footprints.size() == probes.size());
  program::LoadedProgram program({file, flags});
  for (std::size_t i = 0; i < probes.size(); ++i) {
    const Probe& probe = probes[i];
    CAPTURE(probe.way.code, probe.way.helper, probe.type.declaration, probe.storage);
    check_probe(program, i, probe, footprints[i]);
  }
}

void check_every_crossing() {
  constexpr std::size_t kLevels = 4;
  for (std::size_t level = 0; level < kLevels; ++level) {
    for (const bool cxx : {false, true}) {
      check_program(cxx ? 4 : 3, cxx, "-O" + std::to_string(level), {level, kLevels});
    }
  }
}

TEST_CASE("a sample of the ways to touch memory is seen, byte for byte") {
  if (!find_program("valgrind")) return skip("there is no Valgrind");
  check_program(1, true, "-O2", {0, 25});
  const WithClang clang;
  if (!clang) return skip("there is no Clang");
  check_program(2, false, "-O3", {0, 13});
}

TEST_CASE("every way to touch memory is seen under GCC", "[.soak]") {
  if (!find_program("valgrind")) return skip("there is no Valgrind");
  check_every_crossing();
}

TEST_CASE("every way to touch memory is seen under Clang", "[.soak]") {
  const WithClang clang;
  if (!clang || !find_program("valgrind")) return skip("there is no Clang, or no Valgrind");
  check_every_crossing();
}

}  // namespace
}  // namespace holdfast::test::accesses
