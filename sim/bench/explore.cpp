// The explorer against Spin. Each search is a child process, measured from outside. The programs
// and their Promela models are in spin/.
#include <fmt/core.h>

#include <bit>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>

#include "sim/base/files.hpp"
#include "sim/base/text.hpp"
#include "sim/bench/bench.hpp"

namespace holdfast::bench::against_spin {
namespace {

using sim::detail::shell_quote;

struct Problem {
  std::string title;
  std::string model;
  unsigned procs;
  unsigned ops;
  bool tuned;
};

std::string built(const std::string& name) {
  const std::filesystem::path self = std::filesystem::read_symlink("/proc/self/exe");
  return shell_quote((self.parent_path() / name).string());
}

struct Job {
  bool succeeded = false;
  double seconds = 0;  ///< Processor time.
  std::string output;
};

/// A scratch folder in which commands run.
class Workshop {
 public:
  Workshop() : folder_((std::filesystem::temp_directory_path() / "holdfast-XXXXXX").string()) {
    if (mkdtemp(folder_.data()) == nullptr) throw std::runtime_error("cannot make " + folder_);
  }
  Workshop(const Workshop&) = delete;
  Workshop& operator=(const Workshop&) = delete;
  ~Workshop() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  Job run(const std::string& command) const {
    const std::string line =
        fmt::format("cd {} && {{ {}; }} >output 2>&1", shell_quote(folder_), command);
    const double before = seconds_of_children();
    const bool succeeded = std::system(line.c_str()) == 0;
    return {succeeded, seconds_of_children() - before, sim::detail::read_text(folder_ + "/output")};
  }

  /// Time, peak memory and states. A child of this program would inherit its peak, so GNU time
  /// stands between them.
  Sample search(const std::string& command) const {
    const Job job = run("env time -f '%M kilobytes' " + command);
    const auto has = [&](const char* text) { return job.output.find(text) != std::string::npos; };
    if (!job.succeeded || !has("errors: 0") || has("too small") || has("not completed")) {
      return {{0, 0, 0}, "the search did not verify the model: " + job.output.substr(0, 200)};
    }
    const auto number_before = [&](const char* text) {
      return std::strtod(&job.output[job.output.rfind('\n', job.output.find(text)) + 1], nullptr);
    };
    return {{job.seconds, number_before(" kilobytes") / 1024, number_before(" states, stored")}};
  }

 private:
  std::string folder_;
};

void compare(Bench& bench, const Problem& problem) {
  const Workshop workshop;
  const std::string name = fmt::format("{}, {} x {}, {} model", problem.title, problem.procs,
                                       problem.ops, problem.tuned ? "tuned" : "plain");
  if (!workshop.run("command -v spin && command -v gcc && env time true").succeeded) {
    return bench.skip(name, "needs spin, gcc and GNU time");
  }
  const Job compiled =
      workshop.run(fmt::format("cp {} model.pml && spin -DPROCS={} -DOPS={} {} -a model.pml && "
                               "gcc -O{} -w -DSAFETY -DNOBOUNDCHECK -DNOFAIR -o pan pan.c",
                               built("spin/" + problem.model + ".pml"), problem.procs, problem.ops,
                               problem.tuned ? "-DTUNED" : "", bench.quick() ? 0 : 2));

  // Spin's hash table does not grow, so a first run finds the size that suits it.
  const Sample first = compiled.succeeded ? workshop.search("./pan -n")
                                          : Sample{{0, 0, 0}, compiled.output.substr(0, 200)};
  const auto table_bits = std::bit_width(static_cast<std::uint64_t>(first.values[2]) | 1024);
  const auto spin = [&] {
    return first.wrong.empty() ? workshop.search(fmt::format("./pan -n -w{}", table_bits)) : first;
  };
  const auto ours = [&] {
    return workshop.search(fmt::format("{} {} {} {}", built("holdfast-bench-explore"),
                                       problem.model, problem.procs, problem.ops));
  };
  bench.compare({.name = name,
                 .metrics = {{"time", "s"}, {"peak memory", "MB"}, {"states", "states"}},
                 .subject = {"explore", ours},
                 .peers = {{"Spin", spin}},
                 .target = at_most(1)});
  bench.compare({.name = name,
                 .metrics = {{"time against compiling alone", "s"}},
                 .subject = {"explore", [&] { return Sample{{ours().values[0]}}; }},
                 .peers = {{"spin -a and gcc", [&] { return Sample{{compiled.seconds}}; }}},
                 .repeats = 1});
}

void measure(Bench& bench) {
  const unsigned procs = bench.quick() ? 2 : 4;
  compare(bench, {"CAS-loop counter", "counter", procs, 3, false});
  if (!bench.quick()) compare(bench, {"CAS-loop counter", "counter", procs, 3, true});
  compare(bench, {"sticky byte", "byte", procs, 1, true});
}

const Suite kSuite(60, "explore", "the explorer against Spin, on one thread", measure);

}  // namespace
}  // namespace holdfast::bench::against_spin
