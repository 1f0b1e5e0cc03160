// The search of C programs against Relacy's full search of equal ones. Neither compiler is timed.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "sim/base/installation.hpp"
#include "sim/base/scratch_folder.hpp"
#include "sim/base/subprocess.hpp"
#include "sim/bench/bench.hpp"

namespace holdfast::bench::against_relacy {
namespace {

namespace sd = sim::detail;

struct Problem {
  std::string file;
  std::string relacy_class;
  std::vector<std::string> sizes;
};

std::string program_path(const std::string& name) {
  return sd::program_folder() / "programs" / name;
}

sd::Finished run_with_sizes(std::vector<std::string> command, const Problem& problem) {
  command.insert(command.end(), problem.sizes.begin(), problem.sizes.end());
  return sd::run_subprocess({command});
}

Sample explore(const Problem& problem) {
  const sd::Finished run = run_with_sizes({sd::program_folder() / "holdfast", "explore",
                                           program_path(problem.file), "--jobs", "1", "--json"},
                                          problem);
  if (run.status != 0) return {{0, 0}, "the search did not verify the program: " + run.errors};
  const nlohmann::json report = nlohmann::json::parse(run.output);
  return {{report["seconds"], report["executions"]}};
}

Sample run_relacy(const std::string& program) {
  sd::Finished run;
  const double seconds = seconds_of([&] { run = sd::run_subprocess({{program}}); });
  if (run.status != 0) return {{0, 0}, "Relacy did not verify the program"};
  return {{seconds, std::stod(run.output)}};
}

void compare(Bench& bench, const Problem& problem) {
  std::string name = problem.file;
  for (const std::string& size : problem.sizes) name += " " + size;
  const sd::ScratchFolder folder;
  const std::string peer = folder.path() / "relacy";
  if (!sd::find_program("c++") ||
      run_with_sizes({"c++", bench.quick() ? "-O0" : "-O2", "-std=c++11", "-w", "-o", peer,
                      program_path("relacy.cc"), "-DPROGRAM=" + problem.relacy_class},
                     problem)
              .status != 0) {
    return bench.skip(name, "needs a compiler and relacy-dev");
  }
  bench.compare({.name = name,
                 .metrics = {{"time", "s"}, {"executions", "executions"}},
                 .subject = {"explore", [&] { return explore(problem); }},
                 .peers = {{"Relacy", [&] { return run_relacy(peer); }}},
                 .target = at_most(0.1),
                 .repeats = bench.quick() ? 1U : 3U});
}

void measure(Bench& bench) {
  if (bench.quick()) return compare(bench, {"counter.c", "Counter", {"-DN=2", "-DK=2"}});
  compare(bench, {"counter.c", "Counter", {"-DN=2", "-DK=3"}});
  compare(bench, {"ring.c", "Ring", {"-DK=3"}});
}

const Suite kSuite(65, "programs", "the search of C programs against Relacy, on one thread",
                   measure);

}  // namespace
}  // namespace holdfast::bench::against_relacy
