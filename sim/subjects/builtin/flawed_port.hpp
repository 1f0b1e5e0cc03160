/// The flaws of Plotkin's and Fatourou's algorithms. They are chosen at run time, so that an
/// algorithm is compiled once for them all: its variant asks the port which steps to replace.
#pragma once

#include <cstdint>
#include <vector>

#include "sim/engine/scenario/scenario.hpp"

namespace holdfast::sim::detail::builtin {

enum class Flaw : std::uint8_t {
  // The port makes these by itself.
  ignored_swap,  ///< A swap seems to find 0.
  plain_write,   ///< A compare-and-swap writes whatever the word holds.
  split_update,  ///< An atomic update is a read and then a write.
  one_identity,  ///< Every process takes itself for process 0.
  // Each of these is explained where a variant replaces its step.
  short_lead,
  short_scan,
  loser_stops,
  reused_records,
  no_agreement,
  no_retry,
  no_helping,
  early_seq,
  winners_response,
  no_seq_reset,
  no_flush,
  short_release,
  pointer_heads,
  shared_data,
  unchecked_announcement,
  stale_not_head,
  unchecked_old_head,
  no_grab,
  wrong_grab,
  no_release,
  early_reuse,
};

class Flaws {
 public:
  Flaws() = default;
  Flaws(std::initializer_list<Flaw> flaws) {
    for (const Flaw flaw : flaws) bits_ |= bit(flaw);
  }

  bool has(Flaw flaw) const { return (bits_ & bit(flaw)) != 0; }
  bool empty() const { return bits_ == 0; }
  void add(Flaws more) { bits_ |= more.bits_; }

 private:
  static std::uint32_t bit(Flaw flaw) { return 1U << static_cast<unsigned>(flaw); }

  std::uint32_t bits_ = 0;
};

/// The choices of one scenario's `--set flaw=`.
class FlawMenu {
 public:
  struct Item {
    const char* name;
    Flaw flaw;
  };

  FlawMenu(std::initializer_list<Item> items) : items_(items) {}

  Setting setting(const char* help = "a step to leave out") const {
    Setting flaw{"flaw", help, {"none"}};
    for (const Item& item : items_) flaw.choices.emplace_back(item.name);
    return flaw;
  }

  Flaws chosen(const Options& options) const {
    for (const Item& item : items_) {
      if (sim::detail::setting(options, "flaw") == item.name) return {item.flaw};
    }
    return {};
  }

 private:
  std::vector<Item> items_;
};

/// For what rests on an atomic update.
inline const FlawMenu kSplitFlaws = {{"split-update", Flaw::split_update}};
inline Setting split_setting() {
  return kSplitFlaws.setting("an update is a read and then a write");
}

/// A process's port for the length of one operation. It asks for `flaws`, and it counts grabs,
/// which are too many to note one by one.
class FlawedPort : public PortBase<FlawedPort> {
 public:
  FlawedPort(SimPort& port, Flaws flaws) : port_(port), flaws_(flaws) {}

  bool flawed(Flaw flaw) const { return flaws_.has(flaw); }
  Value most_grabbed() const { return most_grabbed_; }
  /// The record that the operation has taken for itself.
  Value own_record() const { return own_record_; }

  unsigned id() const { return flawed(Flaw::one_identity) ? 0 : port_.id(); }
  Value access(const Access& access) {
    return flaws_.empty() ? port_.access(access) : bend(access);
  }
  std::byte* kept_bytes() { return port_.kept_bytes(); }
  unsigned coin(unsigned bound) { return port_.coin(bound); }
  void delay(unsigned deltas) { port_.delay(deltas); }
  Mark mark() { return port_.mark(); }
  void merge(Mark mark, std::initializer_list<Value> live = {}, unsigned line = __builtin_LINE()) {
    port_.merge(mark, live, line);
  }

  void note(const char* name, Value value = 0);

 private:
  Value bend(const Access& access);
  Value read_then_write(const Access& update);

  SimPort& port_;
  Flaws flaws_;
  Value grabbed_ = 0;
  Value most_grabbed_ = 0;
  Value own_record_ = 0;
};

}  // namespace holdfast::sim::detail::builtin
