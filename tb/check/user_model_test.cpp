#include <atomic>
#include <set>
#include <stdexcept>
#include <thread>

#include "holdfast/check.hpp"
#include "holdfast/objects/counter.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

struct NameSet {
  struct Operation {
    bool inserts = false;
    std::string name;
  };

  static bool is_read_only(const Operation& operation) { return !operation.inserts; }
  static std::uint64_t key(const Operation& operation) {
    return std::hash<std::string>{}(operation.name);
  }
  bool apply(const Operation& operation) {
    return operation.inserts ? names.insert(operation.name).second : names.contains(operation.name);
  }
  bool operator<(const NameSet& other) const { return names < other.names; }

  std::set<std::string> names;
};

using SetHistory = std::vector<holdfast::check::Record<NameSet>>;
using RecordList = std::vector<std::size_t>;

TEST_CASE("a user's model orders records that are given in any order") {
  const SetHistory history = {
      {{false, "a"}, 20, true, 30}, {{true, "a"}, 10, true, 40}, {{false, "a"}, 0, false, 15}};
  const holdfast::check::Report report = holdfast::check::linearizable(history);
  CHECK(report.verdict == holdfast::check::Verdict::ok);
  CHECK(report.order == RecordList{2, 1, 0});
  CHECK(holdfast::check::linearizable(history, NameSet{{"a"}}).verdict ==
        holdfast::check::Verdict::violation);
}

TEST_CASE("a violation of a user's model names only the records that conflict") {
  const SetHistory history = {{{true, "b"}, 0, true, 1},
                              {{true, "a"}, 2, true, 3},
                              {{false, "a"}, 4, true, 5},
                              {{false, "b"}, 4, true, 5},
                              {{false, "a"}, 6, false, 7}};
  const holdfast::check::Report report = holdfast::check::linearizable(history);
  CHECK(report.verdict == holdfast::check::Verdict::violation);
  CHECK(report.conflict == RecordList{2, 4});
  CHECK(report.order.size() == 4);
}

TEST_CASE("records that touch overlap, and one with no result may take effect late") {
  const auto verdict = [](const SetHistory& history) {
    return holdfast::check::linearizable(history).verdict;
  };
  CHECK(verdict({{{true, "a"}, 0, true, 5}, {{false, "a"}, 5, false, 6}}) ==
        holdfast::check::Verdict::ok);
  CHECK(verdict({{{true, "a"}, 0, true, 4}, {{false, "a"}, 5, false, 6}}) ==
        holdfast::check::Verdict::violation);
  CHECK(verdict({{{true, "a"}, 0}, {{false, "a"}, 5, false, 6}, {{false, "a"}, 7, true, 8}}) ==
        holdfast::check::Verdict::ok);
  CHECK_THROWS_AS(verdict({{{true, "a"}, 5, true, 4}}), std::invalid_argument);
}

TEST_CASE("a recorder passes a correct counter on real threads, and catches a lost update") {
  using objects::Counter;
  holdfast::check::Recorder<Counter> recorder;
  std::atomic<std::uint64_t> count = 0;
  std::vector<std::thread> threads(4);
  for (std::thread& thread : threads) {
    thread = std::thread([&] {
      for (int i = 0; i < 500; ++i) recorder.record(Counter::add(1), [&] { return count++; });
    });
  }
  for (std::thread& thread : threads) thread.join();
  CHECK(recorder.check().order.size() == 2'000);
  recorder.record(Counter::add(1), [&] { return count - 1; });
  CHECK(recorder.check().verdict == holdfast::check::Verdict::violation);
}

/// Keeps the most names that its copies held at one time, if all were as large as the newest.
struct Growing {
  Growing() { ++alive; }
  Growing(const Growing& other) : taken(other.taken) {
    most = std::max(most, ++alive * taken.size());
  }
  Growing& operator=(const Growing&) = default;
  ~Growing() { --alive; }

  std::size_t apply(int name) { return taken.insert(name), taken.size(); }
  bool operator<(const Growing& other) const { return taken < other.taken; }

  static inline std::size_t alive = 0;
  static inline std::size_t most = 0;
  std::set<int> taken;
};

TEST_CASE("a model is not copied for each call") {
  const std::uint64_t length = GENERATE(1U, 3U);  // With 3, each call overlaps the next.
  std::vector<holdfast::check::Record<Growing>> history;
  for (std::uint64_t i = 0; i < 600; ++i) {
    history.push_back({static_cast<int>(i), 2 * i, i + 1, 2 * i + length});
  }
  Growing::most = 0;
  CHECK(holdfast::check::linearizable(history).order.size() == history.size());
  CHECK(Growing::most < 5'000);

  *history[500].result += 7;
  const holdfast::check::Report report =
      holdfast::check::linearizable(history, {}, {.bytes = 2 << 20});
  CHECK(report.verdict == holdfast::check::Verdict::violation);
  CHECK(report.order.size() >= 499);
  CHECK(Growing::most < 50'000);
}

/// Every order of its operations leaves another state.
struct Scrambler {
  std::uint64_t apply(std::uint64_t value) {
    state = state * 1'000'003 + value;
    return value == 0 ? state : 0;
  }
  std::uint64_t state = 0;
};

TEST_CASE("a search past its time or its memory is unknown") {
  std::vector<holdfast::check::Record<Scrambler>> history = {{0, 2, 0, 3}};
  for (std::uint64_t value = 1; value <= 30; ++value) history.push_back({value, 0, 0, 1});
  CHECK(holdfast::check::linearizable(history, {}, {.seconds = 0.01}).verdict ==
        holdfast::check::Verdict::unknown);
  CHECK(holdfast::check::linearizable(history, {}, {.seconds = 1e9, .bytes = 1 << 20}).verdict ==
        holdfast::check::Verdict::unknown);
}

}  // namespace
}  // namespace holdfast::test
