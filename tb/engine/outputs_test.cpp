/// No output of the tool is lost in silence, and none destroys something else.
#include <sys/wait.h>

#include "sim/base/text.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

using sim::detail::shell_quote;

/// A scratch folder in which scripts run with the tool on their PATH.
struct Terminal : Scratch {
  int run(const std::string& script) const {
    const std::string whole = "cd " + shell_quote(path("")) +
                              " && PATH=" + shell_quote(build_dir().string()) +
                              ":$PATH && exec 2>errors && " + script;
    const int status = std::system(("bash -c " + shell_quote(whole)).c_str());
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  }
  std::string read(const std::string& name) const { return file_bytes(path(name)); }
  bool has(const std::string& name) const { return std::filesystem::exists(path(name)); }
};

TEST_CASE("an output that names a redirected stream is added to it") {
  const std::string target =
      GENERATE(as<std::string>(), "/proc/self/fd/1 >>log", "link >>log", "- >>log", "log >>log",
               "/proc/self/fd/7 7>>log >report", "/proc/self/fd/2 2>>log >report");
  const Terminal terminal;
  terminal.write("log", "yesterday\n");
  std::filesystem::create_symlink("/proc/self/fd/1", terminal.path("link"));
  CAPTURE(target);
  CHECK(terminal.run("holdfast run sticky-byte --history " + target) == 0);
  CHECK_THAT(terminal.read("log"), StartsWith("yesterday\n{\"holdfast\":\"history\""));
  CHECK_THAT(terminal.read("log") + terminal.read("report"), ContainsSubstring("linearizable"));
}

TEST_CASE("a file that a command reads, or keeps results in, gets nothing else") {
  const std::string command = GENERATE(
      as<std::string>(), "check - --html x.gtkw <x.gtkw", "check x.gtkw --junit - >>x.gtkw",
      "run sticky-byte --html /proc/self/fd/0 <x.gtkw", "run sticky-byte --wave x.fst",
      "replay x.gtkw --wave x.vcd", "run sticky-byte --wave x --history x.gtkw",
      "inject sticky-byte --out x.gtkw --wave x.fst", "inject sticky-byte --out x.gtkw >>x.gtkw",
      "explore sticky-byte-naive --wave x.fst", "run sticky-byte --wave x.gtkw >>x.gtkw");
  const Terminal terminal;
  terminal.write("x.gtkw", "precious");
  CAPTURE(command);
  CHECK(terminal.run("holdfast " + command) == 2);
  CHECK(terminal.read("x.gtkw") == "precious");
  CHECK_THAT(terminal.read("errors"), ContainsSubstring("overwritten") ||
                                          ContainsSubstring("gets nothing else") ||
                                          ContainsSubstring("not open for writing"));
}

TEST_CASE("the tool replaces its own GTKWave save file, and keeps one that a user saved") {
  const Terminal terminal;
  terminal.write("ours.gtkw", "[dumpfile] \"old\"\n");
  terminal.write("theirs.gtkw", "[*]\n[*] GTKWave Analyzer\n");
  CHECK(terminal.run("for name in ours theirs; do holdfast run sticky-byte --wave $name.fst; done "
                     ">report") == 0);
  CHECK_THAT(terminal.read("ours.gtkw"), ContainsSubstring("holdfast.clk"));
  CHECK(terminal.read("theirs.gtkw") == "[*]\n[*] GTKWave Analyzer\n");
}

TEST_CASE("an output follows a link, even to a file that is not there yet") {
  const Terminal terminal;
  std::filesystem::create_symlink("later", terminal.path("link"));
  CHECK(terminal.run("holdfast run sticky-byte --history link >report") == 0);
  CHECK(std::filesystem::is_symlink(terminal.path("link")));
  CHECK_FALSE(terminal.read("later").empty());
}

