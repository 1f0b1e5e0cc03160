#include <sstream>

#include "sim/base/files.hpp"
#include "sim/check/history_writer.hpp"
#include "tb/check/reading.hpp"
#include "tb/check/samples.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using namespace sim::detail;

std::string log_of(std::initializer_list<const char*> events) {
  std::string text;
  for (const char* event : events) text += std::string("INFO  jepsen.util - ") + event + "\n";
  return text;
}

constexpr const char* kHeader = R"({"holdfast":"history","version":1,"model":"register"})"
                                "\n";

TEST_CASE("each sample has its format, size and verdict, however it was saved") {
  for (const SampleHistory& sample : kSamples) {
    const std::string clean = file_bytes(sample.path());
    std::string upper = clean;
    for (char& c : upper) c = static_cast<char>(std::toupper(c));
    const std::string noise = "[main] WARN client - retrying (3 of 5)\n# a comment\n; another\n";
    const std::size_t second_line = clean.find('\n') + 1;
    for (const std::string& text :
         {clean, "\xEF\xBB\xBF" + clean, as_utf16(clean), upper, replaced(clean, '\n', "\r\n"),
          replaced(clean, '\n', " \n\n"), clean.substr(0, clean.size() - 1),
          (noise + clean).append(noise),
          clean.substr(0, second_line) + noise + clean.substr(second_line)}) {
      INFO(text);
      const Recorded recorded = read(text, sample.model);
      CHECK(recorded.format == sample.format);
      CHECK(recorded.operations() == sample.operations);
      CHECK(recorded.judge({}).verdict == sample.verdict);
    }
  }
}

TEST_CASE("a history of version 1 is read and written again to the same bytes") {
  const std::string text = file_bytes(kSamples[0].path());
  CHECK(history_text(read(text).history) == text);
}

TEST_CASE("in EDN a failure never happened, and a read of nil matches anything") {
  CHECK(outcome(edn("write", "1", "fail", "1") + edn_reads("1"), "register") == "violation");
  CHECK(outcome(edn("cas", "[0 1]", "fail", "[0 1]"), "cas-register", "0") == "ok");
  CHECK(outcome(edn_does("write", "1") + edn_reads("nil"), "register") == "ok");
}

TEST_CASE("in a log too a failure never happened") {
  const std::string written = log_of({"0 :invoke :write 1", "0 :ok :write 1"});
  const auto after = [&](const char* call, const char* completion) {
    return outcome(written + log_of({call, completion}), "cas-register");
  };
  CHECK(after("0 :invoke :cas [1 2]", "0 :fail :cas [1 2]") == "ok");
  CHECK(after("0 :invoke :cas [1 2]", "0 :fail :cas [1 2] :no-leader") == "ok");
  CHECK(after("0 :invoke :read nil", "0 :ok :read 2") == "violation");
  CHECK(after("0 :invoke :read nil", "0 :fail :read :timed-out") == "ok");
}

TEST_CASE("an operation that timed out may take effect at any later time, but only once") {
  const std::string start = edn("write", "1", "info", ":timed-out") + edn_reads("0");
  CHECK(outcome(start, "register", "0") == "ok");
  CHECK(outcome(start + edn_reads("1"), "register", "0") == "ok");
  CHECK(outcome(start + edn_reads("1") + edn_does("write", "2") + edn_reads("1"), "register",
                "0") == "violation");
}

TEST_CASE("values are equal if they are the same datum, however it is written") {
  const auto [written, same, other] = GENERATE(table<std::string, std::string, std::string>(
      {{"5", "+5N", "\"5\""},
       {"-1", "-1", "1"},
       {"18446744073709551615", "18446744073709551615", "-1"},
       {R"("é😀\n")", R"("\u00e9\ud83d\ude00\u000a")", R"("é😀\\n")"},
       {"{:a 1 :b #{2 3}}", "{:b #{3 2}, #_ :c :a 1}", "{:a 1}"},
       {"1.50", "15e-1", "1.5M"},
       {"0.1", "0.10000000000000001", "0.11"},
       {"1", "#_#_ 8 9 0x1", "1.0"},
       {"#order/id 1", "#order/id 01", "1"},
       {":a", ":a", "a"}}));
  CHECK(outcome(edn_does("write", written) + edn_reads(same), "register") == "ok");
  CHECK(outcome(edn_does("write", written) + edn_reads(other), "register") == "violation");
}

