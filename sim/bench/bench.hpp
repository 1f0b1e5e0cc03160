/// The benchmark framework. Every figure is a ratio to a peer that was measured in the same run.
///
/// A file in this folder defines one `Suite` at namespace scope:
///
///     void sorting(Bench& bench) {
///       bench.compare({.name = "1,000 keys",
///                      .metrics = {{"throughput", "keys/s"}},
///                      .subject = {"ours", [&] { return sort_ours(bench.seconds()); }},
///                      .peers = {{"std::sort", [&] { return sort_std(bench.seconds()); }}},
///                      .target = at_least(0.8)});
///     }
///     const Suite kSorting(50, "sorting", "our sort against the standard one", sorting);
#pragma once

#include <chrono>
#include <ctime>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace holdfast::bench {

struct Metric {
  std::string name;  ///< "throughput".
  std::string unit;  ///< "op/s".
};

/// One measurement of one contender.
struct Sample {
  std::vector<double> values;  ///< One for each of the comparison's metrics.
  /// What was wrong with the result of the measured work. Always check that result: work that
  /// nobody looks at can be optimized away. A wrong result makes the program exit with 1.
  std::string wrong{};
};

struct Contender {
  std::string name;
  std::function<Sample()> measure{};
  std::string missing{};  ///< Why it cannot run here, in which case its rows are skipped.
};

/// What the ratio should be. A miss is shown, and does not change the exit status.
struct Target {
  double ratio = 1;
  bool is_ceiling = false;
};
constexpr Target at_least(double ratio) { return {ratio, false}; }
constexpr Target at_most(double ratio) { return {ratio, true}; }

/// Gives one row for each metric and peer: the subject's value divided by the peer's.
struct Comparison {
  std::string name;
  std::vector<Metric> metrics;
  Contender subject;
  std::vector<Contender> peers;
  std::optional<Target> target{};  ///< For the first metric against the first peer.
  unsigned repeats = 0;            ///< Fewer than the default, for slow contenders.
};

struct Row {
  enum class Status { measured, skipped, wrong };

  std::string suite{};
  std::string name{};
  Metric metric{};
  std::string subject{};
  std::string peer{};
  Status status = Status::measured;
  std::string reason{};  ///< Of a row that is skipped or wrong.

  unsigned repeats = 0;
  double subject_value = 0;  ///< Medians over the repeats.
  double peer_value = 0;
  double ratio = 0;  ///< The median of the ratios within each repeat,
  double least = 0;  ///< and their range.
  double most = 0;
  std::optional<Target> target{};

  bool meets_target() const {
    return !target || (target->is_ceiling ? ratio <= target->ratio : ratio >= target->ratio);
  }
};

/// What a suite measures with.
class Bench {
 public:
  Bench(std::string suite, bool quick) : suite_(std::move(suite)), quick_(quick) {}

  /// A quick run only shows that everything works. Shrink the work so that a suite takes about 1 s.
  bool quick() const { return quick_; }
  /// How long a sample should last, where the contender can choose.
  double seconds() const { return quick_ ? 0.002 : 0.05; }

  /// Each repeat measures every contender once, and starts with a different one, so that drift and
  /// warm-up fall on all of them alike. Does nothing after Ctrl-C.
  void compare(const Comparison& comparison);
  void skip(const std::string& name, const std::string& reason);

  const std::vector<Row>& rows() const { return rows_; }

 private:
  std::string suite_;
  bool quick_;
  std::vector<Row> rows_;
};

/// Suites run in the order of their ranks.
struct Suite {
  Suite(int rank, const char* suite_name, const char* suite_summary, void (*measure)(Bench&));

  const char* name;
  const char* summary;
  void (*run)(Bench&);
};

std::vector<const Suite*> all_suites();

/// The numbers of the cores that this program may run on.
std::vector<unsigned> usable_cores();

/// The processor time of all the programs that this one has run so far.
double seconds_of_children();

/// The wall-clock time that `work()` takes.
template <class Work>
double seconds_of(Work&& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// The processor time that `work()` takes. On one thread, that leaves out only other programs.
double processor_seconds_of(auto work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

}  // namespace holdfast::bench
