/// `holdfast inject` and `holdfast merge`, as a user runs them.
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <nlohmann/json.hpp>
#include <thread>

#include "sim/base/text.hpp"
#include "tb/registers/flags.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using nlohmann::json;

const std::string kInject = "inject lamport-bit --trials 90 --json";

ToolResult holdfast(const std::string& command, const std::vector<std::string>& more = {}) {
  std::vector<std::string> arguments = words_of(command);
  arguments.insert(arguments.end(), more.begin(), more.end());
  return tool(arguments);
}

void check_refused(const ToolResult& result, const std::string& cause) {
  CHECK(result.status == 2);
  CHECK(result.out.empty());
  CHECK_THAT(result.err, ContainsSubstring(cause));
  CHECK(std::count(result.err.begin(), result.err.end(), '\n') == 1);
}

std::string shard_file(const Scratch& scratch, const std::string& shard,
                       const std::string& flags = "") {
  std::string name = shard + flags;
  std::replace(name.begin(), name.end(), '/', '-');
  holdfast(kInject + " --shard " + shard + flags, {"--out", scratch.path(name)});
  return scratch.path(name);
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

/// Starts the tool, and sends it `signal` as soon as `file` has grown by a few lines.
int run_until_signal(const std::string& command, const std::string& file, int signal) {
  std::vector<std::string> words = words_of("holdfast " + command + " --out");
  words.push_back(file);
  std::vector<char*> arguments(words.size() + 1);
  std::transform(words.begin(), words.end(), arguments.begin(),
                 [](auto& word) { return word.data(); });
  posix_spawn_file_actions_t quiet;
  posix_spawn_file_actions_init(&quiet);
  for (const int stream : {1, 2})
    posix_spawn_file_actions_addopen(&quiet, stream, "/dev/null", O_WRONLY, 0);

  const std::size_t size = file_bytes(file).size();
  pid_t child = 0;
  const int error = posix_spawn(&child, (build_dir() / "holdfast").c_str(), &quiet, nullptr,
                                arguments.data(), environ);
  posix_spawn_file_actions_destroy(&quiet);
  REQUIRE(error == 0);
  int status = 0;
  while (file_bytes(file).size() < size + 2000) {
    if (waitpid(child, &status, WNOHANG) == child) return status;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  kill(child, signal);
  waitpid(child, &status, 0);
  return status;
}

TEST_CASE("inject prints the four outcomes, intervals, cells and commands") {
  const ToolResult result = holdfast(kInject);
  CHECK(result.status == 1);
  const json report = json::parse(result.out);
  const int failed = report["violated"].get<int>() + report["hung"].get<int>();
  CHECK(report["trials"] == 90);
  CHECK(report["masked"].get<int>() + report["recovered"].get<int>() + failed == 90);
  CHECK(report["failures"].size() == static_cast<std::size_t>(failed));
  CHECK(report["intervals"]["violated"]["low"] < failed / 90.0);
  CHECK(report["intervals"]["violated"]["high"] > failed / 90.0);

  const std::string text = holdfast("inject lamport-bit --trials 90").out;
  CHECK_THAT(text, ContainsSubstring("95% interval") && ContainsSubstring("p0.bit.last") &&
                       ContainsSubstring(report["failures"][0]["command"].get<std::string>()));
}

TEST_CASE("inject exits with 0 if nothing failed, and 3 if trials were undecided") {
  CHECK(holdfast("inject stabilizing-bit --exhaustive").status == 0);
  CHECK(holdfast("inject stabilizing-register --scramble ones --trials 5").status == 3);
}

TEST_CASE("inject refuses flags that contradict each other") {
  check_refused(holdfast("inject sticky-bit --exhaustive --trials 5"), "not both");
  check_refused(holdfast("inject sticky-bit --exhaustive --flips 2"), "one upset at a time");
  check_refused(holdfast("inject sticky-bit --exhaustive --backend native"), "no cycles");
  check_refused(holdfast("inject sticky-bit --targets kept"), "no live bit");
  check_refused(holdfast("inject sticky-bit --flip bit@99999"), "after the run's end");
  check_refused(holdfast("inject sticky-bit --trials 0"), "--trials");
  check_refused(holdfast("inject sticky-bit --jobs 0"), "--jobs");
  for (const std::string shard : {"3", "3/2", "1/0", "a/b", "1/2/3"}) {
    check_refused(holdfast("inject sticky-bit --shard " + shard), "shard");
  }
}

TEST_CASE("merged shards give the bytes of the whole, counted from 0 or from 1") {
  const Scratch scratch;
  const std::string one = shard_file(scratch, "1/3");
  const std::string two = shard_file(scratch, "2/3");
  for (const char* third : {"0/3", "3/3"}) {
    const ToolResult merged = holdfast("merge --json", {two, shard_file(scratch, third), one});
    CHECK(merged.status == 1);
    CHECK(merged.out == holdfast(kInject).out);
  }
}

TEST_CASE("merge refuses overlaps and strangers, and names what is lacking") {
  const Scratch scratch;
  const std::string one = shard_file(scratch, "1/3");
  const std::string three = shard_file(scratch, "3/3");
  check_refused(holdfast("merge", {one, three, one}), "overlap");
  check_refused(holdfast("merge", {three, shard_file(scratch, "0/3")}), "overlap");
  check_refused(holdfast("merge", {one, shard_file(scratch, "1/2")}), "overlap");
  check_refused(holdfast("merge", {one, shard_file(scratch, "2/3", " --seed 2")}),
                "different campaigns");
  const std::string other_build =
      replaced(file_bytes(three), R"("fingerprint":")", R"("fingerprint":"0)");
  check_refused(holdfast("merge", {one, scratch.write("other", other_build)}), "two versions");

  check_refused(holdfast("merge", {one, three}), "missing shard 2/3");
  const std::string bytes = file_bytes(one);
  const std::string cut = scratch.write("cut", bytes.substr(0, bytes.size() - 9));
  check_refused(holdfast("merge", {cut, three}), "unfinished shard 1/3");
  const json partial = json::parse(holdfast("merge --partial --json", {one, three}).out);
  CHECK(partial["trials"] == 60);
  CHECK(partial["complete"] == false);
}

TEST_CASE("a campaign that is killed and interrupted resumes to the bytes of an undisturbed one") {
  const Scratch scratch;
  const std::string command = "inject lamport-bit --trials 30000 --backend model --json";
  run_until_signal(command, scratch.path("out"), SIGKILL);
  const int status = run_until_signal(command, scratch.path("out"), SIGINT);
  CHECK(WIFEXITED(status));
  const ToolResult resumed = holdfast(command, {"--out", scratch.path("out")});
  CHECK_THAT(resumed.err, ContainsSubstring("resuming"));
  CHECK(resumed.out == holdfast(command).out);
}

TEST_CASE("inject leaves alone a file that is not its own") {
  const Scratch scratch;
  const std::string notes = scratch.write("notes", "my notes\n");
  const std::string results = shard_file(scratch, "1/3");
  const std::string before = file_bytes(results);
  check_refused(holdfast(kInject, {"--out", notes}), "not a results file");
  check_refused(holdfast(kInject + " --shard 2/3", {"--out", results}), "holds shard 1/3");
  check_refused(holdfast(kInject + " --shard 1/3 --ops 3", {"--out", results}),
                "different campaign");
  check_refused(holdfast("merge --partial", {results, "--html", results}), "would be overwritten");
  check_refused(holdfast(kInject, {"--out", scratch.path("no/folder")}), "cannot write");
  check_refused(holdfast(kInject, {"--out", scratch.path("")}), "regular file");
  CHECK(file_bytes(notes) == "my notes\n");
  CHECK(file_bytes(results) == before);
}

TEST_CASE("the sample of version 1 is read, however it was saved, and damage is placed") {
  const Scratch scratch;
  const std::string sample = file_bytes((source_dir() / "tb/faults/campaign-v1.jsonl").string());
  const auto merged = [&](const std::string& bytes) {
    return holdfast("merge --json", {scratch.write("in", bytes)});
  };
  const std::string clean = merged(sample).out;
  CHECK(json::parse(clean)["trials"] == 12);
  CHECK(json::parse(clean)["violated"] == 1);

  std::string windows = "\xEF\xBB\xBF";
  for (const char c : sample) {
    windows += c == '\n' ? "\r\n\r\n" : std::string(1, c);
  }
  CHECK(merged(windows).out == clean);
  CHECK(merged(as_utf16(sample)).out == clean);

  const std::string last_line = sample.substr(sample.rfind('\n', sample.size() - 2) + 1);
  check_refused(merged(replaced(sample, R"("version":1)", R"("version":3)")),
                "in:1: the file has version 3");
  check_refused(merged(replaced(sample, R"({"first")", "first")), "in:2: the line is not JSON");
  check_refused(merged(replaced(sample, R"("hung":0)", R"("hung":1)")),
                "in:2: the counts do not add up");
  check_refused(merged(replaced(sample, R"("hung":0)", R"("hung":"0")")), "in:2: \"hung\"");
  check_refused(merged(sample + last_line), "an earlier line");
  check_refused(merged(sample + std::string(100'000, '[') + "\n"), "is not JSON");
  check_refused(merged(""), "not a results file");
}

TEST_CASE("a results file that was saved with CRLF resumes") {
  const Scratch scratch;
  const std::string bytes = file_bytes(shard_file(scratch, "1/1"));
  const std::string path =
      scratch.write("crlf", replaced(bytes.substr(0, bytes.size() / 2), "\n", "\r\n"));
  CHECK(holdfast(kInject, {"--out", path}).out == holdfast(kInject).out);
  CHECK(holdfast("merge --json", {path}).out == holdfast(kInject).out);
}

TEST_CASE("inject writes a page, JUnit XML, and a replay of its first failure") {
  const Scratch scratch;
  const json report =
      json::parse(holdfast(kInject, {"--html", scratch.path("page"), "--junit", scratch.path("xml"),
                                     "--save", scratch.path("replay")})
                      .out);
  CHECK_THAT(file_bytes(scratch.path("page")),
             ContainsSubstring("p0.bit.last") && ContainsSubstring("holdfast run"));
  CHECK_THAT(file_bytes(scratch.path("xml")),
             ContainsSubstring("<failure") && ContainsSubstring("holdfast run"));
  const ToolResult replayed = holdfast("replay", {scratch.path("replay")});
  CHECK(replayed.status == 1);
  CHECK_THAT(replayed.out, ContainsSubstring(report["failures"][0]["reason"].get<std::string>()));
}

TEST_CASE("inject says how many trials it simulated, and merge gives the same failure rates") {
  const Scratch scratch;
  const std::string command = "inject consensus-cas --exhaustive --protect ecc --burst 2 --json";
  const ToolResult pruned = holdfast(command + " --upset-rate 2e3", {"--out", scratch.path("out")});
  const json report = json::parse(pruned.out);
  CHECK(report["simulated"] < report["trials"]);
  CHECK(json::parse(holdfast(command + " --no-prune").out)["simulated"] == report["trials"]);
  CHECK(report["detected"] > 0);
  CHECK(report["failure_rate"]["flagged"]["fit"] > 0);
  CHECK(report["failure_rate"]["silent"]["fit"] == 0);
  CHECK(holdfast("merge --json --upset-rate 2000", {scratch.path("out")}).out == pruned.out);
  check_refused(holdfast("inject lamport-bit --flips 2 --upset-rate 1"), "one random upset");
  check_refused(holdfast("merge --upset-rate 1",
                         {(source_dir() / "tb/released/0.1.0/campaign-fast.jsonl").string()}),
                "do not record their live bits");
}

TEST_CASE("with no failure inject writes its first trial, and on real threads none") {
  const Scratch scratch;
  const ToolResult result =
      holdfast("inject stabilizing-bit --trials 10 --shard 1/2",
               {"--history", scratch.path("history"), "--wave", scratch.path("wave.fst")});
  CHECK_THAT(result.out, ContainsSubstring("trial 5 again: ok"));
  CHECK_THAT(file_bytes(scratch.path("history")),
             ContainsSubstring("stabilizing-regular-register"));
  CHECK_FALSE(file_bytes(scratch.path("wave.fst")).empty());
  for (const std::string flag : {"--history", "--save", "--wave"}) {
    check_refused(holdfast("inject stabilizing-bit --backend native", {flag, scratch.path("x")}),
                  flag);
    check_refused(holdfast(kInject, {flag, scratch.path("x"), "--out", scratch.path("x")}),
                  "would be overwritten");
  }
}

TEST_CASE("the tasks of the job-array script make up the whole campaign") {
  using sim::detail::shell_quote;
  const Scratch scratch;
  const auto task = [&](const std::string& id, const std::string& scenario) {
    const std::string command =
        "SLURM_ARRAY_TASK_ID=" + id +
        " HOLDFAST=" + shell_quote((build_dir() / "holdfast").string()) + " sh " +
        shell_quote((source_dir() / "sim/verbs/inject/inject.sbatch").string()) + " " +
        shell_quote(scratch.path("my results")) + " 2 " + scenario + " --trials 90 >/dev/null 2>&1";
    return WEXITSTATUS(std::system(command.c_str()));
  };
  CHECK(task("1", "lamport-bit") == 0);
  CHECK(task("2", "lamport-bit") == 0);
  CHECK(task("2", "no-such-scenario") == 2);
  CHECK(holdfast("merge --json", {scratch.path("my results/shard-1.jsonl"),
                                  scratch.path("my results/shard-2.jsonl")})
            .out == holdfast(kInject).out);
}

}  // namespace
}  // namespace holdfast::test