TEST_CASE("a closed pipe costs neither the files nor the exit status") {
  const std::string command =
      GENERATE(as<std::string>(), "check history history history",
               "run sticky-byte-naive --runs 999 --history -",
               "inject sticky-byte --trials 200 --json", "explore sticky-byte-naive");
  const Terminal terminal;
  terminal.run("holdfast run sticky-byte-naive --runs 999 --history history >report");
  CAPTURE(command);
  // Descriptor 4 writes to a pipe whose only reader has gone.
  CHECK(terminal.run("mkfifo pipe && exec 3<>pipe 4>pipe 3<&- && holdfast " + command +
                     " --html page --junit xml >&4 2>&4") == 1);
  CHECK_THAT(terminal.read("page"), ContainsSubstring("</html>"));
  CHECK_THAT(terminal.read("xml"), ContainsSubstring("<failure"));
}

TEST_CASE("a standard output that is full or closed is an error") {
  const std::string command =
      GENERATE(as<std::string>(), "list", "--help", "--version", "completion bash",
               "run sticky-byte --json", "check history");
  const Terminal terminal;
  terminal.run("holdfast run sticky-byte --history history >report");
  terminal.write("full", std::string(1024, '.'));
  CAPTURE(command);
  const std::string limited = "ulimit -f 1 && holdfast " + std::string(command);
  for (const char* redirection : {" >>full", " >&-"}) {
    CHECK(terminal.run(limited + redirection) == 2);
    CHECK_THAT(terminal.read("errors"), ContainsSubstring("cannot write to standard output"));
  }
}

TEST_CASE("a file that does not fit leaves its old content, the other files and the report") {
  const std::string flag = GENERATE(as<std::string>(), "--html", "--save", "--wave");
  const Terminal terminal;
  terminal.write("big", "old");
  CHECK(terminal.run("ulimit -f 2 && holdfast run sticky-byte --junit xml >report " + flag +
                     " big") == 2);
  CHECK_THAT(terminal.read("errors"), ContainsSubstring("cannot write 'big'"));
  CHECK(terminal.read("big") == "old");
  CHECK(terminal.has("xml"));
  CHECK_THAT(terminal.read("report"), ContainsSubstring("linearizable"));
  CHECK(terminal.run("! ls -A | grep -q tmp") == 0);
}

TEST_CASE("a task of a job array that gets SIGTERM fails, whichever of its processes gets it") {
  const std::string victim = GENERATE(as<std::string>(), "$task", "$(cat pid)");
  const Terminal terminal;
  terminal.write("telling", "#!/bin/sh\necho $$ >pid\nexec holdfast \"$@\"\n");
  const std::string script =
      shell_quote((source_dir() / "sim/verbs/inject/inject.sbatch").string());
  CHECK(terminal.run("chmod +x telling; HOLDFAST=./telling SLURM_ARRAY_TASK_ID=1 sh " + script +
                     " out 2 sticky-byte --trials 1000000000 >report & task=$!\n"
                     "until grep -qs first out/shard-1.jsonl || ! kill -0 $task; do sleep 0.05; "
                     "done; kill -TERM " +
                     victim + "; wait $task") == 143);
  CHECK_THAT(terminal.read("report"), ContainsSubstring("are not done"));
}

#ifndef __SANITIZE_ADDRESS__
TEST_CASE("a native run that cannot have its threads says so, and does not hang") {
  // The limits leave room for none of the processes' stacks, and for only some of the threads.
  const std::string kilobytes = GENERATE(as<std::string>(), "120000", "220000");
  const Terminal terminal;
  const int status = terminal.run("ulimit -s 8192 -v " + kilobytes +
                                  " && timeout -s KILL 300 holdfast run sticky-byte --backend "
                                  "native --procs 16 >report");
  CHECK((status == 2 || status == 3));
  CHECK_THAT(terminal.read("errors"),
             ContainsSubstring("cannot start thread") || ContainsSubstring("out of memory"));
}
#endif

}  // namespace
}  // namespace holdfast::test