TEST_CASE("in JSON a whole number may be written with a point") {
  const std::string call = std::string(kHeader) + R"({"type":"call","process":0.0,"f":"read"})";
  const auto reads = [&](const std::string& value) {
    return outcome(call + R"({"type":"return","process":0,"value":)" + value + "}", "", "70");
  };
  CHECK(reads("70.00") == "ok");
  CHECK(reads("7E+1") == "ok");
  CHECK(reads("70.01") == "violation");
  CHECK(reads("7.0") == "violation");
}

TEST_CASE("Holdfast's format takes what a program would log") {
  const auto history = [](const std::string& model, const std::vector<std::string>& calls) {
    std::string text = R"({"holdfast":"history","version":1,"model":")" + model + "\"}\n";
    for (std::size_t i = 0; i < calls.size(); i += 2) {
      const std::string process = R"("process":)" + std::to_string(140'737'488'355'328 + i) + ",";
      text += R"({"type":"call",)" + process + calls[i] + "}\n";
      text += R"({"type":"return",)" + process + R"("value":)" + calls[i + 1] + "}\n";
    }
    return text;
  };
  const std::string lock = R"("f":"try_lock")";
  CHECK(outcome(history("mutex", {lock, "true", lock, "false"})) == "ok");
  CHECK_THAT(read(history("mutex", {lock, "true", lock, "true"})).judge({}).reason,
             ContainsSubstring("no order explains acquire() by p140737488355330"));

  const std::string get = R"("f":"get","args":["k"])";
  const std::string append = R"("f":"append","args":["k","a"])";
  for (const char* unset : {"0", "null", "\"\""}) {
    CHECK(outcome(history("kv", {get, unset, append, "null", get, "\"a\""})) == "ok");
    CHECK(outcome(history("kv", {append, "null", get, unset})) == "violation");
  }
  const std::string add = R"("f":"add","args":[2])";
  CHECK(outcome(history("set", {add, "null", R"("f":"read")", "[2]"})) == "ok");
  CHECK(outcome(history("set", {add, "null", R"("f":"read")", "[]"})) == "violation");
}

TEST_CASE("each model takes Jepsen's operations") {
  const std::string counted = edn_does("add", "2") + edn_does("add", "-5");
  CHECK(outcome(counted + edn_reads("-3"), "counter") == "ok");
  CHECK(outcome(counted + edn_reads("-3"), "counter", "1") == "violation");

  const std::string held = edn_does("acquire", "nil");
  CHECK(outcome(held + edn_does("release", "nil") + held, "mutex") == "ok");
  CHECK(outcome(held + held, "mutex") == "violation");

  const std::string queued = edn_does("enqueue", ":a") + edn_does("enqueue", ":b");
  CHECK(outcome(queued + edn("dequeue", "nil", "ok", ":a"), "queue") == "ok");
  CHECK(outcome(queued + edn("dequeue", "nil", "ok", ":b"), "queue") == "violation");
  CHECK(outcome(queued + edn("dequeue", "nil", "ok", "nil"), "queue") == "violation");

  const std::string keyed = edn_does("write", "[:x 1]") + edn_does("cas", "[:x [1 2]]");
  CHECK(outcome(keyed + edn("read", "[:y nil]", "ok", "[:y 0]"), "multi-register", "0") == "ok");
  CHECK(outcome(keyed + edn("read", "[:x nil]", "ok", "[:x 1]"), "multi-register") == "violation");

  const std::string appended = edn_does("append", R"([1 "b"])") + edn_does("append", R"([1 "c"])");
  CHECK(outcome(appended + edn("get", "[1 nil]", "ok", R"([1 "abc"])"), "kv", "a") == "ok");
  CHECK(outcome(appended + edn("get", "[1 nil]", "ok", R"([1 "cb"])"), "kv") == "violation");
  CHECK(outcome(appended + edn("get", "[1 nil]", "ok", R"([1 "bcd"])"), "kv") == "violation");
}

