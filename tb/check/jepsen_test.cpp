// What Jepsen's events mean, and what is said beside a verdict.

#include <algorithm>
#include <array>

#include "sim/base/random.hpp"
#include "tb/check/reading.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using namespace sim::detail;

std::string warnings_of(const std::string& text, const std::string& model) {
  std::string all;
  for (const std::string& warning : read(text, model).warnings) all += warning + "\n";
  return all;
}

std::string reason_of(const std::string& text, const std::string& model) {
  return read(text, model).judge({}).reason;
}

std::string indexed(const std::string& events, int index, int time) {
  return "{:index " + std::to_string(index) + " :time " + std::to_string(time) + " " +
         events.substr(1);
}

TEST_CASE("a verdict that depends on what nil means is unknown, until a flag says") {
  const auto [model, text] = GENERATE(table<std::string, std::string>(
      {{"register", edn_does("write", "1") + edn_reads("nil")},
       {"register", "0 :invoke :write 1\n0 :ok :write 1\n0 :invoke :read nil\n0 :ok :read nil\n"},
       {"multi-register", edn_does("write", "[1 5]") + edn_does("read", "[1 nil]")},
       {"multi-register", edn_does("txn", "[[:w 1 5]]") + edn_does("txn", "[[:r 1 nil]]")},
       {"kv", edn_does("put", "[1 \"x\"]") + edn_does("get", "[1 nil]")},
       {"set", edn_does("add", "1") + edn_reads("nil")}}));
  INFO(text);
  const Checked unsaid = check_history("h", text, {model}, {});
  CHECK(unsaid.finding.verdict == Verdict::unknown);
  CHECK_THAT(unsaid.finding.reason, ContainsSubstring("at line 4") &&
                                        ContainsSubstring("--check-nil") &&
                                        ContainsSubstring("--any-nil"));
  const Checked any = check_history("h", text, {model, {}, NilRead::any}, {});
  CHECK(any.finding.verdict == Verdict::ok);
  CHECK(any.recorded.warnings.at(0) == "1 read of nil was not checked (line 4)");
  CHECK(check_history("h", text, {model, {}, NilRead::checked}, {}).finding.verdict ==
        Verdict::violation);
  const std::string read_alone = text.substr(text.find('\n', text.find('\n') + 1));
  const Checked alone = check_history("h", read_alone, {model}, {});
  CHECK(alone.finding.verdict == Verdict::ok);
  CHECK(alone.recorded.warnings.empty());
}

TEST_CASE("the read that is named is the one on which the verdict depends") {
  const std::string lost = edn_reads("nil") + edn_does("write", "1") + edn_reads("nil");
  CHECK_THAT(check_history("h", lost + edn_reads("1"), {"register"}, {}).finding.reason,
             ContainsSubstring("at line 6"));
  CHECK(check_history("h", lost + edn_reads("2"), {"register"}, {}).finding.verdict ==
        Verdict::violation);
  CHECK(check_history("h", edn_reads("nil"), {"counter"}, {}).finding.verdict == Verdict::unknown);
}

TEST_CASE("an :ok that says false changed nothing") {
  const std::string locked = edn("lock", "nil", "ok", "nil");
  CHECK(outcome(locked + edn("try-lock", "nil", "ok", "false"), "mutex") == "ok");
  CHECK(outcome(locked + edn("try-lock", "nil", "ok", "true"), "mutex") == "violation");
  CHECK(outcome(edn("try-lock", "nil", "ok", "false") + edn("unlock", "nil", "ok", "nil"),
                "mutex") == "violation");
  CHECK(outcome(edn("cas", "[0 1]", "ok", "false") + edn_reads("1"), "cas-register", "0") ==
        "violation");
  CHECK(outcome(edn("offer", "5", "ok", "false") + edn("poll", "nil", "ok", "5"), "queue") ==
        "violation");
  CHECK(outcome(edn_does("enqueue", "false") + edn("poll", "nil", "ok", "false"), "queue") == "ok");
}

