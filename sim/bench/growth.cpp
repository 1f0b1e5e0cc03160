// The tool itself on ten times the work, for each verb and kind of input.
#include <fmt/core.h>

#include <fstream>
#include <sstream>

#include "sim/base/installation.hpp"
#include "sim/base/scratch_folder.hpp"
#include "sim/base/subprocess.hpp"
#include "sim/bench/bench.hpp"
#include "sim/bench/growth_history.hpp"

namespace holdfast::bench::growth {
namespace {

namespace sd = sim::detail;

constexpr const char* kProgram = R"(#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
atomic_int total;
void* count(void* unused) {
  for (int i = 0; i < N; i++) atomic_fetch_add(&total, 1);
  return unused;
}
int main(void) {
  pthread_t threads[3];
  for (int i = 0; i < 3; i++) pthread_create(&threads[i], 0, count, 0);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], 0);
  assert(total == 3 * N);
  return 0;
}
)";

constexpr const char* kFirmware = R"(#include <holdfast.h>
#include <stdatomic.h>
HF_SHARED atomic_uint next;
int main(void) {
  for (int i = 0; i < N; ++i) {
    hf_call("add", 1);
    hf_return(atomic_fetch_add(&next, 1));
  }
  return 0;
}
)";

constexpr const char* kDesign =
    R"(module delay (input logic clk, rst, input logic [31:0] d, output logic [31:0] q);
  logic [31:0] a, b;
  always_ff @(posedge clk) {q, b, a} <= rst ? '0 : {b, a ^ b >> 1, d};
endmodule
)";

/// `{}` in the command is the size.
struct Job {
  std::string name;
  std::string command;
  std::uint64_t size = 0;
  std::string statuses = "0";  ///< Those that are right, a digit each.
};

class Growth {
 public:
  explicit Growth(Bench& bench) : bench_(bench) {}

  void write(const std::string& name, const std::string& text) const {
    std::ofstream(folder_.path() / name) << text;
  }

  std::uint64_t scaled(std::uint64_t size) const { return bench_.quick() ? size / 20 : size; }

  /// A run before those that count fills the cache of builds.
  void compare(const Job& job, bool compiles = false) const {
    const std::uint64_t size = scaled(job.size);
    if (compiles) {
      run(job, size);
      if (job.command.find("-DN={}") != std::string::npos) run(job, 10 * size);
    }
    bench_.compare({.name = job.name,
                    .metrics = {{"time", "s"}, {"peak memory", "MB"}},
                    .subject = {"the tool", [&] { return run(job, 10 * size); }},
                    .peers = {{"a tenth of the work", [&] { return run(job, size); }}},
                    .target = at_most(15),
                    .repeats = 3});
  }

 private:
  /// A child of this program would inherit its peak of memory, so GNU time stands between them.
  Sample run(const Job& job, std::uint64_t size) const {
    sd::Arguments command = {"time", "-qf%M", "-opeak", sd::program_folder() / "holdfast"};
    std::istringstream words(fmt::format(fmt::runtime(job.command), size));
    for (std::string word; words >> word;) command.push_back(word);
    const double before = seconds_of_children();
    const sd::Finished run = sd::run_subprocess({command, folder_.path()});
    const double seconds = seconds_of_children() - before;
    double kilobytes = 0;
    std::ifstream(folder_.path() / "peak") >> kilobytes;
    const bool right = job.statuses.find(std::to_string(run.status)) != std::string::npos;
    return {{seconds, kilobytes / 1024}, right ? "" : (run.errors + run.output).substr(0, 200)};
  }

  Bench& bench_;
  sd::ScratchFolder folder_;
};

void scenarios(const Growth& growth) {
  growth.compare({"run built-in", "run universal-bounded --ops {}", 600});
  growth.compare({"run --save", "run universal-bounded --ops {0} --save {0}.replay", 600});
  growth.compare({"replay", "replay {}.replay", 600});
  growth.compare({"inject built-in", "inject universal-fast --jobs 1 --trials {}", 1'000, "01"});
  growth.compare({"explore built-in",
                  "explore universal-fast --procs 3 --ops 3 --jobs 1 --max-states {}", 20'000,
                  "3"});
}

void programs(const Growth& growth) {
  growth.write("program.c", kProgram);
  for (const Job& job : std::initializer_list<Job>{
           {"run program", "run program.c -DN={}", 5'000},
           {"inject program", "inject program.c -DN=5 --jobs 1 --trials {}", 2'000, "01"},
           {"explore program", "explore program.c -DN=6 --jobs 1 --max-executions {}", 10'000,
            "3"}}) {
    growth.compare(job, true);
  }
}

void hardware(const Growth& growth) {
  growth.write("firmware.c", kFirmware);
  growth.write("delay.sv", kDesign);
  for (const Job& job : std::initializer_list<Job>{
           {"run firmware", "run firmware.c --cores 2 --model counter -DN={}", 1'000},
           {"inject firmware", "inject firmware.c --cores 2 -DN=5 --jobs 1 --trials {}", 500, "01"},
           {"explore firmware",
            "explore firmware.c --cores 4 -DN=20 --model counter --max-states {}", 20'000, "3"},
           {"run design", "run delay.sv --top delay --cycles {}", 200'000},
           {"inject design", "inject delay.sv --top delay --jobs 1 --exhaustive --cycles {}", 500,
            "01"}}) {
    growth.compare(job, true);
  }
}

void checked_histories(const Growth& growth) {
  constexpr std::uint64_t kCalls = 20'000;
  for (const std::string model : {"register", "cas-register", "multi-register", "kv", "mutex",
                                  "queue", "stack", "set", "counter"}) {
    for (const std::uint64_t calls : {growth.scaled(kCalls), 10 * growth.scaled(kCalls)}) {
      growth.write(std::to_string(calls), histories::history_with_timeouts(model, calls));
    }
    const bool has_words = model.ends_with("register") || model == "kv";
    growth.compare({"check " + model,
                    "check {} --model " + model + (has_words ? " --initial 0" : ""), kCalls});
  }
}

void measure(Bench& bench) {
  if (!sd::find_program("time")) return bench.skip("", "needs GNU time");
  const Growth growth(bench);
  scenarios(growth);
  programs(growth);
  if (!bench.quick()) hardware(growth);
  checked_histories(growth);
}

const Suite kSuite(90, "growth", "each verb and kind of input, on ten times the work", measure);

}  // namespace
}  // namespace holdfast::bench::growth