TEST_CASE("Jepsen's other spellings are read") {
  for (
      const char* text : {
          "0\t:invoke\t:read\tnil\n0\t:ok\t:read\t1\n",
          "{:name \"test\"}\n2021-03-04 10:00:00,1{GMT}\tINFO\t[jepsen worker 0] jepsen.util: "
          "0\t:invoke\t:read\tnil\n"
          "2021-03-04 10:00:00,2{GMT}\tINFO\t[jepsen worker 0] jepsen.util: "
          "0\t:ok\t:read\t1\n{:valid? false}\n",
          "#jepsen.history.Op{:process 0, :type :invoke, :f :read}\n"
          "#jepsen.history.Op{:process 0, :type :ok, :f :read, :value 1}\n",
          "(\n{:process :a :type :invoke :f :read} {:process :a :type :ok :f :read :value 1})",
          R"([{"process":0,"type":"invoke","f":"read"},{"process":0,"type":"ok","f":"read","value":1}])",
      }) {
    INFO(text);
    CHECK(outcome(text, "register", "1") == "ok");
    CHECK(outcome(text, "register", "2") == "violation");
  }
}

TEST_CASE("the model in a file goes before the one that is given, with a warning") {
  const Recorded recorded = read(file_bytes(kSamples[4].path()), "queue");
  CHECK(recorded.history.model == "stack");
  CHECK_THAT(recorded.warnings.at(0), ContainsSubstring("--model queue does not apply"));
}

TEST_CASE("a file with no events is ok, with a warning") {
  for (const char* text :
       {"", "\n \n", "; nothing\n# yet\n", "[]", "(\n)\n", "# @object atomic-queue\n", kHeader,
        "{:process :nemesis :type :info :f :start}"}) {
    INFO(text);
    const Recorded recorded = read(text);
    CHECK(recorded.operations() == 0);
    CHECK(recorded.judge({}).verdict == Verdict::ok);
    CHECK(recorded.warnings == std::vector<std::string>{"the file has no operations"});
  }
}