TEST_CASE("a model of one object refuses events with different keys") {
  const auto [model, f] = GENERATE(table<std::string, std::string>({{"register", "write"},
                                                                    {"queue", "enqueue"},
                                                                    {"stack", "push"},
                                                                    {"set", "add"},
                                                                    {"counter", "add"},
                                                                    {"mutex", "acquire"}}));
  const auto on = [f = f](const std::string& key) {
    return replaced(edn_does(f, "1"), '}', " :key " + key + "}");
  };
  CHECK(outcome(on(":a"), model) == "ok");
  CHECK_THAT(outcome(on(":a") + on(":b"), model),
             ContainsSubstring("h:3: the operations have keys"));
}

TEST_CASE("a result under another name is refused") {
  const std::string call = TextEvent{0, "invoke", "dequeue"}.map();
  const auto completed = [&](const std::string& rest) {
    return outcome(
        edn_does("enqueue", "5") + call + "{:process 0 :type :ok :f :dequeue " + rest + "}",
        "queue");
  };
  for (const char* rest : {":value nil :result 5", ":ret 5", ":value nil :item 5", ":got 5"}) {
    CHECK_THAT(completed(rest), StartsWith("h:4:") && ContainsSubstring("must be \"value\""));
  }
  CHECK(completed(":value 5 :node 3") == "ok");
}

TEST_CASE("the value of the :ok counts") {
  CHECK(outcome(edn("write", "nil", "ok", "5") + edn_reads("5"), "register") == "ok");
  CHECK(outcome(edn("write", "5", "ok", "{:v 5}") + edn_reads("5"), "register") == "violation");
  CHECK(outcome(edn("cas", "nil", "ok", "[0 1]") + edn_reads("1"), "cas-register", "0") == "ok");
  CHECK(outcome(edn("enqueue", "nil", "ok", "5") + edn("dequeue", "nil", "ok", "5"), "queue") ==
        "ok");
  CHECK(outcome(edn("write", "nil", "ok", "[1 5]") + edn_reads("[1 6]"), "multi-register", "6") ==
        "violation");
  CHECK(outcome(edn("put", "nil", "ok", "[1 5]") + edn("get", "nil", "ok", "[1 5]"), "kv") == "ok");
  CHECK(outcome(edn("add", "nil", "ok", "5") + edn_reads("5"), "counter") == "ok");

  const std::string unsaid = edn("write", "5", "ok", "nil") + edn_reads("5");
  CHECK(outcome(unsaid, "register") == "ok");
  CHECK_THAT(warnings_of(unsaid, "register"), ContainsSubstring("the call's value counted"));
}

TEST_CASE("events are put in the order of :index, and :time only warns") {
  const std::vector<TextEvent> stale = {{0, "invoke", "write", "1"},
                                        {0, "ok", "write", "1"},
                                        {1, "invoke", "read"},
                                        {1, "ok", "read", "0"}};
  std::array order = {0, 1, 2, 3};
  while (std::next_permutation(order.begin(), order.end())) {
    std::string text;
    for (const int i : order) text += indexed(stale[static_cast<std::size_t>(i)].map(), 10 * i, i);
    INFO(text);
    CHECK(outcome(text, "register", "0") == "violation");
    CHECK_THAT(warnings_of(text, "register"),
               ContainsSubstring("put in the order of :index") && !ContainsSubstring(":time"));
  }
  const std::string late = indexed(stale[0].map(), 0, 9) + indexed(stale[1].map(), 1, 8);
  CHECK_THAT(warnings_of(late, "register"), StartsWith("1 event had a :time that goes back"));
  CHECK_THAT(outcome(late + late, "register"),
             StartsWith("h:3: the :index 0 is also that of line 1"));
  CHECK_THAT(outcome(indexed(stale[1].map(), 1, 1) + indexed(stale[0].map(), 0, 0) + stale[2].map(),
                     "register"),
             StartsWith("h:3: this event has no :index"));
}

