
#include "sim/base/error.hpp"
#include "sim/base/random.hpp"
#include "sim/check/history_writer.hpp"
#include "sim/engine/subject/arguments.hpp"
#include "sim/engine/subject/replay_file.hpp"
#include "sim/verbs/replay/tracing.hpp"
#include "sim/verbs/run/experiment_executor.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

using namespace holdfast::sim;
using namespace holdfast::sim::detail;
using holdfast::test::file_bytes;
using holdfast::test::Scratch;
using holdfast::test::tool;

namespace {

engine::Run played_from_text(const std::string& text, Backend backend) {
  const Scratch scratch;
  const engine::ReplayFile file(scratch.write("saved", text));
  Options options = engine::from_arguments(file.arguments());
  options.backend = backend;
  const engine::Experiment experiment(builtin::find_scenario(file.origin().name()), options);
  return verbs::ExperimentExecutor(experiment).play(file, {}).run;
}

std::string text_of(const engine::Experiment& experiment, const engine::Script& script) {
  engine::Trace trace{.script = script,
                      .arguments = replay::arguments_to_replay(experiment, script.seed),
                      .sites = std::make_shared<Sites>(experiment.sites())};
  trace.run.history.functions = experiment.program().property->functions();
  return replay_text({.names = {experiment.name()}}, trace, "saved");
}

std::string sample() {
  return file_bytes((holdfast::test::source_dir() / "tb/engine/version-1.replay").string());
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  REQUIRE_THAT(text, ContainsSubstring(from));
  return text.replace(text.find(from), from.size(), to);
}

holdfast::test::ToolResult replayed(const std::string& text) {
  const Scratch scratch;
  return tool({"replay", scratch.write("saved", text)});
}

void refused_replay(const std::string& text, const std::string& cause) {
  const auto result = replayed(text);
  CHECK(result.status == 2);
  CHECK_THAT(result.err, ContainsSubstring("saved") && ContainsSubstring(cause));
}

}  // namespace

TEST_CASE("any run that is saved plays back to the same history") {
  for (const Scenario& scenario : builtin::all_scenarios()) {
    for (const Options& options : {Options{.seed = 3}, Options{.seed = 4, .crash = 1},
                                   Options{.seed = 5, .flips = 2, .targets = "all"},
                                   Options{.scramble = Scramble::random}}) {
      INFO(engine::command_line("run", {.names = {scenario.name}}, engine::to_arguments(options)));
      const engine::Experiment experiment(scenario, options);
      const engine::Run run = engine::Runner(experiment, {.steps = true}).run(options.seed);
      if (run.hung()) continue;  // Too long to write out whole; the next case shrinks such runs.
      const engine::Run again =
          played_from_text(text_of(experiment, replay::script_of(run)), Backend::rtl);
      CHECK(again.verdict() == run.verdict());
      CHECK(again.finding.reason == run.finding.reason);
      CHECK(again.cycles == run.cycles);
      // An access that was still on the bus when a run was cut short is counted, but is no step.
      if (again.accesses == run.accesses) {
        CHECK(history_text(again.history) == history_text(run.history));
      } else {
        CHECK(run.verdict() != Verdict::ok);
      }
    }
  }
}

TEST_CASE("a shrunk violation is no longer, and fails in the same way on the RTL") {
  const std::vector<std::pair<std::string, Options>> cases = {
      {"sticky-byte-naive", {.procs = 6, .ops = 4}},
      {"safe-bit-as-regular", {.ops = 20}},
      {"lamport-bit", {.scramble = Scramble::random}},
      {"lamport-bit", {.flips = 1}},
      {"sticky-byte", {.flips = 3}},
      {"sticky-byte", {.flips = 3, .targets = "bus"}},
      {"consensus-tas", {.procs = 3}},
      {"spinlock", {.crash = 1}},
      {"quantum-consensus", {.quantum = 1}}};
  std::size_t before = 0;
  std::size_t after = 0;
  for (auto [name, options] : cases) {
    options.backend = Backend::model;
    options.runs = 10000;
    INFO(engine::command_line("run", {.names = {name}}, engine::to_arguments(options)));
    const engine::Experiment experiment(builtin::find_scenario(name), options);
    const engine::Run run =
        engine::Runner(experiment, {.steps = true}).run(engine::sweep(experiment).last.seed);
    REQUIRE(run.verdict() == Verdict::violation);
    const replay::Script script = replay::shrink(experiment, run);
    CHECK(script.steps.size() <= run.steps.size());
    if (!run.hung()) before += run.steps.size(), after += script.steps.size();
    CHECK(played_from_text(text_of(experiment, script), Backend::rtl).failure == run.failure);
  }
  CHECK(2 * after < before);
}

TEST_CASE("a replay file of version 1 opens, however an editor saved it") {
  const auto clean = replayed(sample());
  CHECK(clean.status == 1);
  CHECK_THAT(clean.out, ContainsSubstring("sticky-byte-naive"));
  std::string crlf;
  for (const char c : sample()) {
    crlf += c == '\n' ? std::string("\r\n\r\n") : std::string(1, c);
  }
  for (const std::string& text :
       {"\xef\xbb\xbf" + sample(), crlf, holdfast::test::as_utf16(sample())}) {
    CHECK(replayed(text).out == clean.out);
  }
}

TEST_CASE("a replay file that is cut off, newer or out of step is refused as that") {
  const std::string text = sample();
  refused_replay(text.substr(0, text.rfind('{')), "cut off");
  refused_replay(text.substr(0, text.size() - 5), "cut off");
  refused_replay(replaced(text, "\"version\":1", "\"version\":3"), "newer version");
  refused_replay(replaced(text, "byte.bit[0]", "byte.bit[5]"), "out of step");
  refused_replay(replaced(text, "byte.bit[0]", "gone"), "out of step");
  refused_replay(replaced(text, "sticky-byte-naive", "sticky-bit"), "unknown setting");
  refused_replay("", "empty");
  refused_replay("{\"a\":1}\n", "no replay file");
  refused_replay(std::string(100000, '['), "no JSON object");
}

TEST_CASE("a damaged replay file is played or refused, and nothing else") {
  Random random(1);
  unsigned refusals = 0;
  for (unsigned trial = 0; trial < 400; ++trial) {
    std::string text = sample();
    const std::size_t at = text.find_first_of("0123456789", random.below(text.size() / 2) * 2);
    text[std::min(at, text.size() - 1)] = "0123456789-\"{"[random.below(13)];
    try {
      played_from_text(text, Backend::model);
    } catch (const InputError&) {
      ++refusals;
    }
  }
  CHECK(refusals > 0);
  CHECK(refusals < 400);
}
