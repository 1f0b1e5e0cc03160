// The linearizability checker against a plain search.

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <unordered_set>

#include "sim/base/files.hpp"
#include "sim/base/text.hpp"
#include "sim/bench/bench.hpp"
#include "sim/bench/random_history.hpp"
#include "sim/check/reader.hpp"

namespace holdfast::bench {
namespace {

using histories::History;
using histories::Operation;
using histories::PlainObject;
using sim::detail::Recorded;
using sim::detail::Verdict;

/// The baseline, for a cas register: Wing and Gong's search over a linked list of events, with
/// Lowe's hash cache of (operations ordered, state). Porcupine uses the same algorithm.
class PlainSearch {
 public:
  explicit PlainSearch(const History& history) : operations_(history.operations) {
    // Event 2i is the call of operation i, and 2i + 1 its return.
    std::vector<std::size_t> events(head());
    for (std::size_t i = 0; i < events.size(); ++i) events[i] = i;
    std::sort(events.begin(), events.end(),
              [&](std::size_t a, std::size_t b) { return time(a) < time(b); });
    links_.assign(head() + 1, {head(), head()});
    for (const std::size_t event : events) {
      links_[event] = {links_[head()].before, head()};
      relink(event);
    }
  }

  bool linearizable(Value initial) {
    Configuration now{std::vector<std::uint64_t>((operations_.size() + 63) / 64), initial};
    std::unordered_set<Configuration, Hash> cache;
    std::vector<std::pair<std::size_t, Value>> path;
    const auto toggle = [&](std::size_t call) { now.ordered[call / 128] ^= 1ULL << call / 2 % 64; };
    for (std::size_t event = links_[head()].after; event != head();) {
      if (event % 2 == 1) {
        if (time(event) == sim::detail::kNever) return true;
        if (path.empty()) return false;
        std::tie(event, now.state) = path.back();
        path.pop_back();
        toggle(event);
        relink(event + 1);
        relink(event);
      } else if (const Value before = now.state; step(operations_[event / 2], now.state)) {
        toggle(event);
        if (cache.insert(now).second) {
          path.emplace_back(event, before);
          unlink(event);
          unlink(event + 1);
          event = head();
        } else {
          toggle(event);
          now.state = before;
        }
      }
      event = links_[event].after;
    }
    return true;
  }

 private:
  struct Link {
    std::size_t before;
    std::size_t after;
  };
  struct Configuration {
    std::vector<std::uint64_t> ordered;
    Value state;
    bool operator==(const Configuration&) const = default;
  };
  struct Hash {
    std::size_t operator()(const Configuration& configuration) const {
      std::uint64_t hash = configuration.state;
      for (const std::uint64_t word : configuration.ordered) hash = sim::detail::mix(hash, word);
      return hash;
    }
  };

  static bool step(const Operation& operation, Value& state) {
    const auto& [function, arguments] = operation.call;
    if (function == 0) return operation.pending() || operation.result == state;
    const bool swaps = function == 1 || state == arguments[0];
    if (function == 2 && !operation.pending() && operation.result != Value{swaps}) return false;
    if (swaps) state = arguments[function - 1];
    return true;
  }

  std::size_t head() const { return 2 * operations_.size(); }
  std::uint64_t time(std::size_t event) const {
    return event % 2 == 0 ? operations_[event / 2].called : operations_[event / 2].returned;
  }
  void unlink(std::size_t event) {
    links_[links_[event].before].after = links_[event].after;
    links_[links_[event].after].before = links_[event].before;
  }
  void relink(std::size_t event) {
    links_[links_[event].before].after = event;
    links_[links_[event].after].before = event;
  }

  const std::vector<Operation>& operations_;
  std::vector<Link> links_;
};

/// Both contenders give only verdicts, on histories that are already read.
void against_plain_search(Bench& bench, const std::string& name, const std::vector<Recorded>& all,
                          Value initial, std::optional<Target> target) {
  const auto ours = [](const Recorded& one) {
    return one.property->verdict(one.history) == Verdict::ok;
  };
  const auto plain = [&](const Recorded& one) {
    return PlainSearch(one.history).linearizable(initial);
  };
  std::vector<bool> expected;
  const auto sample = [&](const auto& is_ok) {
    std::vector<bool> verdicts;
    const double seconds = seconds_of([&] {
      for (const Recorded& one : all) verdicts.push_back(is_ok(one));
    });
    if (expected.empty()) expected = verdicts;
    return Sample{{static_cast<double>(all.size()) / seconds},
                  verdicts == expected ? "" : "the verdicts differ"};
  };
  bench.compare({.name = name,
                 .metrics = {{"throughput", "histories/s"}},
                 .subject = {"holdfast", [&] { return sample(ours); }},
                 .peers = {{"plain search", [&] { return sample(plain); }}},
                 .target = target,
                 .repeats = 5});
}

void etcd_logs(Bench& bench) {
  const char* given = std::getenv("HOLDFAST_HISTORIES");
  const std::filesystem::path folder = given != nullptr ? given : HOLDFAST_PUBLIC_HISTORIES;
  std::vector<Recorded> all;
  std::error_code absent;
  for (const auto& file : std::filesystem::directory_iterator(folder / "etcd", absent)) {
    const std::string path = file.path().string();
    if (!path.ends_with(".log")) continue;
    // The plain search takes a read of nil for a value, as Porcupine does.
    all.push_back(
        sim::detail::read_history(path, sim::detail::read_text(path),
                                  {.model = "cas-register", .nil = sim::detail::NilRead::checked}));
  }
  if (all.empty()) {
    bench.skip("etcd logs",
               "set HOLDFAST_HISTORIES to a folder that has Porcupine's logs in etcd/");
    return;
  }
  against_plain_search(bench, sim::detail::counted(all.size(), "etcd log"), all, histories::kNil,
                       at_least(10));
}

/// Shaped like the etcd logs, for machines that do not have those.
void random_registers(Bench& bench) {
  const histories::HistoryPlan plan{{PlainObject::Kind::cas_register}, 5, 80, 5, 20};
  std::vector<Recorded> all(bench.quick() ? 6 : 50);
  for (std::size_t i = 0; i < all.size(); ++i) {
    histories::Random random(i);
    all[i].history = histories::random_history(plan, random);
    all[i].property = sim::detail::linearizable(plan.object.spec());
    for (unsigned n = 0; i % 2 == 1 && n < 3; ++n)
      histories::corrupt(all[i].history, plan.object, random);
  }
  against_plain_search(bench, "random cas registers", all, 0, {});
}

void measure_checker(Bench& bench) {
  etcd_logs(bench);
  random_registers(bench);
}

const Suite kCheckSuite(30, "check", "the linearizability checker against a plain search",
                        measure_checker);

}  // namespace
}  // namespace holdfast::bench