TEST_CASE("keys come in every shape that Jepsen's tests give them") {
  const auto [change, same, other] = GENERATE(table<std::string, std::string, std::string>(
      {{edn_does("cas", "[:x 0 5]"), edn_reads("[:x 5]"), edn_reads("[:y 5]")},
       {edn_does("txn", "[1 [[:w :x 5]]]"), edn_does("txn", "[1 [[:r :x 5]]]"),
        edn_does("txn", "[2 [[:r :x 5]]]")},
       {edn_does("write", "[1 [[:w :x 5] [:w :y 6]]]"),
        edn("read", "[1 nil]", "ok", "[1 [[:r :y 6]]]"), edn_reads("[1 [[:r :y 5]]]")},
       {edn_does("write", "[[:w :x 5] [:w :y 6]]"), edn_reads("[[:r :y 6]]"),
        edn_reads("[[:r :y 7]]")}}));
  const std::string initial = GENERATE("{:x 0 :y 7}", R"({"x":0,"y":7})");
  INFO(change << initial);
  CHECK(outcome(change + same, "multi-register", initial) == "ok");
  CHECK(outcome(change + other, "multi-register", initial) == "violation");
}

TEST_CASE("each key of a store may start with a value of its own") {
  const std::string text =
      edn_does("append", R"([:a "y"])") + edn("get", "[:a nil]", "ok", R"([:a "xy"])");
  CHECK(outcome(text, "kv", R"({:a "x"})") == "ok");
  CHECK(outcome(text, "kv", R"({:b "x"})") == "violation");
}

TEST_CASE("a register may hold pairs, but a history of keyed operations is refused") {
  const std::string keyed = edn_does("write", "[1 5]") + edn_does("cas", "[1 [5 6]]");
  CHECK_THAT(outcome(keyed, "cas-register"), StartsWith("h:3: the operations have keys"));
  CHECK(outcome(edn_does("write", "[1 5]") + edn_does("cas", "[[1 5] [1 6]]"), "cas-register") ==
        "ok");
  CHECK(outcome(edn_does("write", "1") + edn_does("cas", "[1 [5 6]]"), "cas-register") == "ok");
}

TEST_CASE("a line that looks like an event is refused or warned of") {
  const std::string call = "1\t:invoke\t:read\tnil\n";
  for (const char* line :
       {"1\t:okay\t:read\t1", "1:ok\t:read\t1", "l\t:ok\t:read\t1", ":ok\t:read\t1",
        "1\tok\t:read\t1", "1\t:ok\t:read\t1x", "1\t:ok\t:read\t1 2\t:invoke\t:read\tnil"}) {
    CHECK_THAT(outcome(call + line + "\n", "register"), StartsWith("h:2: "));
  }
  for (const char* line :
       {"# 1\t:ok\t:read\t1", "1 ok read 1", "{:process 1, :type :ok, :f :read, :value 1}"}) {
    CHECK(warnings_of(call + line + "\n", "register") ==
          "1 line looked like an event, but went unread (line 2)\n");
  }
  CHECK_THAT(outcome(edn_reads("1") + call, "register"),
             StartsWith("h:3: a line of a log among operation maps"));
}

TEST_CASE("what Jepsen's console shows around the events is none") {
  const std::string text =
      "INFO [2026-05-01 10:00:00,000] jepsen test runner - jepsen.core Running test:\n"
      "{:concurrency 5\n :nemesis\n #object[jepsen.nemesis$partitioner 0x1 \"x\"]\n"
      " :generator {:type :info, :process :nemesis, :f :start}\n :nodes [1\n         2]}\n"
      "\x1B[32mINFO\x1B[0m [2026-05-01 10:00:00,100] jepsen worker 0 - jepsen.print "
      "0\t:invoke\t:read\tnil\n"
      "INFO [2026-05-01 10:00:00,150] jepsen worker nemesis - jepsen.print "
      ":nemesis\t:info\t:kill\tnil\n"
      "INFO [2026-05-01 10:00:00,160] jepsen worker nemesis - jepsen.print "
      ":nemesis\t:info\t:kill\t{\"n1\" :ok}\n"
      "INFO [2026-05-01 10:00:00,200] jepsen worker 0 - jepsen.print "
      "0\u00A0:ok\u202F:read\t\x1B[1m2\x1B[0m\n"
      "INFO [2026-05-01 10:00:01,000] jepsen test runner - jepsen.core {:linear\n"
      " {:valid? false,\n  :op {:process 0, :type :ok, :f :read, :value 2},\n  :last-op\n  {:type "
      ":ok\n   :f :read}}}\n";
  const Recorded recorded = read(text, "register");
  CHECK(recorded.warnings.empty());
  CHECK_THAT(recorded.judge({}).reason, ContainsSubstring("read() -> 2 by p0 at line 11"));
  REQUIRE(recorded.history.faults.size() == 1);
  CHECK(recorded.history.faults[0].where == "kill {\"n1\" :ok}");
}