TEST_CASE("bad input is refused with its line and cause") {
  const std::string own = kHeader;
  const std::string own_call = own + R"({"type":"call","process":0,"f":"read","time":5})" + "\n";
  const std::string reading = log_of({"0 :invoke :read nil"});
  const std::string stack = "# @object atomic-stack\n";
  const std::string opened = "{:process 0 :type :invoke :f :write :value ";
  const auto [text, model, message] = GENERATE_COPY(table<std::string, std::string, std::string>({
      {"\nhello\nworld\n", "register", "h:2: no event in any known format"},
      {"{:name 1}", "register", "h:1: no event in any known format"},
      {stack + "hello\n", "", "h:2: no event in any known format"},
      {reading, "", "h:1: the file names no model, so it needs --model; try --model cas-register"},
      {reading, "queue",
       "h:1: unknown operation 'read' for the queue model, which has enqueue, dequeue"},
      {reading + log_of({"1 :ok :read 1"}), "register", "h:2: a completion with no call"},
      {reading + reading, "register", "h:2: a second call by 0, whose call at line 1"},
      {reading + log_of({"0 :ok :write 1"}), "register",
       "h:2: a completion of 'write', but the call at line 1"},
      {reading + log_of({"0 :done :read 1"}), "register", "h:2: unknown type ':done'"},
      {log_of({"0 :invoke :cas 1"}), "cas-register", "h:1: 'cas' needs a list of 2 values"},
      {edn("read", "[1 nil]", "ok", "[1 2]"), "register", "h:1: the operations have keys"},
      {edn_does("txn", "[[:swap :x 1]]"), "multi-register", "h:1: unknown operation 'swap 1'"},
      {edn_does("append", "[1 2]"), "kv", "h:1: append needs a string"},
      {edn_does("enqueue", "nil"), "queue", "h:1: 'enqueue' needs a value"},
      {edn_does("add", "1.5"), "counter", "h:1: a counter needs whole numbers"},
      {"{:process 0 :f :read}", "register", "h:1: an event needs a :type"},
      {"[" + edn_reads("1"), "register", "h:2: the list that opens at line 1 is never closed"},
      {opened + "1\n" + edn_reads("1"), "register", "h:1: the '}' is missing"},
      {edn_reads("1") + "s 0, :process 0 :type :ok}", "register", "h:3: expected an event"},
      {opened + std::string(100'000, '['), "register", "h:1: nesting is past the limit of 200"},
      {std::string(100'000, '['), "register", "h:1: nesting is past the limit of 200"},
      {opened + "[" + replaced(std::string(1'000'000, '1'), '1', "1 "), "register",
       "h:1: one event is past the limit"},
      {stack + "[1] return\n", "", "h:2: a completion with no call"},
      {stack + "[1] call peek\n", "", "h:2: unknown operation 'peek'"},
      {stack + "[1] call push\n", "", "h:2: push takes 1 value, not 0"},
      {"# @object atomic-tree\n", "", "h:1: unknown model 'tree'"},
      {R"({"holdfast":"history","version":2})", "", "h:1: this is version 2"},
      {R"({"holdfast":"replay","version":1})", "", "h:1: this is a Holdfast 'replay' file"},
      {own_call.substr(own.size()), "register", "h:1: the header"},
      {own + own, "", "h:2: a second header"},
      {own_call + R"({"type":"return","process":0})", "", "h:3: \"value\" is missing"},
      {own_call + R"({"type":"return","process":0,"value":0,"time":4})", "", "h:3: time goes back"},
      {own + R"({"type":"call","process":null,"f":"read"})", "",
       "h:2: \"process\" is a number or a string"},
      {own + R"({"event":"call","thread":0,"f":"read"})", "", "h:2: an event needs the keys"},
      {own + R"({"type":"call","process"10,"f":"read"})", "", "h:2: expected ':'"},
      {"{:process 0 :type :ok :type :fail :f :read}", "register",
       "h:1: an event has the key 'type' twice"},
  }));
  CHECK_THAT(outcome(text, model), StartsWith(message));
}

TEST_CASE("a line that is cut off anywhere is refused") {
  const std::string last_own = R"({"type":"call","process":0,"f":"write","args":[12]})";
  const auto [before, last, model] = GENERATE_COPY(table<std::string, std::string, std::string>({
      {kHeader, last_own, ""},
      {edn_reads("nil"), R"({:process 0, :type :invoke, :f :write, :value "a b"})", "register"},
      {log_of({"10 :invoke :read nil"}), "INFO  jepsen.util - 12 :invoke :cas [1 2]",
       "cas-register"},
      {log_of({"10 :invoke :read nil"}), "INFO  jepsen.util - 10 :ok :read nil", "cas-register"},
      {"# @object atomic-stack\n", "[12] call push(3)", ""},
      {"# @object atomic-stack\n[1] call pop\n", "[1] return empty", ""},
  }));
  REQUIRE(outcome(before + last, model) == "ok");
  const std::string where =
      "h:" + std::to_string(std::count(before.begin(), before.end(), '\n') + 1) + ":";
  for (std::size_t size = 1; size < last.size(); ++size) {
    INFO(last.substr(0, size));
    CHECK_THAT(outcome(before + last.substr(0, size), model), StartsWith(where));
  }
}

TEST_CASE("every public history has its published verdict", "[.][public-histories]") {
  const std::filesystem::path folder = source_dir() / "../shared/histories";
  if (!exists(folder)) return skip(folder.string() + " is absent");
  std::istringstream rows(file_bytes(folder / "verdicts.tsv"));
  std::string file;
  std::string model;
  std::string initial;
  std::string verdict;
  REQUIRE(std::getline(rows, file));
  while (rows >> file >> model >> initial >> verdict) {
    INFO(file);
    using sim::detail::NilRead;
    const auto verdict_with = [&](NilRead nil) -> std::string {
      const auto first = initial == "-" ? std::nullopt : std::optional(initial);
      return to_string(
          check_history("h", file_bytes(folder / file), {model, first, nil}, {}).finding.verdict);
    };
    CHECK(verdict_with(file.starts_with("knossos") ? NilRead::any : NilRead::checked) == verdict);
    const std::string unsaid = verdict_with(NilRead::unsaid);
    CHECK((unsaid == verdict || unsaid == "unknown"));
  }
  CHECK_FALSE(verdict.empty());
}

}  // namespace
}  // namespace holdfast::test