TEST_CASE("a value under another key is refused") {
  const std::string call = R"({"process":0,"type":"invoke","f":"read"})"
                           "\n";
  const std::string answer = R"({"process":0,"type":"ok","f":"read","result":9})"
                             "\n";
  CHECK_THAT(outcome(call + answer, "register"),
             StartsWith(R"(h:2: no event has a value, and "result" was seen)"));
  CHECK_THAT(outcome(R"({"process":1,"type":"invoke","f":"write","value":1})"
                     "\n" +
                         call + answer,
                     "register"),
             StartsWith("h:3: this event has no value"));
  CHECK_THAT(outcome(R"({"process":0,"type":"invoke","f":"write","payload":1})", "register"),
             StartsWith(R"(h:1: no event has a value, and "payload" was seen)"));
}

TEST_CASE("a violation says who wrote the value that was seen") {
  CHECK_THAT(reason_of(edn_reads("9"), "register"), ContainsSubstring("; nobody wrote 9"));
  CHECK_THAT(reason_of(edn("write", "41", "fail", "41") + edn_reads("41"), "register"),
             ContainsSubstring("the failed write in lines 1-2 wrote 41"));
  CHECK_THAT(reason_of(edn("add", "4", "fail", "4") + edn_reads("#{4}"), "set"),
             ContainsSubstring("the failed add in lines 1-2 added 4"));
  CHECK_THAT(reason_of(edn_does("write", "#order/id 1") + edn_reads("#user/id 1"), "register"),
             ContainsSubstring("wrote #order/id 1, and the two tags differ"));
  CHECK_THAT(reason_of(edn_does("write", "[:x 1]") + edn_reads(R"([:x "1"])"), "multi-register"),
             ContainsSubstring("the two types differ"));
  const Recorded overwritten =
      read(edn_does("cas", "[7 8]") + edn_does("write", "9") + edn_reads("8"), "cas-register", "7");
  CHECK(overwritten.judge({}).conflict == std::vector<std::size_t>{0, 1, 2});
}

/// Five clients' operations on a cas-register or a counter. One in ten times out, and of those half
/// take effect.
std::string with_timeouts(const std::string& model, int& held) {
  Random random(7);
  std::string text;
  std::array<TextEvent, 5> open;
  for (unsigned i = 0; i < 3'000; ++i) {
    const std::size_t process = 1 + random.below(open.size());
    TextEvent& event = open.at(process - 1);
    const int amount = 1 + static_cast<int>(random.below(5U));
    if (event.type != "invoke") {
      event = {process, "invoke", "read"};
      if (random.one_in(2))
        event = {process, "invoke", model == "counter" ? "add" : "write", std::to_string(amount)};
    } else if (event.function == "read") {
      event = {process, "ok", "read", std::to_string(held)};
    } else {
      event.type = random.one_in(10) ? "info" : "ok";
      const bool happens = event.type == "ok" || random.one_in(2);
      if (happens) held = std::stoi(event.value) + (model == "counter" ? held : 0);
    }
    text += event.map();
  }
  return text;
}

TEST_CASE("dozens of timeouts hide no plain verdict") {
  const std::string model = GENERATE("cas-register", "counter");
  int held = 0;
  const std::string text = with_timeouts(model, held);
  const auto verdict = [&](const std::string& tail) {
    return read(text + tail, model, "0").judge({.seconds = 600, .bytes = 200 << 20}).verdict;
  };
  INFO(model);
  CHECK(verdict(edn_reads(std::to_string(held))) == Verdict::ok);
  if (model == "counter") {
    CHECK(verdict(edn_reads(std::to_string(held)) + edn_reads(std::to_string(held - 1))) ==
          Verdict::violation);
  } else {
    CHECK(verdict(edn_reads("999")) == Verdict::violation);
    CHECK(verdict(edn_does("write", "77") + edn_does("write", "1") + edn_reads("77")) ==
          Verdict::violation);
  }
}

}  // namespace
}  // namespace holdfast::test
